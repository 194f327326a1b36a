"""Warnings about budgets, capacities and plant counts that are too small for any plan."""

import math
from collections.abc import Iterator
from functools import partial

from w2blp.common.json_paths import Fault, JsonPath
from w2blp.common.wording import figure
from w2blp.instance.dimensions import Conditions, Period, Size
from w2blp.instance.models import Instance, Site
from w2blp.instance.network import PLANT_LISTS

_shown = partial(figure, digits=9)  # enough to tell two close figures apart


def need_faults(instance: Instance) -> Iterator[Fault]:
    needs = [_needs(instance, period) for period in instance.periods or (None,)]
    most = {name: max(need[name] for need in needs) for name in PLANT_LISTS.values()}
    sizes = {size.id: size for size in instance.sizes}
    yield from _budget(instance, ("budget",), instance.budget, most)
    if instance.periods:
        first = instance.periods[0].budget
        yield from _budget(instance, ("periods", 0, "budget"), first, needs[0])
    for kind, name in PLANT_LISTS.items():
        sites, need = _allowed(instance, name), most[name]
        room = sum(_largest_capacity(site, sizes) for site in sites)
        standing = sum(site.status != "candidate" for site in sites)
        if need and not sites:
            yield (name,), "every site is excluded, so no plan exists"
        elif room < need * (1 - 1e-6):
            sent = f"any plan sends in {_shown(need)} or more"
            yield (name,), f"capacities sum to {_shown(room)}, but {sent}"
        least = max(standing, int(need > 0))
        if (limit := instance.policy.max_plants.get(kind, least)) < least:
            yield ("policy", "max_plants", kind), f"is {limit}, but any plan has {least} or more"


def _needs(instance: Instance, period: Period | None) -> dict[str, float]:
    """Return a lower bound on the intake of each kind of plant, in a scenario of high supply."""
    scenario = max(instance.scenarios, key=lambda each: each.supply_factor, default=None)
    conditions: list[Conditions] = [each for each in (period, scenario) if each]

    def own(owner: object, key: str, fallback: object) -> float:
        value = getattr(owner, key, None)
        return getattr(fallback, key) if value is None else value

    feedstocks: dict[str, object] = {each.id: each for each in instance.feedstocks} or {"": None}
    dried = {k: own(each, "dow_yield", instance.process) for k, each in feedstocks.items()}
    share = own(period, "min_collected", instance.policy)
    worth = dict.fromkeys(feedstocks, 1.0)
    if instance.policy.requirements == "combined":
        share *= own(period, "min_injected", instance.policy)
        for label, each in feedstocks.items():
            worth[label] = dried[label] * own(each, "biomethane_yield", instance.process)
    least_kept = min((1 - f.storage.loss for f in instance.feedstocks if f.storage), default=1.0)

    def supply(conditions: list[Conditions]) -> float:
        each_worth = {
            label: value * math.prod(each.feedstock_factors.get(label, 1) for each in conditions)
            for label, value in worth.items()
        }
        return math.prod(each.supply_factor for each in conditions) * math.fsum(
            math.prod(each.source_factors.get(source.id, 1) for each in conditions)
            * sum(
                amount * each_worth.get(k, 0)
                for k, amount in (source.supply or {"": source.waste or 0}).items()
            )
            for source in (instance.sources if share else ())
        )

    seasons = (each.weight * supply([*conditions, each]) for each in instance.seasons)
    waste = share / max(worth.values()) * (sum(seasons) if instance.seasons else supply(conditions))
    waste *= least_kept if instance.seasons[1:] else 1.0
    return dict.fromkeys(PLANT_LISTS.values(), 0.0) | {
        "pretreatment_sites": 0.0 if instance.costs.direct else waste,
        "digester_sites": waste * min(dried.values()),
    }


def _allowed(instance: Instance, name: str) -> list[Site]:
    return [
        site
        for site in getattr(instance, name)
        if site.status != "excluded" and site.setup_cost is not None
    ]


def _largest_capacity(site: Site, sizes: dict[str, Size]) -> float:
    def capacity(plant: Site | Size) -> float:
        return math.inf if plant.capacity is None else plant.capacity

    return min(capacity(site), max((capacity(sizes[s]) for s in site.sizes), default=math.inf))


def _budget(
    instance: Instance, path: JsonPath, budget: float | None, needs: dict[str, float]
) -> Iterator[Fault]:
    setup_costs = {size.id: size.setup_cost for size in instance.sizes}

    def charge(site: Site) -> float:
        cheapest = min((setup_costs[label] for label in site.sizes), default=0.0)
        return 0.0 if site.status == "existing" else site.setup_cost + cheapest

    least = 0.0
    for name, need in needs.items():
        sites = _allowed(instance, name)
        if required := [site for site in sites if site.status == "required"]:
            least += sum(map(charge, required))
        elif need:
            least += min(map(charge, sites), default=0.0)
    if budget is not None and budget < least * (1 - 1e-7):
        message = f"is {_shown(budget)}, but the plants of any plan cost at least {_shown(least)}"
        yield path, message + "; are budget and set-up costs in the same unit?"
