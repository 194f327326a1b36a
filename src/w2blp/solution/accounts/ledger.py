"""A plan's plants, pipelines, amounts and money, in each period, scenario and season.

A *case* is one season of one scenario in one period, in the order that `Arrays` gives them. A
case's amounts and money are yearly rates, so those of a year are their mean by `Ledger.weights`.
A *load* is one shipment: an amount on one link in one case.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from w2blp.common.arrays import Floats, Ints
from w2blp.common.errors import InputError
from w2blp.instance.costs import link_distances
from w2blp.instance.dimensions import Size
from w2blp.instance.link_table import Links
from w2blp.instance.models import Instance, Site
from w2blp.instance.network import (
    COLLECTED,
    FERTILIZER,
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
from w2blp.instance.validation.shared import unknown_id
from w2blp.model.formulations.rules import limits_of
from w2blp.model.formulations.rules.intakes import gas_made, output_of
from w2blp.model.formulations.rules.limit import Limit
from w2blp.model.network import pricing
from w2blp.model.network.from_instance import network_arrays
from w2blp.solution.accounts.charges import Charge, charges
from w2blp.solution.accounts.objective import Objective, prices
from w2blp.solution.accounts.parts import Item, itemised
from w2blp.solution.accounts.scope import has_emissions
from w2blp.solution.fields import Outcome
from w2blp.solution.to_plan import to_plan


@dataclass(frozen=True, eq=False)
class OpenPlant:
    """A plant of the plan. Its costs are those of its site and its size together."""

    kind: PlantKind
    index: int
    site: Site
    size: Size | None
    period: int
    setup_cost: float
    fixed_cost: float
    unit_cost: float
    intake: Floats  # per case: what is hauled here, plus the net output of its stores
    gas: Floats  # per case, made here

    @property
    def existing(self) -> bool:
        return self.site.status == "existing"


class OpenPipeline(NamedTuple):
    """A pipeline of the plan. Its ends and its period are indices."""

    kind: PipelineKind
    origin: int
    destination: int
    period: int
    setup_cost: float
    existing: bool
    length: float | None


class Equipment(NamedTuple):
    """An added variable on which the plan spends a set-up cost, in the first period."""

    id: str
    amount: float
    setup_cost: float  # of the whole amount
    plant: OpenPlant | None  # the one that it belongs to, if that is open
    existing: bool = False

    @property
    def name(self) -> str:
        """Its id, without a key that only repeats its plant."""
        return self.id.removesuffix(f"[{self.plant.site.id}]") if self.plant else self.id


class Usage(NamedTuple):
    """How much of one limit a plan uses. Both arrays are cases × the limit's places."""

    limit: Limit
    used: Floats
    allowed: Floats  # by the size that is built; `limit.none` where there is no limit


class Ledger:
    """A plan's amounts and money as arrays, from which every summary and table is made.

    It does not check the plan, but raises InputError for an id that the instance lacks.
    """

    def __init__(self, instance: Instance, solution: Outcome) -> None:
        self.instance = instance
        self.solution = solution
        self.plan = to_plan(instance, solution)
        self.words = Objective.of(instance, solution.added_cost)
        self.arrays = network_arrays(instance)
        self.periods = self.arrays.counts["periods"]
        self.scenarios = self.arrays.counts["scenarios"]
        self.seasons = self.arrays.counts["seasons"]
        self.cases = self.arrays.counts["cases"]
        self.period_of_case = self.arrays.period_of(np.arange(self.cases))
        self._usages: dict[str | None, list[Usage]] = {}

    def index(self, name: str, label: str | None) -> int | None:
        """An id's position among the `periods`, `scenarios` or `seasons`. None stays None."""
        ids = {each.id: at for at, each in enumerate(getattr(self.instance, name))}
        if label is not None and label not in ids:
            cause = unknown_id(str(label), name, ids)
            raise InputError(cause if ids else f"the instance lists no {name}")
        return None if label is None else ids[label]

    def weights(
        self, period: int | None = None, scenario: int | None = None, season: int | None = None
    ) -> Floats:
        """The weight of each case in a mean over all cases, or over those that are named.

        With a `season`, the mean is that season's yearly rate, and not what falls in it.
        """

        def narrowed(weights: Floats, only: int | None) -> Floats:
            if only is None:
                return weights
            return (np.arange(len(weights)) == only % len(weights)).astype(float)

        by_period = narrowed(self.arrays.period_weight, period)
        by_scenario = narrowed(self.arrays.scenario_weight, scenario)
        by_season = narrowed(self.arrays.season_weight, season)
        return np.outer(np.outer(by_period, by_scenario), by_season).ravel()

    def season_weights(self, period: int | None = None, scenario: int | None = None) -> Floats:
        """The `weights` of each season, as seasons × cases."""
        return np.array([self.weights(period, scenario, at) for at in range(self.seasons)])

    def tally(self, product: Product, end: str, values: Floats | None = None) -> Floats:
        """Sum a product's amounts, or `values`, at each origin or at each destination.

        `end` says which, and the result is cases × those places.
        """
        flow = self.plan.flows[product]
        sums = np.zeros((self.cases, self.arrays.counts[getattr(FLOWS[product], end)]))
        np.add.at(sums, (flow.case, getattr(flow, end)), flow.amount if values is None else values)
        return sums

    def received(self, *products: Product) -> Floats:
        """The amount of these products that arrives, as cases × destinations."""
        return np.sum([self.tally(product, "destination") for product in products], axis=0)

    def taken_in(self, *products: Product) -> Floats:
        """What plants process of these products, as cases × sites. Stores shift it in time."""
        sums = np.zeros((self.cases, self.arrays.counts[FLOWS[products[0]].destination]))
        for flow in map(self.plan.taken_in, products):
            np.add.at(sums, (flow.case, flow.destination), flow.amount)
        return sums

    def lost_in_store(self, *products: Product) -> Floats:
        """What is lost of these products when they are put in store, as cases × destinations."""
        lost = np.zeros((self.cases, self.arrays.counts[FLOWS[products[0]].destination]))
        for product, storage in self.arrays.storage.items():
            if product in products and product != "fertilizer":
                stock = self.plan.stocks[product]
                np.add.at(lost, (stock.case, stock.site), storage.loss[stock.feedstock] * stock.put)
        return lost

    def sent(self, *products: Product) -> Floats:
        """The amount of these products that leaves, as cases × origins."""
        return np.sum([self.tally(product, "origin") for product in products], axis=0)

    def total(self, *products: Product) -> Floats:
        """The amount of these products on all links, in each case."""
        return self.plan.total(self.cases, *products)

    def by_feedstock(self, weights: Floats, *products: Product) -> Floats:
        """The weighted amount of each feedstock in these products, over all links."""
        sums = np.zeros(self.arrays.counts["feedstocks"])
        for flow in (self.plan.flows[product] for product in products):
            np.add.at(sums, flow.feedstock, weights[flow.case] * flow.amount)
        return sums

    def mix(self, weights: Floats, product: Product) -> Floats:
        """The weighted amount of a product that is taken in, as destinations × feedstocks."""
        counts, flow = self.arrays.counts, self.plan.taken_in(product)
        sums = np.zeros((counts[FLOWS[product].destination], counts["feedstocks"]))
        np.add.at(sums, (flow.destination, flow.feedstock), weights[flow.case] * flow.amount)
        return sums

    def rates(self, product: Product) -> dict[str, Floats]:
        """The cost of one unit of each load, by part. A size's unit cost is left out."""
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
        """The emissions of each load of a product."""
        flow = self.plan.flows[product]
        rates = pricing.unit_emissions(self.arrays, product, flow.links, flow.feedstock)
        return rates * flow.amount

    @cached_property
    def gas(self) -> Floats:
        """The gas that is made, net of own use and leakage, as cases × digester sites."""
        return gas_made(self.arrays, self.plan) if self.arrays.gathers else self.sent(*GAS.outputs)

    @property
    def own_use(self) -> Floats:
        """The gas that runs the digesters, as cases × digester sites."""
        return self.instance.process.own_use * self._gross_gas

    @property
    def leakage(self) -> Floats:
        """The gas that escapes, as cases × digester sites."""
        return self.instance.process.leakage * self._gross_gas

    @property
    def _gross_gas(self) -> Floats:
        return self.gas / (1 - self.instance.process.own_use - self.instance.process.leakage)

    @property
    def losses(self) -> dict[str, Floats]:
        """The waste that is lost in store and the gas that is not sold, in each case."""
        return {
            "lost_in_store": np.sum([self.lost_in_store(p).sum(axis=1) for p in COLLECTED], axis=0),
            "own_use": self.own_use.sum(axis=1),
            "leakage": self.leakage.sum(axis=1),
        }

    @cached_property
    def fertilizer(self) -> Floats:
        """The fertilizer that is made, hauled or not, as cases × digester sites."""
        return output_of(FERTILIZER, self.arrays, self.plan)

    @cached_property
    def priced(self) -> bool:
        """Whether the data says what the gas earns. Without that, no return can be worked out."""
        if any(any(prices(self.instance, revenue)) for revenue in REVENUES.values()):
            return True
        sold = {revenue.product for revenue in REVENUES.values() if revenue.price}
        terms = (term for cost in self.instance.added_costs for term in cost.terms)
        if any(t.variable == "flow" and t.kind in sold and t.coefficient < 0 for t in terms):
            return True
        sales = [revenue for revenue in REVENUES.values() if self.total(revenue.product).any()]
        return bool(sales) and all(revenue.price is None for revenue in sales)

    def usages(self, places: str | None) -> list[Usage]:
        """The plan's use of each limit that a list's places may have. None means the policy."""
        if places not in self._usages:
            both = self.arrays, self.plan
            found = [
                Usage(each, each.used(*both), each.as_built(*both)) for each in limits_of(places)
            ]
            self._usages[places] = found
        return self._usages[places]

    def ceilings(self, places: str) -> list[Usage]:
        """The plan's use of each upper limit that a list's places may have."""
        return [usage for usage in self.usages(places) if not usage.limit.at_least]

    def use(self, places: str, index: int, weights: Floats) -> float | None:
        """The share that a place uses of its tightest upper limit, or None if it has none."""
        shares = []
        for _, used, allowed in self.ceilings(places):
            most = np.where(allowed[:, index] > 0, allowed[:, index], np.inf)
            if np.isfinite(most).any():
                shares.append(used[:, index] / most)
        return float(weights @ np.max(shares, axis=0)) if shares else None

    @cached_property
    def emissions(self) -> Floats | None:
        """The net emissions in each case, or None if the instance states no emissions."""
        if not has_emissions(self.instance):
            return None
        return np.sum([self.tally(p, "origin", self.emitted(p)).sum(axis=1) for p in FLOWS], axis=0)

    @cached_property
    def plants(self) -> list[OpenPlant]:
        return [plant for kind in PLANT_LISTS for plant in self._plants(kind)]

    def _plants(self, kind: PlantKind) -> Iterator[OpenPlant]:
        sites, intake = self.arrays.sites[kind], self.taken_in(*PLANT_INTAKES[kind])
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
        """The pipelines that the plan lists, and the existing ones that carry gas."""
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
    def equipment(self) -> list[Equipment]:
        plants: dict[object, OpenPlant] = {(p.kind, p.site.id): p for p in self.plants}
        return [
            Equipment(each.id, amount, each.setup_cost * amount, plants.get((each.kind, each.site)))
            for each, amount in zip(self.instance.variables, self.plan.added, strict=True)
            if each.setup_cost and amount
        ]

    @cached_property
    def spent(self) -> Floats:
        """The set-up costs paid up to and including each period."""
        return pricing.spending(self.arrays, self.plan)

    @cached_property
    def charges(self) -> list[Charge]:
        return list(charges(self.instance, self.solution, self.arrays, self.plan))

    @cached_property
    def added(self) -> dict[str, Floats]:
        """Each added cost by its name, with a value for each case."""
        costs: dict[str, Floats] = defaultdict(lambda: np.zeros(self.cases))
        for charge in self.charges:
            for name, mean in charge.means.items():
                costs[name] += mean * charge.profile
        return dict(costs)

    @cached_property
    def costs(self) -> dict[str, Floats]:
        """Each part of the year's net cost, with a value for each case."""
        fixed = np.zeros(self.periods)
        for plant in self.plants:
            fixed[plant.period :] += plant.fixed_cost
        return pricing.operating_costs(self.arrays, self.plan) | {
            "fixed": fixed[self.period_of_case],
            "capital": self.arrays.capital_charge * self.spent[self.period_of_case],
            "added": sum(self.added.values(), np.zeros(self.cases)),
        }

    def items(self, weights: Floats) -> dict[Item, float]:
        """The weighted mean of each part of the net cost, with the added costs by name."""
        parts = {part: float(weights @ costs) for part, costs in self.costs.items()}
        return itemised(parts, {name: float(weights @ costs) for name, costs in self.added.items()})

    @cached_property
    def profit(self) -> Floats:
        """The revenues less the costs, in each case."""
        return -np.sum(list(self.costs.values()), axis=0)


def pairs(links: Links) -> list[tuple[int, int]]:
    return list(zip(links.origin.tolist(), links.destination.tolist(), strict=True))
