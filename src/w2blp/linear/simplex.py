"""The former name of `fallback.lp_solver`."""

from w2blp.linear.fallback import lp_solver

Simplex = lp_solver
