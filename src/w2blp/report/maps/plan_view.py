"""A checked plan in one period, scenario and season: what the maps and the report show."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from w2blp.common.arrays import Floats, Ints
from w2blp.common.wording import label
from w2blp.instance.link_table import Links
from w2blp.instance.models import Instance
from w2blp.instance.network import FLOWS, Product
from w2blp.report.maps.layout import Layout, lay_out
from w2blp.solution.accounts.ledger import Ledger
from w2blp.solution.checker.findings import CheckResult
from w2blp.solution.checking import require_valid
from w2blp.solution.models import Solution


class Routes(NamedTuple):
    """The links that ever carry one product, and those that have a pipeline for it."""

    links: Links
    link_of_shipment: Ints
    laid_in: Floats  # the period from which each link's pipeline stands; infinite for a haul


@dataclass(frozen=True)
class PlanView:
    """A plan in one period. A `scenario` of None is the mean of all, and a `season` the year."""

    instance: Instance
    solution: Solution
    checked: CheckResult
    ledger: Ledger
    period: int
    scenario: int | None
    season: int | None = None

    @cached_property
    def layout(self) -> Layout:
        return lay_out(self.instance)

    @cached_property
    def weights(self) -> Floats:
        """The weight that each of the ledger's cases has in the amounts shown."""
        return self.ledger.weights(self.period, self.scenario, self.season)

    @property
    def subtitle(self) -> str:
        """The names of the period, the scenario and the season, where the instance has any."""
        periods, scenarios = self.instance.periods, self.instance.scenarios
        words = [label(periods[self.period])] if periods else []
        if self.scenario is not None:
            words.append(label(scenarios[self.scenario]))
        elif scenarios:
            words.append("mean of the scenarios")
        if self.season is not None:
            words.append(label(self.instance.seasons[self.season]))
        elif self.instance.seasons:
            words.append("whole year")
        return ", ".join(words)

    @cached_property
    def routes(self) -> dict[Product, Routes]:
        found = {}
        for product, flow in self.ledger.plan.flows.items():
            pipes = [p for p in self.ledger.pipelines if p.kind == FLOWS[product].pipeline]
            # A link is numbered as a cell of the table of origins by destinations.
            columns = len(getattr(self.instance, FLOWS[product].destination)) or 1
            piped = np.array([p.origin * columns + p.destination for p in pipes], dtype=int)
            shipped = flow.origin * columns + flow.destination
            cells, link_of = np.unique(np.concatenate([piped, shipped]), return_inverse=True)
            laid_in = np.full(len(cells), np.inf)
            laid_in[link_of[: len(pipes)]] = [pipe.period for pipe in pipes]
            links = Links(*np.divmod(cells, columns))
            found[product] = Routes(links, link_of[len(pipes) :], laid_in)
        return found

    def links(self, product: Product) -> Links:
        return self.routes[product].links

    def amounts(self, product: Product, weights: Floats | None = None) -> Floats:
        """What each link carries, of all feedstocks together. `weights` picks other cases."""
        routes, flow = self.routes[product], self.ledger.plan.flows[product]
        loads = (self.weights if weights is None else weights)[flow.case] * flow.amount.clip(0)
        return np.bincount(routes.link_of_shipment, loads, len(routes.laid_in)).astype(float)

    def largest_load(self, product: Product, *, by_season: bool) -> float:
        """The most that one link carries in any year, or its highest rate in any season."""
        flow, arrays = self.ledger.plan.flows[product], self.ledger.arrays
        case = flow.case if by_season else arrays.year_of(flow.case)
        amount = flow.amount if by_season else flow.amount * arrays.share_of_year[flow.case]
        link_and_case = self.routes[product].link_of_shipment * len(self.weights) + case
        _, groups = np.unique(link_and_case, return_inverse=True)
        return float(np.bincount(groups, amount).max(initial=0.0))

    def total(self, *products: Product) -> float:
        return float(self.weights @ self.ledger.total(*products))

    @property
    def supply(self) -> Floats:
        """The waste on offer, as an array of sources by feedstocks."""
        return np.tensordot(self.weights, self.ledger.arrays.supply, 1)


def checked_view(
    instance: Instance,
    solution: Solution,
    period: str | None = None,
    scenario: str | None = None,
    season: str | None = None,
) -> PlanView:
    """Check a plan, and select a period, a scenario and a season of it by their ids.

    The defaults are the last period, the mean of the scenarios and the whole year. Raises
    InputError if the plan fails the check, so that nothing is ever drawn of it.
    """
    checked = require_valid(instance, solution)
    ledger = Ledger(instance, solution)
    chosen = ledger.index("periods", period)
    chosen = ledger.periods - 1 if chosen is None else chosen
    within = ledger.index("scenarios", scenario), ledger.index("seasons", season)
    return PlanView(instance, solution, checked, ledger, chosen, *within)
