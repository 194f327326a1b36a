"""Iterative refinement: a solver's tolerance is relative to the largest flows, a plan's is not."""

from dataclasses import replace

import numpy as np

from w2blp.backends.backend import Backend, LinearOptions, LinearResult
from w2blp.backends.linear_model import LinearModel
from w2blp.backends.scaling import solve_scaled

_ZOOM = 1e-6
_ACCURATE = 1e-9
_TOLERABLE = 1e-7
_NOISE = 1e-14


def solve_refined(model: LinearModel, backend: Backend, options: LinearOptions) -> LinearResult:
    """Solve an LP whose values are to become a plan.

    They are corrected if a row is off by more than a billionth of its own terms. If the row cannot
    be mended, only the tolerance made the LP feasible.
    """
    result = solve_scaled(model, backend, options)
    if (values := result.values) is None:
        return result
    problem, clipped = model.problem(), np.clip(values, model.lower, model.upper)
    row, count = problem.row, len(problem.row_lower)
    terms = problem.value * clipped[problem.column]
    activity, size = np.bincount(row, terms, count), np.bincount(row, np.abs(terms), count)
    error = np.maximum(problem.row_lower - activity, activity - problem.row_upper)
    reach = np.zeros(count)
    np.maximum.at(reach, row, np.abs(problem.value) * model.magnitude[problem.column])
    if (error <= _ACCURATE * size + _NOISE * reach).all():
        return replace(result, values=clipped)
    # The same LP, with its origin at the solution and a finer scale. A float's last bits are
    # no error, and at that scale they could make it infeasible.
    slack = _NOISE * size
    correction = replace(
        model,
        lower=model.lower - clipped,
        upper=model.upper - clipped,
        magnitude=model.magnitude * _ZOOM,
        capped=np.zeros_like(model.capped),
        row_lower=problem.row_lower - activity - slack,
        row_upper=problem.row_upper - activity + slack,
    )
    step = solve_scaled(correction, backend, options)
    if step.values is not None:
        return replace(result, values=np.clip(clipped + step.values, model.lower, model.upper))
    if (error <= _TOLERABLE * size + _NOISE * reach).all():
        return replace(result, values=clipped)
    return step if step.status == "infeasible" else LinearResult("stopped")
