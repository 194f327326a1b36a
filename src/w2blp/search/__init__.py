"""The `auto` method is a branch and bound with heuristics, over either of two relaxations."""
