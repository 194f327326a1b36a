"""Whether an instance is the paper's chain, for which the chain's kernels are written.

Those kernels read no rows, and would pass over a rule that they do not know. So this lists the
keys that they can take, and an instance with any other key goes to the general relaxation.
"""

import math

from w2blp.common import limits
from w2blp.instance.network import CostName
from w2blp.model.network.arrays import Arrays

_YIELDS = "dow_yield", "biomethane_yield", "fertilizer_yield"
_SITE = "location", "setup_cost", "capacity", "min_intake", "status"
_FACTORS = "supply_factor", "feedstock_factors", "source_factors", "demand_factor"
_RULE = "rule", "rule.base", "rule.per_distance", "rule.inverse_distance"
TABLES: tuple[CostName, ...] = (
    "waste",
    "dow",
    "fertilizer",
    "lng",
    "liquefaction_pipeline",
    "grid_pipeline",
)
# Emissions, qualities and limits on land do nothing without a policy that is not listed here.
_KEYS = {
    "budget": (),
    "process": (*_YIELDS, "lng_yield"),
    "policy": ("min_collected", "min_injected", "requirements", "max_plants", "lng"),
    "feedstocks": (*_YIELDS, "emissions", "qualities"),
    "scenarios": ("weight", *_FACTORS),
    "periods": ("years", "budget", "min_collected", "min_injected", *_FACTORS),
    "sources": ("location", "waste", "supply", "fertilizer_share", "fertilizer_limit"),
    "pretreatment_sites": _SITE,
    "digester_sites": _SITE,
    "liquefaction_sites": _SITE,
    "injection_points": ("location",),
    "customers": ("location", "demand", "lng_share"),
    "existing_pipelines": (),
    "existing_pipelines.grid": ("from", "to"),
    "existing_pipelines.liquefaction": ("from", "to"),
    "costs": (),
    **{
        f"costs.{table}": ("matrix", *_RULE, "distances", "max_distance", "emissions")
        for table in TABLES
    },
}
_KNOWN = {*_KEYS, *(f"{part}.{key}" for part, keys in _KEYS.items() for key in keys)}


def is_chain(arrays: Arrays) -> bool:
    """Return whether the instance is the paper's problem, which the chain's kernels can solve.

    It has one feedstock and one case, pretreats all waste, has a quota, and costs only haulage.
    A user's additions are not looked at.
    """
    if not arrays.used <= _KNOWN or arrays.supply[:, 0].size > 1:
        return False
    # The kernels' tables are dense, so they may be no larger than a fully linked region's.
    if sum(math.prod(arrays.costs[name].shape) for name in TABLES) > limits.MAX_LINKS:
        return False
    liquefies = arrays.most_liquefied[0] > 0
    # The kernels count on some waste being collected, and on some gas reaching the grid.
    collects = arrays.total_supply[0] * arrays.min_collected[0] > 0
    injects = arrays.min_injected[0] > 0 or not (liquefies or arrays.combined)
    return bool(collects and injects and (arrays.lng_share is not None or not liquefies))
