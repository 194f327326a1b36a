"""Anneals an assignment of clients to places under any rows, which may be broken at a price."""

from typing import NamedTuple

import numpy as np

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.search.kernels.jit import draw, helper, inlined, kernel

# Of the steps, those that are taken although they cost more: at first and at last.
_HOT, _COLD = 0.03, 0.001
_RAISE, _EASE = 1.03, 0.9  # a broken row's penalty, and all penalties if none is broken
_BROKEN = 1e-10


class Choices(NamedTuple):
    """A *cell* is a client at a place: client × places + place. Entries are compressed by cell."""

    first_entry: Ints
    row: Ints
    value: Floats
    cost: Floats  # per cell; infinite if it is ruled out
    liked: Ints  # per client: some places, the cheapest first
    lower: Floats  # per row
    upper: Floats
    soft: Bools  # those that may be broken, at the penalty that they start with


class Assignment(NamedTuple):
    place: Ints  # per client
    best: Ints  # likewise, of the cheapest that has kept every row
    members: Ints  # per place: its clients
    crowd: Ints  # per place: their number
    seat: Ints  # per client: where it is among the members
    activity: Floats  # per row
    penalty: Floats
    luck: Ints  # one number, above 0


@inlined
def _excess(choices: Choices, row: int, activity: float) -> float:
    return max(choices.lower[row] - activity, activity - choices.upper[row], 0.0)


@inlined
def _shift(choices: Choices, it: Assignment, old: int, new: int) -> float:
    """Takes one cell out of the rows and puts another in. Returns the change in penalties."""
    change = 0.0
    for cell, sign in ((old, -1.0), (new, 1.0)):
        for entry in range(choices.first_entry[cell], choices.first_entry[cell + 1]):
            row = choices.row[entry]
            before = _excess(choices, row, it.activity[row])
            it.activity[row] += sign * choices.value[entry]
            change += it.penalty[row] * (_excess(choices, row, it.activity[row]) - before)
    return change


@helper
def _seat(it: Assignment, client: int, place: int) -> None:
    old = it.place[client]
    it.crowd[old] -= 1
    last = it.members[old, it.crowd[old]]
    it.members[old, it.seat[client]], it.seat[last] = last, it.seat[client]
    it.members[place, it.crowd[place]], it.seat[client] = client, it.crowd[place]
    it.crowd[place] += 1
    it.place[client] = place


@inlined
def _liked(choices: Choices, client: int, luck: Ints) -> int:
    return choices.liked[client, int(draw(luck) ** 2 * choices.liked.shape[1])]


@kernel
def anneal_assignment(choices: Choices, it: Assignment, heat: float, sweeps: int) -> float:
    """Returns the cost of `it.best`, which is infinite if every sweep has ended on a broken row.

    A step moves a client, and often sends one of those whom it finds there back or onward.
    """
    clients, places, least = len(it.place), len(it.crowd), np.inf
    steps = max(2 * clients, 200)
    for sweep in range(sweeps):
        uphill, owed = 0, 0.0
        for row in range(len(it.activity)):
            owed += it.penalty[row] * _excess(choices, row, it.activity[row])
        for _ in range(steps):
            one = other = int(draw(it.luck) * clients)
            here, there, way = it.place[one], _liked(choices, one, it.luck), draw(it.luck)
            onward = there
            if way < 0.8 and it.crowd[there] > 0:
                other = it.members[there, int(draw(it.luck) * it.crowd[there])]
                onward = here if way < 0.6 else _liked(choices, other, it.luck)
            old, new = one * places + here, one * places + there
            left, taken = other * places + there, other * places + onward
            change = choices.cost[new] - choices.cost[old]
            change += choices.cost[taken] - choices.cost[left]
            # What the step may cost, and the most that it could save in penalties.
            allowed = -heat * np.log(draw(it.luck))
            if here == there or not change - owed < allowed:
                continue
            fine = _shift(choices, it, old, new) + _shift(choices, it, left, taken)
            if change + fine > allowed:
                _shift(choices, it, taken, left)
                _shift(choices, it, new, old)
                continue
            uphill, owed = uphill + (change + fine > 1e-6 * heat), owed + fine
            _seat(it, one, there)
            if other != one:
                _seat(it, other, onward)
        wanted = steps * _HOT * (_COLD / _HOT) ** (sweep / sweeps)
        heat *= (
            np.exp(0.05 * min((wanted - uphill) / (wanted + 1), 1.0))
            if uphill < 3 * wanted + 2
            else 0.9
        )
        kept, cost = True, 0.0
        for row in range(len(it.activity)):
            excess = _excess(choices, row, it.activity[row])
            cost += it.penalty[row] * excess * choices.soft[row]
            if excess > _BROKEN and not choices.soft[row]:
                it.penalty[row], kept = min(it.penalty[row] * _RAISE, 1e100), False
        if kept:
            for client in range(clients):
                cost += choices.cost[client * places + it.place[client]]
            for client in range(clients if cost < least else 0):
                it.best[client] = it.place[client]
            least = min(least, cost)
            for row in range(len(it.activity)):
                it.penalty[row] *= 1.0 if choices.soft[row] or it.penalty[row] < 1e-100 else _EASE
    return least
