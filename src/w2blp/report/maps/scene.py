"""A checked plan, placed on a layout: what the figures and the report draw."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from w2blp.common.arrays import Floats, Ints
from w2blp.common.wording import label
from w2blp.instance.models import Instance
from w2blp.instance.network import FLOWS, PIPELINE_GAS, PLANT_KINDS, Product
from w2blp.model.network.arrays import Links
from w2blp.report.maps.layout import Layout, lay_out
from w2blp.report.style import LIST_OF, shrink
from w2blp.solution.accounts.ledger import Ledger
from w2blp.solution.checker.check import CheckResult
from w2blp.solution.checking import require_valid
from w2blp.solution.models import Solution

_MANY_DIGESTERS = 15


@dataclass(frozen=True)
class Scene:
    """It shows one period, in one scenario or else in their mean."""

    instance: Instance
    solution: Solution
    checked: CheckResult
    ledger: Ledger
    period: int
    scenario: int | None

    @cached_property
    def layout(self) -> Layout:
        return lay_out(self.instance)

    @cached_property
    def weights(self) -> Floats:
        return self.ledger.weights(self.period, self.scenario)

    @property
    def when(self) -> str:
        """Which period and scenario it shows. Empty where there is no choice."""
        periods, scenarios = self.instance.periods, self.instance.scenarios
        words = [label(periods[self.period])] if periods else []
        if scenarios:
            one = self.scenario
            words.append("mean of the scenarios" if one is None else label(scenarios[one]))
        return ", ".join(words)

    def in_use(self, symbol: str) -> list[int]:
        """The places that have one of `style.MARKS`. A site has it once its plant stands."""
        name = LIST_OF.get(symbol, symbol)
        if symbol == "injection_points":
            return np.flatnonzero(~self.ledger.arrays.sites["injection"].is_plant).tolist()
        if symbol == "junctions":
            return sorted(self.junctions)
        if (kind := PLANT_KINDS.get(name)) is None:
            return list(range(len(getattr(self.instance, name))))
        return [p.index for p in self.ledger.plants if p.kind == kind and p.period <= self.period]

    def places(self, symbol: str) -> Floats:
        return self.layout.points[LIST_OF.get(symbol, symbol)][self.in_use(symbol)]

    @cached_property
    def junctions(self) -> dict[int, int]:
        """The digester sites with a pipeline and no plant, and the period of each one's first."""
        found: dict[int, int] = {}
        for pipe in self.ledger.pipelines if self.ledger.arrays.gathers else ():
            ends = (pipe.origin, pipe.destination) if pipe.kind == "gathering" else (pipe.origin,)
            found |= {at: min(pipe.period, found.get(at, pipe.period)) for at in ends}
        built = set(self.in_use("digester_sites"))
        return {
            at: first for at, first in found.items() if first <= self.period and at not in built
        }

    def unused(self, name: str) -> list[int]:
        symbols = [name, *(symbol for symbol, places in LIST_OF.items() if places == name)]
        used = {at for symbol in symbols for at in self.in_use(symbol)}
        return sorted(set(range(len(getattr(self.instance, name)))) - used)

    @cached_property
    def _links(self) -> dict[Product, tuple[Links, Ints, Floats]]:
        """The links, the one that each load takes, and the period in which each is laid."""
        found = {}
        for product, flow in self.ledger.plan.flows.items():
            pipes = [p for p in self.ledger.pipelines if p.kind == FLOWS[product].pipeline]
            width = len(getattr(self.instance, FLOWS[product].destination)) or 1
            laid = np.array([p.origin * width + p.destination for p in pipes], dtype=int)
            keys = np.concatenate([laid, flow.origin * width + flow.destination])
            links, where = np.unique(keys, return_inverse=True)
            periods = np.full(len(links), np.inf)
            periods[where[: len(laid)]] = [pipe.period for pipe in pipes]
            found[product] = Links(*np.divmod(links, width)), where[len(laid) :], periods
        return found

    def links(self, product: Product) -> Links:
        """Each link that ever carries the product. Gas also has pipelines that stand idle."""
        return self._links[product][0]

    def laid(self, product: Product) -> Floats:
        """Per link, the first period in which its pipeline stands; infinite for a haul."""
        return self._links[product][2]

    def amounts(self, product: Product, weights: Floats | None = None) -> Floats:
        """Per link, all feedstocks together."""
        (links, where, _), flow = self._links[product], self.ledger.plan.flows[product]
        loads = (self.weights if weights is None else weights)[flow.case] * flow.amount.clip(0)
        return np.bincount(where, loads, len(links.origin)).astype(float)

    def total(self, *products: Product) -> float:
        return float(self.weights @ self.ledger.total(*products))

    @property
    def supply(self) -> Floats:
        """Sources × feedstocks."""
        return np.tensordot(self.weights, self.ledger.arrays.supply, 1)

    def segments(self, product: Product) -> Floats:
        """Links × (start, end) × (x, y)."""
        kind, links, points = FLOWS[product], self.links(product), self.layout.points
        ends = points[kind.origin][links.origin], points[kind.destination][links.destination]
        return np.stack(ends, 1)

    @cached_property
    def _heaviest(self) -> dict[Product, float]:
        """Over all periods and scenarios, so that their maps can be compared."""
        most = dict.fromkeys(FLOWS, 0.0)
        for product, flow in self.ledger.plan.flows.items():
            keys = self._links[product][1] * len(self.weights) + flow.case
            loads = np.bincount(np.unique(keys, return_inverse=True)[1], flow.amount)
            most[product] = float(loads.max(initial=0.0))
        return {p: max(most[q] for q in FLOWS if is_gas(q) == is_gas(p)) for p in FLOWS}

    def widths(self, product: Product, amounts: Floats) -> Floats:
        """From 0 to 1, on one scale for all hauls and one for gas and LNG."""
        return np.sqrt(amounts / (self._heaviest[product] or 1.0))

    def boldness(self, product: Product, lines: int) -> float:
        """What to scale a layer of so many lines by. A network stands out, on one scale."""
        if not (self.ledger.arrays.gathers and FLOWS[product].pipeline):
            return shrink(lines)
        return 1.7 * shrink(sum(len(self.laid(gas)) for gas in PIPELINE_GAS.values()))

    @cached_property
    def _dense(self) -> bool:
        """Whether the digesters' symbols and names would hide the network between them."""
        gathered = len(self.laid("gathering_gas")) > 0
        return gathered and len(self.in_use("digester_sites")) > _MANY_DIGESTERS

    def sizes(self, symbol: str) -> Floats | float:
        """What to scale each of a symbol's marks by."""
        if symbol == "sources":
            return source_sizes(self.instance)
        return 0.55 if self._dense and symbol == "digester_sites" else 1.0

    @cached_property
    def names(self) -> dict[str, dict[int, str]]:
        """The labels of each symbol's places. Stations come first, as room may run out."""

        def labels(symbol: str) -> dict[int, str]:
            sites = getattr(self.instance, LIST_OF.get(symbol, symbol))
            return {at: label(sites[at]) for at in self.in_use(symbol)}

        taken = set(map(tuple, self.places("digester_sites")))
        points, engines = self.layout.points["power_sites"], labels("power_sites").items()
        return {
            "stations": labels("stations"),
            "digester_sites": {} if self._dense else labels("digester_sites"),
            "power_sites": {at: name for at, name in engines if tuple(points[at]) not in taken},
        }


def is_gas(product: Product) -> bool:
    return bool(FLOWS[product].pipeline) or FLOWS[product].sold


def source_sizes(instance: Instance) -> Floats:
    """What to scale each source's symbol by, so that its area grows with its waste."""
    waste = np.array([source.total_supply for source in instance.sources])
    return np.sqrt(0.3 + 0.7 * waste / (waste.max(initial=0.0) or 1.0))


def stage(
    instance: Instance, solution: Solution, period: str | None = None, scenario: str | None = None
) -> Scene:
    """Nothing is ever drawn of a plan that fails the check. The default period is the last."""
    checked, ledger = require_valid(instance, solution), Ledger(instance, solution)
    at = ledger.index("periods", period)
    at = ledger.periods - 1 if at is None else at
    return Scene(instance, solution, checked, ledger, at, ledger.index("scenarios", scenario))
