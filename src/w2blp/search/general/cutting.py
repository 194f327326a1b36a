"""Cutting planes: rows that every plan keeps, added where the relaxation breaks them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from w2blp.network.arrays import Floats
from w2blp.search.general.bounding import Bounder, Effort
from w2blp.search.general.gated import Cuts
from w2blp.search.general.node import Node

_EFFORT = Effort(steps=400, epoch=100, accuracy=0.05)
_PROGRESS = 0.01  # of the gap: a round that closes less has stalled
_MOST_STALLS = 6
_MOST_IDLE = 2  # rounds without a price, after which a cut goes
_MOST_ENTRIES = 12_000_000


class Separator(NamedTuple):
    """`find` takes the values of the strengthened model's columns, and gives cuts that they break.

    A cut must hold in every node, for every plan that has no idle plant or pipeline.
    """

    name: str
    find: Callable[[Floats], Cuts]


class Cutter:
    """Keeps the pool of cuts, which all nodes share."""

    def __init__(self, bounder: Bounder, separators: Sequence[Separator]) -> None:
        self._bounder, self._separators = bounder, separators
        self._idle = np.zeros(0, dtype=int)

    def tighten(self, node: Node, *, alone: bool) -> bool:
        """One round of cuts, unless they have stopped paying. Says whether there was one.

        Cuts are dropped only while the node is `alone`, since other nodes hold prices for them.
        """
        bounder, search = self._bounder, self._bounder.search
        if not self._separators or node.stalls >= _MOST_STALLS:
            return False
        values, found = bounder.relaxed_values(node), []
        for separator in self._separators:
            with search.meter.doing(separator.name):
                found.append(separator.find(values))
        kept = self._without_idle(node) if alone else bounder.cuts
        bounder.set_cuts(Cuts.joined([kept, *found]) if kept.matrix.nnz < _MOST_ENTRIES else kept)
        before, cutoff = node.bound, search.incumbent.cutoff
        with search.meter.doing("bounding with cuts"):
            bounder.bound(node, _EFFORT, cutoff, lambda _: None)
        stalled = node.bound - before <= _PROGRESS * min(cutoff - before, abs(before))
        node.stalls = node.stalls + 1 if stalled else 0
        return True

    def _without_idle(self, node: Node) -> Cuts:
        bounder, (matrix, lower) = self._bounder, self._bounder.cuts
        assert node.start is not None
        prices = bounder.prices_of(node)
        own, priced = np.split(prices, [len(prices) - len(lower)])
        idle = np.pad(self._idle, (0, len(lower) - len(self._idle)))
        idle = np.where(priced > 0, 0, idle + 1)
        kept = idle < _MOST_IDLE
        self._idle = idle[kept]
        node.start = node.start._replace(prices=np.append(own, priced[kept]))
        return Cuts(matrix[kept], lower[kept])
