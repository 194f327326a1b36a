"""Changes an instance's scenarios: a subset, the average year, or a random sample."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from w2blp.analysis.studies.runner import ensure_count, ensure_share
from w2blp.common import limits
from w2blp.common.arrays import Floats
from w2blp.common.errors import InputError, LimitError
from w2blp.instance.costs import fertilizer_shares
from w2blp.instance.dimensions import Scenario
from w2blp.instance.models import Instance
from w2blp.model.from_instance import to_arrays
from w2blp.solving.running import ensure_instance


def with_scenarios(instance: Instance, weights: Mapping[int, float]) -> Instance:
    """Keep only the scenarios whose indices are in `weights`, and give them those weights."""
    kept = (dict(instance.scenarios[at]) | {"weight": weights[at]} for at in sorted(weights))
    return instance.replace(scenarios=list(kept))


def average_year(instance: Instance) -> Instance:
    """Replace the scenarios by one with the mean supplies, prices and demand. Periods stay."""
    arrays = to_arrays(instance.replace(periods=()))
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
    return instance.replace(sources=sources, scenarios=[{"id": "average", "weight": 1, **mean}])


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
    by these factors.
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
    if count > (most := min(limits.MAX_CASES, limits.MAX_FACTORS // max(factors, 1))):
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
    return instance.replace(scenarios=[drawn(n, bases[at]) for n, at in enumerate(picks, 1)])
