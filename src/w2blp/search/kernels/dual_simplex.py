"""A dual simplex method for any rows, which goes on after some columns are shut or opened.

Each *client*, such as a supply, spreads one whole over its *options*. At given prices it takes
the best one, so the basis holds only the *ties*: one second option for each row. A tie that no
longer holds stays until its flow is 0. It serves a heuristic, and no bound rests on it.
"""

from typing import NamedTuple

import numpy as np

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.search.kernels.jit import helper, inlined, unsigned

# Rows and costs are scaled to about 1.
TINY, _NOISE, _LEAST_PIVOT = 1e-11, 1e-8, 1e-7
_MOST_PIVOTS = 30  # per row
# The pivots before it may give up. They price a new plant's rows well, which pays next time.
_GRACE = 6
PIVOTS, ENTRIES = range(2)  # places in Scratch.counts


class Sparse(NamedTuple):
    first: Ints
    place: Ints
    value: Floats


class Options(NamedTuple):
    """Every row must get just its demand. A client's last option is never shut."""

    first: Ints  # per client, and one more
    client: Ints
    cost: Floats
    rows: Sparse  # per option
    in_row: Sparse  # the same, per row
    shut: Ints  # per option: the number of its gates that are closed


class Basis(NamedTuple):
    choice: Ints  # per client
    tie: Ints  # per row: an option, or -1 for one that no longer holds
    price: Floats
    flow: Floats  # per tie
    inverse: Floats  # rows × ties
    norm: Floats  # per tie: the sum of squares of its column in that
    short: Floats  # per row: the demand that `flow` does not know of yet
    changed: Bools  # the rows of `inverse` that have


class Scratch(NamedTuple):
    ray: Floats  # per row
    column: Floats  # per tie
    places: Ints  # where that is not 0
    rate: Floats  # per option: how its rows' prices move along the ray
    moving: Ints  # the options whose rate is set
    kept: Floats  # per client: what its ties leave to its choice
    turn: Floats  # how far along the ray it would choose again
    rival: Ints  # what it would then choose
    seen: Ints  # the last pivot at which it was lined up
    tied: Ints  # likewise, at which it had a tie
    turning: Ints  # the clients that would ever turn
    counts: Ints  # of all pivots, and of the entries that they have gone through


@inlined
def reduced(it: Options, price: Floats, option: int) -> float:
    paid, rows = 0.0, it.rows
    for entry in range(rows.first[option], rows.first[option + 1]):
        paid += price[rows.place[entry]] * rows.value[entry]
    return it.cost[option] - paid


@inlined
def _add(rows: Sparse, option: int, factor: float, total: Floats) -> None:
    for entry in range(rows.first[option], rows.first[option + 1]):
        total[rows.place[entry]] += factor * rows.value[entry]


@inlined
def choose(it: Options, basis: Basis, client: int, option: int) -> None:
    _add(it.rows, basis.choice[client], 1.0, basis.short)
    _add(it.rows, option, -1.0, basis.short)
    basis.choice[client] = option


@helper
def _leaving(it: Options, basis: Basis, pad: Scratch) -> int:
    """The tie whose flow is furthest from what it may be, or -1."""
    inverse, ties, flow, size = basis.inverse, basis.tie, basis.flow, len(basis.tie)
    for row in range(size):
        short, basis.short[row] = basis.short[row], 0.0
        if abs(short) > 1e-15:
            for tie in range(size):
                flow[tie] += inverse[row, tie] * short
            pad.counts[ENTRIES] += size // 8
    leaving, worst, overdrawn, norm = -1, 0.0, False, basis.norm
    for option in ties:
        if option >= 0:
            pad.kept[it.client[option]] = 1.0
    for tie in range(size):
        wrong = abs(flow[tie])
        if ties[tie] >= 0:
            pad.kept[it.client[ties[tie]]] -= flow[tie]
            wrong = -flow[tie]
        if wrong > _NOISE and wrong**2 > worst * norm[tie]:
            leaving, worst = tie, wrong**2 / max(norm[tie], _NOISE)
    for tie in range(size):
        wrong = -pad.kept[it.client[ties[tie]]] if ties[tie] >= 0 else 0.0
        if wrong > _NOISE and wrong**2 > worst * norm[tie]:
            leaving, worst, overdrawn = tie, wrong**2 / max(norm[tie], _NOISE), True
    if not overdrawn:
        return leaving
    # The tie becomes the client's choice, and the old choice the tie that leaves.
    client, total = it.client[ties[leaving]], pad.column
    ties[leaving], basis.choice[client] = basis.choice[client], ties[leaving]
    flow[leaving], norm[leaving], total[:] = pad.kept[client], 0.0, 0.0
    for tie in range(size):
        if ties[tie] >= 0 and it.client[ties[tie]] == client:
            for row in range(size):
                total[row] -= inverse[row, tie]
    for row in range(size):
        norm[leaving] += total[row] ** 2
        if total[row] != inverse[row, leaving]:
            inverse[row, leaving], basis.changed[row] = total[row], True
    return leaving


@inlined
def _line_up(it: Options, basis: Basis, pad: Scratch, client: int) -> None:
    """Note which option is the first along the ray to overtake the client's choice, and where."""
    choice, turn = basis.choice[client], np.inf
    least, drift = reduced(it, basis.price, choice), pad.rate[choice]
    for option in range(it.first[client], it.first[client + 1]):
        gain = pad.rate[option] - drift
        if gain > _LEAST_PIVOT and not it.shut[option]:
            behind = reduced(it, basis.price, option) - least
            if behind < turn * gain:
                turn, pad.rival[client] = behind / gain, option
    pad.turn[client] = turn


@helper
def _start_race(it: Options, basis: Basis, pad: Scratch) -> tuple[int, int]:
    """Line up the clients that the ray concerns. Returns the numbers moving and turning."""
    (first, options, value), moving, turning, pivot = it.in_row, 0, 0, pad.counts[PIVOTS]
    for row in range(len(pad.ray)):
        if abs(pad.ray[row]) > TINY:
            for entry in range(first[row], first[row + 1]):
                option = options[entry]
                if not it.shut[option]:
                    pad.rate[option] += pad.ray[row] * value[entry]
                    pad.moving[unsigned(moving)], moving = option, moving + 1
            pad.counts[ENTRIES] += first[row + 1] - first[row]
    for option in pad.moving[:moving]:
        client = it.client[option]
        gain = pad.rate[option] * (-1.0 if option == basis.choice[client] else 1.0)
        if gain > TINY and pad.seen[client] != pivot:
            pad.seen[client] = pivot
            _line_up(it, basis, pad, client)
            pad.turning[unsigned(turning)] = client
            turning += pad.turn[client] < np.inf
            pad.counts[ENTRIES] += 10 + it.first[client + 1] - it.first[client]
    return moving, turning


@helper
def _follow_ray(
    it: Options, basis: Basis, pad: Scratch, slope: float, room: float
) -> tuple[int, float]:
    """Move the prices while the cost rises: the client at which that stops, and the rise."""
    (moving, turning), length, rise = _start_race(it, basis, pad), 0.0, 0.0
    while True:
        client, turn = -1, np.inf
        for other in pad.turning[:turning]:
            if pad.turn[other] < turn:
                client, turn = other, pad.turn[other]
        pad.counts[ENTRIES] += turning
        if client < 0:
            break
        rise, length = rise + slope * max(turn - length, 0.0), max(turn, length)
        if rise >= room:
            client, length = -1, length - (rise - room) / slope
            break
        slope -= pad.rate[pad.rival[client]] - pad.rate[basis.choice[client]]
        if slope <= TINY or pad.tied[client] == pad.counts[PIVOTS]:
            break
        choose(it, basis, client, pad.rival[client])
        _line_up(it, basis, pad, client)
    for option in pad.moving[:moving]:
        pad.rate[option] = 0.0
    for row in range(len(pad.ray)):
        basis.price[row] += length * pad.ray[row]
    return client, rise


@helper
def _enter(it: Options, basis: Basis, pad: Scratch, tie: int, option: int) -> None:
    inverse, column, size = basis.inverse, pad.column, len(basis.tie)
    column[:] = 0.0
    for each, sign in ((option, 1.0), (basis.choice[it.client[option]], -1.0)):
        for entry in range(it.rows.first[each], it.rows.first[each + 1]):
            row, factor = it.rows.place[entry], sign * it.rows.value[entry]
            for other in range(size):
                column[other] += factor * inverse[row, other]
    pivot, flow = column[tie], basis.flow[tie] / column[tie]
    for other in range(size):
        basis.flow[other] -= flow * column[other]
    basis.flow[tie], basis.tie[tie] = flow, option
    column[tie], moved = pivot - 1, 0
    for other in range(size):
        pad.places[unsigned(moved)] = other
        moved += abs(column[other]) > TINY
    for row in range(size):
        if abs(pad.ray[row]) > TINY:
            factor, basis.changed[row] = inverse[row, tie] / pivot, True
            for other in pad.places[:moved]:
                step = factor * column[other]
                basis.norm[other] += step * (step - 2 * inverse[row, other])
                inverse[row, other] -= step
            pad.counts[ENTRIES] += 2 * moved


@helper
def solve(it: Options, basis: Basis, pad: Scratch, value: float, enough: float) -> float:
    """From the `value` that the prices prove: the least cost, or infinity if that is `enough`."""
    size = len(basis.tie)
    for pivots in range(_MOST_PIVOTS * size + 1):
        pad.counts[PIVOTS] += 1
        pad.counts[ENTRIES] += 5 * size
        leaving = _leaving(it, basis, pad)
        if leaving < 0:
            return value if value < enough else np.inf
        flow = basis.flow[leaving]
        for row in range(size):
            pad.ray[row] = np.sign(flow) * basis.inverse[row, leaving]
            if basis.tie[row] >= 0 and row != leaving:
                pad.tied[it.client[basis.tie[row]]] = pad.counts[PIVOTS]
        room = enough - value if pivots >= _GRACE else np.inf
        if room <= 0:
            break
        client, rise = _follow_ray(it, basis, pad, abs(flow), room)
        if client < 0:
            break
        value += rise
        _enter(it, basis, pad, leaving, pad.rival[client])
    return np.inf
