"""A few sites that are likely enough for some plan, for regions too large to search whole."""

import numpy as np
from scipy.sparse import csr_array, hstack

from w2blp.analysis.diagnosis.needs import with_gas_outlet
from w2blp.common.arrays import Bools
from w2blp.instance.link_table import LinkTable
from w2blp.instance.network import FLOWS, PLANT_LISTS, CostName
from w2blp.model.formulations.flow_limits import most_intake
from w2blp.model.network.arrays import Arrays, Sites

_COVERS = 2  # each place is reached by this many chosen sites, where it can be
_SPARE_CAPACITY = 1.5  # the chosen sites' capacity, as a multiple of the largest intake


def _cover(sites: Sites, usable: Bools, reaches: csr_array, intake: float) -> Bools:
    """Choose sites: greedy set covers of the columns of `reaches`, then capacity for `intake`."""
    chosen, usable = sites.forced.copy(), usable & sites.allowed
    price = sites.setup_cost + 1e-9 * (sites.setup_cost.max(initial=0.0) or 1.0)
    for _ in range(_COVERS):
        uncovered = np.ones(reaches.shape[1])
        while (gain := (reaches @ uncovered) * (usable & ~chosen) / price).any():
            best = gain.argmax()
            chosen[best] = True
            uncovered[reaches[[best]].indices] = 0.0
    for site in np.argsort(-np.minimum(sites.capacity, intake) / price):
        if sites.capacity[chosen].sum() >= _SPARE_CAPACITY * intake:
            break
        chosen[site] |= usable[site]
    return chosen


def shortlisted(arrays: Arrays) -> dict[CostName, LinkTable]:
    """The cost tables with only the links of shortlisted sites.

    This is a restriction, so a plan for these tables is a plan of the whole instance.
    """
    link = {name: costs.matrix() for name, costs in arrays.costs.items()}
    sites, has_waste = arrays.sites, arrays.supply.any(axis=(0, 2))
    usable = with_gas_outlet(arrays, ["grid_gas"])
    if not arrays.min_injected.any():
        usable |= with_gas_outlet(arrays, ["power_gas"])
    reaches_digester = arrays.costs["dow"].origins_of(usable)
    waste = arrays.total_supply.max()
    pretreatment = _cover(
        sites["pretreatment"], reaches_digester, link["waste"][has_waste].T.tocsr(), waste
    )
    fertilized = link["fertilizer"][:, arrays.fertilizer_share > 0]
    served = hstack([link["dow"][pretreatment].T, link["direct"][has_waste].T, fertilized], "csr")
    digesters = _cover(sites["digester"], usable, served, most_intake(arrays, "digester").max())
    kept = {
        "pretreatment_sites": pretreatment,
        "digester_sites": digesters,
        "liquefaction_sites": sites["liquefaction"].forced,
    }
    costs = {}
    for product, flow in FLOWS.items():
        # Gas may pass a site that has no plant.
        ends = (kept.get(PLANT_LISTS[kind]) if kind else None for kind in arrays.plants_at(product))
        costs[flow.table] = arrays.costs[flow.table].among(*ends)
    return costs
