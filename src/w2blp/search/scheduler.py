"""The scheduler gives more work to the primal heuristics that close the gap fastest."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from w2blp.search.context import Search

Node = TypeVar("Node")

_MIN_PRIORITY = 0.15  # the smallest factor on a heuristic's share
_MAX_PRIORITY = 6.0  # the largest factor on it
_ROOT_WORK = 500_000  # root work counts only up to this, or heuristics would delay branching
_NOTICEABLE = 0.02  # closing this share of the gap over the whole run is the baseline rate


@dataclass
class GainRate:
    """This is a moving average of the gap closed per unit of work, weighted toward recent work."""

    total: float = 0.0
    work: float = 0.0
    gain: float = 0.0

    def add(self, work: float, gain: float) -> None:
        kept = (self.total / (self.total + work or 1.0)) ** 2
        self.total += work
        self.work, self.gain = kept * self.work + work, kept * self.gain + gain

    @property
    def rate(self) -> float:
        return self.gain / (self.work or 1.0)


@dataclass
class Heuristic(Generic[Node]):
    """A primal heuristic's `run` offers plans to the incumbent, and cannot invalidate a bound.

    If it closes the gap as fast as the tree does, it gets `share` times the tree's work.
    """

    name: str
    run: Callable[[Node], object]
    share: float
    delay_nodes: int = 0  # it skips this many nodes, unless there is no plan yet
    repeats: bool = False  # a second run at the same node tries something new
    charged: float = 0.0  # its work so far, divided by its priority at the time
    gain_rate: GainRate = field(default_factory=GainRate)


class Scheduler(Generic[Node]):
    """A scheduler decides which heuristics run at each node of one tree."""

    def __init__(self, search: Search, heuristics: Sequence[Heuristic[Node]]) -> None:
        self._search, self._heuristics = search, heuristics
        self._nodes = 0
        self._other_work = max(search.meter.work - _ROOT_WORK, 0)
        self._tree = GainRate()
        self._bound = search.incumbent.bound

    def exclude_work(self, work: int) -> None:
        """Exclude work that was done elsewhere, such as in another tree, from this tree's work."""
        self._other_work += work

    def visit(self, node: Node, bound: float) -> None:
        """Run the heuristics that are due at this node. `bound` is this tree's dual bound."""
        work = self._tree_work - self._tree.total
        self._tree.add(work, self._capped_gain(bound - self._bound) if self._nodes else 0.0)
        self._nodes, self._bound = self._nodes + 1, bound
        for heuristic in self._heuristics:
            while self._is_due(heuristic) and self._run(heuristic, node) and heuristic.repeats:
                pass

    @property
    def _tree_work(self) -> int:
        return self._search.meter.work - self._other_work

    @property
    def _gap(self) -> float:
        incumbent = self._search.incumbent
        return min(incumbent.cost - incumbent.bound, incumbent.gross) if incumbent.best else 0.0

    def _capped_gain(self, gain: float) -> float:
        """Return the gain capped at half the gap, so that a poor first plan does not skew rates."""
        return min(gain, self._gap / 2) if gain > 0 else 0.0

    def _is_due(self, heuristic: Heuristic[Node]) -> bool:
        search = self._search
        early = self._nodes <= heuristic.delay_nodes and search.incumbent.best is not None
        return not (early or search.over) and heuristic.charged <= heuristic.share * self._tree_work

    def _run(self, heuristic: Heuristic[Node], node: Node) -> bool:
        """Run a heuristic and charge it for its work. Return False if it did no work."""
        meter, incumbent = self._search.meter, self._search.incumbent
        before, cost = meter.work, incumbent.cost
        with meter.doing(heuristic.name):
            heuristic.run(node)
        if not (work := meter.work - before):
            return False
        self._other_work += work
        heuristic.gain_rate.add(work, self._capped_gain(cost - incumbent.cost))
        # While there is no plan, finding one matters most.
        priority = _MAX_PRIORITY
        if (least := _NOTICEABLE * self._gap / meter.work) > 0:
            priority = (heuristic.gain_rate.rate + least) / (self._tree.rate + least)
        heuristic.charged += work / min(max(priority, _MIN_PRIORITY), _MAX_PRIORITY)
        return True
