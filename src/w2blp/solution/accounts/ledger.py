"""A plan's plants, pipelines, amounts and money, in each period and scenario.

An array with one value for each *case* is in the order of `network.arrays`: period by period.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from w2blp.common.arrays import Floats, Ints
from w2blp.common.errors import InputError
from w2blp.instance.costs import link_distances
from w2blp.instance.dimensions import Size
from w2blp.instance.models import Instance, Site
from w2blp.instance.network import (
    FLOWS,
    GAS,
    PIPELINE_GAS,
    PLANT_INTAKES,
    PLANT_LISTS,
    REVENUES,
    PipelineKind,
    PlantKind,
    Product,
)
from w2blp.instance.validation.rules import unknown_id
from w2blp.model.formulations.rules import limits_of
from w2blp.model.formulations.rules.intakes import gas_made
from w2blp.model.formulations.rules.limit import Limit
from w2blp.model.network import pricing
from w2blp.model.network.arrays import Links
from w2blp.model.network.from_instance import to_arrays
from w2blp.solution.accounts.objective import Objective, prices
from w2blp.solution.fields import Outcome
from w2blp.solution.to_plan import to_plan


@dataclass(frozen=True, eq=False)
class OpenPlant:
    """Its costs are those of its site and its size together."""

    kind: PlantKind
    index: int
    site: Site
    size: Size | None
    period: int
    setup_cost: float
    fixed_cost: float
    unit_cost: float
    intake: Floats  # per case
    gas: Floats  # per case, made here

    @property
    def existing(self) -> bool:
        return self.site.status == "existing"


class OpenPipeline(NamedTuple):
    kind: PipelineKind
    origin: int
    destination: int
    period: int
    setup_cost: float
    existing: bool
    length: float | None


class Usage(NamedTuple):
    """How much of one limit a plan uses. Both arrays are cases × the limit's places."""

    limit: Limit
    used: Floats
    allowed: Floats  # by the size that is built; `limit.none` where there is no limit


class Ledger:
    """It does not check the plan. An id that the instance lacks is an InputError."""

    def __init__(self, instance: Instance, solution: Outcome) -> None:
        self.instance = instance
        self.solution = solution
        self.plan = to_plan(instance, solution)
        self.words = Objective.of(instance, solution.added_cost)
        self.arrays = to_arrays(instance)
        self.periods, self.scenarios = (self.arrays.counts[n] for n in ("periods", "scenarios"))
        self._usages: dict[str | None, list[Usage]] = {}

    def index(self, name: str, label: str | None) -> int | None:
        """Where an id stands among the `periods` or `scenarios`."""
        ids = {each.id: at for at, each in enumerate(getattr(self.instance, name))}
        if label is not None and label not in ids:
            cause = unknown_id(str(label), name, ids)
            raise InputError(cause if ids else f"the instance lists no {name}")
        return None if label is None else ids[label]

    def weights(self, period: int | None = None, scenario: int | None = None) -> Floats:
        """Per case, for one period or scenario, or else for the objective's mean over them."""
        pairs = (period, self.arrays.period_weight), (scenario, self.arrays.scenario_weight)
        each = [w if at is None else 1.0 * (np.arange(len(w)) == at % len(w)) for at, w in pairs]
        return np.outer(*each).ravel()

    def tally(self, product: Product, end: str, values: Floats | None = None) -> Floats:
        """Cases × the places at one `end` of a flow: its amounts, or `values`, summed there."""
        flow = self.plan.flows[product]
        sums = np.zeros((len(self.arrays.supply), self.arrays.counts[getattr(FLOWS[product], end)]))
        np.add.at(sums, (flow.case, getattr(flow, end)), flow.amount if values is None else values)
        return sums

    def received(self, *products: Product) -> Floats:
        return np.sum([self.tally(product, "destination") for product in products], axis=0)

    def sent(self, *products: Product) -> Floats:
        return np.sum([self.tally(product, "origin") for product in products], axis=0)

    def total(self, *products: Product) -> Floats:
        """Per case."""
        flows = (self.plan.flows[product] for product in products)
        return np.sum([np.bincount(f.case, f.amount, len(self.arrays.supply)) for f in flows], 0)

    def by_feedstock(self, weights: Floats, *products: Product) -> Floats:
        """Per feedstock, over all links."""
        return np.sum([self.mix(weights, product).sum(axis=0) for product in products], axis=0)

    def mix(self, weights: Floats, product: Product) -> Floats:
        """Destinations × feedstocks."""
        counts, flow = self.arrays.counts, self.plan.flows[product]
        sums = np.zeros((counts[FLOWS[product].destination], counts["feedstocks"]))
        np.add.at(sums, (flow.destination, flow.feedstock), weights[flow.case] * flow.amount)
        return sums

    def rates(self, product: Product) -> dict[str, Floats]:
        """Per load, the parts of what a unit costs, but for a size's unit cost."""
        flow = self.plan.flows[product]
        rates = dict(
            pricing.unit_costs(self.arrays, product, flow.links, flow.feedstock, flow.case)
        )
        if "heat" in rates:
            # Where heat is limited, all the gas that an engine burns earns alike.
            sold, burnt = pricing.heat_sold(self.arrays, self.plan), self.received(product)
            earned = sold * pricing.heat_prices(self.arrays, limited=True)
            mean = earned / np.where(burnt == 0, 1.0, burnt)
            rates["heat"] = rates["heat"] - mean[flow.case, flow.destination]
        return rates

    def emitted(self, product: Product) -> Floats:
        """By each load of a flow."""
        flow = self.plan.flows[product]
        rates = pricing.unit_emissions(self.arrays, product, flow.links, flow.feedstock)
        return rates * flow.amount

    @cached_property
    def gas(self) -> Floats:
        """Cases × digester sites, what is made at each."""
        return gas_made(self.arrays, self.plan) if self.arrays.gathers else self.sent(*GAS.outputs)

    @cached_property
    def priced(self) -> bool:
        """Whether the data says what the gas earns, without which no return can be told."""
        if any(any(prices(self.instance, revenue)) for revenue in REVENUES.values()):
            return True
        sales = [revenue for revenue in REVENUES.values() if self.total(revenue.product).any()]
        return bool(sales) and all(revenue.price is None for revenue in sales)

    def usages(self, places: str | None) -> list[Usage]:
        """Of each limit that the places of a list may have, or with None of the policy's."""
        if places not in self._usages:
            both = self.arrays, self.plan
            found = [
                Usage(each, each.used(*both), each.as_built(*both)) for each in limits_of(places)
            ]
            self._usages[places] = found
        return self._usages[places]

    def ceilings(self, places: str) -> list[Usage]:
        """Those of `usages` that limit from above."""
        return [usage for usage in self.usages(places) if not usage.limit.at_least]

    def use(self, places: str, index: int, weights: Floats) -> float | None:
        """The share that one place uses of the ceiling that it is nearest to. None without one."""
        shares = []
        for _, used, allowed in self.ceilings(places):
            most = np.where(allowed[:, index] > 0, allowed[:, index], np.inf)
            if np.isfinite(most).any():
                shares.append(used[:, index] / most)
        return float(weights @ np.max(shares, axis=0)) if shares else None

    @cached_property
    def emissions(self) -> Floats | None:
        """Per case. None where the instance states no emissions."""
        if not (self.arrays.emissions or self.arrays.feedstocks.emissions.any()):
            return None
        return np.sum([self.tally(p, "origin", self.emitted(p)).sum(axis=1) for p in FLOWS], axis=0)

    @cached_property
    def plants(self) -> list[OpenPlant]:
        return [plant for kind in PLANT_LISTS for plant in self._plants(kind)]

    def _plants(self, kind: PlantKind) -> Iterator[OpenPlant]:
        sites, intake = self.arrays.sites[kind], self.received(*PLANT_INTAKES[kind])
        gas = self.gas if kind == "digester" else 0 * intake
        sizes, periods = self.plan.size_of(kind), self.plan.built_in(kind)
        for at in np.flatnonzero(self.plan.open[kind]).tolist():
            offer = (sites.sizes.site == at) & (sites.sizes.size == sizes[at])
            setup, fixed, unit = (
                float(getattr(sites, cost)[at] + getattr(sites.sizes, cost)[offer].sum())
                for cost in ("setup_cost", "fixed_cost", "unit_cost")
            )
            site = getattr(self.instance, PLANT_LISTS[kind])[at]
            size = self.instance.sizes[sizes[at]] if sizes[at] >= 0 else None
            yield OpenPlant(
                kind,
                at,
                site,
                size,
                int(periods[at]),
                setup,
                fixed,
                unit,
                intake[:, at],
                gas[:, at],
            )

    @cached_property
    def pipelines(self) -> list[OpenPipeline]:
        """Those that the plan lists, and existing ones that carry gas."""
        return [pipeline for kind in PIPELINE_GAS for pipeline in self._pipelines(kind)]

    def _pipelines(self, kind: PipelineKind) -> Iterator[OpenPipeline]:
        gas, instance = FLOWS[PIPELINE_GAS[kind]], self.instance
        old = {(k.origin, k.destination) for k in getattr(instance.existing_pipelines, kind)}
        starts, ends = getattr(instance, gas.origin), getattr(instance, gas.destination)

        def exists(link: tuple[int, int]) -> bool:
            return (starts[link[0]].id, ends[link[1]].id) in old

        used = pairs(self.plan.flows[PIPELINE_GAS[kind]].links)
        laid = dict(zip(pairs(self.plan.pipelines[kind]), self.plan.laid_in(kind), strict=True))
        laid |= dict.fromkeys(filter(exists, [*laid, *used]), 0)
        links: Ints = np.array(list(laid), dtype=int).reshape(-1, 2).T
        for link, length in zip(laid, link_distances(instance, gas.table, *links), strict=True):
            cost = float(self.arrays.costs[gas.table][link])
            known = float(length) if np.isfinite(length) else None
            yield OpenPipeline(kind, *link, int(laid[link]), cost, exists(link), known)

    @cached_property
    def spent(self) -> Floats:
        """Per period, up to and including it."""
        return pricing.spending(self.arrays, self.plan)

    @cached_property
    def costs(self) -> dict[str, Floats]:
        """Each part of the year's net cost, with a value for each case.

        A solution holds only the mean of its added cost, so every case bears that mean.
        """
        fixed = np.zeros(self.periods)
        for plant in self.plants:
            fixed[plant.period :] += plant.fixed_cost
        return pricing.operating_costs(self.arrays, self.plan) | {
            "fixed": np.repeat(fixed, self.scenarios),
            "capital": np.repeat(self.arrays.capital_charge * self.spent, self.scenarios),
            "added": np.full(self.periods * self.scenarios, self.solution.added_cost),
        }

    @cached_property
    def profit(self) -> Floats:
        """Per case, revenues less costs."""
        return -np.sum(list(self.costs.values()), axis=0)


def pairs(links: Links) -> list[tuple[int, int]]:
    return list(zip(links.origin.tolist(), links.destination.tolist(), strict=True))
