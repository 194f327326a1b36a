"""The kernels see fertilizer and LNG as clients, each with its sites in order of cost."""

import numpy as np

from w2blp.common.arrays import Floats, Ints
from w2blp.search.chain.node import Node
from w2blp.search.chain.region import Region
from w2blp.search.kernels.lagrangian import Delivery


def _delivery(
    ranked: tuple[Ints, Floats], node: Node, kind: slice, share: Floats, most: float
) -> Delivery:
    order, cost = ranked
    allowed = node.upper[kind]
    kept = allowed[order]
    shape = (len(order), int(allowed.sum()))
    sites = order[kept].reshape(shape) + np.int32(kind.start)
    return Delivery(sites, cost[kept].reshape(shape), share, float(most))


def deliveries(region: Region, node: Node) -> tuple[Delivery, Delivery]:
    """Fertilizer and LNG, from the sites that the node allows."""
    collected, liquefied = node.totals[:, 1]
    return (
        _delivery(
            region.ranked_fertilizer, node, region.digesters, region.fertilizer_share, collected
        ),
        _delivery(region.ranked_lng, node, region.liquefiers, region.lng_share, liquefied),
    )
