"""The searches of `explain`: the least change that gives a plan, and the years that have none."""

import math
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from w2blp.analysis.diagnosis.levers import StatedLimits, lifted
from w2blp.analysis.diagnosis.merging import Aggregation
from w2blp.analysis.diagnosis.rule_rows import Slack, alone_with_rules
from w2blp.analysis.diagnosis.shortlist import shortlisted
from w2blp.analysis.diagnosis.softening import UNCHANGED, elastic_model, needs_every_injection
from w2blp.backends.backend import Backend
from w2blp.common.arrays import Floats
from w2blp.instance.link_table import Links
from w2blp.instance.network import COLLECTED, CostName
from w2blp.model.formulations.network import Network
from w2blp.model.formulations.rules.collection import collected
from w2blp.model.formulations.size import column_count, ensure_fits
from w2blp.model.formulations.strengthenings.counts import counts
from w2blp.model.formulations.strengthenings.outlets import outlets
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Plan
from w2blp.search.context import Search
from w2blp.search.interface import SOLVER_TOLERANCE, NullListener, Settings
from w2blp.search.milp import MilpRun

if TYPE_CHECKING:
    from w2blp.backends.processes.worker import Reporter

# Above this many columns, a shortlist of sites is searched first, and by w2blp's own tree.
_LARGE_COLUMNS = 10_000


class ElasticProblem(NamedTuple):
    """An instance, and the levers that may move to give it a plan.

    `extra` are candidate links, which `arrays` already holds. Using one costs its entry in
    `prices`. `slacks` are those added variables of `arrays` by which a user's rules give way.
    """

    arrays: Arrays
    levers: tuple[str, ...]
    stated: StatedLimits
    extra: dict[CostName, Links]
    prices: dict[CostName, Floats]
    slacks: tuple[Slack, ...] = ()


def _add_cancelling_costs(network: Network) -> None:
    """Give the flows costs that cancel out, since the tree scales its steps by the costs."""
    worth = 1 / (network.arrays.total_supply.sum() or 1.0)
    total = collected(network)
    network.linear.cost[total.column] += worth
    for product in COLLECTED:
        network.linear.cost[network.flow[product].column] -= worth


def _search_by_tree(search: Search, network: Network) -> None:
    from w2blp.search.general.model import SearchedModel
    from w2blp.search.general.relaxation import GeneralRelaxation
    from w2blp.search.scheduler import Scheduler
    from w2blp.search.tree import Tree
    from w2blp.search.whole_milp import solve_root

    _add_cancelling_costs(network)
    tight = network.copy()
    outlets(tight)
    counts(tight)
    relaxation = GeneralRelaxation(search, SearchedModel(network, network, tight), None)
    tree = Tree(search, relaxation)
    Scheduler(search).add(tree, {"MILP solver": lambda _: solve_root(search, tree)}).run()


class _ElasticSearch(NullListener):
    """Minimises the change to an instance, and reports each better plan unless it is `quiet`."""

    def __init__(
        self,
        backend: Backend,
        reporter: "Reporter",
        problem: ElasticProblem,
        *,
        quiet: bool = False,
    ) -> None:
        self._backend = backend
        self._reporter = reporter
        self._problem = problem
        self._quiet = quiet
        self.best = math.inf

    def run(self, arrays: Arrays, settings: Settings) -> bool:
        """Search these arrays. Returns whether they are proven to allow no smaller change."""
        _, levers, stated, extra, prices, slacks = self._problem
        self._aggregation = aggregation = Aggregation(arrays, extra)
        every = needs_every_injection(aggregation, levers)
        advice = "it cannot be explained further"
        ensure_fits(aggregation.arrays, every_injection=every, advice=advice, milp=False)
        network = elastic_model(aggregation, levers, stated, prices, slacks)
        with ThreadPoolExecutor(settings.threads) as pool:
            mapper = pool.map if settings.threads > 1 else map
            self._search = search = Search(self._backend, settings, self, mapper)
            search.incumbent.prove(UNCHANGED)
            if len(network.linear.cost) > _LARGE_COLUMNS:
                _search_by_tree(search, network)
            else:
                search.incumbent.prove(max(MilpRun(search, network).bounds(tight=True)))
        return search.incumbent.bound >= self.best * (1 - settings.gap - SOLVER_TOLERANCE)

    def solve(self, settings: Settings) -> bool:
        """Search a shortlist of sites if the instance is large, and then all of it.

        Returns whether it is proven that the best change is the least, or that none will do.
        """
        arrays, levers, stated, extra, *_ = self._problem
        whole = column_count(Aggregation(arrays, extra).arrays, every_injection=False)
        if whole > _LARGE_COLUMNS:
            shortlist = replace(
                arrays, costs=shortlisted(lifted(arrays, levers, stated.least_share))
            )
            if (
                column_count(Aggregation(shortlist, extra).arrays, every_injection=False)
                < whole / 2
            ):
                halfway = (time.monotonic() + settings.deadline) / 2
                self.run(shortlist, replace(settings, deadline=halfway))
        return self.best <= UNCHANGED or self.run(arrays, settings)

    def plan(self, plan: Plan, added: tuple[float, ...] = ()) -> None:
        if (cost := self._search.incumbent.cost) < self.best:
            self.best = cost
            if not self._quiet:
                self._reporter.plan(self._aggregation.disaggregate(plan))

    def recovered_failure(self, text: str) -> None:
        self._reporter.recovered_failure(text)


def least_change(
    backend: Backend, reporter: "Reporter", settings: Settings, problem: ElasticProblem
) -> bool:
    """Report plans that need ever less change.

    Returns whether it is proven that the last needs the least, or that there is no plan at all.
    """
    return _ElasticSearch(backend, reporter, problem).solve(settings)


def infeasible_years(
    backend: Backend,
    reporter: "Reporter",
    settings: Settings,
    problem: ElasticProblem,
    known: set[int],
) -> bool:
    """Report each year, beyond those `known`, that has no plan even on its own.

    A year is one scenario in one period, with all its seasons. Returns whether each was decided.
    """
    arrays = problem.arrays
    decided = True
    collected = arrays.by_year(arrays.min_collected * arrays.total_supply)
    for year in np.argsort(-collected, kind="stable").tolist():
        if year in known:
            continue
        if time.monotonic() >= settings.deadline:
            return False
        # A plan of the whole instance contains a plan of each year.
        alone = problem._replace(arrays=alone_with_rules(arrays, year))
        searches = _ElasticSearch(backend, reporter, alone, quiet=True)
        if not searches.solve(settings):
            decided = False
        elif searches.best == math.inf:
            reporter.send("year", year)
    return decided
