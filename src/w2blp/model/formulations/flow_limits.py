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
    """Return a lower bound on the waste collected per case, with a margin for rounding."""
    return (1 - 1e-9) * arrays.total_supply * (0.0 if arrays.combined else arrays.min_collected)


def most_intake(arrays: Arrays, kind: PlantKind) -> Floats:
    """Return an upper bound on the total intake of one kind of plant, per case.

    This is the paper's big-M value without its factor p, since a plan may collect all the waste.
    """
    if kind == "digester":
        return arrays.supply.sum(axis=1) @ _per_waste(arrays, arrays.yields.dow, np.ones(1))
    return arrays.total_supply if kind == "pretreatment" else arrays.gas_potential


def least_fertilizer(arrays: Arrays) -> Floats:
    """Return a lower bound on the fertilizer made in each case."""
    yields = arrays.yields
    gives = yields.dow * yields.fertilizer_of_dow
    if _has(arrays, "direct"):
        gives = np.minimum(gives, yields.fertilizer_of_direct)
    return least_collected(arrays) * gives.min()


def most_fertilizer(arrays: Arrays) -> Floats:
    """Return an upper bound on the fertilizer made in each case."""
    yields = arrays.yields
    dried = yields.dow * yields.fertilizer_of_dow
    return arrays.supply.sum(axis=1) @ _per_waste(arrays, dried, yields.fertilizer_of_direct)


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
            arrays.supply.sum(axis=1)[case, feedstock],
            arrays.sites["pretreatment"].capacity[origin],
        )
        most = yields.dow[feedstock] * dried
    elif product == "fertilizer":
        most = most_fertilizer(arrays)[case]
        if arrays.fertilizer == "shares":
            most = most * arrays.fertilizer_share[destination]
        else:
            most = np.minimum(most, arrays.fertilizer_limit[destination])
        made = _per_waste(arrays, yields.fertilizer_of_dow, yields.fertilizer_of_direct).max()
        most = np.minimum(most, made * arrays.sites["digester"].capacity[origin])
    elif product == "lng":
        most = most_sold(arrays)[case, destination]
        most = np.minimum(most, yields.lng[0] * arrays.sites["liquefaction"].capacity[origin])
    elif product == "liquefaction_gas":
        most = arrays.most_liquefied[case]
    elif kind.pipeline:
        most = arrays.gas_potential[case]
    else:
        most = arrays.total_supply[case]  # no product outweighs the waste that it comes from
    if kind.pipeline and not arrays.gathers:
        most = np.minimum(most, most_gas(arrays)[origin])
    if plant := arrays.plants_at(product)[1]:
        most = np.minimum(most, arrays.sites[plant].capacity[destination])
    return most
