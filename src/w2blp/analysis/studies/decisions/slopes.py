"""The one-sided derivatives of an LP's optimum, as its rows' limits move.

Near an optimum only the binding rows and bounds matter. The LP over those alone, with its limits
moved by a direction, has that direction's derivative as its optimum, degenerate or not.
"""

import time
from dataclasses import replace
from typing import Any

import highspy
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from w2blp.backends.backend import LinearOptions
from w2blp.backends.fallback import lp_solver
from w2blp.backends.highs import loaded
from w2blp.backends.linear_model import LinearModel, LinearProblem
from w2blp.common.arrays import Floats

_TOLERANCE = 1e-7
_BINDING = 2e-9
_NOISE = 1e-12
_ZERO = 1e-9
_AT_ONCE = 200


def _cone(values: Floats, lower: Floats, upper: Floats, slack: Floats) -> Floats:
    """The limits on a small change of each value: 0 where a bound binds, and otherwise infinite."""
    ends = (
        np.where(values - lower <= slack, 0, -np.inf),
        np.where(upper - values <= slack, 0, np.inf),
    )
    return np.array(ends)


class _LocalModel:
    """The LP whose variables are small changes to an optimum, loaded into HiGHS."""

    def __init__(self, cost: Floats, matrix: Any, columns: Floats, rows: Floats) -> None:
        self._cost, self._matrix, self._columns, self._rows = cost, matrix, columns, rows
        integer, entries = np.zeros(len(cost), bool), (matrix.indptr, matrix.indices, matrix.data)
        (lower, upper), (least, most) = columns, rows
        self._problem = LinearProblem(cost, lower, upper, integer, least, most, *entries)
        self._solver = loaded(self._problem, _TOLERANCE)
        self._solver.setOptionValue("solver", "simplex")
        self._solver.setOptionValue("presolve", "off")

    @property
    def is_unbounded(self) -> bool:
        """Whether the last solve found that some small change improves on the optimum."""
        return bool(self._solver.getModelStatus() == highspy.HighsModelStatus.kUnbounded)

    def _run(self) -> float:
        """Solve, and return the optimum: inf if the LP is infeasible, NaN with no verdict."""
        self._solver.run()
        status, known = self._solver.getModelStatus(), highspy.HighsModelStatus
        if status == known.kOptimal:
            return self._solver.getObjectiveValue()
        return np.inf if status == known.kInfeasible else np.nan

    def by_basis(self, directions: Any) -> Floats:
        """Read the slopes along and against each direction from one optimal basis.

        A slope is NaN if the basis turns infeasible in that direction, or if there is no basis.
        """
        unknown = np.full((2, directions.shape[1]), np.nan)
        if not np.isfinite(self._run()):
            return unknown
        basis, height = self._solver.getBasis(), self._matrix.shape[0]
        states = [*basis.col_status, *basis.row_status]
        basic = np.flatnonzero([state == highspy.HighsBasisStatus.kBasic for state in states])
        whole = sparse.hstack([self._matrix, -sparse.eye_array(height)], format="csc")
        try:
            factors = splu(whole[:, basic])
        except RuntimeError:  # singular
            return unknown
        prices = factors.solve(np.append(self._cost, np.zeros(height))[basic], trans="T")
        blocked = np.hstack([self._columns, self._rows])[:, basic] == 0
        holds = np.ones((2, directions.shape[1]), dtype=bool)
        degenerate = np.flatnonzero(blocked.any(axis=0))
        for first in range(0, len(degenerate), _AT_ONCE):
            some = degenerate[first : first + _AT_ONCE]
            unit = (np.arange(height)[:, None] == some).astype(float)
            moves = directions.T @ factors.solve(unit, trans="T")
            down, up = blocked[:, some]
            falls, rises = moves < -_ZERO, moves > _ZERO
            holds[0] &= ~(falls & down | rises & up).any(axis=1)
            holds[1] &= ~(rises & down | falls & up).any(axis=1)
        return np.where(holds, np.outer([1, -1], directions.T @ prices), np.nan)

    def by_solving(self, direction: Any) -> float:
        """Find the slope along one direction, by solving with the rows' limits moved."""

        def move(amounts: Floats) -> None:
            for row, amount in zip(direction.indices.tolist(), amounts, strict=True):
                self._solver.changeRowBounds(row, *(self._rows[:, row] + amount))

        move(direction.data)
        slope = self._run()
        move(0 * direction.data)
        return self._afresh(direction.toarray().ravel()) if np.isnan(slope) else slope

    def _afresh(self, direction: Floats) -> float:
        """Find the same slope with a new solver, after the warm start gave no verdict."""
        lower, upper = self._rows + direction
        problem = replace(self._problem, row_lower=lower, row_upper=upper)
        result = lp_solver().solve(problem, LinearOptions())
        if result.status == "optimal" and result.values is not None:
            return float(self._cost @ result.values)
        return np.inf if result.status == "infeasible" else np.nan


def slopes(linear: LinearModel, values: Floats, directions: Any, deadline: float) -> Floats:
    """How fast the optimum rises along each column of `directions`, and against it.

    `values` is an optimum. A slope is infinite where the LP turns infeasible, and NaN where time
    ran out, every solver failed, or `values` are too inexact to tell which limits bind.
    """
    matrix, noise = linear.matrix(), _NOISE * linear.magnitude
    columns = _cone(values, linear.lower, linear.upper, noise)
    slack = (
        abs(matrix) @ (_BINDING * abs(values)) + abs(matrix).multiply(noise).max(axis=1).toarray()
    )
    rows = _cone(matrix @ values, linear.row_lower, linear.row_upper, slack)
    free = np.flatnonzero(columns.any(axis=0))
    matrix = matrix[:, free]
    directions, used = sparse.csr_array(directions), np.diff(matrix.indptr) > 0
    # A binding row with no free column cannot follow a limit that closes in on it.
    at_least, at_most = ((rows == 0) & ~used).astype(float)
    rises, falls = directions > 0, directions < 0
    infeasible = (
        np.array([at_least @ rises + at_most @ falls, at_least @ falls + at_most @ rises]) > 0
    )
    binding = np.flatnonzero((rows == 0).any(axis=0) & used)
    matrix, directions = matrix[binding], directions[binding]
    # One more row and column, since HiGHS gives no basis for an empty model.
    matrix = sparse.block_diag([matrix, np.ones((1, 1))], format="csr")
    directions = sparse.vstack([directions, sparse.csr_array((1, directions.shape[1]))])
    cost, ends = np.append(linear.cost[free], 0.0), np.zeros((2, 1))

    def largest(of: Any, axis: int) -> Floats:
        sizes = abs(sparse.csr_array(of)).max(axis=axis).toarray()
        return np.where(sizes > 0, sizes, 1.0)

    per_row = sparse.diags_array(1 / largest(matrix, 1))
    length = largest(directions := per_row @ directions, 0)
    directions = sparse.csc_array(directions @ sparse.diags_array(1 / length))
    unit = float(np.median(abs(cost[cost != 0]))) if cost.any() else 1.0
    model = _LocalModel(
        cost / unit,
        sparse.csr_array(per_row @ matrix),
        np.hstack([columns[:, free], ends]),
        np.hstack([rows[:, binding], ends]),
    )
    found = np.where(infeasible, np.inf, model.by_basis(directions))
    for side, at in () if model.is_unbounded else np.argwhere(np.isnan(found)):
        if time.monotonic() <= deadline:
            found[side, at] = model.by_solving((1, -1)[side] * directions[:, [at]])
    return np.where(abs(found) < _ZERO, 0.0, found) * unit * length
