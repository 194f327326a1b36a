"""A design's cost is estimated quickly by sending everything to its cheapest open plant."""

from typing import NamedTuple

import numpy as np

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.search.chain.node import Node, Prices
from w2blp.search.chain.region import Region


class Estimate(NamedTuple):
    """This is a design's cost without intake limits, pipelines and the fertilizer balance.

    It is a lower bound for every plan that opens these plants or a subset of them.
    """

    cost: float
    prices: Prices  # multipliers that give about that cost as a bound
    totals: Floats  # waste collected and liquefied
    used: Bools  # the sites that are cheapest for some client, or forced


def _cheapest(costs: Floats, among: Bools, extra: Floats | None = None) -> tuple[Floats, Ints]:
    """Each row's least cost in the marked columns, and its column."""
    columns = np.flatnonzero(among)
    if not columns.size:
        return np.full(len(costs), np.inf), np.zeros(len(costs), dtype=int)
    costs = costs.take(columns, axis=1)
    if extra is not None:
        costs += extra[columns]
    best = costs.argmin(axis=1)
    return costs[np.arange(len(costs)), best], columns[best]


def _finite(costs: Floats) -> Floats:
    finite = np.isfinite(costs)
    return np.where(finite, costs, costs[finite].max() if finite.any() else 0.0)


def _mean(costs: Floats, shares: Floats) -> float:
    return float(costs[shares > 0] @ shares[shares > 0])


def estimate_design(region: Region, design: Bools) -> Estimate:
    """Estimate the design whose open sites are marked. An unreachable quota costs infinity."""
    layout = region.layout
    sites, digesters, liquefiers = (design[kind] for kind in region.kinds.values())
    onward, outlet = _cheapest(region.onward, digesters)
    haul, site = _cheapest(region.haul, sites, onward)
    fertilizer, _ = _cheapest(region.fertilizer, digesters)
    lng, liquefier = _cheapest(region.lng, liquefiers)
    used = region.forced.copy()
    site = site[np.isfinite(haul) & (region.waste > 0)]
    used[site] = used[region.digesters.start + outlet[site]] = True
    used[region.liquefiers.start + liquefier[np.isfinite(lng)]] = True

    (least, most), (_, demanded) = Node.root(region).totals
    profit = _mean(lng, region.lng_share)
    if not np.isfinite(profit):
        profit = demanded = 0.0
    order = np.argsort(haul, kind="stable")
    order = order[np.isfinite(haul[order]) & (region.waste[order] > 0)]
    gathered = np.append(0.0, np.cumsum(region.waste[order]))
    paid = np.append(0.0, np.cumsum(region.waste[order] * haul[order]))
    knee = region.collection_for(demanded)
    collected = np.clip(np.append(gathered, knee), least, max(least, min(most, gathered[-1])))
    liquefied = np.minimum(region.liquefiable(collected), demanded)
    costs = np.interp(collected, gathered, paid) + profit * liquefied
    costs += _mean(fertilizer, region.fertilizer_share) * collected
    best = int(costs.argmin())

    rows = np.zeros(layout.pair)
    rows[layout.supply : layout.fertilizer] = -_finite(haul)
    if least < most and order.size:
        marginal = min(int(np.searchsorted(gathered[1:], collected[best])), len(order) - 1)
        rows[layout.collected] = haul[order[marginal]]
        rows[layout.supply : layout.fertilizer] = np.maximum(rows[layout.collected] - haul, 0.0)
    rows[layout.fertilizer : layout.lng] = _finite(fertilizer)
    rows[layout.lng : layout.capacity] = _finite(lng)
    return Estimate(
        float(costs[best]) if gathered[-1] >= least * (1 - 1e-9) else np.inf,
        Prices.of_rows(rows),
        np.array([collected[best], liquefied[best]]),
        used,
    )
