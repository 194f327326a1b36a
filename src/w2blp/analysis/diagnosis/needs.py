"""Bounds that need no solver: the least that any plan handles, and the most that limits allow."""

from collections.abc import Iterable

import numpy as np

from w2blp.common.arrays import Bools, Floats
from w2blp.instance.network import FLOWS, PLANT_KINDS, PlantKind, Product
from w2blp.instance.reach import reaching
from w2blp.model.formulations.rules.limit import Limit
from w2blp.model.network.arrays import Arrays, Sites


def counted(arrays: Arrays) -> Floats:
    """Per feedstock, what a unit collected counts towards the quota."""
    gas = arrays.yields.gas_of_waste
    return gas if arrays.combined else np.ones_like(gas)


def quota(arrays: Arrays) -> Floats:
    """Per case, the share of all that counts which must be collected."""
    return arrays.min_collected * (arrays.min_injected if arrays.combined else 1.0)


def cheapest_fill(costs: Floats, amounts: Floats, needed: Floats) -> Floats:
    """The least cost of `needed`, from parts of lots at `costs` a unit. Gains are all taken."""
    order = np.argsort(costs, kind="stable")
    costs, amounts = costs[order], amounts[..., order]
    taken = np.clip(needed[..., None] - (np.cumsum(amounts, axis=-1) - amounts), 0, amounts)
    return np.where(costs < 0, amounts, taken) @ costs


def least(arrays: Arrays, per_unit: Floats) -> Floats:
    """Per case, the least sum of a figure per feedstock, over all ways to meet the quota."""
    lots = arrays.supply.sum(axis=1) * counted(arrays)
    return cheapest_fill(per_unit / counted(arrays), lots, quota(arrays) * lots.sum(axis=1))


def least_intakes(arrays: Arrays) -> dict[PlantKind, Floats]:
    """Per case, for the kinds of plant that waste cannot avoid."""
    waste, dow = least(arrays, np.ones_like(arrays.yields.dow)), least(arrays, arrays.yields.dow)
    if np.isinf(arrays.costs["direct"]).all() and len(arrays.sites["pretreatment"]):
        return {"pretreatment": waste, "digester": dow}
    return {"digester": dow if len(arrays.sites["pretreatment"]) else waste}


def least_injected(arrays: Arrays) -> Floats:
    """Per case."""
    gas = least(arrays, arrays.yields.gas_of_waste)
    return gas if arrays.combined else gas * arrays.min_injected


def most_offered(arrays: Arrays, limit: Limit) -> Floats:
    """Per case, the sum of a limit over the places that a plan could use together."""
    figures = limit.stated(arrays)
    linked = np.zeros(figures.shape[1], dtype=bool)
    for flow in (FLOWS[product] for product in limit.counts):
        exists = np.isfinite(arrays.costs[flow.table])
        linked |= exists.any(axis=0 if flow.destination == limit.places else 1)
    if limit.plant is None:
        return figures[:, linked].sum(axis=1)
    sites = arrays.sites[limit.plant]
    largest_first = -np.sort(-figures[:, sites.allowed & sites.is_plant])
    plants = largest_first[:, : int(min(sites.max_plants, len(sites)))]
    return plants.sum(axis=1) + figures[:, linked & ~sites.is_plant].sum(axis=1)


def drained(arrays: Arrays, outlets: Iterable[Product]) -> Bools:
    """The digester sites that may open, and whose gas has a way to such an outlet that may."""
    linked = np.zeros(len(arrays.sites["digester"]), dtype=bool)
    for gas in (FLOWS[product] for product in outlets):
        may_open = arrays.sites[PLANT_KINDS[gas.destination]].allowed
        linked |= np.isfinite(arrays.costs[gas.table][:, may_open]).any(axis=1)
    if arrays.gathers:
        linked = reaching(np.isfinite(arrays.costs["gathering_pipeline"]), linked)
    return linked & arrays.sites["digester"].allowed


def least_setup(sites: Sites) -> Floats:
    """Per site, in its cheapest size."""
    added = np.where(np.isin(np.arange(len(sites)), sites.sizes.site), np.inf, 0.0)
    np.minimum.at(added, sites.sizes.site, sites.sizes.setup_cost)
    return sites.setup_cost + added


def least_cost_of_room(sites: Sites, needed: float) -> float:
    """A lower limit on what plants for this intake cost to set up."""
    room, offers = np.minimum(sites.capacity, needed), sites.sizes
    with np.errstate(divide="ignore", invalid="ignore"):
        rate = sites.setup_cost / room
        rate[offers.site] = np.inf
        sized = (sites.setup_cost[offers.site] + offers.setup_cost) / offers.capacity.clip(
            0, needed
        )
    np.fmin.at(rate, offers.site, sized)
    usable = sites.allowed & np.isfinite(rate)
    return float(cheapest_fill(rate[usable], room[usable], np.array(needed)))
