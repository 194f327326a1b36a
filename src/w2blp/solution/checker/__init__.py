"""The independent checker, which verifies a plan from the instance alone."""
