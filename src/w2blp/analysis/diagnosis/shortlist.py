"""A few sites that are likely enough for some plan, for regions too large to search whole."""

import numpy as np

from w2blp.analysis.diagnosis.needs import drained
from w2blp.common.arrays import Bools, Floats
from w2blp.instance.network import FLOWS, PLANT_LISTS, CostName
from w2blp.model.formulations.flow_limits import most_intake
from w2blp.model.network.arrays import Arrays, Sites

_COVERS = 2
_SPARE_CAPACITY = 1.5


def _cover(sites: Sites, usable: Bools, reaches: Bools, intake: float) -> Bools:
    """Greedy covers of the columns of `reaches`, then the cheapest capacity for `intake`."""
    chosen, usable = sites.forced.copy(), usable & sites.allowed
    price = sites.setup_cost + 1e-9 * (sites.setup_cost.max(initial=0.0) or 1.0)
    for _ in range(_COVERS):
        left = np.ones(reaches.shape[1], dtype=bool)
        while (gain := reaches[:, left].sum(axis=1) * (usable & ~chosen) / price).any():
            chosen[best := gain.argmax()] = True
            left &= ~reaches[best]
    for site in np.argsort(-np.minimum(sites.capacity, intake) / price):
        if sites.capacity[chosen].sum() >= _SPARE_CAPACITY * intake:
            break
        chosen[site] |= usable[site]
    return chosen


def shortlisted(arrays: Arrays) -> dict[CostName, Floats]:
    """The cost tables without the links of all other sites. Their plans are plans of the whole."""
    link = {name: np.isfinite(costs) for name, costs in arrays.costs.items()}
    sites, has_waste = arrays.sites, arrays.supply.any(axis=(0, 2))
    usable = drained(arrays, ["grid_gas"])
    if not arrays.min_injected.any():
        usable |= drained(arrays, ["power_gas"])
    drains, waste = link["dow"][:, usable].sum(axis=1) > 0, arrays.total_supply.max()
    dryers = _cover(sites["pretreatment"], drains, link["waste"][has_waste].T, waste)
    fertilized = link["fertilizer"][:, arrays.fertilizer_share > 0]
    served = np.hstack([link["dow"][dryers].T, link["direct"][has_waste].T, fertilized])
    digesters = _cover(sites["digester"], usable, served, most_intake(arrays, "digester").max())
    kept = {
        "pretreatment_sites": dryers,
        "digester_sites": digesters,
        "liquefaction_sites": sites["liquefaction"].forced,
    }
    costs = {}
    for product, flow in FLOWS.items():
        # Gas may pass a site that has no plant.
        start, end = (
            kept.get(PLANT_LISTS[kind], True) if kind else True
            for kind in arrays.plants_at(product)
        )
        both = np.reshape(start, (-1, 1)) & end
        costs[flow.table] = np.where(both, arrays.costs[flow.table], np.inf)
    return costs
