"""Cost allocation: every cost, revenue, emission and haul of a plan, put down to one plant.

A load counts at the plant that receives it, or else at the one that sends it, and a pipeline at
its digester. The other plants then pass their net cost on to the digesters that they serve, by
mass, so that a digester's account covers its whole chain.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from w2blp.accounts import units
from w2blp.accounts.ledger import Ledger
from w2blp.instance.costs import link_distances
from w2blp.network.arrays import Floats
from w2blp.network.description import (
    FLOWS,
    HAULED,
    PLANT_KINDS,
    PLANT_LISTS,
    PlantKind,
    Product,
    plants_in,
)
from w2blp.network.pricing import unit_costs

_DIGESTERS = PLANT_LISTS["digester"]
_OWNERS = {plant.sites for plant in plants_in("1.1").values()}


@dataclass
class Books:
    """Of one kind of plant. Each array is periods × sites, with means over the scenarios."""

    parts: dict[str, Floats]
    setup: Floats  # paid at the period's start
    emissions: Floats
    haulage: Floats  # quantity × kilometres; NaN where a length is unknown


def allocate(ledger: Ledger) -> dict[PlantKind, Books]:
    books = {kind: _blank(ledger, kind) for kind in PLANT_LISTS}
    for product in FLOWS:
        _book_flow(ledger, books, product)
    for plant in ledger.plants:
        books[plant.kind].parts["fixed"][plant.period :, plant.index] += plant.fixed_cost
        books[plant.kind].setup[plant.period, plant.index] += plant.setup_cost
        if plant.size:
            running = plant.size.unit_cost * _by_period(ledger, plant.intake[:, None])[:, 0]
            books[plant.kind].parts["processing"][:, plant.index] += running
    for pipeline in ledger.pipelines:
        books["digester"].setup[pipeline.period, pipeline.origin] += pipeline.setup_cost
    for each in books.values():
        each.parts["capital"] += ledger.arrays.capital_charge * np.cumsum(each.setup, axis=0)
    for product, flow in FLOWS.items():
        if len({flow.origin, flow.destination} & _OWNERS) == 2:
            _pass_on(ledger, books, product)
    return books


def _blank(ledger: Ledger, kind: PlantKind) -> Books:
    shape = ledger.periods, len(ledger.arrays.sites[kind])
    return Books(defaultdict(lambda: np.zeros(shape)), *np.zeros((3, *shape)))


def _by_period(ledger: Ledger, by_case: Floats) -> Floats:
    shape = ledger.periods, ledger.scenarios, by_case.shape[1]
    return ledger.arrays.scenario_weight @ by_case.reshape(shape)


def _book_flow(ledger: Ledger, books: dict[PlantKind, Books], product: Product) -> None:
    kind, flow = FLOWS[product], ledger.plan.flows[product]
    if not len(flow.amount):
        return
    end = "destination" if kind.destination in _OWNERS else "origin"
    owner = books[PLANT_KINDS[getattr(kind, end)]]

    def summed(values: Floats) -> Floats:
        return _by_period(ledger, ledger.tally(product, end, values))

    for part, cost in unit_costs(ledger.arrays, product, flow.links, flow.feedstock, flow.case):
        owner.parts[part] += summed(cost * flow.amount)
    owner.emissions += summed(ledger.emitted(product))
    if product in HAULED:
        lengths = link_distances(ledger.instance, kind.table, *flow.links)
        scale = units.kilometres(ledger.instance, kind.table) or np.nan
        owner.haulage += summed(scale * lengths * flow.amount)


def _pass_on(ledger: Ledger, books: dict[PlantKind, Books], product: Product) -> None:
    """A plant that stands idle for a whole period keeps that period's costs."""
    kind, flow, arrays = FLOWS[product], ledger.plan.flows[product], ledger.arrays
    upstream = kind.destination == _DIGESTERS
    serving = PLANT_KINDS[kind.origin if upstream else kind.destination]
    plants, digesters = flow.links if upstream else reversed(flow.links)
    period = arrays.period_of(flow.case)
    mass = flow.amount.clip(0) * arrays.scenario_weight[arrays.scenario_of(flow.case)]
    through = np.zeros_like(books[serving].setup)
    np.add.at(through, (period, plants), mass)
    net = np.sum(list(books[serving].parts.values()), axis=0)
    passed = mass * (net / np.where(through > 0, through, np.inf))[period, plants]
    np.add.at(books["digester"].parts[serving], (period, digesters), passed)
    books[serving].parts[serving] -= np.where(through > 0, net, 0.0)
