"""Gives a small model to the MILP solver, which often proves one sooner than a tree does."""

from typing import Any

from w2blp.backends.highs import Highs
from w2blp.model.formulations import paper
from w2blp.model.formulations.additions import Additions
from w2blp.model.formulations.strengthenings.switched import switched
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Plan
from w2blp.search.context import Search
from w2blp.search.last_resort import LastResort
from w2blp.search.milp import MilpRun
from w2blp.search.tree import Tree

# In columns. Up to the first two the solver goes first, since that needs no compiling.
_TINY_CHAIN, _TINY, _SMALL = 400, 800, 5000
_HEAD_START = 800_000  # work, which is under a second
# On the paper's chain and on gas networks, the solver's time grows much faster than the tree's.
# From so many columns, the head start grows with their square.
_MIDDLING_CHAIN, _MIDDLING_NETWORK = 1500, 500
_NODE_LIMIT, _FEW_VARIABLES = 1000, 100


class SmallModel:
    """The solver gets one turn at the whole model: before the tree, or after its head start."""

    def __init__(
        self, search: Search, arrays: Arrays, additions: Additions | None, columns: int, chain: bool
    ) -> None:
        self._search, self._arrays, self._additions = search, arrays, additions
        self._tiny = columns <= (_TINY_CHAIN if chain else _TINY)
        middling = _MIDDLING_CHAIN if chain else _MIDDLING_NETWORK if arrays.gathers else _SMALL
        self._head_start = _HEAD_START * max(columns / middling, 1) ** 2
        # Solvers give false proofs beside trickles, where our own bounds hold.
        self._due = columns <= _SMALL and not arrays.has_trickles

    def go_first(self, start: Plan | None) -> None:
        if self._due and self._tiny:
            self._solve(start)

    def go_after(self, tree: Tree[Any], last_resort: LastResort) -> None:
        """The tree's plan, if it has one by then, spares the solver the search for one."""
        if not self._due:
            return
        last_resort.paused = True
        while not tree.finished and (self._search.meter.work < self._head_start or self._pays()):
            tree.step()
        last_resort.paused = False
        if not self._search.over:
            self._solve(None)

    def _pays(self) -> bool:
        """The solver is slow to find plans with many whole variables, and quick to prove them."""
        whole = 0 if self._additions is None else self._additions.integer.sum()
        return whole > _FEW_VARIABLES and self._search.incumbent.is_improving

    def _solve(self, start: Plan | None) -> None:
        search, additions, self._due = self._search, self._additions, False
        every = additions is not None and additions.every_injection
        with search.meter.doing("MILP solver"):
            model = paper.formulation(self._arrays, every_injection=every, additions=additions)
            switched(model)
            run = MilpRun(search, model, model, _NODE_LIMIT)
            # HiGHS derives the link bounds that it needs, and is slowed by the rest.
            tight = not isinstance(search.solver, Highs)
            search.incumbent.prove(max(run.bounds(start, tight=tight)))
