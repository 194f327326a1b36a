"""A solver-neutral sparse model, and the back ends that solve it."""
