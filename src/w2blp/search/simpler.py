"""Bounds a problem by a simpler one that is the paper's chain, which is searched much faster."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from w2blp.model.formulations.additions import Additions
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Plan
from w2blp.search.chain.relaxation import ChainRelaxation
from w2blp.search.context import Search
from w2blp.search.interface import Deaf
from w2blp.search.last_resort import LastResort
from w2blp.search.tree import Tree
from w2blp.search.turns import until_it_stalls

_WORTH_GOING_ON = 0.2  # of the gap, what it must still be able to close


def mean_harvest(arrays: Arrays) -> Arrays:
    """One period's scenarios as one. On the chain they differ only in the limits of rows.

    The mean of a plan's flows then keeps the mean rows, and costs what the plan does.
    """
    if arrays.counts["periods"] > 1 or arrays.counts["scenarios"] == 1:
        return arrays
    supply, demand = (
        np.average(each, axis=0, weights=arrays.case_weight, keepdims=True)
        for each in (arrays.supply, arrays.demand)
    )
    return replace(arrays.alone(0), supply=supply, demand=demand)


class SimplerProblem:
    """`chain` must be a relaxation of the instance. Rules only take plans away, so they may go."""

    finished = False

    def __init__(
        self, search: Search, chain: Arrays, additions: Additions | None, start: Plan | None
    ) -> None:
        self._whole, self._chain, self._start = search, chain, start
        self._bounds = additions is None or not additions.adds_costs
        self._constant = 0.0 if additions is None else additions.constant
        settings = search.settings
        finer = replace(settings, gap=settings.gap / 4, absolute_gap=settings.absolute_gap / 4)
        self._own = Search(search.solver, finer, Deaf(), search.map)
        self._tree: Tree[Any] | None = None

    @property
    def bound(self) -> float:
        return self._own.incumbent.bound + self._constant if self._bounds else -math.inf

    @property
    def waiting(self) -> bool:
        whole, most = self._whole.incumbent, self._own.incumbent.cost + self._constant
        if not self._bounds or whole.best is None or (self._tree and self._tree.finished):
            return True
        return most - whole.bound < _WORTH_GOING_ON * (whole.cutoff - whole.bound)

    def _grown(self, start: Plan | None) -> Tree[Any]:
        own, chain = self._own, self._chain
        self._tree = Tree(own, ChainRelaxation(own, chain, start, LastResort(own, chain)))
        return self._tree

    def go_first(self) -> Plan | None:
        """Its best plan, to start from."""
        with self._whole.meter.doing("simpler problem"):
            until_it_stalls(self._own, self._grown(self._start))
        self._whole.incumbent.prove(self.bound)
        return self._own.incumbent.best and self._own.incumbent.best.plan

    def step(self) -> None:
        whole, before = self._whole, self._own.meter.work
        with whole.meter.doing("simpler problem"):
            if self._tree is None:
                self._grown(whole.incumbent.best and whole.incumbent.best.plan)
            else:
                self._tree.step()
        whole.meter.count(self._own.meter.work - before)
        whole.incumbent.prove(self.bound)
