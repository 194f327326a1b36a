"""The checker's second pass: a plan's shipments, sorted into cases of a period and a scenario."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product as pairs
from typing import NamedTuple

import numpy as np

from w2blp.common.json_paths import quoted
from w2blp.instance.dimensions import Conditions, Feedstock, Period, Scenario
from w2blp.instance.models import Instance
from w2blp.instance.network import COLLECTED, FLOWS, Product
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

    @cached_property
    def supply(self) -> Numbers:
        """The supply as sources × feedstocks, before any period's or scenario's factors."""
        amounts = [s.supply or {"waste": s.waste or 0.0} for s in self.instance.sources]
        return np.array([[has.get(f.id, 0.0) for f in self.feedstocks] for has in amounts])


@dataclass
class Case:
    """The shipments of one scenario in one period. Either is None if the instance lists none."""

    period: Period | None
    scenario: Scenario | None
    at: tuple[int, int]  # their indices
    supply: Numbers  # sources × feedstocks
    noise: float  # an amount too small to count
    loads: dict[Product, Loads]
    sent: dict[Product, Numbers]  # origins × feedstocks; one column where a product has none
    got: dict[Product, Numbers]  # the same for destinations

    def factor(self, name: str) -> float:
        return getattr(self.period, name, 1.0) * getattr(self.scenario, name, 1.0)

    @property
    def collected(self) -> Numbers:
        return np.sum([self.sent[product] for product in COLLECTED], axis=0)


class _Shipments:
    """All shipments of one product, to be taken case by case."""

    def __init__(self, reader: Reader, solution: Outcome, product: Product) -> None:
        self._reader, flow = reader, FLOWS[product]
        keys = ["period", "scenario", *(["feedstock"] if flow.by_feedstock else [])]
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
        self._rows: dict[tuple[int, int], list[int]] = {}
        cases = zip(index["period"].tolist(), index["scenario"].tolist(), strict=True)
        for row, case in enumerate(cases):
            self._rows.setdefault(case, []).append(row)

    def take(
        self, at: tuple[int, int], noise: float, pipelines: dict[tuple[str, str], int] | None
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
    """Multiply the supply by the factors of a period or a scenario."""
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


def cases(reader: Reader, region: Region, design: Design, solution: Outcome) -> Iterator[Case]:
    """Yield the cases one at a time, so that memory does not grow with their number."""
    instance = reader.instance
    shipments = {product: _Shipments(reader, solution, product) for product in FLOWS}
    periods: tuple[Period | None, ...] = instance.periods or (None,)
    scenarios: tuple[Scenario | None, ...] = instance.scenarios or (None,)
    for (t, period), (s, scenario) in pairs(enumerate(periods), enumerate(scenarios)):
        supply = _scaled(reader, _scaled(reader, region.supply, period), scenario)
        case = Case(period, scenario, (t, s), supply, WASTE_TOLERANCE * supply.sum(), {}, {}, {})
        for product, flow in FLOWS.items():
            loads = shipments[product].take(case.at, case.noise, design.pipelines.get(product))
            case.loads[product] = loads
            width = len(region.feedstocks) if flow.by_feedstock else 1
            for totals, name, ends in (
                (case.sent, flow.origin, loads.origin),
                (case.got, flow.destination, loads.destination),
            ):
                totals[product] = np.zeros((len(reader.index[name]), width))
                np.add.at(totals[product], (ends, loads.feedstock), loads.amount)
        yield case
