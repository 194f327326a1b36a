"""Bounds that need no solver: the least that any plan handles, and the most that limits allow.

They are means over a year, which is one scenario in one period, since stores and quotas let one
season make up for another.
"""

from collections.abc import Iterable

import numpy as np

from w2blp.common.arrays import Bools, Floats
from w2blp.instance.network import FLOWS, GAS, PLANT_KINDS, PlantKind, Product
from w2blp.model.formulations.rules.limit import Limit
from w2blp.model.network.arrays import Arrays, Sites


def quota_weights(arrays: Arrays) -> Floats:
    """For each feedstock, what one unit collected counts towards the collection quota."""
    gas = arrays.yields.gas_of_waste
    return gas if arrays.combined else np.ones_like(gas)


def quota(arrays: Arrays) -> Floats:
    """For each year, the share of the weighted supply that must be collected."""
    share = arrays.min_collected * (arrays.min_injected if arrays.combined else 1.0)
    return share[:: arrays.counts["seasons"]]


def least_kept(arrays: Arrays) -> Floats:
    """For each feedstock, the least share of what is hauled that plants take in, after losses."""
    stores = (storage for product, storage in arrays.storage.items() if product != "fertilizer")
    return 1 - np.max([np.zeros_like(arrays.yields.dow), *(each.loss for each in stores)], axis=0)


def per_unit_hauled(arrays: Arrays, per_unit_taken_in: Floats) -> Floats:
    """For each feedstock, the least that a figure of the intake comes to per unit hauled."""
    return np.minimum(per_unit_taken_in, per_unit_taken_in * least_kept(arrays))


def fractional_knapsack(costs: Floats, amounts: Floats, needed: Floats) -> Floats:
    """The least cost of taking at least `needed` from divisible `amounts`, at `costs` a unit.

    Whatever has a negative cost is taken in full.
    """
    order = np.argsort(costs, kind="stable")
    costs, amounts = costs[order], amounts[..., order]
    taken = np.clip(needed[..., None] - (np.cumsum(amounts, axis=-1) - amounts), 0, amounts)
    return np.where(costs < 0, amounts, taken) @ costs


def least_total(arrays: Arrays, per_unit: Floats) -> Floats:
    """For each year, the least total of a figure per unit hauled that meets the quota."""
    lots = arrays.by_year(arrays.supply.sum(axis=1)) * quota_weights(arrays)
    return fractional_knapsack(
        per_unit / quota_weights(arrays), lots, quota(arrays) * lots.sum(axis=1)
    )


def least_taken_in(arrays: Arrays, per_unit: Floats) -> Floats:
    """Return the same as `least_total`, for a figure per unit that plants take in."""
    return least_total(arrays, per_unit_hauled(arrays, per_unit))


def least_intakes(arrays: Arrays) -> dict[PlantKind, Floats]:
    """For each kind of plant that all waste must pass, its least intake in each year."""
    waste = least_taken_in(arrays, np.ones_like(arrays.yields.dow))
    dow = least_taken_in(arrays, arrays.yields.dow)
    if not arrays.costs["direct"].count and len(arrays.sites["pretreatment"]):
        return {"pretreatment": waste, "digester": dow}
    return {"digester": dow if len(arrays.sites["pretreatment"]) else waste}


def least_injected(arrays: Arrays) -> Floats:
    """For each year, the least gas that any plan injects."""
    if arrays.combined:
        return least_total(arrays, arrays.yields.gas_of_waste)
    return least_taken_in(arrays, arrays.yields.gas_of_waste) * arrays.by_year(arrays.min_injected)


def most_offered(arrays: Arrays, limit: Limit) -> Floats:
    """For each case, the sum of a limit over the places that a plan could use together."""
    figures = limit.stated(arrays)
    linked = np.zeros(figures.shape[1], dtype=bool)
    for flow in (FLOWS[product] for product in limit.counts):
        table = arrays.costs[flow.table]
        linked |= (
            table.destinations_of() if flow.destination == limit.places else table.origins_of()
        )
    if limit.plant is None:
        return figures[:, linked].sum(axis=1)
    sites = arrays.sites[limit.plant]
    largest_first = -np.sort(-figures[:, sites.allowed & sites.is_plant])
    plants = largest_first[:, : int(min(sites.max_plants, len(sites)))]
    return plants.sum(axis=1) + figures[:, linked & ~sites.is_plant].sum(axis=1)


def with_gas_outlet(arrays: Arrays, outlets: Iterable[Product]) -> Bools:
    """Which digester sites may open, and have a way for their gas to one of these outlets."""
    linked = np.zeros(len(arrays.sites["digester"]), dtype=bool)
    for gas in (FLOWS[product] for product in outlets):
        may_open = arrays.sites[PLANT_KINDS[gas.destination]].allowed
        linked |= arrays.costs[gas.table].origins_of(may_open)
    if arrays.gathers:
        linked = arrays.costs["gathering_pipeline"].reaching(linked)
    return linked & arrays.sites["digester"].allowed


def working_plants(arrays: Arrays) -> tuple[Bools, Bools]:
    """Which pretreatment sites and digester sites may open, and can send their products on."""
    digesters = with_gas_outlet(arrays, GAS.outputs)
    dries = arrays.sites["pretreatment"].allowed & arrays.costs["dow"].origins_of(digesters)
    return dries, digesters


def cut_off_from(arrays: Arrays, pretreatment: Bools | None, digesters: Bools | None) -> Bools:
    """Which sources have a link to none of these sites. None stands for all sites of its kind."""
    link = arrays.costs
    return ~(link["waste"].origins_of(pretreatment) | link["direct"].origins_of(digesters))


def least_setup(sites: Sites) -> Floats:
    """For each site, its set-up cost in its cheapest size."""
    added = np.where(np.isin(np.arange(len(sites)), sites.sizes.site), np.inf, 0.0)
    np.minimum.at(added, sites.sizes.site, sites.sizes.setup_cost)
    return sites.setup_cost + added


def least_cost_of_capacity(sites: Sites, needed: float) -> float:
    """A lower bound on the set-up cost of plants that can take in `needed` together."""
    capacity, offers = np.minimum(sites.capacity, needed), sites.sizes
    with np.errstate(divide="ignore", invalid="ignore"):
        rate = sites.setup_cost / capacity
        rate[offers.site] = np.inf
        cost_in_size = sites.setup_cost[offers.site] + offers.setup_cost
        sized = cost_in_size / offers.capacity.clip(0, needed)
    np.fmin.at(rate, offers.site, sized)
    usable = sites.allowed & np.isfinite(rate)
    return float(fractional_knapsack(rate[usable], capacity[usable], np.array(needed)))
