"""This package holds an instance and a plan as NumPy arrays, and computes what a plan costs."""
