"""Where work runs: worker processes, their pool, and clusters."""
