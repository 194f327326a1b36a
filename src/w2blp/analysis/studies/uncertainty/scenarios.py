"""Changes an instance's scenarios: a subset, the average year, or a random sample."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from w2blp.analysis.studies.rule_scope import has_variables, named_scenarios
from w2blp.analysis.studies.runner import ensure_count, ensure_share
from w2blp.common import limits
from w2blp.common.arrays import Floats
from w2blp.common.errors import InputError, LimitError
from w2blp.common.json_paths import quoted
from w2blp.instance.additions import ADDITIONS, AddedCost, Rule, Term
from w2blp.instance.costs import fertilizer_shares
from w2blp.instance.dimensions import Scenario
from w2blp.instance.models import Instance
from w2blp.model.network.from_instance import network_arrays
from w2blp.solving.running import ensure_instance


def indispensable_scenarios(instance: Instance) -> list[int]:
    """The indices of the scenarios that an added cost names, or a rule with added variables.

    Without one of those the objective would lack a part, or a variable might lack its limit.
    """
    entries: list[Rule | AddedCost] = [
        *instance.added_costs,
        *filter(has_variables, instance.rules),
    ]
    named = set().union(*map(named_scenarios, entries))
    return [at for at, scenario in enumerate(instance.scenarios) if scenario.id in named]


def with_scenarios(instance: Instance, weights: Mapping[int, float]) -> Instance:
    """Keep only the scenarios whose indices are in `weights`, and give them those weights.

    They must include the indispensable ones. A rule that names any other is left out, and a rule on
    the mean now limits the mean of these.
    """
    kept = [dict(instance.scenarios[at]) | {"weight": weights[at]} for at in sorted(weights)]
    ids = {scenario["id"] for scenario in kept}
    rules = [rule for rule in instance.rules if named_scenarios(rule) <= ids]
    return instance.replace(scenarios=kept, rules=rules)


def _renamed(entry: Rule | AddedCost, successors: Mapping[str, list[str]]) -> Rule | AddedCost:
    """Return a rule or a cost that names the successors of each scenario that it named."""

    def renamed(term: Term) -> Term:
        labels = dict.fromkeys(new for old in term.scenario or () for new in successors[old])
        return term.model_copy(update={"scenario": tuple(labels) or None})

    if not named_scenarios(entry):
        return entry
    conditions = {key: renamed(term) for key, term in entry if isinstance(term, Term)}
    return entry.model_copy(update={"terms": tuple(map(renamed, entry.terms)), **conditions})


def average_year(instance: Instance) -> Instance:
    """Replace the scenarios by one with the mean supplies, prices and demand.

    Periods and seasons stay. A rule about particular scenarios is left out, unless it has added
    variables. Then it applies to the average year, as every added cost does.
    """
    arrays = network_arrays(
        instance.replace(periods=(), seasons=(), **dict.fromkeys(ADDITIONS, ()))
    )
    weights, feedstocks = arrays.scenario_weight, [each.id for each in instance.feedstocks]
    # The mean of products of factors is no such product, so the supplies themselves change.
    supply = np.tensordot(weights, arrays.supply, 1).tolist()
    sources: dict[str, dict[str, Any]] = {
        source.id: {"supply": dict(zip(feedstocks, amounts, strict=True))}
        if feedstocks
        else {"waste": amounts[0]}
        for source, amounts in zip(instance.sources, supply, strict=True)
    }
    if arrays.fertilizer == "shares":
        for changes, share in zip(sources.values(), fertilizer_shares(instance), strict=True):
            changes["fertilizer_share"] = float(share)
    names = ["price_factor", "demand_factor"]
    if instance.power_sites:
        names.append("power_price_factor")
    mean = {
        name: float(weights @ [getattr(scenario, name) for scenario in instance.scenarios])
        for name in names
    }
    successors = {scenario.id: ["average"] for scenario in instance.scenarios}
    rules = (rule for rule in instance.rules if has_variables(rule) or not named_scenarios(rule))
    return instance.replace(
        sources=sources,
        scenarios=[{"id": "average", "weight": 1, **mean}],
        rules=[_renamed(rule, successors) for rule in rules],
        added_costs=[_renamed(cost, successors) for cost in instance.added_costs],
    )


def sample_scenarios(
    instance: Instance,
    count: int = 100,
    *,
    supply: float = 0.0,
    feedstock: float = 0.0,
    source: float = 0.0,
    price: float = 0.0,
    demand: float = 0.0,
    power_price: float = 0.0,
    seed: int = 0,
) -> Instance:
    """The instance with `count` equally likely scenarios in place of its own.

    Each spread is the standard deviation of a lognormal factor with mean 1: on all supply, on each
    feedstock, on each source, on gas and LNG prices, on demand and on the price of power. All are
    drawn independently. Scenarios that the instance has are drawn by their weight, and multiplied
    by these factors. A rule or a cost that names one of them then names those drawn from it.
    """
    ensure_instance(instance)
    ensure_count("count", count)
    ensure_count("seed", seed, 0)
    spreads = {"supply": supply, "feedstock": feedstock, "source": source}
    spreads |= {"price": price, "demand": demand}
    if instance.power_sites:
        spreads["power_price"] = power_price
    elif power_price:
        raise InputError("the instance has no power_sites, so no power price to vary")
    for name, spread in spreads.items():
        ensure_share(name, spread)
        if spread > 5:
            raise InputError(f"{name} is {spread!r}; give a share, such as 0.15 for 15%")
    if not any(spreads.values()):
        raise InputError(f"nothing varies; give a spread, such as 0.15, for {', '.join(spreads)}")
    if feedstock and not instance.feedstocks:
        raise InputError("the instance lists no feedstocks; give the spread for supply instead")
    factors = len(instance.sources) * bool(source) + len(instance.feedstocks) * bool(feedstock)
    cases = (len(instance.periods) or 1) * (len(instance.seasons) or 1)
    if count > (most := min(limits.MAX_CASES // cases, limits.MAX_FACTORS // max(factors, 1))):
        raise LimitError(f"count is {count:,}; this instance takes at most {most:,} scenarios")
    random = np.random.default_rng(seed)

    def varied(value: float, spread: float) -> float:
        sigma = np.sqrt(np.log1p(spread**2))
        return float(f"{value * random.lognormal(-(sigma**2) / 2, sigma):.5g}") if spread else value

    def drawn(number: int, base: Scenario) -> dict[str, Any]:
        label = f"{base.id[:100]} {number}".strip()
        scenario: dict[str, Any] = {"id": label, "weight": 1 / count}
        for name in ("supply", "price", "demand", "power_price"):
            key = f"{name}_factor"
            scenario[key] = varied(getattr(base, key), spreads.get(name, 0.0))
        for name in ("feedstock", "source"):
            given, spread = getattr(base, f"{name}_factors"), spreads[name]
            ids = [each.id for each in getattr(instance, f"{name}s")] if spread else given
            scenario[f"{name}_factors"] = {key: varied(given.get(key, 1.0), spread) for key in ids}
        return scenario

    bases = instance.scenarios or (Scenario(id="sample", weight=1),)
    ends: Floats = np.cumsum([base.weight for base in bases])
    # Evenly through the weights, so that each of the instance's own gets its share.
    picks = np.searchsorted(ends / ends[-1], (np.arange(count) + 0.5) / count)
    scenarios = [drawn(n, bases[at]) for n, at in enumerate(picks, 1)]
    successors: dict[str, list[str]] = {}
    for at, scenario in zip(picks, scenarios, strict=True):
        successors.setdefault(bases[at].id, []).append(scenario["id"])
    entries: list[Rule | AddedCost] = [*instance.rules, *instance.added_costs]
    for entry in entries:
        if lost := named_scenarios(entry) - successors.keys():
            raise InputError(
                f"{quoted(entry.id)} names the scenario {quoted(min(lost))}, whose weight is too "
                f"small for one of {count:,} to be drawn from it; raise the count or that weight"
            )
    return instance.replace(
        scenarios=scenarios,
        rules=[_renamed(rule, successors) for rule in instance.rules],
        added_costs=[_renamed(cost, successors) for cost in instance.added_costs],
    )
