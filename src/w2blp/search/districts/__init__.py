"""A bound from districts that hardly touch, each searched on its own."""
