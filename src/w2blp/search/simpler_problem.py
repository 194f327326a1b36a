"""Bounds an instance by a relaxation to the paper's chain, which is searched much faster."""

from dataclasses import replace

import numpy as np

from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Plan
from w2blp.search.chain.relaxation import ChainRelaxation
from w2blp.search.chain.structure import is_chain
from w2blp.search.context import Search
from w2blp.search.interface import NullListener
from w2blp.search.last_resort import LastResort
from w2blp.search.scheduler import Scheduler
from w2blp.search.tree import Tree


def mean_scenario(arrays: Arrays) -> Arrays:
    """The instance with its scenarios replaced by their mean, if they are its only cases.

    On the paper's chain this is a relaxation, since scenarios differ only in right-hand sides. The
    mean of a plan's flows meets the mean rows, and costs what the plan does.
    """
    if not arrays.counts["cases"] == arrays.counts["scenarios"] > 1:
        return arrays
    supply, demand = (
        np.average(each, axis=0, weights=arrays.case_weight, keepdims=True)
        for each in (arrays.supply, arrays.demand)
    )
    return replace(arrays.alone(0), supply=supply, demand=demand)


class SimplerProblem:
    """A search of the paper's chain that is left without a user's rules, in the mean scenario.

    That relaxes the instance, unless there are added costs. Then it gives no bound, and serves only
    to find a warm start. It does nothing for an instance that is small or leaves no such chain.
    """

    def __init__(self, search: Search, arrays: Arrays, bare: Arrays, columns: float) -> None:
        """`bare` is `arrays` with only those of a user's rules that its keys can state."""
        self._whole = search  # the search of the instance itself
        self._chain = mean_scenario(bare)
        parameters, additions = search.parameters, arrays.additions
        large = columns >= parameters.provers.simpler_from
        self._applies = large and is_chain(self._chain) and parameters.uses("simpler problem")
        self._has_one_case = self._chain is bare
        self._is_relaxation = additions is None or not additions.adds_costs
        self._constant = 0.0 if additions is None else additions.constant
        settings = search.settings
        finer = replace(settings, gap=settings.gap / 4, absolute_gap=settings.absolute_gap / 4)
        self._own = Search(search.solver, finer, NullListener(), search.map)
        self._scheduler: Scheduler | None = None

    def search_first(self, start: Plan | None) -> Plan | None:
        """Search until progress stalls, if only rules were left out. Return a warm start."""
        if not (self._applies and self._has_one_case):
            return start
        with self._whole.meter.doing("simpler problem"):
            list(self._begin(start).steps_until_stalled())
            self._report(work=1)
        best = self._own.incumbent.best
        return start or (best and best.plan)

    def take_turn(self) -> None:
        """Take a step, unless more work on this search would do little for the instance's gap."""
        whole, own = self._whole.incumbent, self._own
        if not (self._applies and self._is_relaxation) or whole.best is None:
            return
        worth = self._whole.parameters.provers.simpler_worth * (whole.cutoff - whole.bound)
        if own.incumbent.cost + self._constant - whole.bound < worth:
            return
        before = own.meter.work
        scheduler = self._scheduler or self._begin(whole.best.plan)
        while own.meter.work == before and not scheduler.finished:
            scheduler.step()
        self._report(own.meter.work - before)

    def _begin(self, start: Plan | None) -> Scheduler:
        own, chain = self._own, self._chain
        tree = Tree(own, ChainRelaxation(own, chain, start, LastResort(own, chain)))
        self._scheduler = Scheduler(own).add(tree)
        return self._scheduler

    def _report(self, work: float) -> None:
        self._whole.meter.count(work)
        if self._is_relaxation:
            self._whole.incumbent.prove(self._own.incumbent.bound + self._constant)
