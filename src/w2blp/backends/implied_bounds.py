"""Bound tightening: the bounds on columns that follow from the rows' activities."""

import copy
from typing import TYPE_CHECKING

import numpy as np

from w2blp.common.arrays import Bools, Floats

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_SLACK = 1e-9  # rows are relaxed by this share of their terms, against floating-point error


class Rows:
    """A model's rows in the form `terms ≤ limit`. A range or an equation becomes two rows.

    Each nonzero entry is a term, with its `row`, its `column` and its coefficient `weight`.
    """

    def __init__(self, matrix: "csr_array", row_lower: Floats, row_upper: Floats) -> None:
        from scipy.sparse import vstack

        above, below = np.isfinite(row_upper), np.isfinite(row_lower)
        terms = vstack([matrix[above], -matrix[below]]).tocoo()
        (self.row, self.column), self.weight = terms.coords, terms.data
        self.limit = np.append(row_upper[above], -row_lower[below])

    def given(self, lower: Floats, upper: Floats) -> "Rows":
        """The same rows, with the terms of fixed columns moved into their limits."""
        fixed = (lower == upper)[self.column]
        terms = np.where(fixed, self.weight * lower[self.column], 0.0)
        count = len(self.limit)
        limit = self.limit + np.bincount(self.row, _SLACK * np.abs(terms) - terms, count)
        rest = copy.copy(self)
        rows, rest.row = np.unique(self.row[~fixed], return_inverse=True)
        rest.column = self.column[~fixed]
        rest.weight = self.weight[~fixed]
        rest.limit = limit[rows]
        return rest

    def least(self, lower: Floats, upper: Floats) -> Floats:
        """The minimum of each term, within these bounds on the columns."""
        return self.weight * np.where(self.weight > 0, lower[self.column], upper[self.column])

    def room(self, terms: Floats) -> Floats:
        """For each term, its row's limit less the row's other terms, or inf if one is infinite."""
        infinite_term, count = np.isinf(terms), len(self.limit)
        terms = np.where(infinite_term, 0.0, terms)
        size = np.abs(self.limit) + np.bincount(self.row, np.abs(terms), count)
        room = self.limit + _SLACK * size - np.bincount(self.row, terms, count)
        others = np.bincount(self.row, infinite_term, count)[self.row] - infinite_term
        return np.where(others > 0, np.inf, room[self.row] + terms)

    def propagate(self, lower: Floats, upper: Floats, integer: Bools, rounds: int = 100) -> bool:
        """Tighten the columns' bounds in place. Returns False if they leave no solution."""
        positive, column = self.weight > 0, self.column
        is_integer = integer[column]
        for _ in range(rounds):
            limit = self.room(self.least(lower, upper)) / self.weight
            limit = np.where(is_integer, np.where(positive, np.floor(limit), np.ceil(limit)), limit)
            lowered = positive & (limit < upper[column])
            raised = ~positive & (limit > lower[column])
            np.minimum.at(upper, column[lowered], limit[lowered])
            np.maximum.at(lower, column[raised], limit[raised])
            if (lower > upper).any():
                return False
            if not (lowered.any() or raised.any()):
                break
        return True

    def tighten_by_dual_argument(self, lower: Floats, upper: Floats, cost: Floats) -> None:
        """Replace infinite bounds, in place, by finite ones that keep some optimum.

        This is dual bound strengthening. Beyond the new bound, moving the column back violates no
        row and does not raise the cost.
        """
        room = self.room(self.least(upper, lower))
        redundant_from = np.where(np.isinf(room), -np.inf, room) / self.weight
        highest, lowest = np.full(len(cost), -np.inf), np.full(len(cost), np.inf)
        positive = self.weight > 0
        np.maximum.at(highest, self.column[~positive], redundant_from[~positive])
        np.minimum.at(lowest, self.column[positive], redundant_from[positive])
        for side, other, far, sign in ((upper, lower, highest, 1.0), (lower, upper, lowest, -1.0)):
            far = sign * np.maximum(sign * far, np.where(np.isinf(other), 0.0, sign * other))
            unbounded = np.isinf(side) & (sign * cost >= 0)
            side[unbounded] = (sign * np.ceil(sign * far + 1e-6 * np.abs(far)))[unbounded]
