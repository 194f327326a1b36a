"""`Arrays` holds an instance as NumPy arrays, indexed by position, for the solution methods.

A *year* is one scenario in one period, numbered period by period, and a *case* is one season of a
year. An instance that lists no feedstocks, scenarios, periods or seasons has one of each here. A
missing limit is infinite.

`Arrays.numbers` reads a key by its name, so a newly declared key needs no attribute here.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter
from typing import Any, Literal, NamedTuple

import numpy as np

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.instance.link_table import LinkTable
from w2blp.instance.network import (
    DOWNSTREAM,
    FLOWS,
    PLANT_KINDS,
    PLANT_LISTS,
    CostName,
    PlantKind,
    Product,
    Stored,
)
from w2blp.model.network.additions import Additions

# The keys that `Arrays` holds under an attribute, just as they are stated.
ATTRIBUTES = {
    "policy.min_collected": "min_collected",
    "policy.min_injected": "min_injected",
    "policy.max_emissions": "max_emissions",
    "sources.fertilizer_limit": "fertilizer_limit",
}


class Yields(NamedTuple):
    """Each array holds, per feedstock, the output of one unit of a plant's intake.

    Gas is net of own use and leakage.
    """

    dow: Floats
    gas_of_dow: Floats
    fertilizer_of_dow: Floats
    lng: Floats

    @property
    def gas_of_waste(self) -> Floats:
        """Return the gas from a unit of waste, which is the same with and without pretreatment."""
        return self.dow * self.gas_of_dow

    @property
    def fertilizer_of_direct(self) -> Floats:
        """Return the fertilizer from a unit of directly hauled waste, which keeps its water."""
        return self.dow * self.fertilizer_of_dow + 1 - self.dow


class Feedstocks(NamedTuple):
    """Each array has one entry per feedstock, for a unit of collected waste."""

    haulage_factor: Floats
    emissions: Floats


class Storage(NamedTuple):
    """What a store can keep. There is one entry per feedstock, or just one for a tank."""

    keeps: Bools
    loss: Floats
    cost: Floats


class Nutrients(NamedTuple):
    """There is one entry for each nutrient that the policy declares."""

    declared: Floats  # the most in a unit of fertilizer
    content: Floats  # nutrients × feedstocks
    spread: Floats  # the same, but 0 for a feedstock that is not spread where it arises


class Blend(NamedTuple):
    """The blend limits have one entry for each quality that the policy limits."""

    quality: Floats  # qualities × feedstocks
    least: Floats
    most: Floats


class Sizes(NamedTuple):
    """Each array has one entry per size that a site offers, sorted by site.

    Each limit is the tighter of the site's and the size's.
    """

    site: Ints
    size: Ints  # the position in the instance's list of sizes
    setup_cost: Floats  # the three costs come on top of the site's
    fixed_cost: Floats
    unit_cost: Floats
    capacity: Floats
    min_intake: Floats
    gas_capacity: Floats


@dataclass(frozen=True)
class Sites:
    """Each array has one entry per candidate site for one kind of plant.

    At a site that offers sizes, each limit is that of the most lenient size.
    """

    setup_cost: Floats  # 0 for an existing plant
    fixed_cost: Floats
    unit_cost: Floats
    capacity: Floats
    min_intake: Floats
    gas_capacity: Floats
    forced: Bools  # existing or required
    allowed: Bools  # not excluded
    is_plant: Bools  # False for an injection point that needs no station, and so has no binary
    sizes: Sizes
    max_plants: float

    def __len__(self) -> int:
        return len(self.setup_cost)


@dataclass(frozen=True)
class Arrays:
    """These arrays hold all the data of an instance, with defaults and cost rules expanded."""

    listed: frozenset[str]  # which of the `DIMENSIONS` it lists
    used: frozenset[str]  # the keys that it sets away from their default, as in `key_index.KEYS`
    supply: Floats  # cases × sources × feedstocks
    yields: Yields
    feedstocks: Feedstocks
    blend: Blend
    storage: dict[Stored, Storage]  # of the products that can be kept
    nutrients: Nutrients
    leak_emissions: float  # per unit of gas made
    fertilizer: Literal["shares", "land"] | None  # None: not planned
    fertilizer_share: Floats
    fertilizer_limit: Floats
    demand: Floats  # cases × customers
    lng_share: Floats | None  # None: any amount up to demand
    sites: dict[PlantKind, Sites]
    costs: dict[CostName, LinkTable]  # the gathering table has no columns unless `gathers`
    emissions: dict[CostName, LinkTable]  # per unit hauled, for the tables that have any
    carrying: dict[CostName, LinkTable]  # per unit of gas on each link, for tables that have any
    budgets: Floats  # per period: the most spent up to and including it
    equipment_costs: Floats  # the set-up cost of a unit of each of the instance's `variables`
    capital_charge: float  # the yearly cost of a unit of set-up cost
    carbon_price: float
    period_weight: Floats
    scenario_weight: Floats
    season_weight: Floats
    worst_case_weight: float
    price_factor: Floats  # this and the next five arrays are per case
    spreading: Bools
    power_price_factor: Floats
    min_collected: Floats
    min_injected: Floats
    max_emissions: Floats
    combined: bool  # whether the paper's single quota replaces the two separate ones
    other: dict[str, Floats]  # the numeric keys that nothing above holds, as `numbers` names them
    additions: Additions | None = None  # a user's variables, rules and costs

    def numbers(self, name: str) -> Floats:
        """Return the values of a numeric key, with infinity where the instance has None.

        "policy.KEY" has one for each case, with a period's own in place of the policy's.
        "sources.KEY", "digester_sites.KEY" and the like have one for each entry of that list, and
        "digester_sites.sizes.KEY" has one for each size on offer there, as in `Sizes`.
        "sources.prices" has a column for each feedstock, and "sources.nutrient_limits" one for each
        nutrient.
        """
        if name in self.other:
            return self.other[name]
        places, _, key = name.partition(".")
        if places in PLANT_KINDS:
            return attrgetter(key)(self.sites[PLANT_KINDS[places]])
        return getattr(self, ATTRIBUTES[name])

    def with_numbers(self, changes: Mapping[str, Floats]) -> "Arrays":
        """Return a copy in which each named key has the given values."""
        sites, other = dict(self.sites), dict(self.other)
        own: dict[str, Any] = {}
        for name, values in changes.items():
            places, *of_size, key = name.split(".")
            change: dict[str, Any] = {key: values}
            if name in other:
                other[name] = values
            elif kind := PLANT_KINDS.get(places):
                if of_size:
                    change = {"sizes": sites[kind].sizes._replace(**change)}
                sites[kind] = replace(sites[kind], **change)
            else:
                own[ATTRIBUTES[name]] = values
        return replace(self, **own, sites=sites, other=other)

    def alone(self, year: int) -> "Arrays":
        """Return one year as an instance of its own, with the cumulative budget of its period.

        A user's additions are left out, since they may tie the years together.
        """
        cases = np.flatnonzero(self.year_of(np.arange(len(self.supply))) == year)
        policy = [name for name in (*ATTRIBUTES, *self.other) if name.startswith("policy.")]
        return replace(
            self.with_numbers({name: self.numbers(name)[cases] for name in policy}),
            listed=self.listed - {"periods", "scenarios"},
            supply=self.supply[cases],
            demand=self.demand[cases],
            price_factor=self.price_factor[cases],
            spreading=self.spreading[cases],
            power_price_factor=self.power_price_factor[cases],
            budgets=self.budgets[self.period_of(cases[:1])],
            period_weight=np.ones(1),
            scenario_weight=np.ones(1),
            additions=None,
        )

    @property
    def gas_price(self) -> Floats:
        return self.other["injection_points.price"]

    @property
    def injection_capacity(self) -> Floats:
        return self.sites["injection"].capacity

    @property
    def needs_every_injection(self) -> bool:
        """Whether a user's rule or cost rules out the reduced formulation."""
        return self.additions is not None and self.additions.distinguishing is not None

    @property
    def gathers(self) -> bool:
        """Whether gathering pipelines are on offer. Gas may then pass any digester site."""
        return "costs.gathering_pipeline" in self.used

    def plants_at(self, product: Product) -> tuple[PlantKind | None, PlantKind | None]:
        """Return the kind of plant that a link needs at its origin and at its destination.

        An end that needs no plant gives None. A site that is not `is_plant` needs none either.
        """
        flow = FLOWS[product]
        start, end = (PLANT_KINDS.get(name) for name in flow.ends)
        return None if flow.pipeline and self.gathers else start, end

    @property
    def budget(self) -> float:
        """The most spent over all periods."""
        return float(self.budgets[-1])

    @cached_property
    def counts(self) -> dict[str, int]:
        """The length of each list, and the numbers of cases and years."""
        cases, sources, feedstocks = self.supply.shape
        return {
            "cases": cases,
            "years": cases // len(self.season_weight),
            "seasons": len(self.season_weight),
            "periods": len(self.period_weight),
            "scenarios": len(self.scenario_weight),
            "feedstocks": feedstocks,
            "sources": sources,
            **{PLANT_LISTS[kind]: len(sites) for kind, sites in self.sites.items()},
            DOWNSTREAM: len(self.sites["digester"]),
            "customers": self.demand.shape[1],
        }

    @cached_property
    def year_weight(self) -> Floats:
        return np.outer(self.period_weight, self.scenario_weight).ravel()

    @cached_property
    def case_weight(self) -> Floats:
        return np.outer(self.year_weight, self.season_weight).ravel()

    @cached_property
    def share_of_year(self) -> Floats:
        """Per case, the weight of its season."""
        return np.tile(self.season_weight, self.counts["years"])

    @property
    def has_unweighted_cases(self) -> bool:
        """Whether the objective may ignore some case's flows, as if only the worst one counts."""
        weight = self.case_weight
        return len(self.scenario_weight) > 1 and not ((1 - self.worst_case_weight) * weight).all()

    def period_of(self, case: Ints) -> Ints:
        return self.year_of(case) // len(self.scenario_weight)

    def scenario_of(self, case: Ints) -> Ints:
        return self.year_of(case) % len(self.scenario_weight)

    def season_of(self, case: Ints) -> Ints:
        return case % len(self.season_weight)

    def year_of(self, case: Ints) -> Ints:
        return case // len(self.season_weight)

    def parts_of(self, case: Ints) -> dict[str, Ints]:
        """Return the cases' positions in the lists of periods, scenarios and seasons."""
        return {
            "periods": self.period_of(case),
            "scenarios": self.scenario_of(case),
            "seasons": self.season_of(case),
        }

    def case_of(self, parts: Mapping[str, Ints]) -> Ints:
        """Return the cases that have these `parts_of`. A list that is left out gives its first."""
        year = parts.get("periods", 0) * len(self.scenario_weight) + parts.get("scenarios", 0)
        return np.asarray(year * len(self.season_weight) + parts.get("seasons", 0))

    def by_year(self, values: Floats) -> Floats:
        """Return each year's weighted mean of `values`, whose first axis is the cases."""
        seasons = values.reshape(self.counts["years"], len(self.season_weight), *values.shape[1:])
        return np.einsum("z,yz...->y...", self.season_weight, seasons)

    def over_the_year(self, values: Floats) -> Floats:
        """Return the same as `by_year`, but repeated for each case of the year."""
        return np.repeat(self.by_year(values), len(self.season_weight), axis=0)

    def all_at_once(self, values: Floats) -> Floats:
        """Return each case's rate if its whole year's `values` came in that one season."""
        return (self.over_the_year(values).T / self.share_of_year).T

    def keeps(self, product: Product) -> Bools:
        """Return, per feedstock, whether the plant can keep this product for a later season."""
        if product in self.storage:
            return self.storage[product].keeps
        return np.zeros(self.counts["feedstocks"], dtype=bool)

    @cached_property
    def at_hand(self) -> Floats:
        """Return the most of each supply that plants can take in, with what they have stored."""
        keeps = self.keeps("waste") | self.keeps("direct")
        return (
            np.where(keeps, self.all_at_once(self.supply), self.supply)
            if keeps.any()
            else self.supply
        )

    @cached_property
    def most_mass(self) -> Floats:
        """Per case, a bound on any product's total, as none outweighs the waste it comes from."""
        return self.all_at_once(self.total_supply) if self.storage else self.total_supply

    @cached_property
    def total_supply(self) -> Floats:
        """Return the total supply of waste in each case."""
        return self.supply.sum(axis=(1, 2))

    @cached_property
    def gas_potential(self) -> Floats:
        """Per case, the most gas that can be made, from its supply and from stores."""
        return self.at_hand.sum(axis=1) @ self.yields.gas_of_waste

    @cached_property
    def gas_in_supply(self) -> Floats:
        """Per case, the gas that its own supply could make."""
        return self.supply.sum(axis=1) @ self.yields.gas_of_waste

    @property
    def collects_everything(self) -> Bools:
        """Per case, whether policy leaves no waste behind."""
        return (self.min_collected == 1) & ((self.min_injected == 1) | (not self.combined))

    @cached_property
    def most_liquefied(self) -> Floats:
        """Per case, the most gas that policy and demand let go to liquefaction."""
        if not self.demand.size or not len(self.sites["liquefaction"]):
            return np.zeros(len(self.supply))
        if self.lng_share is None:
            sold = self.demand.sum(axis=1)
        else:
            served = self.lng_share > 0
            sold = (self.demand[:, served] / self.lng_share[served]).min(axis=1)
        injected = self.min_injected * (self.min_collected if self.combined else 1.0)
        allowed = (1 - injected) * self.all_at_once(self.gas_in_supply)
        return np.min([sold / self.yields.lng[0], allowed, self.gas_potential], axis=0)

    @cached_property
    def has_tiny_shares(self) -> bool:
        """Return whether some place's share of a total is near the solvers' tolerances."""
        totals = np.where(self.total_supply > 0, self.total_supply, 1.0)[:, None]
        shares = [self.supply.sum(axis=2) / totals]
        shares += [self.fertilizer_share] if self.fertilizer == "shares" else []
        shares += [] if self.lng_share is None else [self.lng_share]
        return any(((share > 0) & (share < 1e-6)).any() for share in shares)
