"""`Forms` stores many linear expressions as the rows of one sparse matrix."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.common.errors import ModelError


class Forms(NamedTuple):
    """Each row is Σ weight × variable + constant. The terms are in the order of their rows."""

    row: Ints  # per term
    number: Ints  # the variable's number in its model
    weight: Floats
    constant: Floats  # per row

    @classmethod
    def of_constants(cls, constant: Floats) -> "Forms":
        return cls(np.zeros(0, dtype=int), np.zeros(0, dtype=int), np.zeros(0), constant)

    @classmethod
    def of_variables(cls, number: Ints) -> "Forms":
        return cls(np.arange(len(number)), number, np.ones(len(number)), np.zeros(len(number)))

    @classmethod
    def stacked(cls, parts: Iterable["Forms"]) -> "Forms":
        shifted, first = [cls.of_constants(np.zeros(0))], 0
        for part in parts:
            shifted.append(part._replace(row=part.row + first))
            first += part.rows
        return cls(*map(np.concatenate, zip(*shifted, strict=True)))

    @property
    def rows(self) -> int:
        return len(self.constant)

    def totals(self, terms: Floats) -> Floats:
        """Return the sum of `terms` in each row, given one value for each term."""
        return np.bincount(self.row, terms, self.rows).astype(float)

    def take(self, rows: Ints) -> "Forms":
        """Return the given rows in the given order. A row may be taken more than once."""
        first = np.searchsorted(self.row, rows)
        lengths = np.searchsorted(self.row, rows, side="right") - first
        row = np.repeat(np.arange(len(rows)), lengths)
        term = np.arange(len(row)) + (first + lengths - np.cumsum(lengths))[row]
        return Forms(row, self.number[term], self.weight[term], self.constant[rows])

    def only(self, terms: Bools) -> "Forms":
        return Forms(self.row[terms], self.number[terms], self.weight[terms], self.constant)

    def times(self, factor: Floats | float) -> "Forms":
        factors = np.broadcast_to(factor, self.rows)
        return Forms(
            self.row, self.number, self.weight * factors[self.row], self.constant * factors
        )

    def opposite(self) -> "Forms":
        """Return 1 minus each row, which negates a binary condition."""
        return self._replace(weight=-self.weight, constant=1 - self.constant)

    def plus(self, other: "Forms") -> "Forms":
        return Forms.stacked([self, other]).summed(np.tile(np.arange(self.rows), 2), self.rows)

    def summed(self, group: Ints, count: int) -> "Forms":
        """Return `count` rows, where row i of these forms is added to row `group[i]`."""
        order = np.argsort(row := group[self.row], kind="stable")
        constant = np.bincount(group, self.constant, count).astype(float)
        return Forms(row[order], self.number[order], self.weight[order], constant)

    def merged(self) -> "Forms":
        """Return the forms with duplicate variables in a row merged and zero weights dropped."""
        order = np.lexsort((self.number, self.row))
        row, number = self.row[order], self.number[order]
        new = (np.diff(row, prepend=-1) != 0) | (np.diff(number, prepend=-1) != 0)
        weight = np.bincount(np.cumsum(new) - 1, self.weight[order]).astype(float)
        if not (np.isfinite(weight).all() and np.isfinite(self.constant).all()):
            raise ModelError("a coefficient has grown too large for a number")
        kept = np.flatnonzero(new)[weight != 0]
        return Forms(row[kept], number[kept], weight[weight != 0], self.constant)
