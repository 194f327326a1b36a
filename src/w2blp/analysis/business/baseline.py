"""What a region's existing plants would do if nothing were invested."""

from functools import lru_cache

from w2blp.common.errors import LimitError, SolverError
from w2blp.instance.models import Instance
from w2blp.instance.network import PLANT_LISTS
from w2blp.solution.accounts.ledger import Ledger

_NO_QUOTAS = {"min_collected": 0, "min_injected": 0, "max_emissions": None}
_NO_NUTRIENT_LIMITS: dict[str, dict[str, float]] = {"nutrient_limits": {}}


def has_existing_plants(instance: Instance) -> bool:
    sites = (site for name in PLANT_LISTS.values() for site in getattr(instance, name))
    return any(site.status == "existing" for site in sites)


@lru_cache(maxsize=1)
def without_investment(instance: Instance) -> Ledger | None:
    """The best plan that spends nothing, or None unless one is proven within a minute.

    The quotas and the limits on emissions and nutrients are lifted if no such plan keeps them.
    """
    from w2blp.solving.api import solve

    freed = {
        name: {s.id: {"status": "candidate"} for s in sites if s.status == "required"}
        for name in PLANT_LISTS.values()
        if (sites := getattr(instance, name))
    }
    equipment = {each.id: {"lower": 0} for each in instance.variables if each.setup_cost}
    region = instance.replace(budget=0, variables=equipment, **freed)
    try:
        if (plan := solve(region, gap=1e-6)).status == "infeasible":
            periods = {period.id: _NO_QUOTAS for period in region.periods}
            land = {s.id: _NO_NUTRIENT_LIMITS for s in region.sources if s.nutrient_limits}
            region = region.replace(periods=periods, sources=land, **_NO_QUOTAS)
            plan = solve(region, gap=1e-6)
    except (LimitError, SolverError):
        return None
    return Ledger(region, plan) if plan.status == "optimal" else None
