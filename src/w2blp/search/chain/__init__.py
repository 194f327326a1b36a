"""This package holds a fast Lagrangian relaxation and heuristics for the paper's problem."""
