"""Rows and columns that tighten a relaxation and keep some optimum. None is in the paper."""
