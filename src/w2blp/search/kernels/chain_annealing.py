"""This kernel anneals the chain's plants and pipelines, solving each design's flows exactly."""

from typing import NamedTuple

import numpy as np

from w2blp.common.arrays import Floats, Ints
from w2blp.search.kernels.allocation import Allocation, Basis, Scratch, allocate
from w2blp.search.kernels.chain_moves import DRAWS_PER_MOVE, Design, Sites, connect, move
from w2blp.search.kernels.jit import copy, helper, kernel, unsigned

DRAWS = 2 * DRAWS_PER_MOVE + 2  # the random numbers for one step
# Places in Walk.state.
COST, OVERSPEND, BUDGET_PRICE, BEST, PIVOTS = range(5)
_TWO_MOVES = 0.15  # the chance that a step makes two moves
_PRICE_STEP = 0.0005  # the relative change in the budget's price per step


class Walk(NamedTuple):
    """This is the state of one annealing run.

    `design` and `basis` are views into row 0 of `wholes` and `reals`. Row 1 holds the last accepted
    state, so that a rejected move is undone by a copy.
    """

    design: Design
    last: Design
    basis: Basis
    wholes: Ints
    reals: Floats
    written: Ints  # per slot: the site whose costs the allocation holds
    best: Ints  # a copy of the design part of `wholes`, for the best design within the budget
    state: Floats


@helper
def _write(sites: Sites, walk: Walk, allocation: Allocation) -> None:
    """Update the allocation problem to match the design. `chain.slots` describes its layout."""
    site_of = walk.design.site
    pipes = walk.design.pipes
    price = walk.basis.price
    digesters = sites.first_slot[1]
    outlets = sites.first_slot[2]
    slots = sites.first_slot[3]
    rerouted = False
    for slot in range(slots - 1, -1, -1):
        served = slot if slot < digesters else slots + 1 + slot
        idle = 2 * slots + 1 + slot
        site, own = site_of[slot], allocation.takers[idle, 0]
        moved, stale = site != walk.last.site[slot], site != walk.written[slot]
        allocation.changed[slot] = allocation.changed[served] = allocation.changed[idle] = moved
        if stale:
            walk.written[slot], hauls = site, sites.serving[site]
            costs = allocation.cost[
                served, allocation.takers[served, 0] : allocation.takers[served, 1]
            ]
            for client in range(len(costs)):
                costs[client] = hauls[client]
            allocation.amount[own] = sites.capacity[site] - sites.min_intake[site]
            allocation.amount[own + 1] = sites.min_intake[site]
            allocation.demand[allocation.rows[idle, 0]] = sites.capacity[site]
            allocation.demand[allocation.rows[idle, 1]] = sites.capacity[site]
        if digesters <= slot < outlets:
            digester = unsigned(slot - digesters)
            rerouted = rerouted or stale
            for outlet in range(pipes.shape[1]):
                laid = pipes[digester, outlet]
                to = unsigned(outlets + outlet)
                allocation.changed[idle] |= laid != walk.last.pipes[digester, outlet]
                # A tiny perturbation breaks ties between outlets.
                allocation.cost[to, own] = allocation.cost[to, own + 1] = (
                    1e-10 * slot * to if laid else np.inf
                )
        elif slot < digesters and (stale or moved or rerouted):
            least = np.inf
            for to in range(digesters, outlets):
                haul = sites.link[site_of[to], site]
                allocation.cost[to, own] = allocation.cost[to, own + 1] = haul
                least = min(least, allocation.cost[to, own] - price[to])
            if moved and least < np.inf:
                # Starting from the plant's break-even price rejects most bad moves before any
                # pivot.
                price[slot] = -least


@kernel
def anneal(
    sites: Sites, walk: Walk, allocation: Allocation, scratch: Scratch, draws: Floats, pace: Floats
) -> None:
    """Take one step per row of `draws`. A walk's first step solves its start, or gives up.

    `pace` holds the temperature, the budget penalty and the budget. Spending has a price, which
    adapts to keep the walk near the budget. The penalty raises that price above the budget, and
    lowers it below.
    """
    (temperature, budget_penalty, budget) = pace
    state = walk.state
    wholes = walk.wholes
    for step in range(len(draws)):
        step_draws = draws[step]
        same, size = state[COST] < np.inf, len(walk.best)
        for turn in range((1 + (step_draws[-1] < _TWO_MOVES)) * same):
            move(sites, walk.design, step_draws[turn * DRAWS_PER_MOVE :])
        over = connect(sites, walk.design) - budget
        was = state[OVERSPEND]
        for place in range(size):
            same &= wholes[0, place] == wholes[1, place]
        if same:
            continue
        _write(sites, walk, allocation)
        charge = state[BUDGET_PRICE] * (over - was + budget_penalty * (abs(over) - abs(was)))
        cost, pivots = allocate(
            allocation,
            walk.basis,
            scratch,
            state[COST] - charge - temperature * np.log(step_draws[-2]),
        )
        if cost < np.inf:
            state[COST], state[OVERSPEND] = cost, over
            if over <= 0 and cost < state[BEST]:
                state[BEST] = cost
                copy(wholes[0], walk.best, size)
        elif state[COST] == np.inf:
            break
        kept, reals = int(cost == np.inf), walk.reals
        copy(wholes[kept], wholes[1 - kept], wholes.shape[1] if pivots else size)
        copy(reals[kept], reals[1 - kept], reals.shape[1] if pivots else len(walk.basis.price))
        state[BUDGET_PRICE] *= 1 + _PRICE_STEP * np.sign(state[OVERSPEND])
        state[PIVOTS] += pivots
