"""The generator's families by name, each with its traits and its budget."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from w2blp.benchmark import farm_families, haulage_traits
from w2blp.benchmark.budgets import PAPER_FRACTION
from w2blp.benchmark.paper_recipe import Draft, Region
from w2blp.benchmark.traits import (
    Layout,
    Trait,
    clustered,
    detours,
    missing_links,
    part_collected,
    spare_fertilizer,
    uneven_costs,
    uniform,
)


@dataclass(frozen=True)
class Family:
    """A family for the paper's problem: the paper's recipe, changed by `traits`."""

    summary: str
    traits: tuple[Trait, ...] = ()
    layout: Layout = clustered
    sources: int = 50
    budget_fraction: float = PAPER_FRACTION
    budget_per_source: float | None = None  # replaces the fraction, and so saves a solve


@dataclass(frozen=True)
class RegionFamily:
    """A family of farming regions, which set their own budget and sell no LNG."""

    summary: str
    draft: Callable[[Region, float, np.random.Generator], Draft] = farm_families.farming
    scenarios: int | None = None
    periods: int | None = None
    sources: int = 50


def _haulage_family(summary: str, *traits: Trait, budget: float = 0.7) -> Family:
    """Return a family in which haulage is most of the cost. `budget` is for each source."""
    return Family(summary, (haulage_traits.haulage_decides, *traits), budget_per_source=budget)


# `missing_links` comes last, since it prices a feasible network with the other traits in place.
TRAITS: tuple[Trait, ...] = (uneven_costs, detours, part_collected, spare_fertilizer, missing_links)
# A trait's position here selects its stream of random numbers, so a new trait must go last.
ALL_TRAITS: tuple[Trait, ...] = (
    *TRAITS,
    haulage_traits.haulage_decides,
    haulage_traits.dear_pipes,
    haulage_traits.flat_return,
    haulage_traits.three_fifths,
    haulage_traits.small_plants,
    haulage_traits.well_filled,
    haulage_traits.short_hauls,
    haulage_traits.one_route,
    haulage_traits.flat_costs,
    haulage_traits.on_a_grid,
    haulage_traits.identical_sites,
)
FAMILIES: dict[str, Family | RegionFamily] = {
    "paper": Family("the paper's recipe: uniform places and equal set-up costs", layout=uniform),
    "clustered": Family("sources in clusters, a few of them large"),
    "uneven": Family("uneven set-up costs and dear pipelines", (uneven_costs,)),
    "non-metric": Family("haulage with detours that break the triangle inequality", (detours,)),
    "part-collected": Family("only 70% of the waste must be collected", (part_collected,)),
    "spare-fertilizer": Family(
        "sources take back only part of the fertilizer", (spare_fertilizer,)
    ),
    "missing-links": Family("a longest haul, and roads that are shut", (missing_links,)),
    "mixed": Family("uneven, non-metric, part collected, spare fertilizer, missing links", TRAITS),
    "capacitated": Family("plant capacities that bind"),
    "tight-budget": Family(
        "uneven costs and a small budget", (uneven_costs,), budget_fraction=0.05
    ),
    "infeasible": Family("a budget 2% short of the cheapest workable network", (uneven_costs,)),
    "very-large": Family("clustered, by default with 5,000 sources", sources=5000),
    "haulage": _haulage_family("little LNG profit, so that haulage decides"),
    "small-plants": _haulage_family("haulage, with many small plants", haulage_traits.small_plants),
    "well-filled": _haulage_family(
        "small plants that must be 70% full",
        haulage_traits.small_plants,
        haulage_traits.well_filled,
    ),
    "three-fifths": _haulage_family(
        "haulage, with 60% to be collected", haulage_traits.three_fifths
    ),
    "short-hauls": _haulage_family(
        "haulage, where waste has 4% of its links", haulage_traits.short_hauls, budget=0.56
    ),
    "dear-pipes": _haulage_family(
        "pipelines that cost as much as plants", haulage_traits.dear_pipes, budget=0.56
    ),
    "flat-return": _haulage_family(
        "haulage, with one price for all fertilizer", haulage_traits.flat_return, budget=1.4
    ),
    "flat-costs": _haulage_family("flat or zero costs for all but DOW", haulage_traits.flat_costs),
    "tied-costs": _haulage_family(
        "equal farms and plants on a coarse lattice", haulage_traits.on_a_grid
    ),
    "identical-sites": _haulage_family(
        "sites that come in identical fours", haulage_traits.identical_sites
    ),
    "one-route": _haulage_family("each farm can only dry its own waste", haulage_traits.one_route),
    "farming": RegionFamily("feedstocks, direct haul, sizes, money, blend and land"),
    "depots": RegionFamily(
        "two levels of plants, with capacities and counts", farm_families.depots
    ),
    "carbon": RegionFamily(
        "farming, with emissions priced and capped", farm_families.with_emissions
    ),
    "harvests": RegionFamily("farming, in several scenarios", scenarios=4),
    "staged": RegionFamily("farming, built over several periods", periods=3),
    "networks": RegionFamily(
        "small digesters, gathering pipelines, stations and engines", farm_families.with_networks
    ),
    "seasons": RegionFamily(
        "farming through four seasons, with stores, tanks and nutrients", farm_families.with_seasons
    ),
}
