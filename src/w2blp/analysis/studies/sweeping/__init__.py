"""Solves an instance over a grid of budgets, policies and costs."""

from w2blp.analysis.studies.sweeping.running import sweep

__all__ = ["sweep"]
