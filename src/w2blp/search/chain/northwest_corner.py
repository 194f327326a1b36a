"""Links on which a design's flows can balance, whatever they cost: the north-west corner rule.

The cheapest links alone may not do. With tied costs they all name the same few plants.
"""

import numpy as np

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.search.chain.region import Region


def northwest_corner(*amounts: Floats) -> list[Ints]:
    """Lay each list's amounts along one line; for each stretch, whose it is in each list."""
    if not all(each.sum() > 0 for each in amounts):
        return [np.zeros(0, dtype=int)] * len(amounts)
    ends = [np.cumsum(each) / each.sum() for each in amounts]
    cuts = np.unique(np.concatenate([[0.0], *ends]))
    middles = (cuts[1:] + cuts[:-1]) / 2
    return [np.searchsorted(each[:-1], middles) for each in ends]


def even_loads(region: Region, design: Bools) -> list[Floats]:
    """For pretreatment plants and digesters, intakes within their limits that take the most."""
    kinds = region.pretreatment, region.digesters
    least, most = (
        region.min_intake * design,
        np.minimum(region.capacity, region.total_waste) * design,
    )
    total = min(region.total_waste, *(most[kind].sum() for kind in kinds))
    spans = [(least[kind], (most - least)[kind]) for kind in kinds]
    return [low + room * max(total - low.sum(), 0.0) / (room.sum() or 1.0) for low, room in spans]
