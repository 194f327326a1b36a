"""The rows that span a whole region, and so tie places together that no link joins.

Every part keeps the whole region's budget and limits on plants, which relaxes the instance. Its
bound therefore holds, but the parts' plans must fit those limits together. Any other tie that can
bind keeps the region from being divided.

A binding budget also gets a *price*, which the parts pay on top of the capital charge. The sum of
their bounds, less the price of the whole budget, is then a Lagrangian bound.
"""

from dataclasses import replace

import numpy as np

from w2blp.common.arrays import Floats, Ints
from w2blp.instance.network import FLOWS, PIPELINE_GAS
from w2blp.model.formulations.rules import limits_of
from w2blp.model.formulations.rules.quotas import Quota
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Plan
from w2blp.model.network.pricing import spending

# Set-up costs that add up to the budget must fit, whatever the order of the sum.
_ROUNDING = 1 + 1e-9


def is_indivisible(arrays: Arrays) -> bool:
    """Return whether a row other than the budget or a limit on plants ties all places together."""
    counts = arrays.counts
    sells_lng = counts["customers"] > 0 and counts["liquefaction_sites"] > 0
    caps = (limit for limit in limits_of(None) if not isinstance(limit, Quota))
    return (
        arrays.fertilizer == "shares"
        or (arrays.lng_share is not None and sells_lng)
        or (arrays.worst_case_weight > 0 and counts["scenarios"] > 1)
        or any(limit.is_set(arrays) for limit in caps)
        or _has_a_partial_quota(arrays)
    )


def _has_a_partial_quota(arrays: Arrays) -> bool:
    """Return whether a quota lets one place make up for another, which 0% and 100% do not."""
    quotas = [arrays.min_collected]
    if arrays.combined:
        quotas = [arrays.min_collected * arrays.min_injected]
    elif arrays.costs["liquefaction_pipeline"].count or arrays.costs["power_pipeline"].count:
        quotas.append(arrays.min_injected)
    return not np.isin(quotas, (0, 1)).all()


def budget_can_bind(arrays: Arrays) -> bool:
    """Return whether building everything at once could cost more than the budget."""
    plants = (each.setup_cost.sum() + each.sizes.setup_cost.sum() for each in arrays.sites.values())
    pipelines = (arrays.costs[FLOWS[gas].table].values.sum() for gas in PIPELINE_GAS.values())
    equipment = np.inf if arrays.equipment_costs.any() else 0.0
    return bool(sum(plants) + sum(pipelines) + equipment > arrays.budgets.min())


def shared_limits(arrays: Arrays) -> Floats:
    """Return the budget of each period, and then the most plants of each kind."""
    plants = [sites.max_plants for sites in arrays.sites.values()]
    return np.append(_ROUNDING * arrays.budgets, plants)


def usage(arrays: Arrays, plan: Plan) -> Floats:
    """Return what a plan takes of each of the `shared_limits`."""
    return np.append(spending(arrays, plan), [plan.open[kind].sum() for kind in arrays.sites])


def with_price(arrays: Arrays, price: float) -> Arrays:
    """Return the instance in which each unit of set-up cost costs `price` more a year."""
    # The chain's kernels know no capital charge, and `is_chain` reads the keys in use.
    used = arrays.used | {"finance"} if price else arrays.used
    return replace(arrays, capital_charge=arrays.capital_charge + price, used=used)


def clearing_price(costs: list[Floats], spends: list[Floats], budget: float) -> float:
    """Return the least price at which the cheapest plans of all parts fit the budget together."""

    def fits(price: float) -> bool:
        pairs = zip(costs, spends, strict=True)
        return sum(spend[(cost + price * spend).argmin()] for cost, spend in pairs) <= budget

    if not budget or fits(0.0):
        return 0.0
    # At the highest price, set-up costs outweigh all others.
    low, high = 0.0, 10 * sum(np.abs(cost).max() for cost in costs) / budget
    for _ in range(30):
        middle = (low + high) / 2
        low, high = (low, middle) if fits(middle) else (middle, high)
    return float(high)


def fitting_choice(costs: list[Floats], usages: list[Floats], limits: Floats) -> Ints | None:
    """Choose one plan of each part, so that all fit the limits. None means that none were found.

    The greedy choice starts from the cheapest plans. It then makes the swap that costs least for
    the excess that it removes, until there is no excess.
    """
    first = np.cumsum([0, *map(len, costs)])[:-1]
    part = np.repeat(np.arange(len(costs)), list(map(len, costs)))
    cost, used = np.concatenate(costs), np.concatenate(usages)
    chosen = first + [each.argmin() for each in costs]
    unit = used.max(axis=0) + 1e-30

    def excess(totals: Floats) -> Floats:
        return (np.maximum(totals - limits, 0.0) / unit).sum(axis=-1)

    while (before := excess(total := used[chosen].sum(axis=0))) > 0:
        removed = before - excess(total + used - used[chosen[part]])
        if not (swaps := np.flatnonzero(removed > 1e-9 * before + 1e-12)).size:
            return None
        swap = swaps[((cost - cost[chosen[part]])[swaps] / removed[swaps]).argmin()]
        chosen[part[swap]] = swap
    return chosen - first
