"""These functions convert between the values of a network's columns and a `Plan`."""

from dataclasses import replace

import numpy as np

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.instance.link_table import Links
from w2blp.instance.network import FLOWS, PIPELINE_GAS, PlantKind, Product
from w2blp.model.formulations.cycles import without_cycles
from w2blp.model.formulations.network import Network
from w2blp.model.formulations.paper import limited_points
from w2blp.model.formulations.pooling import unpooled
from w2blp.model.formulations.stores import stock_of
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Flow, Plan

# A flow below this share of its column's magnitude is rounding error, and must open no plant.
_TOLERANCE = 1e-11
_TOLERANCE_WITH_TINY_SHARES = 1e-13


def plan_of_flows(
    arrays: Arrays,
    flows: dict[Product, Flow],
    sizes: dict[PlantKind, Ints] | None = None,
    forced: dict[PlantKind, Bools] | None = None,
) -> Plan:
    """Return the plan that builds each plant and pipeline in the first period that uses it.

    Forced plants are built from the start. `forced` overrides the instance's for a kind of plant.
    """
    never = len(arrays.budgets)
    forced = {kind: sites.forced for kind, sites in arrays.sites.items()} | (forced or {})
    first = {kind: np.where(stands, 0, never) for kind, stands in forced.items()}
    # Both ends count, since a flow below the solver's tolerance may leave a plant without entering
    # it.
    for product, flow in flows.items():
        for kind, sites in zip(arrays.plants_at(product), flow.links, strict=True):
            if kind:
                np.minimum.at(first[kind], sites, arrays.period_of(flow.case))
    for kind, period in first.items():
        period[~arrays.sites[kind].is_plant] = never
    plan = Plan({kind: period < never for kind, period in first.items()}, {}, flows, built=first)
    for kind, size in (sizes or {}).items():
        plan.sizes[kind] = np.where(plan.open[kind], size, -1)
    for pipeline, gas in PIPELINE_GAS.items():
        flow = flows[gas]
        # A flow is in the order of its cases.
        cells = flow.origin * arrays.counts[FLOWS[gas].destination] + flow.destination
        earliest = np.unique(cells, return_index=True)[1]
        plan.pipelines[pipeline] = Links(flow.origin[earliest], flow.destination[earliest])
        plan.laid[pipeline] = arrays.period_of(flow.case[earliest])
    return plan


def per_site(network: Network, kind: PlantKind, values: Floats) -> Floats:
    """Return the values of a kind's binaries as periods × sites, with 0 where a site has none."""
    result = np.zeros((network.count("periods"), len(network.arrays.sites[kind])))
    result[:, network.sites(kind)] = values[network.open[kind]]
    return result


def plan_of(network: Network, values: Floats, *, keep_idle: bool = False) -> Plan:
    """Return the plan that `values` describe, without idle plants or pipelines unless `keep_idle`.

    The plan refers to the sites of `network.arrays`, which may be split by size.
    """
    arrays = network.arrays
    values = without_cycles(network, values)
    tolerance = _TOLERANCE_WITH_TINY_SHARES if arrays.has_tiny_shares else _TOLERANCE
    amounts = np.where(values > tolerance * network.linear.magnitude, values, 0.0)
    flows = {
        product: Flow.of(*flow.links, amounts[flow.column] * flow.factor, flow.feedstock, flow.case)
        for product, flow in network.flow.items()
    }
    if network.dispatch:
        flows["fertilizer"] = unpooled(network, flows["fertilizer"], amounts)
    stocks = {product: stock_of(network, product, amounts) for product in network.stores}
    sizes = {}
    for kind, columns in network.sized.items():
        offers = arrays.sites[kind].sizes
        chosen = values[columns[-1]] > 0.5
        sizes[kind] = np.full(len(arrays.sites[kind]), -1)
        sizes[kind][offers.site[chosen]] = offers.size[chosen]
    if not keep_idle:
        # Where each size is a site, the one chosen for a required plant stands even if idle.
        forced = {
            kind: required & (per_site(network, kind, values)[0] > 0.5)
            for kind, required in (network.split.required if network.split else {}).items()
        }
        return replace(plan_of_flows(arrays, flows, sizes, forced), stocks=stocks)
    plan = Plan({}, {}, flows, sizes, stocks=stocks)
    for kind in network.open:
        stands = per_site(network, kind, values) > 0.5
        plan.open[kind], plan.built[kind] = stands[-1], stands.argmax(axis=0)
    for pipeline, columns in network.built.items():
        links = network.pipelines[pipeline]
        stands = values[columns] > 0.5
        plan.pipelines[pipeline] = Links(links.origin[stands[-1]], links.destination[stands[-1]])
        plan.laid[pipeline] = stands.argmax(axis=0)[stands[-1]]
    return plan


def values_of_design(network: Network, plan: Plan) -> Floats:
    """Return column values that build the design of `plan`, as far as `network` allows."""
    arrays, linear = network.arrays, network.linear
    plan = network.split.apart(plan) if network.split else plan
    values = np.zeros(len(linear.cost))
    period = np.arange(len(arrays.budgets))[:, None]
    for kind, columns in network.open.items():
        sites = arrays.sites[kind]
        stands = plan.open[kind] & (plan.built_in(kind) <= period) | sites.forced
        stands &= sites.allowed
        values[columns] = stands[:, sites.is_plant]
        # A plant whose size is not on offer here gets the last one that is.
        offers, chosen = sites.sizes, np.full(len(sites), -1)
        chosen[offers.site] = np.arange(len(offers.site))
        same = np.flatnonzero(plan.size_of(kind)[offers.site] == offers.size)
        chosen[offers.site[same]] = same
        values[network.sized[kind][:, chosen[chosen >= 0]]] = stands[:, chosen >= 0]
    for pipeline, columns in network.built.items():
        links, costs = network.pipelines[pipeline], arrays.costs[f"{pipeline}_pipeline"]  # type: ignore[index]
        for start, end, laid in zip(*plan.pipelines[pipeline], plan.laid_in(pipeline), strict=True):
            own = np.flatnonzero(links.origin == start)
            fitting = own[links.destination[own] == end]
            if not fitting.size and pipeline == "grid":
                # The reduced formulation lacks this pipeline, so take the best-paying one that
                # costs no more.
                own = own[costs[start, links.destination[own]] <= costs[start, end]]
                own = own[~limited_points(arrays)[0][links.destination[own]]]
                fitting = own[np.argsort(arrays.gas_price[links.destination[own]])[-1:]]
            values[columns[laid:, fitting]] = 1.0
    return np.clip(values, linear.lower, linear.upper)
