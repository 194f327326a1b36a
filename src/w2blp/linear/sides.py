"""Rows as one-sided constraints, the form that every solver and file format takes."""

import math
from collections.abc import Iterator

from w2blp.linear.model import LinearProblem


def problem_sides(problem: LinearProblem) -> Iterator[tuple[int, str, float]]:
    """Row, sense (`<`, `>` or `=`) and limit: twice for a range, never for a free row."""
    limits = zip(problem.row_lower.tolist(), problem.row_upper.tolist(), strict=True)
    for row, (lower, upper) in enumerate(limits):
        for sense, limit in [("=", lower)] if lower == upper else [(">", lower), ("<", upper)]:
            if math.isfinite(limit):
                yield row, sense, limit
