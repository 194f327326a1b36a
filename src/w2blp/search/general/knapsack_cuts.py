"""Knapsack cuts are mixed-integer roundings of rows with only integer columns, like the budget."""

import numpy as np
from scipy.sparse import coo_array, csr_array

from w2blp.backends.implied_bounds import Rows
from w2blp.common.arrays import Floats, Ints
from w2blp.search.general.gated import Cuts
from w2blp.search.general.node import Node

_MIN_VIOLATION = 0.02  # as a Euclidean distance
_MAX_DIVISORS = 12
_MAX_ROWS = 50
_FRACTIONS = 0.02, 0.98  # the fractional parts of the limit at which rounding is safe and useful


def _best_mir_cut(weights: Floats, limit: float, values: Floats) -> tuple[Floats, float, float]:
    """Return the most violated rounding of Σ weights × x ≤ limit, for integer x ≥ 0.

    The result is the cut's coefficients, its limit, and its violation at `values`.
    """
    used = values > 1e-3
    sizes = np.abs(weights[used])[np.argsort(np.abs(values[used] % 1 - 0.5))][:_MAX_DIVISORS]
    sizes = np.append(sizes, np.abs(weights).max())
    divisors = np.outer(sizes, (1, 1 / 2, 1 / 3, 1 / 4, 1 / 8)).reshape(-1, 1)
    # The allowance keeps a plan that fits only within rounding.
    whole, part = np.divmod(limit / divisors + 1e-7 * (1 + np.abs(weights).sum() / divisors), 1)
    floor, over = np.divmod(weights / divisors, 1)
    cuts = floor + (over - part).clip(0) / (1 - np.minimum(part, _FRACTIONS[1]))
    violation = (cuts @ values - whole.ravel()) / (np.linalg.norm(cuts[:, used], axis=1) + 1e-9)
    violation[((part < _FRACTIONS[0]) | (part > _FRACTIONS[1])).ravel()] = -np.inf
    best = violation.argmax()
    return cuts[best], float(whole[best, 0]), float(violation[best])


class Knapsacks:
    """This separator finds violated knapsack cuts on the rows with the least slack."""

    def __init__(self, rows: Rows, columns: Ints, root: Node) -> None:
        """`rows` and `root` are indexed by position in `columns`, the model's integer columns."""
        self._columns = columns
        self._lower = root.lower
        self._upper = root.upper
        shape = len(rows.limit), len(columns)
        matrix = csr_array((rows.weight, (rows.row, rows.column)), shape)
        # Rounding gains nothing on a row of ones.
        plain = (
            np.bincount(rows.row, np.abs(rows.weight) != 1, len(rows.limit)) + rows.limit % 1 == 0
        )
        plain |= np.diff(matrix.indptr) < 3
        self._matrix, self._limit = matrix[~plain], rows.limit[~plain]

    def find(self, values: Floats) -> Cuts:
        matrix = self._matrix
        count = len(values)
        values = values[self._columns]
        cuts = [Cuts.none(count)]
        slack = (self._limit - matrix @ values) / (abs(matrix) @ np.abs(values) + 1e-300)
        for row in np.argsort(slack)[:_MAX_ROWS]:
            entries = slice(*matrix.indptr[row : row + 2])
            column, weight = matrix.indices[entries], matrix.data[entries]
            lower = self._lower[column]
            upper = self._upper[column]
            value = values[column]
            tried = {}
            for threshold in (0.01, 0.3, 0.5, 0.7, 0.99):
                # Complement each column that is near its upper bound.
                high = value - lower > threshold * (upper - lower)
                origin = np.where(high, upper, lower)
                sign = np.where(high, -1.0, 1.0)
                room = self._limit[row] - weight @ origin
                cut, most, violation = _best_mir_cut(weight * sign, room, (value - origin) * sign)
                if violation > _MIN_VIOLATION and cut.any():
                    tried[round(violation, 6)] = cut * sign, most + (cut * sign) @ origin
            for cut, most in tried.values():
                size = np.abs(cut).max()
                entry = coo_array((-cut / size, (0 * column, self._columns[column])), (1, count))
                cuts.append(Cuts(csr_array(entry), np.array([-most / size - 1e-9])))
        return Cuts.joined(cuts)
