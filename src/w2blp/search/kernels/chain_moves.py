"""These annealing moves change the chain's design, using given random numbers in [0, 1).

A design has a number of *slots* for each kind of plant, and a last one for the grid. A kind is
0, 1 or 2, in the order of the chain.
"""

from typing import NamedTuple

import numpy as np

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.search.kernels.jit import helper, inlined

NONE = -1  # the site of an empty slot
DRAWS_PER_MOVE = 7  # the random numbers that one move uses


class Sites(NamedTuple):
    """These are the candidate sites by kind, followed by the grid and last by `NONE`."""

    serving: Floats  # the unit cost from each site to or from each source or customer
    link: Floats  # from a digester to a site: the haul of DOW, or the pipeline
    setup_cost: Floats
    capacity: Floats
    min_intake: Floats
    forced: Bools
    near: Ints  # for each kind, the sites that are nearest
    first_site: Ints  # per kind, and one more
    first_slot: Ints


class Design(NamedTuple):
    site: Ints  # per slot
    pipes: Ints  # digesters × outlets: the liquefaction plants, and the grid


@helper
def connect(sites: Sites, design: Design) -> float:
    """Give each optional plant a pipeline if it has none, and return the total set-up cost."""
    pipes, spent = design.pipes, 0.0
    digesters = design.site[sites.first_slot[1] :]
    outlets = design.site[sites.first_slot[2] :]
    for outlet in range(len(outlets)):
        fed, nearest, least = False, 0, np.inf
        for digester in range(len(pipes)):
            cost = sites.link[digesters[digester], outlets[outlet]]
            stranded = outlet == len(outlets) - 1 and not sites.forced[digesters[digester]]
            for other in range(outlet if stranded else 0):
                stranded &= pipes[digester, other] == 0
            pipes[digester, outlet] = (pipes[digester, outlet] | stranded) & (cost < np.inf)
            if pipes[digester, outlet]:
                fed, spent = True, spent + cost
            elif cost < least:
                nearest, least = digester, cost
        if least < np.inf and not (fed or sites.forced[outlets[outlet]]):
            pipes[nearest, outlet], spent = 1, spent + least
    for site in design.site:
        spent += sites.setup_cost[site]
    return spent


@helper
def _place(forced: Bools, sites: Ints, slot: int, site: int) -> bool:
    """Put `site` in the slot unless it is in use or the slot's plant is forced. Return success."""
    free = not forced[sites[slot]]
    for taken in sites:
        free &= taken != site or site == NONE
    if free:
        sites[slot] = site
    return free


@helper
def _move_plant(sites: Sites, design: Design, kind: int, draws: Floats) -> None:
    """Move a plant to a near or a random site, close it, or build one in an empty slot."""
    first = sites.first_slot[kind]
    end = sites.first_slot[kind + 1]
    pipes = design.pipes
    if first == end:
        return
    slot = first + int(draws[1] * (end - first))
    count = sites.first_site[kind + 1]
    old = design.site[slot]
    new = count - 1 - int(draws[2] * (count - sites.first_site[kind]))
    if old != NONE and draws[3] < 0.8:
        new = sites.near[old, kind, 1 + int(draws[2] ** 2 * (sites.near.shape[2] - 1))]
    elif old != NONE and draws[3] < 0.9:
        new = NONE
    if not _place(sites.forced, design.site, slot, new):
        return
    if kind == 2 and draws[4] < 0.5:
        for digester in range(len(pipes)):
            pipes[digester, slot - first] = 0
    if kind == 1 and draws[4] < 0.3:
        for outlet in range(pipes.shape[1]):
            pipes[slot - first, outlet] = 0
    # A digester's nearest pretreatment and liquefaction plants often move along with it.
    for other in range(0, 3 if kind == 1 and new != NONE else 0, 2):
        nearest = -1
        least = np.inf
        rank = int(4 * (2 * draws[5 + other // 2]) ** 3)
        for mate in range(sites.first_slot[other], sites.first_slot[other + 1]):
            apart = 0.0 if design.site[mate] == old else sites.link[old, design.site[mate]]
            if apart < least:
                nearest, least = mate, apart
        if nearest >= 0 and rank < 4:
            _place(sites.forced, design.site, nearest, sites.near[new, other, rank])


@helper
def _move_pipe(sites: Sites, design: Design, draws: Floats) -> None:
    """Toggle a pipeline, give a digester a single outlet, or swap two digesters' outlets."""
    pipes = design.pipes
    digesters = design.site[sites.first_slot[1] :]
    count, outlets = pipes.shape
    outlet = outlets - 1 if draws[1] < 0.15 else int(draws[2] * outlets)
    end = design.site[sites.first_slot[2] + outlet]
    digester = int(draws[3] * count)
    # The nearest of a few, since most feeds would be far too long.
    for place in range(4, 6 if outlet < outlets - 1 else 0):
        rival = int(draws[place] * count)
        if sites.link[digesters[rival], end] < sites.link[digesters[digester], end]:
            digester = rival
    if draws[1] < 0.4:
        pipes[digester, outlet] ^= 1
    elif draws[1] < 0.6:
        for each in range(outlets):
            pipes[digester, each] = each == outlet
    else:
        for step in range(count):
            other = (int(draws[6] * count) + step) % count
            if pipes[other, outlet] and other != digester:
                for each in range(outlets):
                    if each == outlet or draws[1] < 0.85:
                        given = pipes[other, each]
                        pipes[other, each] = pipes[digester, each]
                        pipes[digester, each] = given
                break


@inlined
def move(sites: Sites, design: Design, draws: Floats) -> None:
    """Apply one random move. Half of the moves change pretreatment plants, the commonest kind."""
    if draws[0] < 0.75:
        _move_plant(sites, design, int(draws[0] > 0.5) + int(draws[0] > 0.65), draws)
    else:
        _move_pipe(sites, design, draws)
