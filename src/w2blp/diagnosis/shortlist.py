"""A few sites that are likely enough for some plan, for regions too large to search whole."""

import numpy as np

from w2blp.formulations.flow_limits import most_intake
from w2blp.network.arrays import Arrays, Bools, Floats, Sites
from w2blp.network.description import COST_ENDS, CostName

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
    on_grid = link["grid_pipeline"].any(axis=1) & sites["digester"].allowed
    drains, waste = link["dow"][:, on_grid].sum(axis=1) > 0, arrays.total_supply.max()
    dryers = _cover(sites["pretreatment"], drains, link["waste"][has_waste].T, waste)
    fertilized = link["fertilizer"][:, arrays.fertilizer_share > 0]
    served = np.hstack([link["dow"][dryers].T, link["direct"][has_waste].T, fertilized])
    digesters = _cover(sites["digester"], on_grid, served, most_intake(arrays, "digester").max())
    kept = {
        "pretreatment_sites": dryers,
        "digester_sites": digesters,
        "liquefaction_sites": sites["liquefaction"].forced,
    }
    costs = {}
    for name, (start, end) in COST_ENDS.items():
        table = arrays.costs[name]
        both = np.reshape(kept.get(start, True), (-1, 1)) & kept.get(end, True)
        costs[name] = np.where(both, table, np.inf) if table.size else table
    return costs
