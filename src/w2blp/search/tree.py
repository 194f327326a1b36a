"""Best-first branch and bound, for any relaxation."""

import heapq
import itertools
import math
from collections.abc import Sequence
from typing import Generic, Protocol, TypeVar

from w2blp.search.context import Search
from w2blp.search.milp import NODE_LIMIT
from w2blp.search.scheduler import Heuristic, Scheduler


class Bounded(Protocol):
    @property
    def bound(self) -> float:
        """No plan in this part of the search space costs less."""


Node = TypeVar("Node", bound=Bounded)


class Relaxation(Protocol[Node]):
    """A relaxation bounds and branches one problem. The tree reads only a node's `bound`."""

    @property
    def heuristics(self) -> Sequence[Heuristic[Node]]: ...

    def root(self) -> Node | None:
        """Return the bounded root node, or None if the search is already finished."""

    def narrow(self, node: Node) -> tuple[bool, float]:
        """Fix the node's variables by reduced cost and propagation, in place.

        Returns whether the node is still feasible, and a lower bound on the plans removed.
        """

    def children(self, node: Node) -> Sequence[Node]:
        """Return bounded nodes that cover all the node's plans, or none if its bound is final.

        The result may be the node itself with a tighter relaxation, as after a round of cuts.
        """

    def restarts(self, root: Node, bound: float) -> bool:
        """Return whether the tree, whose dual bound is `bound`, should restart from its root."""

    def branchings_before_milp(self, node: Node) -> float:
        """Return the number of branchings that cost about as much as solving the node as a MILP."""

    def by_milp(self, node: Node, node_limit: int) -> float:
        """Return the MILP solver's dual bound on the node, without changing the node."""


class Tree(Generic[Node]):
    """Every plan lies in a queued node or costs at least `_pruned_bound`.

    The constructor bounds the root. If `hands_over` is set, the MILP solver gets the whole problem
    at growing intervals.
    """

    waiting = False

    def __init__(
        self, search: Search, relaxation: Relaxation[Node], *, hands_over: bool = True
    ) -> None:
        self._search, self._relaxation = search, relaxation
        self._queue: list[tuple[float, int, Node]] = []
        self._arrivals = itertools.count()
        self._pruned_bound = math.inf
        self._branchings = 0
        self._next_milp_at = 0 if hands_over else math.inf
        self._milp_nodes = NODE_LIMIT
        with search.meter.doing("root bound"):
            self.root = relaxation.root()
        if self.root is not None:
            self._push(self.root)
            search.incumbent.prove(self.bound)
        self._scheduler = Scheduler(search, relaxation.heuristics)
        self._work_at_pause = search.meter.work

    @property
    def bound(self) -> float:
        return min(self._pruned_bound, self._queue[0][0] if self._queue else math.inf)

    @property
    def finished(self) -> bool:
        return self._search.over or not self._queue

    @property
    def is_stuck(self) -> bool:
        """Return whether a closed node has the lowest bound, so that branching cannot raise it."""
        return self._pruned_bound <= self.bound

    def search(self) -> None:
        """Process nodes until none is left or the search is over."""
        while not self.finished:
            self.step()

    def step(self) -> None:
        """Visit the best node, or give the whole problem to the MILP solver."""
        search, relaxation, root = self._search, self._relaxation, self.root
        assert root is not None
        self._scheduler.exclude_work(search.meter.work - self._work_at_pause)
        if self._branchings >= max(relaxation.branchings_before_milp(root), self._next_milp_at):
            # Plans that reduced-cost fixing has removed from the root cost at least the cutoff.
            cutoff = search.incumbent.cutoff
            search.incumbent.prove(min(cutoff, relaxation.by_milp(root, self._milp_nodes)))
            self._next_milp_at = 4 * self._branchings
            self._milp_nodes = 4 * self._milp_nodes
        elif relaxation.restarts(root, self.bound):
            self._queue.clear()
            self._push(root)
        else:
            self._visit(heapq.heappop(self._queue)[2])
        search.incumbent.prove(self.bound)
        self._work_at_pause = search.meter.work

    def _push(self, node: Node) -> None:
        if node.bound >= self._search.incumbent.cutoff:
            self._pruned_bound = min(self._pruned_bound, node.bound)
        else:
            heapq.heappush(self._queue, (node.bound, next(self._arrivals), node))

    def _survives_fixing(self, node: Node) -> bool:
        """Prune the node or fix its variables, and return whether it remains open."""
        cutoff = self._search.incumbent.cutoff
        alive, rest = (False, node.bound) if node.bound >= cutoff else self._relaxation.narrow(node)
        self._pruned_bound = min(self._pruned_bound, max(rest, cutoff))
        return alive

    def _visit(self, node: Node) -> None:
        """Fix the node's variables, run the heuristics that are due, and branch."""
        search, best = self._search, self._search.incumbent.best
        if not self._survives_fixing(node):
            return
        self._branchings += 1
        self._scheduler.visit(node, min(node.bound, self._pruned_bound))
        if search.over:
            self._push(node)
        elif search.incumbent.best is best or self._survives_fixing(node):
            with search.meter.doing("branching"):
                children = self._relaxation.children(node)
            for child in children:
                self._push(child)
            if not children:
                self._pruned_bound = min(self._pruned_bound, node.bound)
