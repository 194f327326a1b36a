"""The general relaxation handles any model, as rows, columns and gates.

A *gate* is a binary that gives a flow its variable upper bound: flow ≤ maximum × gate. Row *prices*
are dual values.
"""
