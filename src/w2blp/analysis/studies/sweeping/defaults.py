"""The values that a sweep picks itself: a tornado's grid, and the range of emissions."""

from typing import Any

import numpy as np

from w2blp.analysis.studies.sweeping.applying import current, stated
from w2blp.analysis.studies.sweeping.own_parameters import own_scales
from w2blp.analysis.studies.sweeping.parameters import Value, parameter, tidy
from w2blp.common.errors import InputError
from w2blp.common.wording import rounded
from w2blp.instance.models import Instance
from w2blp.model.formulations.rules.emissions import MAX_EMISSIONS
from w2blp.model.network.from_instance import network_arrays
from w2blp.solution.accounts.scope import has_emissions
from w2blp.solution.models import Solution
from w2blp.solution.stopping import cut_short
from w2blp.solution.to_plan import to_plan
from w2blp.solving.api import solve

AUTO = "auto"
EMISSIONS_CAP = MAX_EMISSIONS.key
_SWING = 0.2
_TORNADO_PARAMETERS = (
    *("gas_price_scale", "feedstock_price_scale", "lng_profit_scale", "haulage_cost_scale"),
    *("setup_cost_scale", "fixed_cost_scale", "unit_cost_scale", "waste_scale", "demand_scale"),
    *("budget_scale", "carbon_price", "interest_rate"),
    *("power_price_scale", "heat_price_scale", "carrying_cost_scale", "storage_cost_scale"),
)
_CAPS = 7
# A carbon price at which emissions outweigh all other money this many times.
_PROHIBITIVE = 100


def tornado_grid(instance: Instance) -> dict[str, list[Value]]:
    """Make a tornado's grid: a fifth less and a fifth more of each price, cost and amount."""
    grid: dict[str, list[Value]] = {}
    for name in _TORNADO_PARAMETERS:
        if any(current(instance, name)):
            varied, value = parameter(name), float(stated(instance, name) or 0)
            most = np.inf if varied.scales else varied.key.most or np.inf
            grid[name] = [min(tidy(value * (1 + side * _SWING)), most) for side in (-1, 1)]
    return grid | {name: [1 - _SWING, 1 + _SWING] for name in own_scales(instance)}


def _solved(instance: Instance, options: dict[str, Any]) -> Solution:
    solution = solve(instance, **options)
    if solution.run is not None and solution.run.stop_reason == "interrupted":
        raise KeyboardInterrupt
    return solution


def emission_caps(instance: Instance, options: dict[str, Any]) -> list[Value]:
    """Choose evenly spaced caps, from the cleanest plan's emissions to the cheapest plan's.

    This takes two solves.
    """
    if not has_emissions(instance):
        raise InputError(f"{instance.name} has no emissions; give them to feedstocks or hauls")
    free = instance.replace(**{EMISSIONS_CAP: None})
    arrays, cheapest = network_arrays(free), _solved(free, options)

    def in_worst_case(solution: Solution) -> float:
        return float(MAX_EMISSIONS.used(arrays, to_plan(free, solution)).max())

    if not cheapest.has_plan or cheapest.cost_by_product is None:
        cause = f" (the search {cut_short(cheapest)})" if cut_short(cheapest) else ""
        raise InputError(
            f"{instance.name} with no cap ended as {cheapest.status}{cause}, so its range of "
            f"emissions is unknown; give values for {EMISSIONS_CAP}, or see `w2blp explain`"
        )
    most = in_worst_case(cheapest)
    turnover = sum(abs(cost) for _, cost in cheapest.cost_by_product)
    own = float((arrays.supply.sum(axis=1) @ np.abs(arrays.feedstocks.emissions)).max())
    most_revenue = float(np.abs(arrays.gas_price).max(initial=0.0) * arrays.gas_potential.max())
    price = _PROHIBITIVE * (turnover or most_revenue or 1.0) / (abs(most) or own or 1.0)
    cleanest = _solved(free.replace(carbon_price=min(price, 1e15)), options)
    # If that search fails, a guess will do: a cap that is too tight is only an infeasible row.
    least = in_worst_case(cleanest) if cleanest.has_plan else most - (abs(most) or own)
    caps = np.linspace(min(least, most), most, _CAPS)
    return list(dict.fromkeys(rounded(cap, 6, "up") for cap in caps))
