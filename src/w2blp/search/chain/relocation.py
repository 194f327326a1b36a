"""Relocation moves each plant to the best site for its current flows, keeping its intake."""

import numpy as np

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.instance.network import FLOWS, PLANT_INTAKES, PLANT_LISTS, Product
from w2blp.model.network.plan import Flow, Plan
from w2blp.model.network.pricing import spending
from w2blp.search.chain.region import Region


def _ends(flows: dict[Product, Flow], places: str) -> list[tuple[Product, Ints, Ints, bool]]:
    """List the hauls at `places` as (product, own end, other end, whether they arrive there)."""
    return [
        (name, flow.links[side], flow.links[1 - side], bool(side))
        for name, flow in flows.items()
        for side in (0, 1)
        if FLOWS[name][side] == places
    ]


def _haulage(region: Region, flows: dict[Product, Flow], places: str, plant: int) -> Floats:
    """What the plant's flows would cost at each site."""
    cost = np.zeros(region.arrays.counts[places])
    for name, own, other, arriving in _ends(flows, places):
        table = region.costs[FLOWS[name].table]
        rows = (table if arriving else table.T)[other[own == plant]]
        cost += (flows[name].amount[own == plant, None] * rows).sum(axis=0)
    return cost


def relocated(region: Region, plan: Plan) -> tuple[Bools, float]:
    """Return the design with its plants relocated, and the saving with flows left unchanged."""
    design, saved = region.design_of(plan), 0.0
    flows = {
        name: flow._replace(origin=flow.origin.copy(), destination=flow.destination.copy())
        for name, flow in plan.flows.items()
        if not FLOWS[name].pipeline and FLOWS[name].table in region.costs
    }
    outlay = region.outlay(design[region.digesters])
    spare = max(region.budget - float(spending(region.arrays, plan)[0]), 0.0)
    for kind, span in region.kinds.items():
        sites = region.arrays.sites[kind]
        places = PLANT_LISTS[kind]
        is_open = design[span]
        price = outlay[span]
        arrivals = (plan.flows[name] for name in PLANT_INTAKES[kind])
        intakes = np.sum([np.bincount(it.destination, it.amount, len(sites)) for it in arrivals], 0)
        for plant in np.flatnonzero(is_open & ~region.forced[span]).tolist():
            cost = _haulage(region, flows, places, plant)
            intake = intakes[plant]
            fits = sites.allowed & ~is_open & (price <= price[plant] + spare)
            fits &= np.isclose(np.clip(intake, sites.min_intake, sites.capacity), intake, 1e-7, 0)
            site = int(np.where(fits, cost, np.inf).argmin())
            if fits[site] and cost[site] < cost[plant]:
                saved = saved + cost[plant] - cost[site]
                spare = spare + price[plant] - price[site]
                is_open[plant], is_open[site] = False, True
                for _, own, _, _ in _ends(flows, places):
                    own[own == plant] = site
    return design, saved
