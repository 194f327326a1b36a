"""Reads the values of the variables in a user's terms from a plan's ids and amounts."""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from functools import cache

import numpy as np

from w2blp.instance.addition_names import in_use_prefix, link_in
from w2blp.instance.additions import Selection
from w2blp.instance.costs import link_costs, link_distances
from w2blp.instance.models import Instance
from w2blp.instance.network import CASE_KEYS, COLLECTED, FLOWS, GAS, Product
from w2blp.solution.checker.cases import Loads, Region, years
from w2blp.solution.checker.costs import period_weights
from w2blp.solution.checker.design import Design
from w2blp.solution.checker.reading import Indices, Numbers, Reader
from w2blp.solution.fields import Outcome

# The values that are not 0, by the ids of a site, a site and a size, a link, or a variable.
Values = dict[tuple[str, ...], float]
Shipments = dict[tuple[int, ...], dict[Product, Loads]]  # by period, scenario and season


class PlanValues:
    """Gives the value of each variable in one plan."""

    def __init__(
        self,
        reader: Reader,
        region: Region,
        design: Design,
        shipments: Shipments,
        solution: Outcome,
    ) -> None:
        self._reader, self._region, self._design = reader, region, design
        self._instance, self._shipments, self._solution = reader.instance, shipments, solution
        self._weights = {
            "periods": period_weights(self._instance),
            "scenarios": [scenario.weight for scenario in self._instance.scenarios] or [1.0],
            "seasons": region.season_weights.tolist(),
        }
        self.added = solution.added_variables or {}
        self.of = cache(self._values)

    @classmethod
    def read(cls, instance: Instance, solution: Outcome) -> "PlanValues":
        """The values in a plan that need not be valid. Unknown ids are passed over."""
        reader, region = Reader(instance), Region(instance)
        design = Design(reader, solution)
        every = (case for year in years(reader, region, design, solution) for case in year.cases)
        shipments = {case.at: case.loads for case in every}
        return cls(reader, region, design, shipments, solution)

    @property
    def most_collected(self) -> float:
        """The most waste that is collected in any case, as a scale for rounding errors."""
        return max(
            sum(float(loads[product].amount.sum()) for product in COLLECTED)
            for loads in self._shipments.values()
        )

    def _values(self, selection: Selection) -> Values:
        if selection.variable == "added":
            values = self._design.equipment if selection.times else self.added
            return {(name,): value for name, value in values.items()}
        if selection.variable in ("open", "size"):
            return self._plants(selection)
        if selection.variable == "pipeline":
            return self._pipelines(selection)
        return self._flows(selection) if selection.variable == "flow" else self._in_use(selection)

    def _positions(self, name: str, labels: Sequence[str] | None) -> list[int]:
        index = self._reader.index[name]
        return [index[label] for label in labels] if labels else list(range(len(index) or 1))

    def _shares(self, name: str, labels: Sequence[str] | None) -> dict[int, float]:
        """Each chosen period's, scenario's or season's share in their mean."""
        weights = {at: self._weights[name][at] for at in self._positions(name, labels)}
        total = math.fsum(weights.values())
        return {at: weight / total if total else 1 / len(weights) for at, weight in weights.items()}

    def _plants(self, selection: Selection) -> Values:
        last = max(self._positions("periods", selection.period))
        kind = str(selection.kind)
        sites, sizes = getattr(self._instance, selection.lists[0]), self._reader.index["sizes"]
        chosen = getattr(self._solution.sizes, kind)
        values: Values = {}
        for at in np.flatnonzero(self._design.plants[kind].since <= last):  # type: ignore[index]
            site = sites[at]
            if site.setup_cost is None:  # an injection point that is no plant
                continue
            if selection.variable == "open":
                cost = 0.0 if site.status == "existing" else site.setup_cost
                values[site.id,] = cost if selection.times else 1.0
            elif (size := chosen.get(site.id)) in site.sizes:
                cost = self._instance.sizes[sizes[size]].setup_cost
                values[site.id, size] = cost if selection.times else 1.0
        return values

    def _pipelines(self, selection: Selection) -> Values:
        """An existing pipeline counts only where the solution lists it or uses it."""
        last = max(self._positions("periods", selection.period))
        periods = self._reader.index["periods"]
        links = {
            (link.origin, link.destination)
            for link in getattr(self._solution.pipelines, str(selection.kind))
            if periods.get(link.period, 0) <= last
        }
        so_far = tuple(periods)[: last + 1] or None
        links |= set(self._used_links(Selection("in_use", selection.product, period=so_far)))  # type: ignore[arg-type]
        return self._on_links(selection, dict.fromkeys(links, 1.0))

    def _in_use(self, selection: Selection) -> Values:
        """A link is in use if anything flows there, or if the solution says so."""
        prefix = in_use_prefix(self._instance, selection)
        stated = (link_in(name, prefix) for name, value in self.added.items() if value > 0.5)
        links = [*self._used_links(selection), *filter(None, stated)]
        return self._on_links(selection, dict.fromkeys(links, 1.0))

    def _used_links(self, selection: Selection) -> list[tuple[str, ...]]:
        totals = self._totals(selection, weighted=False)
        return [link for link, amount in totals.items() if amount > 0]

    def _flows(self, selection: Selection) -> Values:
        totals = self._totals(selection, weighted=True)
        return self._on_links(selection, totals) if selection.times == "distance" else totals

    def _totals(self, selection: Selection, *, weighted: bool) -> Values:
        """Each link's flow of the chosen feedstocks, as the mean or the sum over the cases."""
        origins, destinations = (getattr(self._instance, name) for name in selection.lists)
        feedstocks = self._positions("feedstocks", selection.feedstock)
        shares = (self._shares(f"{key}s", getattr(selection, key)).items() for key in CASE_KEYS)
        totals: Values = defaultdict(float)
        for case in itertools.product(*shares):
            loads = self._shipments[tuple(at for at, _ in case)][selection.product]
            amounts = loads.amount * np.isin(loads.feedstock, feedstocks)
            if weighted:
                amounts *= math.prod(share for _, share in case)
            if selection.times == "emissions":
                amounts *= self._unit_emissions(selection.product, loads)
            rows = zip(*(x.tolist() for x in (*loads[:2], amounts)), strict=True)
            for origin, destination, amount in rows:
                totals[origins[origin].id, destinations[destination].id] += amount
        return dict(totals)

    def _unit_emissions(self, product: Product, loads: Loads) -> Numbers:
        hauling = self._region.by_distance(product, "emissions") * loads.length
        if product in GAS.outputs:
            return hauling + self._region.leak_emissions
        if product not in COLLECTED:
            return hauling
        return hauling + self._region.stated("feedstocks", "emissions")[loads.feedstock]

    def _on_links(self, selection: Selection, values: Values) -> Values:
        """The values on the links that exist, each times the factor that the selection asks for."""
        origins, destinations = (self._reader.index[name] for name in selection.lists)
        links = [link for link in values if link[0] in origins and link[1] in destinations]
        rows: Indices = np.array([origins[link[0]] for link in links], dtype=np.int64)
        columns: Indices = np.array([destinations[link[1]] for link in links], dtype=np.int64)
        table = FLOWS[selection.product].table
        costs = link_costs(self._instance, table, rows, columns)
        factors = costs if selection.times == "setup_cost" else np.ones(len(links))
        if selection.times == "distance":
            factors = link_distances(self._instance, table, rows, columns)
        return {
            link: values[link] * factor
            for link, cost, factor in zip(links, costs.tolist(), factors.tolist(), strict=True)
            if math.isfinite(cost)
        }
