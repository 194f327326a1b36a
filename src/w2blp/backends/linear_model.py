"""A sparse mixed-integer linear model, assembled in array blocks."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from w2blp.common.arrays import Bools, Floats, Ints

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# Rows within a block, columns of the model, and coefficients; the three broadcast together.
Term = tuple[ArrayLike, ArrayLike, ArrayLike]


@dataclass(frozen=True)
class LinearProblem:
    """Minimise cost·x with row_lower ≤ Ax ≤ row_upper and lower ≤ x ≤ upper.

    A is in compressed sparse rows: row r has `value[start[r]:start[r + 1]]` in the columns
    `column[start[r]:start[r + 1]]`, each at most once.
    """

    cost: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    row_lower: Floats
    row_upper: Floats
    start: Ints
    column: Ints
    value: Floats

    @property
    def row(self) -> Ints:
        """The row of each entry of `value`."""
        return np.repeat(np.arange(len(self.row_lower)), np.diff(self.start))

    def matrix(self) -> "csr_array":
        """A as a SciPy array, which shares this problem's memory."""
        from scipy.sparse import csr_array

        shape = len(self.row_lower), len(self.cost)
        return csr_array((self.value, self.column, self.start), shape=shape)

    def sides(self) -> Iterator[tuple[int, str, float]]:
        """Each finite row limit, as its row, its sense (`<`, `>` or `=`) and its value."""
        limits = zip(self.row_lower.tolist(), self.row_upper.tolist(), strict=True)
        for row, (lower, upper) in enumerate(limits):
            for sense, limit in [("=", lower)] if lower == upper else [(">", lower), ("<", upper)]:
                if math.isfinite(limit):
                    yield row, sense, limit


class Block(NamedTuple):
    """A named run of columns or rows. `keys` label each by the entities that it belongs to."""

    name: str
    indices: Ints
    keys: dict[str, Ints]  # an instance list's name -> an index into it per column or row


class Gates(NamedTuple):
    """Variable upper bounds: each capped `column` must be 0 while its binary `switch` is 0."""

    column: Ints
    switch: Ints


def _broadcast(values: ArrayLike, count: int) -> Floats:
    return np.broadcast_to(np.asarray(values, dtype=float), count)


@dataclass
class LinearModel:
    """A MILP in the user's units, to which blocks of columns and rows can be added.

    `magnitude` is the size that each column can reach, and is used for scaling. A column is
    `capped` if the rows already keep it between 0 and its magnitude. A gate of a column is a binary
    column, such as whether a plant is open: the rows keep the column at 0 while any of its gates is
    0.
    """

    cost: Floats = field(default_factory=lambda: np.zeros(0))
    lower: Floats = field(default_factory=lambda: np.zeros(0))
    upper: Floats = field(default_factory=lambda: np.zeros(0))
    magnitude: Floats = field(default_factory=lambda: np.zeros(0))
    integer: Bools = field(default_factory=lambda: np.zeros(0, dtype=bool))
    capped: Bools = field(default_factory=lambda: np.zeros(0, dtype=bool))
    row_lower: Floats = field(default_factory=lambda: np.zeros(0))
    row_upper: Floats = field(default_factory=lambda: np.zeros(0))
    column_blocks: list[Block] = field(default_factory=list)
    row_blocks: list[Block] = field(default_factory=list)
    gates: list[Gates] = field(default_factory=list)
    repeats: list[tuple[Ints, Ints]] = field(default_factory=list)  # columns, and their copies
    _entries: list[tuple[Ints, Ints, Floats]] = field(default_factory=list)  # not yet in `_matrix`
    _matrix: "csr_array | None" = None

    def add_columns(
        self,
        name: str,
        count: int,
        *,
        cost: ArrayLike = 0.0,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        magnitude: ArrayLike = 1.0,
        integer: bool = False,
        capped: bool = False,
        keys: dict[str, Ints] | None = None,
    ) -> Ints:
        """Append `count` columns and return their indices."""
        indices = np.arange(len(self.cost), len(self.cost) + count)
        self.cost = np.append(self.cost, _broadcast(cost, count))
        self.lower = np.append(self.lower, _broadcast(lower, count))
        self.upper = np.append(self.upper, _broadcast(upper, count))
        self.magnitude = np.append(self.magnitude, _broadcast(magnitude, count))
        self.integer = np.append(self.integer, np.full(count, integer))
        self.capped = np.append(self.capped, np.full(count, capped))
        self.column_blocks.append(Block(name, indices, keys or {}))
        return indices

    def repeat_columns(self, name: str, columns: Ints, magnitude: Floats) -> Ints:
        """Append a capped copy of each of `columns`, with the same cost and coefficients."""
        entries = self.matrix()[:, columns].tocoo()
        cost, upper = self.cost[columns], self.upper[columns]
        indices = self.add_columns(
            name, len(columns), cost=cost, upper=upper, magnitude=magnitude, capped=True
        )
        self._entries.append((entries.row, indices[entries.col].astype(np.int32), entries.data))
        self.repeats.append((columns, indices))
        return indices

    def without_repeats(self, values: Floats) -> Floats:
        """Return the values with that of each repeated column's copy moved to the column."""
        values = values.copy()
        for columns, copies in reversed(self.repeats):
            values[columns] += values[copies]
            values[copies] = 0.0
        return values

    def add_rows(
        self,
        name: str,
        count: int,
        *terms: Term,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        keys: dict[str, Ints] | None = None,
    ) -> Ints:
        """Append `count` rows, the sum of `terms`, and return their indices."""
        first = len(self.row_lower)
        for term in terms:
            rows, columns, values = (part.ravel() for part in np.broadcast_arrays(*term))
            self._entries.append(
                ((rows + first).astype(np.int32), columns.astype(np.int32), values * 1.0)
            )
        self.row_lower = np.append(self.row_lower, _broadcast(lower, count))
        self.row_upper = np.append(self.row_upper, _broadcast(upper, count))
        indices = np.arange(first, first + count)
        self.row_blocks.append(Block(name, indices, keys or {}))
        return indices

    def rows_named(self, name: str) -> Ints:
        """The indices of the rows in all blocks with this name."""
        found = (block.indices for block in self.row_blocks if block.name == name)
        return np.concatenate([np.zeros(0, dtype=int), *found])

    def copy(self) -> "LinearModel":
        """A copy that can be changed and extended without affecting this model."""
        self.matrix()
        own = (name for name in vars(self) if name != "_matrix")
        return replace(self, **{name: getattr(self, name).copy() for name in own})

    def fixed_at(self, values: Floats, fixed: Bools) -> "LinearModel":
        """A copy with the `fixed` columns at their `values`, and 0 behind every closed gate."""
        linear = self.copy()
        linear.lower[fixed] = linear.upper[fixed] = values[fixed]
        linear.fix_closed_gates()
        return linear

    def reach(self) -> Floats:
        """Each column's upper bound, or its magnitude if it is capped and that is lower."""
        return np.where(self.capped, np.minimum(self.upper, self.magnitude), self.upper)

    def without_zero_columns(self) -> tuple["LinearModel", Ints, Ints]:
        """The model without its columns that are fixed at 0, and the columns and rows it keeps."""
        kept = np.flatnonzero((self.lower != 0) | (self.upper != 0))
        matrix = self.matrix()[:, kept]
        rows = (np.diff(matrix.indptr) > 0) | (self.row_lower > 0) | (self.row_upper < 0)
        parts = ("cost", "lower", "upper", "magnitude", "integer", "capped")
        rest = LinearModel(
            **{name: getattr(self, name)[kept] for name in parts},
            row_lower=self.row_lower[rows],
            row_upper=self.row_upper[rows],
            _matrix=matrix[rows],
        )
        return rest, kept, np.flatnonzero(rows)

    def with_matrix(self, matrix: "csr_array") -> "LinearModel":
        """A copy with other coefficients."""
        return replace(self.copy(), _matrix=matrix)

    def fix_closed_gates(self) -> None:
        """Fix at 0 each column whose gate is fixed at 0, so that no tolerance lets flow by."""
        for column, switch in self.gates:
            self.upper[column[self.upper[switch] == 0]] = 0.0

    def gate_matrix(self) -> "csr_array":
        """Columns × columns: true where the second is a gate of the first."""
        from scipy.sparse import csr_array

        column, switch = map(np.concatenate, zip(*self.gates, strict=True))
        return csr_array((np.ones(len(column), bool), (column, switch)), (len(self.cost),) * 2)

    def throughput(self, values: Floats) -> Floats:
        """For each column that is a gate, the sum of the values of the columns that it gates."""
        total = np.zeros(len(values))
        for column, switch in self.gates:
            total += np.bincount(switch, np.maximum(values[column], 0.0), len(values))
        return total

    def matrix(self) -> "csr_array":
        """The rows, with repeated entries added up and zeros left out. It must not be changed."""
        from scipy.sparse import csr_array

        shape = len(self.row_lower), len(self.cost)
        if self._matrix is None or self._entries or self._matrix.shape != shape:
            matrix = csr_array(shape)
            if self._entries:
                rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
                matrix = csr_array((values, (rows, columns)), shape=shape)
            if (old := self._matrix) is not None:
                # Adding two matrices is much quicker than sorting all their entries again.
                starts = np.pad(old.indptr, (0, shape[0] - old.shape[0]), mode="edge")
                matrix = matrix + csr_array((old.data, old.indices, starts), shape=shape)
            matrix.eliminate_zeros()
            self._matrix, self._entries = matrix, []
        return self._matrix

    def problem(self) -> LinearProblem:
        """The model as a back end takes it. Later changes to the model do not affect it."""
        matrix = self.matrix()
        return LinearProblem(
            cost=self.cost.copy(),
            lower=self.lower.copy(),
            upper=self.upper.copy(),
            integer=self.integer.copy(),
            row_lower=self.row_lower.copy(),
            row_upper=self.row_upper.copy(),
            start=matrix.indptr,
            column=matrix.indices,
            value=matrix.data,
        )
