"""These functions bound the flows of a region, a place or a link over all feasible plans."""

import numpy as np

from w2blp.common.arrays import Floats, Ints
from w2blp.instance.link_table import Links
from w2blp.instance.network import FLOWS, PlantKind, Product
from w2blp.model.network.arrays import Arrays


def _has(arrays: Arrays, product: Product) -> bool:
    return arrays.costs[FLOWS[product].table].count > 0


def _per_waste(arrays: Arrays, dried: Floats, direct: Floats) -> Floats:
    """Return the larger yield per feedstock of the two routes, or `dried` if no haul is direct."""
    return np.maximum(dried, direct) if _has(arrays, "direct") else dried


def least_collected(arrays: Arrays) -> Floats:
    """Return a lower bound on the waste collected per year, with a margin for rounding."""
    share = 0.0 if arrays.combined else arrays.min_collected
    return (1 - 1e-9) * arrays.by_year(arrays.total_supply * share)


def most_intake(arrays: Arrays, kind: PlantKind) -> Floats:
    """Return an upper bound on the total intake of one kind of plant, per case.

    This is the paper's big-M value without its factor p, since a plan may collect all the waste.
    """
    if kind == "digester":
        return arrays.at_hand.sum(axis=1) @ _per_waste(arrays, arrays.yields.dow, np.ones(1))
    return arrays.at_hand.sum(axis=(1, 2)) if kind == "pretreatment" else arrays.gas_potential


def least_fertilizer(arrays: Arrays) -> Floats:
    """Return a lower bound on the fertilizer made in each case."""
    if arrays.counts["seasons"] > 1:  # the quota can be met in other seasons
        return np.zeros(arrays.counts["cases"])
    yields = arrays.yields
    gives = yields.dow * yields.fertilizer_of_dow
    if _has(arrays, "direct"):
        gives = np.minimum(gives, yields.fertilizer_of_direct)
    return least_collected(arrays) * gives.min()


def most_fertilizer(arrays: Arrays) -> Floats:
    """Return an upper bound on the fertilizer that is made or hauled in each case."""
    yields = arrays.yields
    each = _per_waste(arrays, yields.dow * yields.fertilizer_of_dow, yields.fertilizer_of_direct)
    if arrays.fertilizer == "land":  # tanks and pooling may put the whole year's in one season
        return arrays.all_at_once(arrays.supply.sum(axis=1) @ each)
    return arrays.at_hand.sum(axis=1) @ each


def most_fertilizer_made(arrays: Arrays) -> Floats:
    """Return an upper bound on the fertilizer that is made, as cases × digester sites."""
    yields = arrays.yields
    made = _per_waste(arrays, yields.fertilizer_of_dow, yields.fertilizer_of_direct).max()
    return np.minimum(most_fertilizer(arrays)[:, None], made * arrays.sites["digester"].capacity)


def _room_on_land(arrays: Arrays) -> Floats:
    """Return the most fertilizer that each source takes in a year, if it gives up its manure."""
    declared, _, spread = arrays.nutrients
    limiting = (declared > 0) & (spread >= 0).all(axis=1)
    room = arrays.numbers("sources.nutrient_limits")[:, limiting] / declared[limiting]
    return np.minimum(arrays.fertilizer_limit, room.min(axis=1, initial=np.inf))


def most_hauled(
    arrays: Arrays, product: Product, case: Ints, site: Ints, feedstock: Ints
) -> Floats:
    """Return the most that a plant can receive: its capacity, and what it can put into store."""
    plant = arrays.plants_at(product)[1]
    assert plant is not None
    capacity = arrays.sites[plant].capacity[site]
    if product not in arrays.storage:
        return capacity
    keeps, loss, _ = arrays.storage[product]
    stocked = arrays.share_of_year[case] * (1 - loss[feedstock])  # of a unit that is put
    room = arrays.numbers(f"{FLOWS[product].destination}.storage_capacity")[site]
    # What is put in must also come out within the year.
    most = np.minimum(capacity + room / stocked, capacity / stocked)
    return np.where(keeps[feedstock], most, capacity)


def most_gas(arrays: Arrays) -> Floats:
    """Return the most gas that each digester site can make within its capacities."""
    sites = arrays.sites["digester"]
    return np.minimum(sites.gas_capacity, sites.capacity * arrays.yields.gas_of_dow.max())


def most_sold(arrays: Arrays) -> Floats:
    """Return the most LNG that can be sold, as cases × customers."""
    most = arrays.yields.lng[0] * arrays.most_liquefied[:, None]
    return np.minimum(most if arrays.lng_share is None else most * arrays.lng_share, arrays.demand)


def most_flow(
    arrays: Arrays, product: Product, links: Links, feedstock: Ints, case: Ints
) -> Floats:
    """Return an upper bound on the flow on each link, for the given feedstocks and cases."""
    origin, destination = links
    kind, yields = FLOWS[product], arrays.yields
    if kind.origin == "sources":
        most = arrays.supply[case, origin, feedstock]
    elif product == "dow":
        dried = np.minimum(
            arrays.at_hand.sum(axis=1)[case, feedstock],
            arrays.sites["pretreatment"].capacity[origin],
        )
        most = yields.dow[feedstock] * dried
    elif product == "fertilizer":
        most, share = most_fertilizer(arrays)[case], arrays.share_of_year[case]
        if arrays.fertilizer == "shares":
            most = most * arrays.fertilizer_share[destination]
        else:
            most = np.minimum(most, _room_on_land(arrays)[destination] / share)
        made = most_fertilizer_made(arrays)
        made = arrays.all_at_once(made) if arrays.fertilizer == "land" else made
        most = np.minimum(most, made[case, origin]) * arrays.spreading[case]
    elif product == "lng":
        most = most_sold(arrays)[case, destination]
        most = np.minimum(most, yields.lng[0] * arrays.sites["liquefaction"].capacity[origin])
    elif product == "liquefaction_gas":
        most = arrays.most_liquefied[case]
    elif kind.pipeline:
        most = arrays.gas_potential[case]
    else:
        most = arrays.most_mass[case]
    if kind.pipeline and not arrays.gathers:
        most = np.minimum(most, most_gas(arrays)[origin])
    if arrays.plants_at(product)[1]:
        most = np.minimum(most, most_hauled(arrays, product, case, destination, feedstock))
    return most
