"""The searches of `explain`: the least change that gives a plan, and the cases that have none."""

import math
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from w2blp.analysis.diagnosis.levers import Stated, lifted
from w2blp.analysis.diagnosis.merging import Merger
from w2blp.analysis.diagnosis.shortlist import shortlisted
from w2blp.analysis.diagnosis.softening import UNCHANGED, softened, tells_points_apart
from w2blp.backends.backend import Backend
from w2blp.common.arrays import Floats
from w2blp.instance.network import COLLECTED, CostName
from w2blp.model.formulations.network import Network
from w2blp.model.formulations.rules.collection import collected
from w2blp.model.formulations.size import column_count, ensure_fits
from w2blp.model.formulations.strengthenings.counts import counts
from w2blp.model.formulations.strengthenings.outlets import outlets
from w2blp.model.network.arrays import Arrays, Links
from w2blp.model.network.plan import Plan
from w2blp.search.context import Search
from w2blp.search.interface import SOLVER_TOLERANCE, Deaf, Settings
from w2blp.search.milp import MilpRun

if TYPE_CHECKING:
    from w2blp.backends.processes.worker import Reporter

# Above this many columns, a shortlist of sites is searched first, and by our own tree.
_LARGE = 10_000


class Question(NamedTuple):
    """`arrays` already has the `extra` links, and using one costs its entry in `prices`."""

    arrays: Arrays
    levers: tuple[str, ...]
    stated: Stated
    extra: dict[CostName, Links]
    prices: dict[CostName, Floats]


def _give_flows_a_worth(network: Network) -> None:
    """The tree scales its steps by the costs. These two cancel, so the objective stays as it is."""
    worth = 1 / (network.arrays.total_supply.sum() or 1.0)
    total = collected(network)
    network.linear.cost[total.column] += worth
    for product in COLLECTED:
        network.linear.cost[network.flow[product].column] -= worth


def _by_tree(search: Search, network: Network) -> None:
    from w2blp.search.general.model import SearchedModel
    from w2blp.search.general.relaxation import GeneralRelaxation
    from w2blp.search.tree import Tree

    _give_flows_a_worth(network)
    tight = network.copy()
    outlets(tight)
    counts(tight)
    Tree(search, GeneralRelaxation(search, SearchedModel(network, network, tight), None)).search()


class _Searches(Deaf):
    """Passes on each plan that needs less change than any before, as one of the whole instance."""

    def __init__(
        self, backend: Backend, reporter: "Reporter", question: Question, *, quiet: bool = False
    ) -> None:
        """If `quiet`, the plans are not passed on."""
        self._backend, self._reporter, self._question = backend, reporter, question
        self._quiet = quiet
        self.best = math.inf

    def run(self, arrays: Arrays, settings: Settings) -> bool:
        """True if these arrays are proven to allow nothing better than the best."""
        _, levers, stated, extra, prices = self._question
        self._merger = merger = Merger(arrays, extra)
        every, advice = tells_points_apart(merger, levers), "it cannot be explained further"
        ensure_fits(merger.arrays, every_injection=every, advice=advice, milp=False)
        network = softened(merger, levers, stated, prices)
        with ThreadPoolExecutor(settings.threads) as pool:
            mapper = pool.map if settings.threads > 1 else map
            self._search = search = Search(self._backend, settings, self, mapper)
            search.incumbent.prove(UNCHANGED)
            if len(network.linear.cost) > _LARGE:
                _by_tree(search, network)
            else:
                search.incumbent.prove(max(MilpRun(search, network).bounds(tight=True)))
        return search.incumbent.bound >= self.best * (1 - settings.gap - SOLVER_TOLERANCE)

    def settle(self, settings: Settings) -> bool:
        """True if the best is proven the least, or that there is none."""
        arrays, levers, stated, extra, _ = self._question
        whole = column_count(Merger(arrays, extra).arrays, every_injection=False)
        if whole > _LARGE:
            few = replace(arrays, costs=shortlisted(lifted(arrays, levers, stated.least_share)))
            if column_count(Merger(few, extra).arrays, every_injection=False) < whole / 2:
                halfway = (time.monotonic() + settings.deadline) / 2
                self.run(few, replace(settings, deadline=halfway))
        return self.best <= UNCHANGED or self.run(arrays, settings)

    def plan(self, plan: Plan, added: tuple[float, ...] = ()) -> None:
        if (cost := self._search.incumbent.cost) < self.best:
            self.best = cost
            if not self._quiet:
                self._reporter.plan(self._merger.spread(plan))

    def setback(self, text: str) -> None:
        self._reporter.setback(text)


def least_change(
    backend: Backend, reporter: "Reporter", settings: Settings, question: Question
) -> bool:
    """Report ever less demanding plans. True if the last is the least, or there can be none."""
    return _Searches(backend, reporter, question).settle(settings)


def cases_at_fault(
    backend: Backend, reporter: "Reporter", settings: Settings, question: Question, known: set[int]
) -> bool:
    """Report each further case that has no plan even on its own. True if all were decided."""
    arrays, decided = question.arrays, True
    for case in np.argsort(-arrays.min_collected * arrays.total_supply, kind="stable").tolist():
        if case in known:
            continue
        if time.monotonic() >= settings.deadline:
            return False
        # Any plan of the whole holds one for each case.
        alone = question._replace(arrays=arrays.alone(case))
        searches = _Searches(backend, reporter, alone, quiet=True)
        if not searches.settle(settings):
            decided = False
        elif searches.best == math.inf:
            reporter.send("case", case)
    return decided
