"""Limits on columns that follow from the rows."""

import copy
from typing import TYPE_CHECKING

import numpy as np

from w2blp.common.arrays import Bools, Floats

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_SLACK = 1e-9


class Rows:
    """Rows as `terms ≤ limit`, a range being two of them."""

    def __init__(self, matrix: "csr_array", row_lower: Floats, row_upper: Floats) -> None:
        from scipy.sparse import vstack

        above, below = np.isfinite(row_upper), np.isfinite(row_lower)
        terms = vstack([matrix[above], -matrix[below]]).tocoo()
        (self.row, self.column), self.weight = terms.coords, terms.data
        self.limit = np.append(row_upper[above], -row_lower[below])

    def given(self, lower: Floats, upper: Floats) -> "Rows":
        """The same rows, made shorter by taking in the columns that are fixed."""
        fixed, rest = (lower == upper)[self.column], copy.copy(self)
        terms, count = np.where(fixed, self.weight * lower[self.column], 0.0), len(self.limit)
        limit = self.limit + np.bincount(self.row, _SLACK * np.abs(terms) - terms, count)
        rows, rest.row = np.unique(self.row[~fixed], return_inverse=True)
        rest.column, rest.weight, rest.limit = (
            self.column[~fixed],
            self.weight[~fixed],
            limit[rows],
        )
        return rest

    def least(self, lower: Floats, upper: Floats) -> Floats:
        """The least that each term can be."""
        return self.weight * np.where(self.weight > 0, lower[self.column], upper[self.column])

    def room(self, terms: Floats) -> Floats:
        """Per term, how far its row's limit lies above the other terms; infinite if one is."""
        endless, count = np.isinf(terms), len(self.limit)
        terms = np.where(endless, 0.0, terms)
        size = np.abs(self.limit) + np.bincount(self.row, np.abs(terms), count)
        room = self.limit + _SLACK * size - np.bincount(self.row, terms, count)
        others = np.bincount(self.row, endless, count)[self.row] - endless
        return np.where(others > 0, np.inf, room[self.row] + terms)

    def propagate(self, lower: Floats, upper: Floats, integer: Bools, rounds: int = 100) -> bool:
        """Tighten the limits in place. False if they leave no solution."""
        rising, column = self.weight > 0, self.column
        whole = integer[column]
        for _ in range(rounds):
            limit = self.room(self.least(lower, upper)) / self.weight
            limit = np.where(whole, np.where(rising, np.floor(limit), np.ceil(limit)), limit)
            lowered, raised = rising & (limit < upper[column]), ~rising & (limit > lower[column])
            np.minimum.at(upper, column[lowered], limit[lowered])
            np.maximum.at(lower, column[raised], limit[raised])
            if (lower > upper).any():
                return False
            if not (lowered.any() or raised.any()):
                break
        return True

    def drop_needless_reach(self, lower: Floats, upper: Floats, cost: Floats) -> None:
        """Limit each unlimited column to where no row and no gain could still pull it.

        Some optimum is kept: past that point, moving the column back breaks nothing.
        """
        room = self.room(self.least(upper, lower))
        pull = np.where(np.isinf(room), -np.inf, room) / self.weight
        highest, lowest = np.full(len(cost), -np.inf), np.full(len(cost), np.inf)
        rising = self.weight > 0
        np.maximum.at(highest, self.column[~rising], pull[~rising])
        np.minimum.at(lowest, self.column[rising], pull[rising])
        for side, other, far, sign in ((upper, lower, highest, 1.0), (lower, upper, lowest, -1.0)):
            far = sign * np.maximum(sign * far, np.where(np.isinf(other), 0.0, sign * other))
            loose = np.isinf(side) & (sign * cost >= 0)
            side[loose] = (sign * np.ceil(sign * far + 1e-6 * np.abs(far)))[loose]
