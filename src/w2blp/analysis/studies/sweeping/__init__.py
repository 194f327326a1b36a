"""Solves an instance over a grid of budgets, policies and costs."""
