"""This dual simplex method handles any rows, and warm-starts after columns close or open.

Each *client*, such as a supply, spreads one unit over its *options*, which are the LP's columns.
The clients' rows are generalized upper bounds: a client's key column is its *choice*, the option
with the least reduced cost. The working basis holds only the *ties*, which are one further basic
option per row. A tie that has become invalid stays until its flow is 0.

The method serves a heuristic, and no bound depends on it.
"""

from typing import NamedTuple

import numpy as np

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.search.kernels.jit import helper, inlined, unsigned

# Rows and costs are scaled to about 1.
TINY = 1e-11
_TOLERANCE = 1e-8
_MIN_PIVOT = 1e-7
_MAX_PIVOTS = 30  # per row
# The cutoff is ignored for this many pivots, which give a new plant's rows useful prices.
_PIVOTS_BEFORE_CUTOFF = 6
PIVOTS, ENTRIES = range(2)  # places in Scratch.counts


class Sparse(NamedTuple):
    """This compressed sparse matrix holds each line's start, and entries' indices and values."""

    first: Ints
    place: Ints
    value: Floats


class Options(NamedTuple):
    """These are the LP's columns. Each row must equal its demand, and no last option is closed."""

    first: Ints  # per client, and one more
    client: Ints
    cost: Floats
    rows: Sparse  # per option
    in_row: Sparse  # the same entries, per row
    shut: Ints  # per option: the number of its gates that are closed


class Basis(NamedTuple):
    choice: Ints  # per client
    tie: Ints  # per row: an option, or -1 for one that no longer holds
    price: Floats
    flow: Floats  # per tie
    inverse: Floats  # rows × ties
    norm: Floats  # per tie: the squared norm of its column of `inverse`, for steepest edge
    short: Floats  # per row: the change in demand that `flow` does not include yet
    changed: Bools  # marks the rows of `inverse` that differ from the saved basis


class Scratch(NamedTuple):
    ray: Floats  # per row
    column: Floats  # per tie
    places: Ints  # the nonzero positions of `column`
    rate: Floats  # per option: how its rows' prices move along the ray
    moving: Ints  # the options whose rate is set
    kept: Floats  # per client: the amount on its choice, after its ties
    turn: Floats  # per client: its breakpoint, the step at which its choice changes
    rival: Ints  # per client: its choice after the breakpoint
    seen: Ints  # per client: the last pivot at which its breakpoint was computed
    tied: Ints  # per client: the last pivot at which it had a tie
    turning: Ints  # the clients with a finite breakpoint
    counts: Ints  # the number of pivots, and of matrix entries visited


@inlined
def reduced(data: Options, price: Floats, option: int) -> float:
    paid, rows = 0.0, data.rows
    for entry in range(rows.first[option], rows.first[option + 1]):
        paid += price[rows.place[entry]] * rows.value[entry]
    return data.cost[option] - paid


@inlined
def _add(rows: Sparse, option: int, factor: float, total: Floats) -> None:
    for entry in range(rows.first[option], rows.first[option + 1]):
        total[rows.place[entry]] += factor * rows.value[entry]


@inlined
def choose(data: Options, basis: Basis, client: int, option: int) -> None:
    _add(data.rows, basis.choice[client], 1.0, basis.short)
    _add(data.rows, option, -1.0, basis.short)
    basis.choice[client] = option


@helper
def _leaving(data: Options, basis: Basis, scratch: Scratch) -> int:
    """Return the tie that leaves the basis, by dual steepest edge, or -1 if it is optimal."""
    inverse = basis.inverse
    ties = basis.tie
    flow = basis.flow
    size = len(basis.tie)
    for row in range(size):
        short, basis.short[row] = basis.short[row], 0.0
        if abs(short) > 1e-15:
            for tie in range(size):
                flow[tie] += inverse[row, tie] * short
            scratch.counts[ENTRIES] += size // 8
    leaving = -1
    worst = 0.0
    overdrawn = False
    norm = basis.norm
    for option in ties:
        if option >= 0:
            scratch.kept[data.client[option]] = 1.0
    for tie in range(size):
        wrong = abs(flow[tie])
        if ties[tie] >= 0:
            scratch.kept[data.client[ties[tie]]] -= flow[tie]
            wrong = -flow[tie]
        if wrong > _TOLERANCE and wrong**2 > worst * norm[tie]:
            leaving = tie
            worst = wrong**2 / max(norm[tie], _TOLERANCE)
    for tie in range(size):
        wrong = -scratch.kept[data.client[ties[tie]]] if ties[tie] >= 0 else 0.0
        if wrong > _TOLERANCE and wrong**2 > worst * norm[tie]:
            leaving = tie
            worst = wrong**2 / max(norm[tie], _TOLERANCE)
            overdrawn = True
    if not overdrawn:
        return leaving
    # The tie becomes the client's choice, and the old choice the tie that leaves.
    client, total = data.client[ties[leaving]], scratch.column
    ties[leaving], basis.choice[client] = basis.choice[client], ties[leaving]
    flow[leaving] = scratch.kept[client]
    norm[leaving] = 0.0
    total[:] = 0.0
    for tie in range(size):
        if ties[tie] >= 0 and data.client[ties[tie]] == client:
            for row in range(size):
                total[row] -= inverse[row, tie]
    for row in range(size):
        norm[leaving] += total[row] ** 2
        if total[row] != inverse[row, leaving]:
            inverse[row, leaving] = total[row]
            basis.changed[row] = True
    return leaving


@inlined
def _find_breakpoint(data: Options, basis: Basis, scratch: Scratch, client: int) -> None:
    """Record the first option that overtakes the client's choice along the ray, and the step."""
    choice, turn = basis.choice[client], np.inf
    least = reduced(data, basis.price, choice)
    drift = scratch.rate[choice]
    for option in range(data.first[client], data.first[client + 1]):
        gain = scratch.rate[option] - drift
        if gain > _MIN_PIVOT and not data.shut[option]:
            behind = reduced(data, basis.price, option) - least
            if behind < turn * gain:
                turn = behind / gain
                scratch.rival[client] = option
    scratch.turn[client] = turn


@helper
def _find_breakpoints(data: Options, basis: Basis, scratch: Scratch) -> tuple[int, int]:
    """Compute the breakpoints along the ray, and return the lengths of `moving` and `turning`."""
    (first, options, value) = data.in_row
    moving = 0
    turning = 0
    pivot = scratch.counts[PIVOTS]
    for row in range(len(scratch.ray)):
        if abs(scratch.ray[row]) > TINY:
            for entry in range(first[row], first[row + 1]):
                option = options[entry]
                if not data.shut[option]:
                    scratch.rate[option] += scratch.ray[row] * value[entry]
                    scratch.moving[unsigned(moving)], moving = option, moving + 1
            scratch.counts[ENTRIES] += first[row + 1] - first[row]
    for option in scratch.moving[:moving]:
        client = data.client[option]
        gain = scratch.rate[option] * (-1.0 if option == basis.choice[client] else 1.0)
        if gain > TINY and scratch.seen[client] != pivot:
            scratch.seen[client] = pivot
            _find_breakpoint(data, basis, scratch, client)
            scratch.turning[unsigned(turning)] = client
            turning += scratch.turn[client] < np.inf
            scratch.counts[ENTRIES] += 10 + data.first[client + 1] - data.first[client]
    return moving, turning


@helper
def _ratio_test(
    data: Options, basis: Basis, scratch: Scratch, slope: float, room: float
) -> tuple[int, float]:
    """Run the long-step ratio test, and move the prices while the dual objective rises.

    Returns the entering client and the rise. The client is -1 if the rise reaches `room` or is
    unbounded.
    """
    (moving, turning) = _find_breakpoints(data, basis, scratch)
    length = 0.0
    rise = 0.0
    while True:
        client, turn = -1, np.inf
        for other in scratch.turning[:turning]:
            if scratch.turn[other] < turn:
                client, turn = other, scratch.turn[other]
        scratch.counts[ENTRIES] += turning
        if client < 0:
            break
        rise = rise + slope * max(turn - length, 0.0)
        length = max(turn, length)
        if rise >= room:
            client = -1
            length = length - (rise - room) / slope
            break
        slope -= scratch.rate[scratch.rival[client]] - scratch.rate[basis.choice[client]]
        if slope <= TINY or scratch.tied[client] == scratch.counts[PIVOTS]:
            break
        choose(data, basis, client, scratch.rival[client])
        _find_breakpoint(data, basis, scratch, client)
    for option in scratch.moving[:moving]:
        scratch.rate[option] = 0.0
    for row in range(len(scratch.ray)):
        basis.price[row] += length * scratch.ray[row]
    return client, rise


@helper
def _enter(data: Options, basis: Basis, scratch: Scratch, tie: int, option: int) -> None:
    """Pivot `option` into the basis in place of `tie`, updating the flows, inverse and norms."""
    inverse = basis.inverse
    column = scratch.column
    size = len(basis.tie)
    column[:] = 0.0
    for each, sign in ((option, 1.0), (basis.choice[data.client[option]], -1.0)):
        for entry in range(data.rows.first[each], data.rows.first[each + 1]):
            row = data.rows.place[entry]
            factor = sign * data.rows.value[entry]
            for other in range(size):
                column[other] += factor * inverse[row, other]
    pivot, flow = column[tie], basis.flow[tie] / column[tie]
    for other in range(size):
        basis.flow[other] -= flow * column[other]
    basis.flow[tie], basis.tie[tie] = flow, option
    column[tie], moved = pivot - 1, 0
    for other in range(size):
        scratch.places[unsigned(moved)] = other
        moved += abs(column[other]) > TINY
    for row in range(size):
        if abs(scratch.ray[row]) > TINY:
            factor = inverse[row, tie] / pivot
            basis.changed[row] = True
            for other in scratch.places[:moved]:
                step = factor * column[other]
                basis.norm[other] += step * (step - 2 * inverse[row, other])
                inverse[row, other] -= step
            scratch.counts[ENTRIES] += 2 * moved


@helper
def solve(data: Options, basis: Basis, scratch: Scratch, value: float, enough: float) -> float:
    """Pivot from the dual objective `value`.

    Return the optimum, or infinity if not below `enough`.
    """
    size = len(basis.tie)
    for pivots in range(_MAX_PIVOTS * size + 1):
        scratch.counts[PIVOTS] += 1
        scratch.counts[ENTRIES] += 5 * size
        leaving = _leaving(data, basis, scratch)
        if leaving < 0:
            return value if value < enough else np.inf
        flow = basis.flow[leaving]
        for row in range(size):
            scratch.ray[row] = np.sign(flow) * basis.inverse[row, leaving]
            if basis.tie[row] >= 0 and row != leaving:
                scratch.tied[data.client[basis.tie[row]]] = scratch.counts[PIVOTS]
        room = enough - value if pivots >= _PIVOTS_BEFORE_CUTOFF else np.inf
        if room <= 0:
            break
        client, rise = _ratio_test(data, basis, scratch, abs(flow), room)
        if client < 0:
            break
        value += rise
        _enter(data, basis, scratch, leaving, scratch.rival[client])
    return np.inf
