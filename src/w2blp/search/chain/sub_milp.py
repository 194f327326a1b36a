"""This module states a node as a MILP, which covers what the Lagrangian relaxation misses."""

from typing import NamedTuple

import numpy as np

from w2blp.backends.backend import LinearOptions
from w2blp.common.arrays import Bools, Floats
from w2blp.instance.link_table import Links
from w2blp.model.formulations.network import Network
from w2blp.model.formulations.rules.collection import collected
from w2blp.model.formulations.rules.lng import liquefied
from w2blp.model.formulations.strengthenings.links import link_bounds, switch_links
from w2blp.model.formulations.strengthenings.outlets import outlets
from w2blp.search.chain.column_generation import plant_prices
from w2blp.search.chain.node import Node
from w2blp.search.chain.path_model import PathColumns, path_model
from w2blp.search.chain.region import Region
from w2blp.search.context import Search
from w2blp.search.routing import Routing


class SubMilpResult(NamedTuple):
    """What the MILP found. The bound holds for the node's plans below the cutoff."""

    bound: float
    finished: bool  # whether the solver reached optimality or proved infeasibility
    routing: Routing = Routing(-np.inf)
    design: Bools | None = None  # the solution's plants, if it used a stand-in


def node_paths(region: Region, node: Node, margin: float) -> PathColumns:
    """The paths whose reduced cost is within `margin`, and a stand-in for the rest.

    The stand-in of a source and a digester costs as little as the cheapest path left out and
    needs no pretreatment plant, so the model is a relaxation however small the margin.
    """
    layout, waste, rows = region.layout, region.waste, node.prices.rows
    sites = np.flatnonzero(node.upper[region.pretreatment])
    sources = np.flatnonzero(waste > 0)
    final = node.lower[sites] & np.isinf(region.capacity[sites])
    has_min_intake = region.min_intake[sites] > 0
    price = plant_prices(region, node.prices)
    worth = np.zeros(region.fertilizer.shape)
    worth.flat[node.prices.pair_keys] = -node.prices.pair_values
    worth += (rows[layout.collected] - rows[layout.supply : layout.fertilizer])[:, None]
    haul = region.haul[np.ix_(sources, sites)]
    parts = []
    for digester in np.flatnonzero(node.upper[region.digesters]):
        cost = haul + region.onward[sites, digester]
        useful = np.isfinite(cost)
        useful &= has_min_intake | (cost <= cost[:, final].min(axis=1, initial=np.inf)[:, None])
        limit = (
            worth[sources, digester] - price[layout.digesters + digester] + margin / waste[sources]
        )
        listed = useful & (has_min_intake | (cost + price[sites] <= limit[:, None]))
        # A stand-in for a single path would be no smaller than the path.
        listed |= useful & ((useful & ~listed).sum(axis=1) == 1)[:, None]
        rest = np.where(useful & ~listed, cost, np.inf)
        row, column = np.nonzero(listed)
        parts.append((sources[row], sites[column], np.full(len(row), digester), cost[row, column]))
        row = np.flatnonzero(np.isfinite(rest).any(axis=1))
        column = rest[row].argmin(axis=1)
        site = np.where(final[column], sites[column], -1)
        parts.append((sources[row], site, np.full(len(row), digester), rest[row, column]))
    return PathColumns(*map(np.concatenate, zip(*parts, strict=True)))


def _fertilizer(region: Region, node: Node) -> Links:
    links = np.isfinite(region.fertilizer.T) & node.upper[region.digesters, None]
    return Links(*np.nonzero(links & (region.fertilizer_share > 0)))


def node_model(region: Region, node: Node, paths: PathColumns) -> Network:
    """The path model under the node's decisions."""
    allowed = node.upper[: region.sites]
    network = path_model(region, allowed, paths, _fertilizer(region, node), budgeted=True)
    linear = network.linear
    linear.lower[np.hstack(list(network.open.values()))] = node.lower[: region.sites]
    link_bounds(network)
    digesters = network.open["digester"][0, paths.digester]
    switch_links(network, "digester", paths.source, digesters, network.flow["dow"].column)
    outlets(network)
    grid = network.built["grid"][0]
    connected = network.pipelines["grid"].origin
    linear.lower[grid] = node.lower[region.grid][connected]
    linear.upper[grid] = node.upper[region.grid][connected]
    totals = np.append(collected(network).column, liquefied(network).column)
    limits = node.totals * np.array([[1.0], [region.gas_yield]])
    linear.lower[totals] = limits[:, 0] * (1 - 1e-11)
    linear.upper[totals] = np.minimum(linear.upper[totals], limits[:, 1] * (1 + 1e-11))
    for (fewest, most), column in zip(
        node.counts, (network.open[kind] for kind in region.kinds), strict=True
    ):
        linear.add_rows("count", 1, (0, column, 1.0), lower=fewest, upper=most)
    return network


def _stand_in_flow(network: Network, values: Floats) -> float:
    waste = network.flow["waste"]
    columns = waste.column[waste.destination < 0]
    return float((values[columns] / network.linear.magnitude[columns]).sum())


def solve_model(search: Search, network: Network, options: LinearOptions) -> SubMilpResult:
    """Solve a node's MILP, and then route the design that it found without stand-ins."""
    result = search.solve_milp(network.linear, options)
    bound = min(result.bound, options.cutoff)
    finished = result.status in ("optimal", "infeasible")
    if result.values is None:
        return SubMilpResult(bound, finished)
    design = np.concatenate([result.values[column[0]] > 0.5 for column in network.open.values()])
    used_stand_in = _stand_in_flow(network, result.values) > 1e-9
    waste = network.flow["waste"]
    network.linear.upper[waste.column[waste.destination < 0]] = 0.0
    routing = search.route(network, result.values)
    return SubMilpResult(bound, finished, routing, design if used_stand_in else None)
