"""Gives a small model to the MILP solver, which often proves one sooner than a tree does."""

from typing import Any

from w2blp.backends.highs import Highs
from w2blp.model.formulations import paper
from w2blp.model.formulations.strengthenings.switched import switched
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Plan
from w2blp.search.context import Search
from w2blp.search.last_resort import LastResort
from w2blp.search.milp import MilpRun
from w2blp.search.tree import Tree

_SMALL = 5000  # the most columns of a model that the solver is given
# Up to this many columns the solver goes before the tree, since it needs no compiling.
_TINY = 800
_TINY_CHAIN = 400
_HEAD_START = 800_000  # the work that the tree does first otherwise, which is under a second
# On the paper's chain and on gas networks, the solver's time grows much faster than the tree's.
# From this many columns, the head start grows with their square.
_MEDIUM_CHAIN = 1500
_MEDIUM_NETWORK = 500
_NODE_LIMIT = 1000
_MANY_ADDED_INTEGERS = 100


class SmallModel:
    """The solver gets one turn at the whole model: before the tree, or after its head start."""

    def __init__(self, search: Search, arrays: Arrays, columns: int, chain: bool) -> None:
        self._search = search
        self._arrays = arrays
        self._tiny = columns <= (_TINY_CHAIN if chain else _TINY)
        if chain:
            medium = _MEDIUM_CHAIN
        elif arrays.gathers:
            medium = _MEDIUM_NETWORK
        else:
            medium = _SMALL
        self._head_start = _HEAD_START * max(columns / medium, 1) ** 2
        # Where some flows are tiny beside the rest, solvers give false proofs. The tree does not.
        self._pending = columns <= _SMALL and not arrays.has_tiny_shares

    def solve_if_tiny(self, start: Plan | None) -> None:
        if self._pending and self._tiny:
            self._solve(start)

    def solve_after_head_start(self, tree: Tree[Any], last_resort: LastResort) -> None:
        """Let the tree search for a while, then give the solver its best plan as a cutoff."""
        if not self._pending:
            return
        last_resort.paused = True
        while not tree.finished and self._tree_should_go_on():
            tree.step()
        last_resort.paused = False
        if not self._search.over:
            self._solve(None)

    def _tree_should_go_on(self) -> bool:
        if self._search.meter.work < self._head_start:
            return True
        # With many added integer variables, the solver is slow to find plans and quick to prove
        # them, so the tree goes on for as long as it finds better ones.
        additions = self._arrays.additions
        integers = 0 if additions is None else additions.integer.sum()
        return integers > _MANY_ADDED_INTEGERS and self._search.incumbent.is_improving

    def _solve(self, start: Plan | None) -> None:
        self._pending = False
        search = self._search
        every = self._arrays.needs_every_injection
        with search.meter.doing("MILP solver"):
            model = paper.formulation(self._arrays, every_injection=every)
            switched(model)
            run = MilpRun(search, model, model, _NODE_LIMIT)
            # HiGHS derives the link bounds that it needs, and is slowed by the rest.
            tight = not isinstance(search.solver, Highs)
            search.incumbent.prove(max(run.bounds(start, tight=tight)))
