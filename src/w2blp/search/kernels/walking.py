"""Simulated annealing over the gates of any model, with each design's flows solved exactly."""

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
from w2blp.search.kernels.flips import Gates, change, flip
from w2blp.search.kernels.jit import ONE, copy, draw, helper, kernel, unsigned

COST, BEST, SURPRISE = range(3)  # places in Walk.state; the last is a guess's usual error
# Flips that cost far too much last time are seldom priced again. Where fixed costs decide, that
# spares nine in ten.
_DOUBT, _ALL_THE_SAME = 2.0, 0.03


class Walk(NamedTuple):
    cost: Floats  # per gate
    behind: Sparse  # its options
    demand: Sparse  # what it adds to the rows' demands while it is on
    owner: Ints  # per row: the gate without which it is empty, or -1
    last: Basis  # the one to go back to
    best: Bools  # the cheapest design
    rise: Floats  # per gate: what closing and opening it last added at the basis's prices
    state: Floats


@helper
def _count_shut(walk: Walk, gates: Gates, it: Options, count: int, sign: int) -> None:
    for gate in gates.flipped[:count]:
        step = -sign if gates.on[gate] else sign
        for option in walk.behind.place[walk.behind.first[gate] : walk.behind.first[gate + 1]]:
            it.shut[option] += step


@helper
def _choose_again(walk: Walk, gates: Gates, it: Options, basis: Basis, gate: int) -> float:
    """Suit the choices to a flipped gate. Returns the change in the cost that the prices prove."""
    sign, price, demand = 1.0 if gates.on[gate] else -1.0, basis.price, walk.demand
    rise = sign * walk.cost[gate]
    for entry in range(demand.first[gate], demand.first[gate + 1]):
        basis.short[demand.place[entry]] += sign * demand.value[entry]
        rise += sign * demand.value[entry] * price[demand.place[entry]]
    for option in walk.behind.place[walk.behind.first[gate] : walk.behind.first[gate + 1]]:
        client = it.client[option]
        choice = best = basis.choice[client]
        if it.shut[option] and option != choice:
            continue
        least = was = reduced(it, price, choice)
        first, end = option, option + ONE
        if it.shut[choice]:
            first, end, least = it.first[client], it.first[client + 1], np.inf
        for rival in range(first, end):
            if not it.shut[rival]:
                cost = reduced(it, price, rival)
                if cost < least - TINY:
                    best, least = unsigned(rival), cost
        if best != choice:
            choose(it, basis, client, best)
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
    walk: Walk, gates: Gates, it: Options, basis: Basis, pad: Scratch, value: float, enough: float
) -> bool:
    last, state = walk.last, walk.state
    for row, option in enumerate(basis.tie):
        if option >= 0:
            client = it.client[option]
            if it.shut[option] or basis.choice[client] != last.choice[client]:
                basis.tie[row] = -1
    cost = solve(it, basis, pad, value, enough)
    if cost == np.inf:
        # A plant that stays closed keeps the prices that told against it, for the next time.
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
    walk: Walk, gates: Gates, it: Options, basis: Basis, pad: Scratch, count: int, allowed: float
) -> bool:
    """Take the flips if they cost less than is `allowed`."""
    state, guess, rise = walk.state, 0.0, 0.0
    for gate in gates.flipped[:count]:
        guess += walk.rise[gate, int(gates.on[gate])]
    if guess - _DOUBT * state[SURPRISE] > allowed and draw(gates.luck) > _ALL_THE_SAME:
        return False
    gates.flipped[count:] = -1
    _count_shut(walk, gates, it, count, 1)
    for gate in gates.flipped[:count]:
        own = _choose_again(walk, gates, it, basis, gate)
        walk.rise[gate, int(gates.on[gate])], rise = own, rise + own
        pad.counts[ENTRIES] += 5 * (walk.behind.first[gate + 1] - walk.behind.first[gate])
    if guess > -np.inf:
        state[SURPRISE] += 0.01 * (abs(rise - guess) - state[SURPRISE])
    value, enough = state[COST] + rise, state[COST] + allowed
    if value < enough and _solve_or_go_back(walk, gates, it, basis, pad, value, enough):
        return True
    _count_shut(walk, gates, it, count, -1)
    copy(walk.last.choice, basis.choice, len(basis.choice))
    basis.short[:] = 0.0
    pad.counts[ENTRIES] += (len(basis.choice) + len(basis.short)) // 8
    return False


@kernel
def anneal_gates(
    walk: Walk, gates: Gates, it: Options, basis: Basis, pad: Scratch, heat: float, work: int
) -> bool:
    """Solve the design as it is, or give up. Then take steps until `pad` has counted `work`."""
    gates.flipped[:] = -1
    if not _solve_or_go_back(walk, gates, it, basis, pad, walk.state[COST], np.inf):
        return False
    while pad.counts[ENTRIES] < work:
        count, kept = change(gates)
        pad.counts[ENTRIES] += 200
        allowed = -heat * np.log(draw(gates.luck))
        if not (kept and count and _step(walk, gates, it, basis, pad, count, allowed)):
            for gate in gates.flipped[:count]:
                flip(gates, gate)
    return True
