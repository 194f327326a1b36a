"""The checker's second pass: a plan's shipments, sorted into years and their seasons."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product as pairs
from typing import Any, NamedTuple

import numpy as np

from w2blp.common.json_paths import quoted
from w2blp.instance.dimensions import Conditions, Feedstock, Period, Scenario, Season
from w2blp.instance.models import Instance
from w2blp.instance.network import CASE_KEYS, COLLECTED, FLOWS, STORES, Product, Stored
from w2blp.solution.checker.design import NEVER, Design
from w2blp.solution.checker.findings import in_full
from w2blp.solution.checker.reading import (
    WASTE_TOLERANCE,
    Indices,
    Listing,
    Numbers,
    Reader,
    column,
)
from w2blp.solution.checker.stocks import StockList, Stores
from w2blp.solution.fields import Outcome


class Loads(NamedTuple):
    """Shipments of one product. A link that does not exist has a price and a length of 0."""

    origin: Indices
    destination: Indices
    feedstock: Indices
    amount: Numbers
    price: Numbers
    length: Numbers  # 0 too where nothing is charged or emitted by distance


class Region:
    """The instance's figures that are the same in every case.

    Without feedstocks, all waste counts as one feedstock that has the yields of the process.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.feedstocks = instance.feedstocks or (Feedstock(id="waste"),)
        self.dow_yield, self.gas_yield, self.fertilizer_yield = (
            column(self.feedstocks, name, getattr(instance.process, name))
            for name in ("dow_yield", "biomethane_yield", "fertilizer_yield")
        )
        process = instance.process
        gas_left = 1 - process.own_use - process.leakage
        self.gas_yield *= gas_left
        # This is for a unit of the gas that is left.
        self.leak_emissions = instance.policy.methane_factor * process.leakage / gas_left
        weights = np.array([season.weight for season in instance.seasons] or [1.0])
        self.season_weights = weights / math.fsum(weights)
        self._columns: dict[tuple[str, str], Numbers] = {}

    def stated(self, list_name: str, field: str) -> Numbers:
        """The value of a field for each entry of a list, or infinity where it is left out."""
        if (list_name, field) not in self._columns:
            owner = self if list_name == "feedstocks" else self.instance
            self._columns[list_name, field] = column(getattr(owner, list_name), field)
        return self._columns[list_name, field]

    def by_distance(self, product: Product, key: str) -> float:
        """A rate of a product's cost table that applies per unit of amount and distance."""
        return getattr(getattr(self.instance.costs, FLOWS[product].table), key, 0.0)

    def quality(self, name: str) -> Numbers:
        """The value of a quality in each feedstock."""
        return np.array([each.qualities.get(name, 0.0) for each in self.feedstocks])

    def storage(self, product: Stored) -> list[Any]:
        """How each feedstock keeps, or the one tank; None where nothing can be kept."""
        policy = self.instance.policy
        each = (
            [policy.fertilizer_storage]
            if product == "fertilizer"
            else [f.storage for f in self.feedstocks]
        )
        return each if self.instance.seasons[1:] else [None] * len(each)

    @cached_property
    def prices(self) -> Numbers:
        """What is paid for a unit, as sources × feedstocks."""
        if not self.instance.feedstocks:
            return column(self.instance.sources, "price", 0.0)[:, None]
        sources, usual = self.instance.sources, self.stated("feedstocks", "price").tolist()
        return np.array(
            [
                [s.prices.get(f.id, f.price) for f in self.feedstocks] if s.prices else usual
                for s in sources
            ]
        )

    @cached_property
    def supply(self) -> Numbers:
        """The supply as sources × feedstocks, before the factors of any case."""
        amounts = [s.supply or {"waste": s.waste or 0.0} for s in self.instance.sources]
        return np.array([[has.get(f.id, 0.0) for f in self.feedstocks] for has in amounts])


@dataclass
class Case:
    """The shipments of one period, scenario and season. Each is None if none is listed."""

    period: Period | None
    scenario: Scenario | None
    season: Season | None
    at: tuple[int, ...]  # their indices
    supply: Numbers  # sources × feedstocks
    noise: float  # an amount too small to count
    loads: dict[Product, Loads]
    sent: dict[Product, Numbers]  # origins × feedstocks; one column where a product has none
    got: dict[Product, Numbers]  # the same for destinations
    stores: dict[Stored, Stores]

    def factor(self, name: str) -> float:
        return math.prod(getattr(each, name, 1.0) for each in self.conditions)

    @property
    def conditions(self) -> tuple[Conditions | None, ...]:
        return self.period, self.scenario, self.season

    def taken_in(self, product: Product) -> Numbers:
        """What each plant takes in of a product: what it gets, and its stores' net output."""
        if product not in COLLECTED:
            return self.got[product]
        put, taken, _ = self.stores[product]  # type: ignore[index]
        return np.maximum(self.got[product] - put, 0.0) + taken

    def gas_made(self, region: Region) -> Numbers:
        return (self.got["dow"] + self.taken_in("direct") * region.dow_yield) @ region.gas_yield

    def fertilizer_made(self, region: Region) -> Numbers:
        dried = region.dow_yield
        # Waste that is hauled directly keeps its water.
        direct = self.taken_in("direct") @ (dried * region.fertilizer_yield + 1 - dried)
        return self.got["dow"] @ region.fertilizer_yield + direct

    def feed_as_collected(self, region: Region) -> Numbers:
        """What each digester takes in, with DOW as the waste that it was made from."""
        return self.got["dow"] / region.dow_yield + self.taken_in("direct")

    @property
    def collected(self) -> Numbers:
        return np.sum([self.sent[product] for product in COLLECTED], axis=0)


class Year:
    """The seasons of one period and scenario. `mean` is their weighted mean, as one more case."""

    def __init__(self, cases: list[Case], weights: Numbers) -> None:
        self.cases, self.weights = cases, weights
        self.mean = replace(cases[0], season=None)
        if not cases[1:]:
            return
        self.mean.supply = self._mean([case.supply for case in cases])
        for name in ("sent", "got", "stores"):
            parts = [getattr(case, name) for case in cases]
            setattr(self.mean, name, {p: self._mean([x[p] for x in parts]) for p in parts[0]})
        self.mean.loads = {}
        for product in FLOWS:
            loads = (case.loads[product] for case in cases)
            shares = (x._replace(amount=w * x.amount) for x, w in zip(loads, weights, strict=True))
            self.mean.loads[product] = Loads(*map(np.concatenate, zip(*shares, strict=True)))

    def _mean(self, values: list[Any]) -> Numbers:
        return np.tensordot(self.weights, values, axes=1)


class _Shipments:
    """All shipments of one product, to be taken case by case."""

    def __init__(self, reader: Reader, solution: Outcome, product: Product) -> None:
        self._reader, flow = reader, FLOWS[product]
        keys = [*CASE_KEYS, *(["feedstock"] if flow.by_feedstock else [])]
        shipments = getattr(solution.flows, product)
        self.listing: Listing = reader.listing(flow.table, f"flows.{product}", shipments, keys)
        _, _, links, index, price, length = self.listing
        for row, link in enumerate(() if flow.by_feedstock else links):
            if link.feedstock is not None:
                message = f"{flow.label} has no feedstock, so leave out {quoted(link.feedstock)}"
                reader.report_link("unknown_id", self.listing, row, message, 1)
        self._stated = column(links, "amount")
        self._all = Loads(
            index["origin"],
            index["destination"],
            index.get("feedstock", np.zeros(len(links), dtype=np.int64)),
            # Counting a negative amount as nothing lets no plan earn from it.
            np.maximum(self._stated, 0.0),
            np.where(np.isfinite(price), price, 0.0),
            np.where(np.isfinite(length), length, 0.0),
        )
        self._rows: dict[tuple[int, ...], list[int]] = {}
        cases = zip(*(index[key].tolist() for key in CASE_KEYS), strict=True)
        for row, case in enumerate(cases):
            self._rows.setdefault(case, []).append(row)

    def take(
        self, at: tuple[int, ...], noise: float, pipelines: dict[tuple[str, str], int] | None
    ) -> Loads:
        """Return one case's shipments, and report any that are negative or have no link."""
        reader, listing = self._reader, self.listing
        rows = np.array(self._rows.get(at, ()), dtype=np.int64)
        amounts, is_missing = self._stated, np.isinf(listing.price[rows])
        for row in rows[amounts[rows] < -noise]:
            message = f"the amount is {in_full(amounts[row])}"
            reader.report_link("negative_amount", listing, row, message, -amounts[row])
        counts = amounts[rows] > noise
        for row in rows[counts & is_missing]:
            reader.no_link(listing, row, amounts[row])
        for row in rows[counts & ~is_missing] if pipelines is not None else ():
            link = listing.links[row]
            if (since := (pipelines or {}).get((link.origin, link.destination), NEVER)) > at[0]:
                state = "is not built" if since == NEVER else "is built only later"
                message = f"carries {in_full(amounts[row])}, but the pipeline {state}"
                reader.report_link("missing_pipeline", listing, row, message, amounts[row])
        return Loads._make(values[rows] for values in self._all)


def _scaled(reader: Reader, supply: Numbers, conditions: Conditions | None) -> Numbers:
    """Multiply the supply by the factors of a period, a scenario or a season."""
    if conditions is None:
        return supply
    supply = supply * conditions.supply_factor
    for view, name, factors in (
        (supply, "sources", conditions.source_factors),
        (supply.T, "feedstocks", conditions.feedstock_factors),
    ):
        if factors:
            view[[reader.index[name][label] for label in factors]] *= np.c_[list(factors.values())]
    return supply


def years(reader: Reader, region: Region, design: Design, solution: Outcome) -> Iterator[Year]:
    """Yield the years one at a time, so that memory does not grow with their number."""
    instance = reader.instance
    shipments = {product: _Shipments(reader, solution, product) for product in FLOWS}
    stocks = {product: StockList(reader, solution, product) for product in STORES}
    periods: tuple[Period | None, ...] = instance.periods or (None,)
    scenarios: tuple[Scenario | None, ...] = instance.scenarios or (None,)
    seasons: tuple[Season | None, ...] = instance.seasons or (None,)
    for (t, period), (s, scenario) in pairs(enumerate(periods), enumerate(scenarios)):
        stated = _scaled(reader, _scaled(reader, region.supply, period), scenario)
        supplies = [_scaled(reader, stated, season) for season in seasons]
        noise = WASTE_TOLERANCE * max(supply.sum() for supply in supplies)
        cases = []
        for z, (season, supply) in enumerate(zip(seasons, supplies, strict=True)):
            at = t, s, z
            loads = {p: shipments[p].take(at, noise, design.pipelines.get(p)) for p in FLOWS}
            stores = {product: each.take(at, noise) for product, each in stocks.items()}
            totals = _totals(reader, region, loads)
            cases.append(Case(period, scenario, season, at, supply, noise, loads, *totals, stores))
        yield Year(cases, region.season_weights)


def _totals(
    reader: Reader, region: Region, loads: dict[Product, Loads]
) -> tuple[dict[Product, Numbers], dict[Product, Numbers]]:
    """Return what each place sends of each product, and what each gets."""
    sent: dict[Product, Numbers] = {}
    got: dict[Product, Numbers] = {}
    for product, flow in FLOWS.items():
        own, width = loads[product], len(region.feedstocks) if flow.by_feedstock else 1
        for totals, name, ends in (
            (sent, flow.origin, own.origin),
            (got, flow.destination, own.destination),
        ):
            totals[product] = np.zeros((len(reader.index[name]), width))
            np.add.at(totals[product], (ends, own.feedstock), own.amount)
    return sent, got
