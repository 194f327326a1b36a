"""`GatedProblem` is an LP whose variable upper bounds are kept out of the matrix.

Its columns are ordered in *runs*: a gate, followed by the flows that it bounds. A column with no
gate is a run of its own. Any row prices give a Lagrangian bound.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array, vstack

from w2blp.backends.linear_model import LinearModel
from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.search.kernels.pricing import price_runs
from w2blp.search.kernels.restriction import Entries, activity_ranges, copy_entries

# A bound is lowered by this share of its terms' absolute sum, to allow for rounding error.
_ROUNDING = 1e-13


class Priced(NamedTuple):
    """This is the Lagrangian bound at some prices, with the reduced costs behind it."""

    bound: float
    own: Floats  # per run: the reduced cost of its first column
    net_reduced_cost: Floats  # `own` plus the negative reduced costs of the run's flows
    # Per column of a run that may open: its reduced cost over the absolute sum of that cost's
    # terms, so between -1 and 1.
    reduced_costs: Floats


class Limits(NamedTuple):
    """These are the bounds on the first column of each run."""

    lower: Floats
    upper: Floats


class Cuts(NamedTuple):
    """Cuts are rows matrix × x ≥ lower on the linear model's columns, scaled to entries near 1."""

    matrix: csr_array
    lower: Floats

    @classmethod
    def none(cls, columns: int) -> "Cuts":
        return cls(csr_array((0, columns)), np.zeros(0))

    @classmethod
    def joined(cls, parts: Sequence["Cuts"]) -> "Cuts":
        matrices, limits = zip(*parts, strict=True)
        return cls(csr_array(vstack(matrices)), np.concatenate(limits))


def units(linear: LinearModel) -> Floats:
    """Return each column's scale: its magnitude, or 1 for an integer column."""
    return np.where(linear.integer | (linear.magnitude <= 0), 1.0, linear.magnitude)


@dataclass(frozen=True)
class GatedProblem:
    """The columns are sorted into runs, and scaled so that a gated one is at most its gate."""

    matrix: csc_array
    cost: Floats
    lower: Floats
    upper: Floats
    gated: Bools
    integer: Bools
    column: Ints  # each column's index in the linear model
    other_gate: Ints  # the index there of a second gate of the column, or else of the column
    row: Ints  # each row's index in the linear model, for the whole problem without cuts
    row_scale: Floats  # the factors by which those rows were multiplied
    row_lower: Floats
    row_upper: Floats

    @classmethod
    def of(cls, linear: LinearModel) -> "GatedProblem":
        """Return a linear model sorted into runs and scaled, without its redundant rows."""
        linear = linear.copy()
        linear.fix_closed_gates()
        each = np.arange(len(linear.cost))
        gate, other_gate = each.copy(), each.astype(np.int32)
        for first, last in zip(reversed(linear.gates), linear.gates, strict=True):
            gate[first.column], other_gate[last.column] = first.switch, last.switch
        gated = gate != each
        unit = units(linear)
        lower = linear.lower / unit
        upper = np.minimum(linear.upper / unit, np.where(linear.capped, 1.0, np.inf))
        order = np.lexsort((gated, gate))
        order = order[(linear.integer | (lower != 0) | (upper != 0))[order]]
        matrix = linear.matrix().tocsc()[:, order]
        matrix.data *= np.repeat(unit[order], np.diff(matrix.indptr))
        whole = cls(
            matrix=matrix,
            cost=(linear.cost * unit)[order],
            lower=lower[order],
            upper=upper[order],
            gated=gated[order],
            integer=linear.integer[order],
            column=order,
            other_gate=other_gate[order],
            row=np.arange(len(linear.row_lower)),
            row_scale=np.ones(len(linear.row_lower)),
            row_lower=linear.row_lower,
            row_upper=linear.row_upper,
        )
        return whole._without_redundant_rows()

    def _without_redundant_rows(self) -> "GatedProblem":
        """Return the problem with scaled rows, less those that gates imply, such as big-M rows."""
        matrix, count = self.matrix, len(self.row_lower)
        # A row's most is reached with each run's gated columns at 0 or at the level of their gate.
        lowers = np.repeat(self.gated, np.diff(matrix.indptr)) & (matrix.data < 0)
        by_run = np.where(lowers, 0.0, matrix.data), matrix.indices, matrix.indptr[self.runs]
        most = csc_array(by_run, (count, len(self.heads))).tocsr()
        most.sum_duplicates()
        gate = self.heads[most.indices]
        with np.errstate(invalid="ignore"):
            reached = most.data * np.where(most.data > 0, self.upper[gate], self.lower[gate])
        most.data = np.where(most.data == 0, 0.0, reached)
        largest = np.zeros(count)
        np.maximum.at(largest, matrix.indices, np.abs(matrix.data))
        implied = most.sum(axis=1) <= self.row_upper + 1e-12 * largest
        kept = ~(implied & np.isinf(self.row_lower))
        scale = 1 / np.where(largest > 0, largest, 1.0)[kept]
        matrix = matrix[kept]
        matrix.data *= scale[matrix.indices]
        return replace(
            self,
            matrix=matrix,
            row=self.row[kept],
            row_scale=scale,
            row_lower=self.row_lower[kept] * scale,
            row_upper=self.row_upper[kept] * scale,
        )

    def with_cuts(self, cuts: Cuts, unit: Floats) -> "GatedProblem":
        scaled = csc_array(cuts.matrix)[:, self.column] @ diags_array(unit[self.column])
        return replace(
            self,
            matrix=csc_array(vstack([self.matrix, scaled], format="csc")),
            row_lower=np.append(self.row_lower, cuts.lower),
            row_upper=np.append(self.row_upper, np.full(len(cuts.lower), np.inf)),
        )

    @cached_property
    def heads(self) -> Ints:
        """The first column of each run."""
        return np.flatnonzero(~self.gated)

    @cached_property
    def run(self) -> Ints:
        """Return the run of each column."""
        return np.cumsum(~self.gated) - 1

    @cached_property
    def runs(self) -> Ints:
        """Return the first column of each run, followed by the number of columns."""
        return np.append(self.heads, len(self.cost)).astype(np.uint32)

    @cached_property
    def whole(self) -> Bools:
        """The runs that start with an integer column."""
        return self.integer[self.heads]

    def part(
        self, columns: Ints, limits: Limits, prices: Floats, among: Bools | bool = True
    ) -> tuple["GatedProblem", Ints]:
        """Return the problem on `columns`, which include their gates, under `limits`.

        It has only those rows in `among` whose prices could change. Their indices come with it.
        """
        names = ("cost", "lower", "upper", "gated", "integer", "column", "other_gate")
        taken = {name: getattr(self, name)[columns] for name in names}
        heads = np.flatnonzero(~taken["gated"])
        taken["lower"][heads], taken["upper"][heads] = limits
        whole, picked = entries(self.matrix), columns.astype(np.uint32)
        least, most = np.zeros((2, len(prices)))
        count = activity_ranges(whole, picked, taken["lower"], taken["upper"], least, most)
        above = np.where(prices > 0, self.row_lower, self.row_upper)
        below = np.where(prices < 0, self.row_upper, self.row_lower)
        rows = np.flatnonzero(((most > above + 1e-12) | (least < below - 1e-12)) & among)
        new_row = np.full(len(prices), -1, np.int32)
        new_row[rows] = np.arange(len(rows))
        part = Entries(
            np.empty(len(picked) + 1, np.int32), np.empty(count, np.int32), np.empty(count)
        )
        count = copy_entries(whole, picked, new_row, part)
        matrix = csc_array(
            (part.value[:count], part.row[:count], part.first), (len(rows), len(picked))
        )
        taken |= {"row_lower": self.row_lower[rows], "row_upper": self.row_upper[rows]}
        return replace(self, matrix=matrix, **taken), rows

    def limits(self, lower: Floats, upper: Floats) -> Limits:
        """Return the bounds for all runs, given those of the integer columns."""
        limits = Limits(self.lower[self.heads], self.upper[self.heads])
        limits.lower[self.whole], limits.upper[self.whole] = lower, upper
        return limits

    def priced(self, prices: Floats, limits: Limits, share: float = 1.0) -> Priced:
        """Return the Lagrangian bound at `prices`, with the costs multiplied by `share`."""
        own, gain = np.empty((2, len(self.heads)))
        reduced_costs = np.empty(len(self.cost), np.float32)
        given = self.runs, self.cost, share, limits.upper > 0, prices
        price_runs(*entries(self.matrix), *given, own, gain, reduced_costs)  # type: ignore[arg-type]
        net_reduced_cost = own + gain
        ends = np.where(net_reduced_cost > 0, limits.lower, limits.upper)
        sides = np.where(prices > 0, self.row_lower, np.where(prices < 0, self.row_upper, 0.0))
        bound = net_reduced_cost @ ends + prices @ sides
        size = (np.abs(own) - gain) @ np.abs(ends) + np.abs(prices) @ np.abs(sides)
        return Priced(float(bound - _ROUNDING * size), own, net_reduced_cost, reduced_costs)  # type: ignore[arg-type]

    def is_infeasibility_ray(self, ray: Floats, limits: Limits) -> bool:
        """Return whether `ray` is a dual ray that proves infeasibility within `limits`."""
        ray = np.where(np.isfinite(np.where(ray > 0, self.row_lower, self.row_upper)), ray, 0.0)
        return self.priced(ray, limits, share=0.0).bound > 1e-7 * np.abs(ray).sum()


def entries(matrix: csc_array) -> Entries:
    """Return the matrix's column starts, row indices and values, in the kernels' types."""
    first, row = (part.astype(np.int32, copy=False) for part in (matrix.indptr, matrix.indices))
    return Entries(first.view(np.uint32), row.view(np.uint32), matrix.data)


def sizes(matrix: csc_array) -> csc_array:
    """Return the matrix of absolute values."""
    return csc_array((np.abs(matrix.data), matrix.indices, matrix.indptr), matrix.shape)
