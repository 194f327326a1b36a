"""This kernel anneals the gates of any model, solving each design's flows exactly."""

from typing import NamedTuple

import numpy as np

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.search.kernels.dual_simplex import (
    ENTRIES,
    TINY,
    Basis,
    Options,
    Scratch,
    Sparse,
    choose,
    reduced,
    solve,
)
from w2blp.search.kernels.gate_moves import Gates, change, flip
from w2blp.search.kernels.jit import ONE, copy, draw, helper, kernel, unsigned

# These are positions in Walk.state. The last is the mean error of a move's estimated cost.
COST, BEST, ESTIMATE_ERROR = range(3)
# A move whose flips cost far too much last time is usually skipped. Where fixed costs dominate,
# that saves nine evaluations in ten.
_ERROR_MARGIN = 2.0
_RETRY_CHANCE = 0.03


class Walk(NamedTuple):
    cost: Floats  # per gate
    behind: Sparse  # per gate: the options that it gates
    demand: Sparse  # per gate: what it adds to the rows' demands while it is on
    owner: Ints  # per row: the gate without which it is empty, or -1
    last: Basis  # the basis to restore after a rejected move
    best: Bools  # the cheapest design
    rise: Floats  # per gate: the last change in the dual objective from closing and opening it
    state: Floats


@helper
def _count_shut(walk: Walk, gates: Gates, data: Options, count: int, sign: int) -> None:
    for gate in gates.flipped[:count]:
        step = -sign if gates.on[gate] else sign
        for option in walk.behind.place[walk.behind.first[gate] : walk.behind.first[gate + 1]]:
            data.shut[option] += step


@helper
def _choose_again(walk: Walk, gates: Gates, data: Options, basis: Basis, gate: int) -> float:
    """Update the clients' choices for a flipped gate. Return the change in the dual objective."""
    sign = 1.0 if gates.on[gate] else -1.0
    price = basis.price
    demand = walk.demand
    rise = sign * walk.cost[gate]
    for entry in range(demand.first[gate], demand.first[gate + 1]):
        basis.short[demand.place[entry]] += sign * demand.value[entry]
        rise += sign * demand.value[entry] * price[demand.place[entry]]
    for option in walk.behind.place[walk.behind.first[gate] : walk.behind.first[gate + 1]]:
        client = data.client[option]
        choice = best = basis.choice[client]
        if data.shut[option] and option != choice:
            continue
        least = was = reduced(data, price, choice)
        first, end = option, option + ONE
        if data.shut[choice]:
            first = data.first[client]
            end = data.first[client + 1]
            least = np.inf
        for rival in range(first, end):
            if not data.shut[rival]:
                cost = reduced(data, price, rival)
                if cost < least - TINY:
                    best, least = unsigned(rival), cost
        if best != choice:
            choose(data, basis, client, best)
            rise += least - was
    return rise


@helper
def _copy_basis(origin: Basis, to: Basis, changed: Bools) -> None:
    size = len(origin.tie)
    copy(origin.tie, to.tie, size)
    copy(origin.price, to.price, size)
    copy(origin.norm, to.norm, size)
    copy(origin.flow, to.flow, size)
    for row in range(size):
        if changed[row]:
            copy(origin.inverse[row], to.inverse[row], size)
            changed[row] = False


@helper
def _solve_or_go_back(
    walk: Walk,
    gates: Gates,
    data: Options,
    basis: Basis,
    scratch: Scratch,
    value: float,
    enough: float,
) -> bool:
    """Reoptimise, and return whether the cost is below `enough`. If not, restore the basis."""
    last, state = walk.last, walk.state
    for row, option in enumerate(basis.tie):
        if option >= 0:
            client = data.client[option]
            if data.shut[option] or basis.choice[client] != last.choice[client]:
                basis.tie[row] = -1
    cost = solve(data, basis, scratch, value, enough)
    if cost == np.inf:
        # A rejected plant keeps its rows' new prices, so that it is rejected faster next time.
        for gate in gates.flipped:
            for row in range(len(walk.owner) if gate >= 0 and gates.on[gate] else 0):
                if walk.owner[row] == gate:
                    last.price[row] = basis.price[row]
        _copy_basis(last, basis, basis.changed)
        return False
    _copy_basis(basis, last, basis.changed)
    copy(basis.choice, last.choice, len(last.choice))
    state[COST] = cost
    if cost < state[BEST]:
        state[BEST] = cost
        copy(gates.on, walk.best, len(walk.best))
    return True


@helper
def _step(
    walk: Walk,
    gates: Gates,
    data: Options,
    basis: Basis,
    scratch: Scratch,
    count: int,
    allowed: float,
) -> bool:
    """Accept the flips if they raise the cost by less than `allowed`, and return whether so."""
    state, guess, rise = walk.state, 0.0, 0.0
    for gate in gates.flipped[:count]:
        guess += walk.rise[gate, int(gates.on[gate])]
    if (
        guess - _ERROR_MARGIN * state[ESTIMATE_ERROR] > allowed
        and draw(gates.random_state) > _RETRY_CHANCE
    ):
        return False
    gates.flipped[count:] = -1
    _count_shut(walk, gates, data, count, 1)
    for gate in gates.flipped[:count]:
        own = _choose_again(walk, gates, data, basis, gate)
        walk.rise[gate, int(gates.on[gate])], rise = own, rise + own
        scratch.counts[ENTRIES] += 5 * (walk.behind.first[gate + 1] - walk.behind.first[gate])
    if guess > -np.inf:
        state[ESTIMATE_ERROR] += 0.01 * (abs(rise - guess) - state[ESTIMATE_ERROR])
    value, enough = state[COST] + rise, state[COST] + allowed
    if value < enough and _solve_or_go_back(walk, gates, data, basis, scratch, value, enough):
        return True
    _count_shut(walk, gates, data, count, -1)
    copy(walk.last.choice, basis.choice, len(basis.choice))
    basis.short[:] = 0.0
    scratch.counts[ENTRIES] += (len(basis.choice) + len(basis.short)) // 8
    return False


@kernel
def anneal_gates(
    walk: Walk,
    gates: Gates,
    data: Options,
    basis: Basis,
    scratch: Scratch,
    temperature: float,
    work: int,
) -> bool:
    """Solve the current design, and then anneal until `scratch` has counted `work` entries.

    Returns False if the current design is infeasible.
    """
    gates.flipped[:] = -1
    if not _solve_or_go_back(walk, gates, data, basis, scratch, walk.state[COST], np.inf):
        return False
    while scratch.counts[ENTRIES] < work:
        count, kept = change(gates)
        scratch.counts[ENTRIES] += 200
        allowed = -temperature * np.log(draw(gates.random_state))
        if not (kept and count and _step(walk, gates, data, basis, scratch, count, allowed)):
            for gate in gates.flipped[:count]:
                flip(gates, gate)
    return True
