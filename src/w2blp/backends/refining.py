"""Iterative refinement, which makes small flows as accurate as the checker needs them.

A solver's tolerance is relative to the largest flows, while the checker tests each row against its
own terms.
"""

from dataclasses import replace

import numpy as np

from w2blp.backends.backend import Backend, LinearOptions, LinearResult
from w2blp.backends.linear_model import LinearModel
from w2blp.backends.scaling import solve_scaled

_CORRECTION_SCALE = 1e-6  # the size of a correction, as a share of each column's magnitude
# A row's violation is measured as a share of the sum of its terms' sizes.
_ACCURATE = 1e-9  # needs no correction
_TOLERABLE = 1e-7  # is accepted if no correction is found
_NOISE = 1e-14  # is floating-point error


def solve_refined(model: LinearModel, backend: Backend, options: LinearOptions) -> LinearResult:
    """Solve an LP whose values are to become a plan.

    If a row is violated by more than a billionth of its own terms, a second LP finds a correction.
    If that LP is infeasible, only the solver's tolerance made the first one feasible.
    """
    result = solve_scaled(model, backend, options)
    if (values := result.values) is None:
        return result
    problem = model.problem()
    clipped = np.clip(values, model.lower, model.upper)
    row, count = problem.row, len(problem.row_lower)
    terms = problem.value * clipped[problem.column]
    activity = np.bincount(row, terms, count)
    size = np.bincount(row, np.abs(terms), count)
    violation = np.maximum(problem.row_lower - activity, activity - problem.row_upper)
    largest_term = np.zeros(count)
    np.maximum.at(largest_term, row, np.abs(problem.value) * model.magnitude[problem.column])
    if (violation <= _ACCURATE * size + _NOISE * largest_term).all():
        return replace(result, values=clipped)
    # The same LP, with its origin at the solution and a finer scale. A float's last bits are
    # no violation, and at that scale they could make it infeasible.
    slack = _NOISE * size
    correction = replace(
        model,
        lower=model.lower - clipped,
        upper=model.upper - clipped,
        magnitude=model.magnitude * _CORRECTION_SCALE,
        capped=np.zeros_like(model.capped),
        row_lower=problem.row_lower - activity - slack,
        row_upper=problem.row_upper - activity + slack,
    )
    step = solve_scaled(correction, backend, options)
    if step.values is not None:
        return replace(result, values=np.clip(clipped + step.values, model.lower, model.upper))
    if (violation <= _TOLERABLE * size + _NOISE * largest_term).all():
        return replace(result, values=clipped)
    return step if step.status == "infeasible" else LinearResult("stopped")
