"""A linear relaxation whose link bounds are kept out of the matrix, and its bound at any prices."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array, vstack

from w2blp.backends.linear_model import LinearModel
from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.search.kernels.pricing import price_runs

# Of the sum of a bound's terms without their signs, what rounding could have added.
_ROUNDING = 1e-13


class Priced(NamedTuple):
    bound: float
    own: Floats  # per run: the reduced cost of its first column
    net_reduced_cost: Floats  # and that with its gated columns' gains
    reduced_costs: Floats  # per column of a live run: its reduced cost, as a share of its terms


class Limits(NamedTuple):
    """On the first column of each run."""

    lower: Floats
    upper: Floats


class Cuts(NamedTuple):
    """Rows on the linear model's columns, each at least its `lower`, with no entry far above 1."""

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
    """What 1 stands for in each scaled column."""
    return np.where(linear.integer | (linear.magnitude <= 0), 1.0, linear.magnitude)


@dataclass(frozen=True)
class GatedProblem:
    """Columns in runs, as the kernel takes them, scaled so that a gated one is at most its gate."""

    matrix: csc_array
    cost: Floats
    lower: Floats
    upper: Floats
    gated: Bools
    integer: Bools
    column: Ints  # in the linear model
    other_gate: Ints  # likewise: a second one that the column needs, or else itself
    row: Ints  # likewise, for the rows of the whole problem
    row_scale: Floats  # what those were multiplied by
    row_lower: Floats
    row_upper: Floats

    @classmethod
    def of(cls, linear: LinearModel) -> "GatedProblem":
        linear = linear.copy()
        linear.shut_gated()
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
        matrix = (linear.matrix() @ diags_array(unit))[:, order]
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
        return whole._without_redundant_rows(matrix)

    def _without_redundant_rows(self, matrix: csr_array) -> "GatedProblem":
        """Less the rows that the gates and limits imply, such as a big-M row; the rest scaled."""
        most = matrix.copy()
        most.data[self.gated[most.indices] & (most.data < 0)] = 0.0
        each = np.arange(len(self.cost))
        most = most @ csr_array(
            (np.ones(len(each)), (each, self.heads[self.run])), (len(each),) * 2
        )
        most.data *= np.where(most.data > 0, self.upper[most.indices], self.lower[most.indices])
        largest = abs(matrix).max(axis=1).toarray().ravel()
        implied = most.sum(axis=1) <= self.row_upper + 1e-12 * largest
        kept = ~(implied & np.isinf(self.row_lower))
        scale = 1 / np.where(largest > 0, largest, 1.0)[kept]
        return replace(
            self,
            matrix=csc_array(diags_array(scale) @ matrix[kept]),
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
        return np.cumsum(~self.gated) - 1

    @cached_property
    def runs(self) -> Ints:
        return np.append(self.heads, len(self.cost)).astype(np.uint32)

    @cached_property
    def whole(self) -> Bools:
        """The runs that start with an integer column."""
        return self.integer[self.heads]

    def part(self, columns: Ints, limits: Limits) -> "GatedProblem":
        """Some columns, each with the first of its run. The `limits` are on those runs."""
        names = ("cost", "lower", "upper", "gated", "integer", "column", "other_gate")
        taken = {name: getattr(self, name)[columns] for name in names}
        part = replace(self, matrix=self.matrix[:, columns], **taken)
        part.lower[part.heads], part.upper[part.heads] = limits
        return part

    def with_active_rows(
        self, prices: Floats, among: Bools | bool = True
    ) -> tuple["GatedProblem", Ints]:
        """Just the rows whose prices a step could change, and which those are."""
        centre = self.matrix @ ((self.upper + self.lower) / 2)
        spread = sizes(self.matrix) @ ((self.upper - self.lower) / 2)
        high, low, lower, upper = centre + spread, centre - spread, self.row_lower, self.row_upper
        above, below = np.where(prices > 0, lower, upper), np.where(prices < 0, upper, lower)
        rows = np.flatnonzero(((high > above + 1e-12) | (low < below - 1e-12)) & among)
        matrix = self.matrix[rows]
        return replace(self, matrix=matrix, row_lower=lower[rows], row_upper=upper[rows]), rows

    def limits(self, lower: Floats, upper: Floats) -> Limits:
        """With these limits on the integer columns."""
        limits = Limits(self.lower[self.heads], self.upper[self.heads])
        limits.lower[self.whole], limits.upper[self.whole] = lower, upper
        return limits

    def priced(self, prices: Floats, limits: Limits, share: float = 1.0) -> Priced:
        """The least cost once the rows are priced instead of kept: a bound, at any prices."""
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
        """Whether these prices, grown without end, would raise the bound without end."""
        ray = np.where(np.isfinite(np.where(ray > 0, self.row_lower, self.row_upper)), ray, 0.0)
        return self.priced(ray, limits, share=0.0).bound > 1e-7 * np.abs(ray).sum()


def entries(matrix: csc_array) -> tuple[Ints, Ints, Floats]:
    """As the kernels take them."""
    first, row = (part.astype(np.int32, copy=False) for part in (matrix.indptr, matrix.indices))
    return first.view(np.uint32), row.view(np.uint32), matrix.data


def sizes(matrix: csc_array) -> csc_array:
    """The matrix without its signs."""
    return csc_array((np.abs(matrix.data), matrix.indices, matrix.indptr), matrix.shape)
