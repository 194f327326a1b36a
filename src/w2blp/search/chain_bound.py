"""Bounds an instance by a relaxation to the paper's chain, which is searched much faster."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from w2blp.model.network.additions import Additions
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Plan
from w2blp.search.chain.relaxation import ChainRelaxation
from w2blp.search.context import Search
from w2blp.search.interface import NullListener
from w2blp.search.last_resort import LastResort
from w2blp.search.tree import Tree
from w2blp.search.turns import search_until_stalled

# The search pauses while it could close less than this share of the instance's gap.
_WORTH_GOING_ON = 0.2


def mean_scenario(arrays: Arrays) -> Arrays:
    """The instance with its scenarios replaced by their mean, if it has only one period.

    On the paper's chain this is a relaxation, since scenarios differ only in right-hand sides. The
    mean of a plan's flows meets the mean rows, and costs what the plan does.
    """
    if arrays.counts["periods"] > 1 or arrays.counts["scenarios"] == 1:
        return arrays
    supply, demand = (
        np.average(each, axis=0, weights=arrays.case_weight, keepdims=True)
        for each in (arrays.supply, arrays.demand)
    )
    return replace(arrays.alone(0), supply=supply, demand=demand)


class ChainBound:
    """A search of `chain`, which must be a relaxation of the instance, for its lower bound.

    A user's added rules are left out, which relaxes it further. With added costs it gives no bound,
    and serves only to find a warm start.
    """

    finished = False

    def __init__(
        self, search: Search, chain: Arrays, additions: Additions | None, start: Plan | None
    ) -> None:
        self._whole = search  # the search of the instance itself
        self._chain = chain
        self._start = start
        self._is_relaxation = additions is None or not additions.adds_costs
        self._constant = 0.0 if additions is None else additions.constant
        settings = search.settings
        finer = replace(settings, gap=settings.gap / 4, absolute_gap=settings.absolute_gap / 4)
        self._own = Search(search.solver, finer, NullListener(), search.map)
        self._tree: Tree[Any] | None = None

    @property
    def bound(self) -> float:
        return self._own.incumbent.bound + self._constant if self._is_relaxation else -math.inf

    @property
    def waiting(self) -> bool:
        """Whether more work on this search would do little for the instance's gap."""
        whole = self._whole.incumbent
        if not self._is_relaxation or whole.best is None or (self._tree and self._tree.finished):
            return True
        highest_bound = self._own.incumbent.cost + self._constant
        return highest_bound - whole.bound < _WORTH_GOING_ON * (whole.cutoff - whole.bound)

    def _start_tree(self, start: Plan | None) -> Tree[Any]:
        own, chain = self._own, self._chain
        self._tree = Tree(own, ChainRelaxation(own, chain, start, LastResort(own, chain)))
        return self._tree

    def search_first(self) -> Plan | None:
        """Search until progress stalls, and return the best plan as a warm start."""
        with self._whole.meter.doing("simpler problem"):
            search_until_stalled(self._own, self._start_tree(self._start))
        self._whole.incumbent.prove(self.bound)
        return self._own.incumbent.best and self._own.incumbent.best.plan

    def step(self) -> None:
        whole, before = self._whole, self._own.meter.work
        with whole.meter.doing("simpler problem"):
            if self._tree is None:
                self._start_tree(whole.incumbent.best and whole.incumbent.best.plan)
            else:
                self._tree.step()
        whole.meter.count(self._own.meter.work - before)
        whole.incumbent.prove(self.bound)
