"""Gives the whole problem to the MILP solver, which often proves a small one before a tree does."""

from typing import Any

from w2blp.backends.highs import Highs
from w2blp.model.formulations import paper
from w2blp.model.formulations.strengthenings.switched import switched
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Plan
from w2blp.search.context import Search
from w2blp.search.milp import MilpRun
from w2blp.search.tree import Tree


def solve_root(search: Search, tree: Tree[Any]) -> None:
    """Give the tree's root to the solver, once the search has done enough work for its size."""
    if search.meter.work >= tree.relaxation.work_before_milp(tree.root):
        # Plans that reduced-cost fixing has removed from the root cost at least the cutoff.
        cutoff = search.incumbent.cutoff
        search.incumbent.prove(min(cutoff, tree.relaxation.by_milp(tree.root)))


class WholeMilp:
    """On a small instance, the solver gets the plain model and the tree's root by turns.

    The plain model is quicker to solve, but the root is tighter and shrinks as plans improve.
    """

    def __init__(self, search: Search, arrays: Arrays, columns: float, chain: bool) -> None:
        self._search, self._arrays = search, arrays
        constants = search.parameters.milps
        self._is_tiny = columns <= (constants.tiny_chain if chain else constants.tiny)
        medium = constants.medium_network if arrays.gathers else constants.medium
        self._head_start = constants.head_start * max(columns / medium, 1) ** 2
        # Where some flows are tiny beside the rest, solvers give false proofs. The tree does not.
        self._is_small = columns <= constants.small and not arrays.has_tiny_shares
        self._plain_is_due = self._is_small

    def solve_if_tiny(self, start: Plan | None) -> None:
        search = self._search
        if self._plain_is_due and self._is_tiny and search.parameters.uses("MILP solver"):
            search.renew_milp_allowance()
            with search.meter.doing("MILP solver"):
                self._solve_plain(start)

    def take_turn(self, tree: Tree[Any]) -> None:
        """Let the solver try to beat the incumbent or to prove it, if the tree has had its time."""
        incumbent, work = self._search.incumbent, self._search.meter.work
        if not self._plain_is_due:
            solve_root(self._search, tree)
            self._plain_is_due = self._is_small
        elif work >= self._head_start:
            self._solve_plain(incumbent.best and incumbent.best.plan)

    def _solve_plain(self, start: Plan | None) -> None:
        self._plain_is_due = False
        search = self._search
        model = paper.formulation(self._arrays, every_injection=self._arrays.needs_every_injection)
        if search.parameters.uses("switches"):
            switched(model)
        # HiGHS derives the link bounds that it needs, and is slowed by the rest.
        tight = not isinstance(search.solver, Highs)
        search.incumbent.prove(max(MilpRun(search, model, model).bounds(start, tight=tight)))
