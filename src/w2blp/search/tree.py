"""Best-first branch and bound, for any relaxation."""

import heapq
import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Generic, Protocol, TypeVar

from w2blp.search.components import Traits
from w2blp.search.context import Search


class Bounded(Protocol):
    @property
    def bound(self) -> float:
        """No plan in this part of the search space costs less."""


Node = TypeVar("Node", bound=Bounded)


class Relaxation(Protocol[Node]):
    """A relaxation bounds and branches one problem. The tree reads only a node's `bound`."""

    traits: Traits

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

    def work_before_milp(self, node: Node) -> float:
        """Return the work that the search should do before the MILP solver gets this node."""

    def by_milp(self, node: Node) -> float:
        """Return the MILP solver's dual bound on the node, without changing the node."""

    def heuristics(self) -> Mapping[str, Callable[[Node], object]]:
        """Return functions that offer plans, guided by a node, under their components' names."""


class Tree(Generic[Node]):
    """Every plan lies in a queued node or costs at least `_pruned_bound`.

    The constructor bounds the root.
    """

    def __init__(self, search: Search, relaxation: Relaxation[Node]) -> None:
        self._search, self.relaxation = search, relaxation
        self._queue: list[tuple[float, int, Node]] = []
        self._arrivals = itertools.count()
        self._pruned_bound = math.inf
        self._narrowed: tuple[int, float] | None = None  # the last node narrowed, and its cutoff
        self.steps = 0
        with search.meter.doing("root bound"):
            self.root = relaxation.root()
            if self.root is not None:
                self._push(self.root)
                search.incumbent.prove(self.bound)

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

    def best_node(self) -> Node | None:
        """Return the open node with the lowest bound after fixing its variables, or None."""
        incumbent = self._search.incumbent
        while self._queue and not self._search.over:
            _, arrival, node = self._queue[0]
            if self._narrowed == (arrival, incumbent.cutoff) or self._survives_fixing(node):
                self._narrowed = arrival, incumbent.cutoff
                return node
            heapq.heappop(self._queue)
            incumbent.prove(self.bound)
        return None

    def step(self) -> None:
        """Branch on the best node."""
        self.steps += 1
        if (node := self.best_node()) is not None:
            heapq.heappop(self._queue)
            children = self.relaxation.children(node)
            for child in children:
                self._push(child)
            if not children:
                self._pruned_bound = min(self._pruned_bound, node.bound)
        self._search.incumbent.prove(self.bound)

    def _push(self, node: Node) -> None:
        if node.bound >= self._search.incumbent.cutoff:
            self._pruned_bound = min(self._pruned_bound, node.bound)
        else:
            heapq.heappush(self._queue, (node.bound, next(self._arrivals), node))

    def _survives_fixing(self, node: Node) -> bool:
        """Prune the node or fix its variables, and return whether it remains open."""
        cutoff = self._search.incumbent.cutoff
        alive, rest = (False, node.bound) if node.bound >= cutoff else self.relaxation.narrow(node)
        self._pruned_bound = min(self._pruned_bound, max(rest, cutoff))
        return alive
