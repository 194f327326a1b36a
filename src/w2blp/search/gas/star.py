"""A *star* restates a gas network so that each digester has a direct pipeline to an outlet.

That pipeline costs as much as the shortest path to the outlet, given that some of the network is
already paid for. A search of the star therefore sees what each plant adds to the tree.
"""

from dataclasses import replace

import numpy as np

from w2blp.common.arrays import Bools, Floats
from w2blp.instance.link_table import LinkTable
from w2blp.instance.network import FLOWS, PIPELINE_GAS
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Plan
from w2blp.search.gas.graph import first_nodes
from w2blp.search.gas.steiner_tree import PipeLayer


def _ways(layer: PipeLayer, weight: Floats, outlets: range, *parts: Floats) -> list[Floats]:
    """Return each of `parts` summed along the shortest paths by `weight`, as outlets × nodes."""
    arc = layer.shortest_paths(weight, outlets)
    sums = np.where(arc >= 0, np.array(parts)[:, arc], np.inf)
    sums[:, range(len(outlets)), outlets] = 0.0
    # Pointer jumping doubles the summed stretch of each path in every round.
    onward = np.where(arc >= 0, layer.arcs.destination[arc], np.arange(layer.nodes))
    for _ in range(layer.nodes.bit_length()):
        sums += np.take_along_axis(sums, onward[None], axis=2)
        onward = np.take_along_axis(onward, onward, axis=1)
    return list(sums)


def star(
    arrays: Arrays, layer: PipeLayer, paid: Floats, gas: float, allowed: Bools, start: Plan | None
) -> Arrays:
    """Return the star instance, with digesters only at `allowed` or forced sites.

    `paid` is the share of each arc's cost that is already paid, and `gas` a typical plant's output.
    Each digester may use its nearest outlets, and those that it has in `start`.
    """
    setup_cost = layer.setup_cost * (1 - layer.either_way(paid))
    weight = setup_cost + layer.tolls(gas)
    first, _ = first_nodes(arrays)
    sites = arrays.sites["digester"]
    allowed = (allowed & sites.allowed) | sites.forced
    costs, carrying = dict(arrays.costs), {}
    for kind, product in PIPELINE_GAS.items():
        flow = FLOWS[product]
        shape = costs[FLOWS[product].table].shape
        costs[flow.table] = LinkTable.empty(shape)
        if flow.passes or not shape[1]:
            continue
        outlets = range(first[kind], first[kind] + shape[1])
        ways = _ways(layer, weight, outlets, weight, setup_cost, layer.carrying)
        length, own, carried = (way[:, : shape[0]].T for way in ways)
        near = length.argsort(axis=1, kind="stable").argsort(axis=1) < layer.constants.outlets
        if start is not None:
            near[start.pipelines[kind]] = True
        costs[flow.table] = LinkTable.from_dense(np.where(near & allowed[:, None], own, np.inf))
        if layer.carrying.any():
            carrying[flow.table] = costs[flow.table].with_values(
                carried[costs[flow.table].links], missing=0.0
            )
    for name in ("direct", "dow"):
        costs[name] = costs[name].among(None, allowed)
    costs["fertilizer"] = costs["fertilizer"].among(allowed)
    return replace(
        arrays,
        used=arrays.used - {"costs.gathering_pipeline"},
        sites=arrays.sites | {"digester": replace(sites, allowed=allowed)},
        costs=costs,
        carrying=carrying,
    )
