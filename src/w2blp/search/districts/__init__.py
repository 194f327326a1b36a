"""This package bounds a region by Lagrangian decomposition into weakly coupled districts."""
