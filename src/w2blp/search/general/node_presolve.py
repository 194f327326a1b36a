"""Node presolve drops the columns that a node has closed, which deep in a dive is most of them."""

from typing import Any, NamedTuple

import numpy as np

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.search.general.first_order import Iterate
from w2blp.search.general.gated import GatedProblem, Limits, sizes
from w2blp.search.general.model import SearchedModel
from w2blp.search.general.node import Node


class PresolvedNode(NamedTuple):
    """This is a node's reduced problem, with the indices of its parts in the whole problem."""

    problem: GatedProblem
    limits: Limits
    columns: Ints
    rows: Ints
    integers: Bools

    def to_presolved(self, start: Iterate) -> Iterate:
        place = np.searchsorted(self.columns, start.columns) % max(len(self.columns), 1)
        left = self.columns[place] == start.columns
        prices = start.prices[self.rows].astype(float)
        return start._replace(columns=place[left], values=start.values[left], prices=prices)

    def to_original(self, end: Iterate, rows: int) -> Iterate:
        """Map an iterate back to the whole problem. Single precision keeps queued nodes small."""
        prices: Any = np.zeros(rows, np.float32)
        prices[self.rows] = end.prices
        values = end.values.astype(prices.dtype)
        return end._replace(columns=self.columns[end.columns], values=values, prices=prices)

    def per_integer(self, per_run: Floats) -> Floats:
        values = np.zeros(len(self.integers))
        values[self.integers] = per_run[self.problem.whole]
        return values


class NodePresolver:
    """The presolver drops flows with a closed gate, and extended columns that no longer help."""

    def __init__(self, problem: GatedProblem, model: SearchedModel, worth_it: float) -> None:
        """A node is presolved only if at most the share `worth_it` of the columns remains."""
        self._worth_it = worth_it
        self._problem = problem
        self._count = len(model.tight.linear.cost)
        self._integers = problem.column[problem.integer]
        self._every = np.arange(len(problem.cost)), np.arange(len(problem.row_lower))
        column, switch = model.extended_formulation or ((), ())
        self._extended_columns = np.isin(problem.column, column)
        self._extended_rows = sizes(problem.matrix) @ self._extended_columns > 0
        self._switches = np.isin(self._integers, switch)

    def presolve(self, node: Node) -> PresolvedNode:
        """Return the node's reduced problem, or the whole one if too little would be dropped."""
        problem = self._problem
        shut = (node.lower == 0) & (node.upper == 0)
        limits = problem.limits(node.lower, node.upper)
        is_open = np.ones(self._count, dtype=bool)
        is_open[self._integers[shut]] = False
        left = np.repeat(is_open[problem.column[problem.heads]], np.diff(problem.runs))
        left &= is_open[problem.other_gate]
        wanted = np.ones(len(problem.row_lower), dtype=bool)
        if not node.free[self._switches].any():
            left &= ~self._extended_columns
            wanted &= ~self._extended_rows
        if 0 < left.mean() <= self._worth_it:
            own = Limits(*(side[left[problem.heads]] for side in limits))
            kept = np.flatnonzero(left)
            part, kept_rows = problem.part(kept, own, np.zeros(len(wanted)), wanted)
            if kept_rows.size:
                return PresolvedNode(part, own, kept, kept_rows, ~shut)
        return PresolvedNode(problem, limits, *self._every, np.ones(len(shut), dtype=bool))
