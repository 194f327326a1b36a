"""An instance by index, as the methods see it. Needs NumPy and nothing else.

A *case* is one scenario in one period, numbered period by period. An instance that lists no
feedstocks, scenarios or periods has one of each here. A missing link or limit is infinite.

`Arrays.numbers` reads a key by its name, so a newly declared key needs no attribute here.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter
from typing import Any, Literal, NamedTuple

import numpy as np

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.instance.network import (
    DOWNSTREAM,
    FLOWS,
    PLANT_KINDS,
    PLANT_LISTS,
    CostName,
    PlantKind,
    Product,
)

# The keys that `Arrays` holds under an attribute, just as they are stated.
ATTRIBUTES = {
    "policy.min_collected": "min_collected",
    "policy.min_injected": "min_injected",
    "policy.max_emissions": "max_emissions",
    "sources.fertilizer_limit": "fertilizer_limit",
}


class Links(NamedTuple):
    """Links by the indices of their ends."""

    origin: Ints
    destination: Ints


class Yields(NamedTuple):
    """Per feedstock, what a unit of intake gives."""

    dow: Floats
    gas_of_dow: Floats
    fertilizer_of_dow: Floats
    lng: Floats

    @property
    def gas_of_waste(self) -> Floats:
        """The same by either route."""
        return self.dow * self.gas_of_dow

    @property
    def fertilizer_of_direct(self) -> Floats:
        """Its water stays in."""
        return self.dow * self.fertilizer_of_dow + 1 - self.dow


class Feedstocks(NamedTuple):
    """Per feedstock, and per unit collected."""

    price: Floats
    haulage_factor: Floats
    emissions: Floats


class Blend(NamedTuple):
    """Per limited quality."""

    quality: Floats  # qualities × feedstocks
    least: Floats
    most: Floats


class Sizes(NamedTuple):
    """Each size on offer at each site, by site. The limits are the tighter of the two."""

    site: Ints
    size: Ints  # in the instance's list
    setup_cost: Floats  # the three costs are the size's own
    fixed_cost: Floats
    unit_cost: Floats
    capacity: Floats
    min_intake: Floats
    gas_capacity: Floats


@dataclass(frozen=True)
class Sites:
    """The sites for one kind of plant. With sizes, a limit is that of the most lenient one."""

    setup_cost: Floats  # 0 for an existing plant
    fixed_cost: Floats
    unit_cost: Floats
    capacity: Floats
    min_intake: Floats
    gas_capacity: Floats
    forced: Bools  # existing or required
    allowed: Bools  # not excluded
    is_plant: Bools  # False for an injection point that is simply there, and is never opened
    sizes: Sizes
    max_plants: float

    def __len__(self) -> int:
        return len(self.setup_cost)


@dataclass(frozen=True)
class Arrays:
    """An instance in numbers."""

    listed: frozenset[str]  # which of feedstocks, sizes, scenarios and periods it lists
    used: frozenset[str]  # the keys that it sets away from their default, as in `key_index.KEYS`
    supply: Floats  # cases × sources × feedstocks
    yields: Yields
    feedstocks: Feedstocks
    blend: Blend
    fertilizer: Literal["shares", "land"] | None  # None: not planned
    fertilizer_share: Floats
    fertilizer_limit: Floats
    demand: Floats  # cases × customers
    lng_share: Floats | None  # None: any amount up to demand
    sites: dict[PlantKind, Sites]
    costs: dict[CostName, Floats]  # that of gathering has no columns unless it `gathers`
    emissions: dict[CostName, Floats]  # per unit hauled, for the tables that have any
    carrying: dict[CostName, Floats]  # the cost of a unit of gas on each link, likewise
    budgets: Floats  # per period: the most spent up to and including it
    capital_charge: float  # a year, per unit of budget
    carbon_price: float
    period_weight: Floats
    scenario_weight: Floats
    worst_case_weight: float
    price_factor: Floats  # the rest is per case
    power_price_factor: Floats
    min_collected: Floats
    min_injected: Floats
    max_emissions: Floats
    combined: bool
    other: dict[str, Floats]  # the numeric keys that nothing above holds, as `numbers` names them

    def numbers(self, name: str) -> Floats:
        """A numeric key's values, infinite where it is None.

        "policy.KEY" has one for each case, with a period's own in place of the policy's.
        "sources.KEY", "digester_sites.KEY" and the like have one for each entry of that list, and
        "digester_sites.sizes.KEY" has one for each size on offer there, as in `Sizes`.
        """
        if name in self.other:
            return self.other[name]
        places, _, key = name.partition(".")
        if places in PLANT_KINDS:
            return attrgetter(key)(self.sites[PLANT_KINDS[places]])
        return getattr(self, ATTRIBUTES[name])

    def with_numbers(self, changes: Mapping[str, Floats]) -> "Arrays":
        """A copy in which `numbers` gives these values."""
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

    def alone(self, case: int) -> "Arrays":
        """One case as an instance of its own, with all the money given by then."""
        policy = [name for name in (*ATTRIBUTES, *self.other) if name.startswith("policy.")]
        return replace(
            self.with_numbers({name: self.numbers(name)[[case]] for name in policy}),
            listed=self.listed - {"periods", "scenarios"},
            supply=self.supply[[case]],
            demand=self.demand[[case]],
            price_factor=self.price_factor[[case]],
            power_price_factor=self.power_price_factor[[case]],
            budgets=self.budgets[self.period_of(np.array([case]))],
            period_weight=np.ones(1),
            scenario_weight=np.ones(1),
        )

    @property
    def gas_price(self) -> Floats:
        return self.other["injection_points.price"]

    @property
    def injection_capacity(self) -> Floats:
        return self.sites["injection"].capacity

    @property
    def gathers(self) -> bool:
        """Whether gathering pipelines are on offer. Gas may then pass any digester site."""
        return "costs.gathering_pipeline" in self.used

    def plants_at(self, product: Product) -> tuple[PlantKind | None, PlantKind | None]:
        """The kind of plant that must stand at each end of a link, where the site `is_plant`."""
        flow = FLOWS[product]
        start, end = (PLANT_KINDS.get(name) for name in flow.ends)
        return None if flow.pipeline and self.gathers else start, end

    @property
    def budget(self) -> float:
        """The most spent over all periods."""
        return float(self.budgets[-1])

    @cached_property
    def counts(self) -> dict[str, int]:
        """The length of each list, and the number of cases."""
        cases, sources, feedstocks = self.supply.shape
        return {
            "cases": cases,
            "periods": len(self.period_weight),
            "scenarios": len(self.scenario_weight),
            "feedstocks": feedstocks,
            "sources": sources,
            **{PLANT_LISTS[kind]: len(sites) for kind, sites in self.sites.items()},
            DOWNSTREAM: len(self.sites["digester"]),
            "customers": self.demand.shape[1],
        }

    @cached_property
    def case_weight(self) -> Floats:
        return np.outer(self.period_weight, self.scenario_weight).ravel()

    def period_of(self, case: Ints) -> Ints:
        return case // len(self.scenario_weight)

    def scenario_of(self, case: Ints) -> Ints:
        return case % len(self.scenario_weight)

    @cached_property
    def total_supply(self) -> Floats:
        """Per case."""
        return self.supply.sum(axis=(1, 2))

    @cached_property
    def gas_potential(self) -> Floats:
        """Per case, the gas that all supply could make."""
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
        return np.minimum(sold / self.yields.lng[0], (1 - injected) * self.gas_potential)

    @cached_property
    def has_trickles(self) -> bool:
        """Whether some place is so small beside the total that it nears a solver's tolerances."""
        totals = np.where(self.total_supply > 0, self.total_supply, 1.0)[:, None]
        shares = [self.supply.sum(axis=2) / totals]
        shares += [self.fertilizer_share] if self.fertilizer == "shares" else []
        shares += [] if self.lng_share is None else [self.lng_share]
        return any(((share > 0) & (share < 1e-6)).any() for share in shares)
