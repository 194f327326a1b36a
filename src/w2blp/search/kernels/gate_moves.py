"""These annealing moves flip a few gates of any design, and then more to repair its rows."""

from typing import NamedTuple

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.search.kernels.dual_simplex import Sparse
from w2blp.search.kernels.jit import draw, helper, inlined

MOST_FLIPS = 24
_TRIES = 30


class Gates(NamedTuple):
    """The yes-or-no choices of a design, under rows of the form terms ≤ limit."""

    on: Bools
    rows: Sparse  # per gate
    members: Sparse  # the same, per row
    room: Floats  # per row: its limit less its terms
    flip_weight: Floats  # per gate: how readily it is flipped
    weighted_plants: Ints  # the plants by kind, each repeated in proportion to its weight
    same_kind: Ints  # per gate: the range of its kind in `weighted_plants`
    near: Ints  # per gate: some plants of its kind, the nearest first
    around: Ints  # per gate: some plants of any kind, the nearest first
    flipped: Ints  # the gates flipped in this step
    random_state: Ints


@inlined
def flip(gates: Gates, gate: int) -> None:
    sign = 1.0 if gates.on[gate] else -1.0
    (first, row, value) = gates.rows
    gates.on[gate] = not gates.on[gate]
    for entry in range(first[gate], first[gate + 1]):
        gates.room[row[entry]] += sign * value[entry]


@inlined
def _is_fresh(gates: Gates, count: int, gate: int) -> bool:
    fresh = True
    for other in gates.flipped[:count]:
        fresh &= other != gate
    return fresh


@helper
def _flip_one(gates: Gates, count: int, on: bool, among: Ints) -> int:
    """Flip a random gate from `among` whose state is `on`. Return the new number of flips."""
    for _ in range(min(_TRIES, len(among))):
        gate = among[int(draw(gates.random_state) * len(among))]
        if gates.on[gate] == on and _is_fresh(gates, count, gate):
            flip(gates, gate)
            gates.flipped[count] = gate
            return count + 1
    return count


@helper
def _repairing_gate(gates: Gates, count: int, row: int) -> int:
    """Return a random gate whose flip reduces the row's violation, or -1."""
    first = gates.members.first[row]
    size = gates.members.first[row + 1] - gates.members.first[row]
    best = -1
    most = 0.0
    start = int(draw(gates.random_state) * size)
    for step in range(min(size, _TRIES)):
        entry = first + (start + step) % size
        gate = gates.members.place[entry]
        if gates.on[gate] == (gates.members.value[entry] > 0) and _is_fresh(gates, count, gate):
            priority = gates.flip_weight[gate] / draw(gates.random_state)
            if priority > most:
                best, most = gate, priority
    return best


@helper
def _repair(gates: Gates, count: int) -> tuple[int, bool]:
    """Flip gates until no row is violated. Return the number of flips, and whether that worked.

    Short rows come first, so that a plant gets its pipeline before the budget is repaired.
    """
    while True:
        broken, shortest = -1, 2**31
        for gate in gates.flipped[:count]:
            for row in gates.rows.place[gates.rows.first[gate] : gates.rows.first[gate + 1]]:
                size = gates.members.first[row + 1] - gates.members.first[row]
                if gates.room[row] < 0 and size < shortest:
                    broken, shortest = row, size
        gate = -1 if broken < 0 or count == MOST_FLIPS else _repairing_gate(gates, count, broken)
        if gate < 0:
            return count, broken < 0
        flip(gates, gate)
        gates.flipped[count], count = gate, count + 1


@helper
def change(gates: Gates) -> tuple[int, bool]:
    """Open or close a plant, usually in exchange for another, up to three times.

    Returns the number of gates flipped, and whether the design keeps its rows.
    """
    random_state, count, among = gates.random_state, 0, gates.weighted_plants
    for _ in range(3):
        on, before = draw(random_state) < 0.5, count
        count = _flip_one(gates, count, on, among)
        if count == before:
            break
        seed, way = gates.flipped[before], draw(random_state)
        if way < 0.85:
            same_kind = gates.weighted_plants[gates.same_kind[seed, 0] : gates.same_kind[seed, 1]]
            near = gates.near[seed, : 2 + int(draw(random_state) * (gates.near.shape[1] - 1))]
            count = _flip_one(gates, count, not on, near if way < 0.55 else same_kind)
        way = draw(random_state)
        if way < 0.55:
            break
        among = gates.around[gates.flipped[count - 1]] if way < 0.8 else gates.weighted_plants
    return _repair(gates, count)
