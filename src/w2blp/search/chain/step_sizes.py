"""Step sizes scale each multiplier's move per unit of violation. They affect only speed."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.search.chain.deliveries import deliveries
from w2blp.search.chain.node import Node
from w2blp.search.chain.region import Region
from w2blp.search.kernels.lagrangian import Delivery


class Scales(NamedTuple):
    """These are the typical magnitudes of an instance's multipliers and loads."""

    haul: float  # what a unit of waste costs on its way to a digester
    fertilizer: float  # the extra unit cost of a typical open digester over the best one
    lng: Floats  # the same difference for LNG, per customer
    intake: Floats  # per site


def _spread(delivery: Delivery, open_count: int) -> Floats:
    """Estimate, per client, how much more its open site costs than its cheapest site."""
    if not delivery.cost.size:
        return np.zeros(len(delivery.share))
    finite = np.where(np.isfinite(delivery.cost), delivery.cost, np.nan)
    rank = int(2 * delivery.cost.shape[1] / max(open_count, 1))
    return np.nan_to_num(np.fmax.reduce(finite[:, : rank + 1], axis=1) - finite[:, 0])


def scales_of(region: Region, haul: float, design: Bools) -> Scales:
    """The scales, judged by a first design."""
    root = Node.root(region)
    fertilizer, lng = deliveries(region, root)
    counts = [int(design[kind].sum()) for kind in region.kinds.values()]
    sizes = [kind.stop - kind.start for kind in region.kinds.values()]
    # Where every digester serves alike, a first design's prices are already the best.
    flat = np.isfinite(fertilizer.cost).all() and not np.ptp(fertilizer.cost, axis=1).any()
    return Scales(
        haul,
        0.0 if flat else float(_spread(fertilizer, counts[1]).mean()) or haul / 10,
        np.maximum(_spread(lng, counts[2]), haul / 10),
        np.repeat(root.totals[[0, 0, 1], 1] / np.maximum(counts, 1), sizes),
    )


def _per(scale: ArrayLike, amount: Floats) -> Floats:
    return np.divide(scale, amount, out=np.zeros(amount.shape), where=amount > 0)


def step_sizes(region: Region, node: Node, scales: Scales, pair_source: Ints) -> Floats:
    """Return a step size for each row, with 0 for the feeds and for rows that the node lacks."""
    constants = region.parameters.chain
    layout, total = region.layout, region.total_waste
    step_size = np.zeros(layout.pair + len(pair_source))
    per_source = _per(scales.haul, region.waste)
    step_size[layout.supply : layout.fertilizer] = per_source
    step_size[layout.pair :] = per_source[pair_source]
    step_size[layout.fertilizer : layout.lng] = _per(
        scales.fertilizer, region.fertilizer_share * total
    )
    step_size[layout.lng : layout.capacity] = _per(scales.lng, region.lng_share * node.totals[1, 1])
    step_size[layout.off_grid] = constants.summed_step * scales.haul / total
    step_size[layout.collected] = step_size[layout.off_grid] if node.totals[0, 0] < total else 0.0

    allowed, intake = node.upper[: region.sites], scales.intake
    unit = np.full(region.sites, constants.summed_step * scales.haul)
    unit[region.liquefiers] = constants.summed_step * scales.lng @ region.lng_share
    most = np.where(np.isfinite(region.capacity), np.maximum(region.capacity, intake / 4), 0.0)
    least = np.where(region.min_intake > 0, np.maximum(region.min_intake, intake), 0.0)
    step_size[layout.capacity : layout.min_intake] = _per(unit, most * allowed)
    step_size[layout.min_intake : layout.balance] = _per(unit, least * allowed)
    loads = (intake * allowed)[region.digesters]
    step_size[layout.balance : layout.feed] = _per(
        constants.balance_step * scales.fertilizer, loads
    )
    return step_size
