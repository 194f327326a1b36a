"""This kernel anneals an assignment of clients to places, with penalties for violated rows."""

from typing import NamedTuple

import numpy as np

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.search.kernels.jit import draw, helper, inlined, kernel

# The temperature adapts so that these shares of steps go uphill, at the start and at the end.
_HOT = 0.03
_COLD = 0.001
_RAISE = 1.03  # the factor on a violated row's penalty
_EASE = 0.9  # the factor on all penalties when no row is violated
_BROKEN = 1e-10  # a row counts as violated beyond this excess


class Choices(NamedTuple):
    """A *cell* is a client at a place: client × places + place. Entries are compressed by cell."""

    first_entry: Ints
    row: Ints
    value: Floats
    cost: Floats  # per cell; infinite if it is ruled out
    liked: Ints  # per client: its candidate places, the cheapest first
    lower: Floats  # per row
    upper: Floats
    soft: Bools  # the rows that may stay violated, at their initial penalty


class Assignment(NamedTuple):
    place: Ints  # per client
    best: Ints  # per client: its place in the cheapest feasible assignment
    members: Ints  # per place: its clients
    crowd: Ints  # per place: its number of clients
    seat: Ints  # per client: its position in `members`
    activity: Floats  # per row
    penalty: Floats
    random_state: Ints  # one positive number


@inlined
def _excess(choices: Choices, row: int, activity: float) -> float:
    return max(choices.lower[row] - activity, activity - choices.upper[row], 0.0)


@inlined
def _shift(choices: Choices, assignment: Assignment, old: int, new: int) -> float:
    """Replace cell `old` by `new` in the rows' activities, and return the change in penalties."""
    change = 0.0
    for cell, sign in ((old, -1.0), (new, 1.0)):
        for entry in range(choices.first_entry[cell], choices.first_entry[cell + 1]):
            row = choices.row[entry]
            before = _excess(choices, row, assignment.activity[row])
            assignment.activity[row] += sign * choices.value[entry]
            change += assignment.penalty[row] * (
                _excess(choices, row, assignment.activity[row]) - before
            )
    return change


@helper
def _seat(assignment: Assignment, client: int, place: int) -> None:
    old = assignment.place[client]
    assignment.crowd[old] -= 1
    last = assignment.members[old, assignment.crowd[old]]
    assignment.members[old, assignment.seat[client]] = last
    assignment.seat[last] = assignment.seat[client]
    assignment.members[place, assignment.crowd[place]] = client
    assignment.seat[client] = assignment.crowd[place]
    assignment.crowd[place] += 1
    assignment.place[client] = place


@inlined
def _liked(choices: Choices, client: int, random_state: Ints) -> int:
    return choices.liked[client, int(draw(random_state) ** 2 * choices.liked.shape[1])]


@kernel
def anneal_assignment(
    choices: Choices, assignment: Assignment, temperature: float, sweeps: int
) -> float:
    """Anneal, and return the cost of `assignment.best`, or infinity if no sweep ended feasible.

    A step moves one client to another place, and often swaps or ejects a client from there.
    """
    clients = len(assignment.place)
    places = len(assignment.crowd)
    least = np.inf
    steps = max(2 * clients, 200)
    for sweep in range(sweeps):
        uphill, owed = 0, 0.0
        for row in range(len(assignment.activity)):
            owed += assignment.penalty[row] * _excess(choices, row, assignment.activity[row])
        for _ in range(steps):
            one = other = int(draw(assignment.random_state) * clients)
            here = assignment.place[one]
            there = _liked(choices, one, assignment.random_state)
            way = draw(assignment.random_state)
            onward = there
            if way < 0.8 and assignment.crowd[there] > 0:
                seat = int(draw(assignment.random_state) * assignment.crowd[there])
                other = assignment.members[there, seat]
                onward = here if way < 0.6 else _liked(choices, other, assignment.random_state)
            old, new = one * places + here, one * places + there
            left, taken = other * places + there, other * places + onward
            change = choices.cost[new] - choices.cost[old]
            change += choices.cost[taken] - choices.cost[left]
            # A step is rejected early if it costs too much even after saving all current penalties.
            allowed = -temperature * np.log(draw(assignment.random_state))
            if here == there or not change - owed < allowed:
                continue
            fine = _shift(choices, assignment, old, new) + _shift(choices, assignment, left, taken)
            if change + fine > allowed:
                _shift(choices, assignment, taken, left)
                _shift(choices, assignment, new, old)
                continue
            uphill = uphill + (change + fine > 1e-6 * temperature)
            owed = owed + fine
            _seat(assignment, one, there)
            if other != one:
                _seat(assignment, other, onward)
        wanted = steps * _HOT * (_COLD / _HOT) ** (sweep / sweeps)
        temperature *= (
            np.exp(0.05 * min((wanted - uphill) / (wanted + 1), 1.0))
            if uphill < 3 * wanted + 2
            else 0.9
        )
        kept, cost = True, 0.0
        for row in range(len(assignment.activity)):
            excess = _excess(choices, row, assignment.activity[row])
            cost += assignment.penalty[row] * excess * choices.soft[row]
            if excess > _BROKEN and not choices.soft[row]:
                assignment.penalty[row] = min(assignment.penalty[row] * _RAISE, 1e100)
                kept = False
        if kept:
            for client in range(clients):
                cost += choices.cost[client * places + assignment.place[client]]
            for client in range(clients if cost < least else 0):
                assignment.best[client] = assignment.place[client]
            least = min(least, cost)
            for row in range(len(assignment.activity)):
                assignment.penalty[row] *= (
                    1.0 if choices.soft[row] or assignment.penalty[row] < 1e-100 else _EASE
                )
    return least
