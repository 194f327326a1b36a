"""This module anneals a design's switches as an assignment of each client to at most one place.

A *cell* is a pair of a client and a place. All other flows are only estimated, from the duals of
the design's LP, so an assignment must be routed before it is a plan.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array

from w2blp.backends.implied_bounds import Rows
from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.search.general.sub_milp import SubMilp
from w2blp.search.kernels.assigning import Assignment, Choices, anneal_assignment

_LIKED = 8  # each client has at least this many candidate places
_MAX_CELLS = 2_000_000


class CellRows(NamedTuple):
    """Rows on the cells, with their prices in the LP."""

    matrix: csr_array
    lower: Floats
    upper: Floats
    prices: Floats


def _limits(sub_milp: SubMilp, design: Floats, flows: Ints) -> tuple[Floats, Floats]:
    """Return the bounds of every column, given the design and the `flows` that it allows."""
    linear = sub_milp.linear
    fixed = linear.integer & ~sub_milp.is_deferred
    lower = np.where(fixed, design, linear.lower)
    upper = np.where(fixed, design, linear.reach())
    live = np.isin(np.arange(len(lower)), flows)
    upper[(sub_milp.is_flow & ~live) | (sub_milp.is_deferred & ~(sub_milp.gates.T @ live))] = 0.0
    rows = Rows(linear.matrix(), linear.row_lower, linear.row_upper).given(lower, upper)
    rows.propagate(lower, upper, np.zeros(len(lower), dtype=bool), rounds=2)
    return lower, np.maximum(upper, lower)


def _on_cells(
    sub_milp: SubMilp, contents: csc_array, limits: tuple[Floats, Floats], duals: Floats
) -> tuple[CellRows, Floats]:
    """Return the model's rows and costs in terms of cells, whose columns `contents` gives.

    A row with other free columns is widened by their range, and its dual moves into the costs.
    """
    linear, matrix = sub_milp.linear, sub_milp.linear.matrix()
    lower, upper = (np.where(contents.sum(axis=1) > 0, 0.0, side) for side in limits)
    follows = abs(matrix) @ (lower < upper) > 0
    entries = csr_array(matrix @ contents)
    rises = matrix.maximum(0)
    falls = matrix.minimum(0)
    entries.sort_indices()
    slack = 1e-9 * abs(entries).max(axis=1).toarray().ravel()
    least = linear.row_lower - (rises @ upper + falls @ lower) - slack
    most = linear.row_upper - (rises @ lower + falls @ upper) + slack
    cost = linear.cost @ contents - (duals * follows) @ entries
    return CellRows(entries, least, most, duals * ~follows), cost


def _own_rows(rows: CellRows, places: int) -> tuple[Bools, Bools]:
    """Return masks of the rows that involve a single client, and of the cells that they forbid."""
    matrix = rows.matrix
    (row, cell) = rows.matrix.tocoo().coords
    client = np.append(cell // places, 0)[matrix.indptr[:-1]]
    own = np.bincount(row, cell // places != client[row], len(client)) == 0
    # A row that is violated at 0 needs one of its cells to be chosen.
    needy = own & (np.diff(matrix.indptr) > 0) & ((rows.lower > 0) | (rows.upper < 0))
    needs = np.bincount(client[needy], minlength=matrix.shape[1] // places).repeat(places)
    barred = np.bincount(cell, needy[row], len(needs)) < needs
    breaks = (matrix.data < rows.lower[row]) | (matrix.data > rows.upper[row])
    barred[cell[own[row] & breaks]] = True
    return own, barred


def _distinct(rows: CellRows, among: Bools) -> CellRows:
    """Return the rows in `among` that can be violated, scaled, with parallel rows merged."""
    matrix, lower, upper, prices = rows
    rises, falls = matrix.maximum(0).sum(axis=1), matrix.minimum(0).sum(axis=1)
    picked = np.flatnonzero(among & ((rises > upper) | (falls < lower)))
    size = abs(matrix).max(axis=1).toarray().ravel()[picked]
    scale = np.sign(matrix.data[matrix.indptr[picked]]) / size
    matrix = csr_array(diags_array(scale) @ matrix[picked])
    mark = np.round(matrix @ np.cos(np.arange(matrix.shape[1])), 9)
    _, first, twin = np.unique(mark, return_index=True, return_inverse=True)
    ends = np.sort([lower[picked] * scale, upper[picked] * scale], axis=0)
    lower = np.full(len(first), -np.inf)
    upper = np.full(len(first), np.inf)
    np.maximum.at(lower, twin, ends[0])
    np.minimum.at(upper, twin, ends[1])
    prices = np.bincount(twin, prices[picked] / scale, len(first)).astype(float)
    return CellRows(matrix[first], lower, upper, prices)


class Assigner:
    """The assigner anneals an assignment. `anneal` may be called in parallel.

    `cost` is clients × places, and the last place means that the client is not assigned.
    """

    def __init__(self, rows: CellRows, cost: Floats, switch: Ints) -> None:
        self._switch, worth = switch, np.abs(rows.prices)
        reduced_cost = cost - (rows.prices @ rows.matrix).reshape(cost.shape)
        reduced_cost -= reduced_cost.min(axis=1, keepdims=True)
        steps = reduced_cost[np.isfinite(reduced_cost) & (reduced_cost > 0)]
        self._temperature = float(np.quantile(steps, 0.05)) if steps.size else 1.0
        # Where duals dwarf the costs, more places are nearly tied, so more become candidates.
        negligible = 0.02 * np.median(worth[worth > 0]) if worth.any() else 0.0
        count = max(_LIKED, int((reduced_cost <= negligible).sum(axis=1).mean()))
        liked = np.argsort(reduced_cost, axis=1, kind="stable")[:, :count].copy()
        # If clients may stay unassigned, a capacity is soft: an overfull plant takes what it can.
        soft = (rows.prices < 0) & (rows.lower <= 0) & (rows.matrix.minimum(0).sum(axis=1) == 0)
        soft &= np.isfinite(cost[:, -1]).all()
        self._penalty = np.where(soft, worth, 2 * worth + self._temperature)
        self._matrix = matrix = csc_array(rows.matrix)
        entries = matrix.indptr.astype(int), matrix.indices.astype(int), matrix.data
        self._choices = Choices(*entries, cost.ravel(), liked, rows.lower, rows.upper, soft)

    @classmethod
    def of(cls, sub_milp: SubMilp, design: Floats, flows: Ints, duals: Floats) -> "Assigner | None":
        """Return the assigner for a design that allows `flows`, or None if it is no assignment.

        Switches and links must match one to one, and every client must have a feasible place.
        """
        flow, switch = sub_milp.gates[flows].multiply(sub_milp.is_deferred).nonzero()
        if not (flow := flows[flow]).size:
            return None
        client, place = (np.unique(end[flow], return_inverse=True)[1] for end in sub_milp.ends)
        shape = client.max() + 1, place.max() + 2
        cell = np.ravel_multi_index((client, place), shape)
        count = int(np.prod(shape))
        cells, switches = np.unique([cell, switch], axis=1)
        if count > _MAX_CELLS or not len(set(cells)) == len(set(switches)) == len(cells):
            return None
        amounts = np.append(sub_milp.linear.magnitude[flow], np.ones(len(cells)))
        held = np.append(flow, switches), np.append(cell, cells)
        contents = csc_array((amounts, held), (len(design), count))
        rows, cost = _on_cells(sub_milp, contents, _limits(sub_milp, design, flows), duals)
        own, barred = _own_rows(rows, shape[1])
        switch = np.full(shape, -1)
        switch.flat[cells] = switches
        cost = np.where(barred, np.inf, cost).reshape(shape)
        cost[:, :-1][switch[:, :-1] < 0] = np.inf
        fits = np.isfinite(cost).any(axis=1).all()
        return cls(_distinct(rows, ~own), cost, switch) if fits else None

    @property
    def work_of_a_sweep(self) -> float:
        return 0.06 * max(2 * len(self._switch), 200)

    def anneal(self, sweeps: int, seed: int) -> tuple[float, Ints]:
        """Return the best assignment's estimated cost, and the switches that it turns on."""
        (clients, places) = self._switch.shape
        place = self._choices.liked[:, 0].copy()
        each = np.arange(clients)
        members = np.zeros((places, clients), dtype=int)
        order = np.argsort(place, kind="stable")
        crowd = np.bincount(place, minlength=places)
        seat = np.zeros(clients, dtype=int)
        seat[order] = each - (np.cumsum(crowd) - crowd)[place[order]]
        members[place, seat] = each
        activity = self._matrix @ np.bincount(each * places + place, None, clients * places)
        state = members, crowd, seat, activity, self._penalty.copy(), np.array([1 + seed])
        assignment = Assignment(place, place.copy(), *state)
        cost = anneal_assignment(self._choices, assignment, self._temperature, sweeps)
        on = self._switch[each, assignment.best]
        return cost, on[on >= 0]
