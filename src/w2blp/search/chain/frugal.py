"""This greedy heuristic builds few plants, ignoring haulage. It needs no compiled kernel."""

import numpy as np

from w2blp.common.arrays import Bools, Floats
from w2blp.search.chain.node import Node
from w2blp.search.chain.region import Region


def _cover(
    costs: Floats, amounts: Floats, needed: float, price: Floats, room: Floats, given: Bools
) -> Floats:
    """Open sites greedily by intake per price until `needed` is assigned, and return the loads.

    `costs` is clients × sites, and `room` holds the capacities. The `given` sites are free.
    """
    linked, left = np.isfinite(costs), amounts.copy()
    reach, loads = left @ linked, np.zeros(len(price))
    # Ties go to the site with the lowest mean haulage cost.
    central = np.where(linked, costs, 0.0).sum(axis=0) / np.maximum(linked.sum(axis=0), 1)
    price = np.where(given, 0.0, price) + 1e-9 * (1 + central / (central.max() or 1.0))
    choices = linked.sum(axis=1)
    while needed > 1e-12 * amounts.sum():
        takes = np.minimum(np.minimum(reach, room), needed) * (loads == 0)
        if (worth := takes / price)[site := int(worth.argmax())] <= 0:
            break
        clients = np.flatnonzero(linked[:, site] & (left > 0))
        clients = clients[np.lexsort((costs[clients, site], choices[clients]))]
        taken = np.diff(np.minimum(np.cumsum(left[clients]), takes[site]), prepend=0.0)
        clients, taken = clients[taken > 0], taken[taken > 0]
        left[clients] = np.where(taken > (1 - 1e-12) * left[clients], 0.0, left[clients] - taken)
        reach -= taken @ linked[clients]
        loads[site], needed = takes[site], needed - takes[site]
    return loads


def frugal_design(region: Region, root: Node) -> Bools:
    """Return a design with no liquefaction, and with few other plants beyond the quota's needs."""
    sites, digesters = region.pretreatment, region.digesters
    design = root.lower[: region.sites].copy()
    room = region.capacity.copy()
    room[~root.upper[: region.sites]] = 0.0
    room[digesters][~root.upper[region.grid]] = 0.0
    room[sites][~np.isfinite(region.onward[:, room[digesters] > 0]).any(axis=1)] = 0.0
    price = region.outlay(design[digesters])
    needed = root.totals[0, 0]

    loads = _cover(region.haul, region.waste, needed, price[sites], room[sites], design[sites])
    design[sites] |= loads > 0
    steps = [(region.onward[loads > 0], loads[loads > 0], room[digesters])]
    if (shares := region.fertilizer_share).any():
        steps.append((region.fertilizer, shares, np.where(room[digesters] > 0, np.inf, 0.0)))
    for costs, amounts, most in steps:
        given = design[digesters]
        design[digesters] |= (
            _cover(costs, amounts, amounts.sum(), price[digesters], most, given) > 0
        )
    return design
