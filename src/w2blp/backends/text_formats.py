"""Writes a problem as LP or MPS text, since python-mip's writers rename columns and files."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from w2blp.backends.linear_model import LinearProblem

Names = list[str]


def _constraints(problem: LinearProblem, names: Names) -> Iterator[tuple[str, int, str, float]]:
    """Each constraint's name, row, sense and limit. A range becomes two, as some readers need."""
    for row, sides in groupby(problem.sides(), key=lambda side: side[0]):
        both = list(sides)
        for _, sense, limit in both:
            suffix = "" if len(both) == 1 else "_min" if sense == ">" else "_max"
            yield names[row] + suffix, row, sense, limit + 0.0


def _sum(columns: Sequence[int], values: Sequence[float], names: Names) -> str:
    pairs = zip(columns, values, strict=True)
    terms = [f"{'-' if value < 0 else '+'} {abs(value)!r} {names[at]}" for at, value in pairs]
    # Two terms a line keep within the 255 characters that the strictest readers take.
    lines = (" ".join(terms[first : first + 2]) for first in range(0, len(terms), 2))
    return "\n   ".join(lines) or f"0 {names[0]}"


def _bounds(problem: LinearProblem, names: Names) -> Iterator[tuple[str, float, float, bool]]:
    """The name, bounds and integrality of each column that is not continuous from 0 up."""
    for column in np.flatnonzero((problem.lower != 0) | (problem.upper < np.inf) | problem.integer):
        limits = float(problem.lower[column]), float(problem.upper[column])
        yield names[column], *limits, bool(problem.integer[column])


def lp_lines(problem: LinearProblem, title: str, columns: Names, rows: Names) -> Iterator[str]:
    """The lines of the problem in CPLEX LP format."""
    yield f"\\ {title}\nMinimize"
    priced = np.flatnonzero(problem.cost)
    yield f" total_cost:\n   {_sum(priced.tolist(), problem.cost[priced].tolist(), columns)}"
    yield "Subject To"
    for name, row, sense, limit in _constraints(problem, rows):
        span = slice(problem.start[row], problem.start[row + 1])
        terms = _sum(problem.column[span].tolist(), problem.value[span].tolist(), columns)
        yield f" {name}:\n   {terms} {sense.strip('=')}= {limit!r}"
    yield "Bounds"
    for name, lower, upper, _ in _bounds(problem, columns):
        yield f" {lower!r} <= {name} <= {'+inf' if upper == math.inf else repr(upper)}"
    yield "Generals"
    yield from (f" {columns[column]}" for column in np.flatnonzero(problem.integer))
    yield "End"


def mps_lines(problem: LinearProblem, title: str, columns: Names, rows: Names) -> Iterator[str]:
    """The lines of the problem in free MPS format."""
    constraints = list(_constraints(problem, rows))
    stated: list[list[str]] = [[] for _ in rows]
    yield f"NAME {title}\nROWS\n N total_cost"
    for name, row, sense, _ in constraints:
        stated[row].append(name)
        yield f" {'LEG'['<=>'.index(sense)]} {name}"
    yield "COLUMNS"
    order = np.argsort(problem.column, kind="stable")
    start = np.searchsorted(problem.column[order], np.arange(len(columns) + 1)).tolist()
    entries = list(zip(problem.row[order].tolist(), problem.value[order].tolist(), strict=True))
    costs = problem.cost.tolist()
    for integer, run in groupby(range(len(columns)), key=problem.integer.tolist().__getitem__):
        if integer:
            yield " MARKER 'MARKER' 'INTORG'"
        for column in run:
            yield f" {columns[column]} total_cost {costs[column]!r}"
            for row, value in entries[start[column] : start[column + 1]]:
                yield from (f" {columns[column]} {name} {value!r}" for name in stated[row])
        if integer:
            yield " MARKER 'MARKER' 'INTEND'"
    yield "RHS"
    yield from (f" RHS {name} {limit!r}" for name, _, _, limit in constraints if limit)
    yield "BOUNDS"
    for name, lower, upper, _ in _bounds(problem, columns):
        yield f" MI BOUND {name}" if lower == -math.inf else f" LO BOUND {name} {lower!r}"
        yield f" PL BOUND {name}" if upper == math.inf else f" UP BOUND {name} {upper!r}"
    yield "ENDATA"
