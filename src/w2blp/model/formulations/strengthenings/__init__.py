"""Strengthenings tighten the LP relaxation and keep some optimum. None is in the paper."""
