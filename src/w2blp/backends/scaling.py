"""Scales a model to values near 1, so that the user's choice of units cannot matter."""

import time
from dataclasses import replace

import numpy as np

from w2blp.backends.backend import Backend, LinearOptions, LinearResult
from w2blp.backends.linear_model import LinearModel, LinearProblem
from w2blp.common.arrays import Floats

# Costs are scaled so that their median is the first, unless the largest would pass the second.
_TYPICAL_COST = 1e2
_LARGEST_COST = 1e9
# Coefficients, as a share of the largest in their row.
_NEGLIGIBLE = 1e-13  # is dropped
_NEAR_TOLERANCE = 2e-8  # is dropped from a capped column, and its row is relaxed


def _cost_unit(cost: Floats) -> float:
    # It goes by the median, since users mark unwanted links with huge costs.
    sizes = np.abs(cost[cost != 0])
    if not sizes.size:
        return 1.0
    return max(float(np.median(sizes)) / _TYPICAL_COST, float(sizes.max()) / _LARGEST_COST)


def _solve(problem: LinearProblem, backend: Backend, options: LinearOptions) -> LinearResult:
    """Solve `problem`, and call it unbounded only once it is seen to have a solution.

    Solvers say `unbounded` as soon as they find a direction in which the cost falls for ever,
    though the problem may be infeasible. With no costs, there is no such direction.
    """
    deadline = time.monotonic() + options.time_limit
    result = backend.solve(problem, options)
    if result.status != "unbounded":
        return result
    without_costs = replace(problem, cost=np.zeros_like(problem.cost))
    time_left = max(deadline - time.monotonic(), 0.0)
    any_solution = replace(options, time_limit=time_left, cutoff=np.inf)
    feasibility = backend.solve(without_costs, any_solution)
    if feasibility.status == "infeasible":
        return feasibility
    return LinearResult("stopped") if feasibility.values is None else result


def solve_scaled(model: LinearModel, backend: Backend, options: LinearOptions) -> LinearResult:
    """Solve `model` on `backend`. The options and the result are in the model's own units.

    Fixed columns and empty rows are removed first. If every integer column is fixed, the back end
    gets an LP and the result has duals.
    """
    problem = model.problem()
    if (problem.lower > problem.upper).any():
        return LinearResult("infeasible", bound=np.inf)
    fixed = problem.lower == problem.upper
    free = np.flatnonzero(~fixed)
    values = np.where(fixed, problem.lower, 0.0)
    offset = float(problem.cost @ values)
    unit = np.where(problem.integer | (model.magnitude <= 0), 1.0, model.magnitude)

    row, row_count = problem.row, len(problem.row_lower)
    fixed_activity = np.bincount(row, problem.value * values[problem.column], row_count)
    row_lower, row_upper = problem.row_lower - fixed_activity, problem.row_upper - fixed_activity
    entry = np.where(fixed[problem.column], 0.0, problem.value * unit[problem.column])
    row_unit = np.zeros(row_count)
    np.maximum.at(row_unit, row, np.abs(entry))
    # Solvers give false proofs from coefficients near their tolerance. Such a term is left out,
    # and its row widened by all that it could add, so that no solution is lost.
    tiny = model.capped[problem.column] & (np.abs(entry) < _NEAR_TOLERANCE * row_unit[row])
    row_lower -= np.bincount(row, np.maximum(entry, 0.0) * tiny, row_count)
    row_upper -= np.bincount(row, np.minimum(entry, 0.0) * tiny, row_count)
    entry[tiny] = 0.0
    empty = row_unit == 0
    slack = 1e-9 * np.abs(fixed_activity)
    if (empty & ((row_lower > slack) | (row_upper < -slack))).any():
        return LinearResult("infeasible", bound=np.inf)
    duals = np.zeros(row_count)
    if not free.size:
        return LinearResult("optimal", values, offset, duals)

    rows = np.flatnonzero(~empty & (np.isfinite(row_lower) | np.isfinite(row_upper)))
    kept = np.isin(row, rows) & (np.abs(entry) > _NEGLIGIBLE * row_unit[row])
    cost = (problem.cost * unit)[free]
    cost_unit = _cost_unit(cost)
    scaled = LinearProblem(
        cost=cost / cost_unit,
        lower=(problem.lower / unit)[free],
        upper=(problem.upper / unit)[free],
        integer=problem.integer[free],
        row_lower=row_lower[rows] / row_unit[rows],
        row_upper=row_upper[rows] / row_unit[rows],
        start=np.append(np.searchsorted(row[kept], rows), kept.sum()),
        column=np.searchsorted(free, problem.column[kept]),
        value=entry[kept] / row_unit[row[kept]],
    )
    if offset:
        # A constant changes what a relative gap means, so a column of its own carries it.
        scaled = replace(
            scaled,
            cost=np.append(scaled.cost, offset / cost_unit),
            lower=np.append(scaled.lower, 1.0),
            upper=np.append(scaled.upper, 1.0),
            integer=np.append(scaled.integer, False),
        )
    start = options.start
    if start is not None:
        start = np.append((start / unit)[free], [1.0] if offset else [])
    result = _solve(
        scaled,
        backend,
        replace(
            options,
            absolute_gap=options.absolute_gap / cost_unit,
            cutoff=options.cutoff / cost_unit,
            start=start,
        ),
    )
    if result.values is not None:
        values[free] = result.values[: len(free)] * unit[free]
    if result.duals is not None:
        duals[rows] = result.duals * cost_unit / row_unit[rows]
    return LinearResult(
        result.status,
        None if result.values is None else values,
        result.bound * cost_unit,
        None if result.duals is None else duals,
        result.iterations,
    )
