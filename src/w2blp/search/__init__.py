"""The `auto` method: a Lagrangian bound, local search and branching."""
