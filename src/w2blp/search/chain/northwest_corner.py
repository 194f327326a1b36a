"""The north-west corner rule gives links on which a design's flows balance, at any cost.

The cheapest links alone may be infeasible, since tied costs all select the same few plants.
"""

import numpy as np

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.search.chain.region import Region


def northwest_corner(*amounts: Floats) -> list[Ints]:
    """Match the lists of amounts by the north-west corner rule, each scaled to a sum of 1.

    Returns one array per list, with that list's index in each matched combination.
    """
    if not all(each.sum() > 0 for each in amounts):
        return [np.zeros(0, dtype=int)] * len(amounts)
    ends = [np.cumsum(each) / each.sum() for each in amounts]
    cuts = np.unique(np.concatenate([[0.0], *ends]))
    middles = (cuts[1:] + cuts[:-1]) / 2
    return [np.searchsorted(each[:-1], middles) for each in ends]


def even_loads(region: Region, design: Bools) -> list[Floats]:
    """Return evenly spread intakes within the limits, for pretreatment plants and digesters."""
    kinds = region.pretreatment, region.digesters
    least = region.min_intake * design
    most = np.minimum(region.capacity, region.total_waste) * design
    total = min(region.total_waste, *(most[kind].sum() for kind in kinds))
    spans = [(least[kind], (most - least)[kind]) for kind in kinds]
    return [low + room * max(total - low.sum(), 0.0) / (room.sum() or 1.0) for low, room in spans]
