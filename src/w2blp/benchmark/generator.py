"""`w2blp.generate`: a seeded random instance of one family."""

import math
import numbers
from dataclasses import replace

import numpy as np

from w2blp.analysis.studies.runner import ensure_count
from w2blp.benchmark import budgets, farm_families, paper_recipe
from w2blp.benchmark.families import ALL_TRAITS, FAMILIES, Family, RegionFamily
from w2blp.benchmark.traits import Size, Sketch, add_capacities, clustered
from w2blp.common import limits
from w2blp.common.errors import InputError, LimitError
from w2blp.instance.io import parse_instance
from w2blp.instance.models import Instance


def generate(
    family: str = "paper",
    *,
    sources: int | None = None,
    plant_sites: int | None = None,
    customers: int | None = None,
    seed: int = 0,
    min_injected: float = 0.7,
    budget: float | None = None,
    budget_fraction: float | None = None,
    scenarios: int | None = None,
    periods: int | None = None,
) -> Instance:
    """Return a random instance of `family`, the same for the same arguments and NumPy version.

    Sizes that are left out follow from `sources`, and there are as many injection points as
    customers. The budget is `budget` (`math.inf` for none), or `budget_fraction` of what an optimum
    with no budget spends, or else the family's own.

    The families of farming regions take a number of `scenarios` and of `periods`. They sell no LNG,
    so `customers` is only the number of their injection points.
    """
    if family not in FAMILIES:
        raise InputError(f"there is no family {family!r}; choose from {', '.join(FAMILIES)}")
    budgets.check_arguments(budget, budget_fraction)
    if not (isinstance(min_injected, numbers.Real) and 0 < min_injected <= 1):
        raise InputError(f"min_injected is {min_injected!r}; give a share above 0, up to 1")
    if family == "infeasible" and (budget, budget_fraction) != (None, None):
        raise InputError("the infeasible family sets its own budget; use the uneven family instead")
    ensure_count("seed", seed, 0)
    counts = {"sources": sources, "plant_sites": plant_sites, "customers": customers}
    for what, count in (counts | {"scenarios": scenarios, "periods": periods}).items():
        if count is not None:
            ensure_count(what, count)
    kind = FAMILIES[family]
    size = _size(sources or kind.sources, plant_sites, customers)

    name = generated_name(
        family,
        **counts,
        seed=seed,
        min_injected=min_injected,
        budget_fraction=budget_fraction,
        scenarios=scenarios,
        periods=periods,
    )
    about = {
        "description": f"Made-up data: {kind.summary}.",
        "licence": "CC0-1.0",
        "provenance": f"w2blp generate, family {family}, seed {seed}",
    }
    if isinstance(kind, RegionFamily):
        if budget_fraction is not None:
            raise InputError(
                f"the {family} family takes no budget fraction; give the budget itself"
            )
        kind = replace(kind, scenarios=scenarios or kind.scenarios, periods=periods or kind.periods)
        draft = _farm_region(kind, size, seed, min_injected, budget)
        return parse_instance(draft | about | {"name": name})
    if (scenarios, periods) != (None, None):
        raise InputError(f"the {family} family has no scenarios or periods; try harvests or staged")

    # A stream for each trait, so that one seed gives the same region in every family.
    layout, capacities, *streams = np.random.default_rng(seed).spawn(2 + len(ALL_TRAITS))
    region = kind.layout(size, layout)
    sketch = Sketch(region, paper_recipe.draft(region, min_injected))
    for trait, stream in zip(ALL_TRAITS, streams, strict=True):
        if trait in kind.traits:
            trait(sketch, stream)
    draft = sketch.finished() | about | {"name": name}
    instance = parse_instance(draft)

    if budget_fraction is not None:
        budget = budgets.paper_budget(instance, budget_fraction)
    elif budget is None:
        budget = _default_budget(family, kind, sketch, instance)
    if family == "capacitated":
        add_capacities(draft, budget, capacities)
        instance = parse_instance(draft)
    return instance.replace(budget=budgets.stated(budget))


def generated_name(
    family: str,
    *,
    sources: int | None,
    plant_sites: int | None,
    customers: int | None,
    seed: int,
    min_injected: float,
    budget_fraction: float | None,
    scenarios: int | None,
    periods: int | None,
) -> str:
    """Return the name that `generate` gives the instance, without the work of generating it."""
    kind = FAMILIES[family]
    size = _size(sources or kind.sources, plant_sites, customers)
    name = "{}-N{}M{}D{}-q{}-s{}".format(family, *size, paper_recipe.percent(min_injected), seed)
    if isinstance(kind, RegionFamily):
        counts = {"S": scenarios or kind.scenarios, "T": periods or kind.periods}
        return name + "".join(f"-{letter}{count}" for letter, count in counts.items() if count)
    if budget_fraction is not None:
        return f"{name}-k{paper_recipe.percent(budget_fraction)}"
    return name


def _farm_region(
    kind: RegionFamily, size: Size, seed: int, min_injected: float, budget: float | None
) -> paper_recipe.Draft:
    cases = (kind.scenarios or 1) * (kind.periods or 1)
    if cases > limits.MAX_CASES or (kind.scenarios or 1) * size.sources > limits.MAX_FACTORS:
        raise LimitError(
            f"{cases:,} scenarios × periods of {size.sources:,} sources are past the limits of "
            f"{limits.MAX_CASES:,} cases and {limits.MAX_FACTORS:,} factors; ask for fewer"
        )
    layout, details, years = np.random.default_rng(seed).spawn(3)
    draft = kind.draft(clustered(size, layout), min_injected, details)
    if budget is not None:
        draft["budget"] = budgets.stated(budget)
    if kind.scenarios:
        farm_families.add_scenarios(draft, kind.scenarios, years)
    if kind.periods:
        farm_families.add_periods(draft, kind.periods)
    return draft


def _default_budget(family: str, kind: Family, sketch: Sketch, instance: Instance) -> float:
    """Return the family's default budget, for a user who gave none."""
    if family == "infeasible":
        return budgets.fraction_of(sketch.least_setup_cost(), 0.98)
    if kind.budget_per_source is None:
        budget = budgets.paper_budget(instance, kind.budget_fraction)
    else:
        budget = budgets.fraction_of(len(instance.sources), kind.budget_per_source)
    if family == "paper":
        return budget
    # A fraction of a small region's spend may buy no network at all.
    return max(
        budget, math.ceil(1100 * (sketch.feasible_setup_cost or sketch.least_setup_cost())) / 1000
    )


def _size(sources: int, plant_sites: int | None, customers: int | None) -> Size:
    """Fill in the sizes that were left out, and refuse an instance that is past the limits."""
    n = int(sources)
    m = int(plant_sites or min(max(n // 5, 5), 200))
    d = int(customers or min(max(n // 10, 10), 100))
    if (n + m) ** 2 + 2 * m * d > limits.MAX_LINKS or d > limits.MAX_ENTITIES:
        raise LimitError(
            f"{n:,} sources, {m:,} plant sites and {d:,} customers are past the limits of "
            f"{limits.MAX_LINKS:,} links and {limits.MAX_ENTITIES:,} entries a list; ask for fewer"
        )
    return Size(n, m, d)
