"""Cutting planes: rows that every plan keeps, added where the relaxation breaks them."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from w2blp.common.arrays import Floats
from w2blp.search.general.bounding import Bounder, Effort
from w2blp.search.general.catchment_cuts import Catchments
from w2blp.search.general.gated import Cuts
from w2blp.search.general.knapsack_cuts import Knapsacks
from w2blp.search.general.node import Node

_PROGRESS = 0.01  # of the gap: a round that closes less has stalled
_TRIAL_ROUNDS, _TRIAL_WORK = (3, 12), 0.2  # the latter of all work so far
_WORTH_KEEPING = 0.12  # of the gap
_MAX_ENTRIES = 12_000_000


class _Rounds(NamedTuple):
    effort: Effort
    max_stalls: int
    credit: int  # further stalls that a good round earns
    max_idle: int  # rounds without a price, after which a cut goes
    optional: bool  # they start on trial, and end once none is found


# Where the bound is useless without its cuts, and where they only refine it.
_ESSENTIAL = _Rounds(Effort(400, 100, 0.05), max_stalls=6, credit=0, max_idle=2, optional=False)
_OPTIONAL = _Rounds(Effort(1200, 200, 0.05), max_stalls=2, credit=2, max_idle=4, optional=True)


class Separator(NamedTuple):
    """`find` takes the values of the strengthened model's columns, and gives cuts that they break.

    A cut must hold in every node, for every plan that has no idle plant or pipeline.
    """

    name: str
    find: Callable[[Floats], Cuts]


class Cutter:
    """Keeps the pool of cuts, which all nodes share."""

    def __init__(self, bounder: Bounder, essential: Sequence[Separator]) -> None:
        self._bounder, self._essential = bounder, essential
        self._rounds, self._idle = _ESSENTIAL if essential else _OPTIONAL, np.zeros(0, dtype=int)
        self._on_trial = self._rounds.optional
        self._set_aside: tuple[Cuts, float, float] | None = None  # and the bounds without and with

    @cached_property
    def _separators(self) -> list[Separator]:
        bounder = self._bounder
        return [
            *self._essential,
            Separator("catchment cuts", Catchments(bounder.search, bounder.model.tight).find),
            Separator(
                "knapsack cuts", Knapsacks(bounder.logic, bounder.integers, bounder.root()).find
            ),
        ]

    def tighten(self, node: Node, *, alone: bool) -> bool:
        """One round of cuts, unless they have stopped paying. Says whether there was one.

        Cuts are dropped only while the node is `alone`, since other nodes hold prices for them.
        """
        if node.stalls >= self._rounds.max_stalls:
            return False
        if self._on_trial:
            self._on_trial = False
            return alone and self._trial(node)
        return self._round(node, alone=alone)

    def _are_worth_keeping(self, before: float, after: float) -> bool:
        gap = min(self._bounder.search.incumbent.cutoff - before, 0.1 * abs(before))
        return after - before > _WORTH_KEEPING * gap

    def _trial(self, node: Node) -> bool:
        """Cuts slow every later node, so they stay only if the first few close much of the gap."""
        bounder, before = self._bounder, node.child()
        meter, (fewest, most) = bounder.search.meter, _TRIAL_ROUNDS
        enough = (1 + _TRIAL_WORK) * meter.work
        for done in range(most):
            if (done >= fewest and meter.work > enough) or not self._round(node, alone=True):
                break
            if self._are_worth_keeping(before.bound, node.bound):
                return True
        self._set_aside = bounder.cuts, before.bound, node.bound
        bounder.set_cuts(Cuts.none(bounder.cuts.matrix.shape[1]))
        self._idle = self._idle[:0]
        node.take_relaxation_of(before)
        node.stalls = self._rounds.max_stalls
        return False

    def resume(self, root: Node) -> None:
        """For a root that is alone again. It is narrower now, so other cuts may pay."""
        self._on_trial, self._set_aside = not len(self._bounder.cuts.lower), None
        root.stalls = self._rounds.max_stalls - 1

    def reconsider(self) -> None:
        """Cuts that failed their trial come back once better plans have narrowed the gap."""
        if self._set_aside is not None and self._are_worth_keeping(*self._set_aside[1:]):
            self._bounder.set_cuts(Cuts.joined([self._bounder.cuts, self._set_aside[0]]))
            self._set_aside = None

    def _round(self, node: Node, *, alone: bool) -> bool:
        bounder, search = self._bounder, self._bounder.search
        values, found = bounder.relaxed_values(node), []
        for separator in self._separators:
            with search.meter.doing(separator.name):
                found.append(separator.find(values))
        if self._rounds.optional and not any(len(cuts.lower) for cuts in found):
            node.stalls = self._rounds.max_stalls
            return False
        kept = self._without_idle(node) if alone else bounder.cuts
        bounder.set_cuts(Cuts.joined([kept, *found]) if kept.matrix.nnz < _MAX_ENTRIES else kept)
        before, cutoff = node.bound, search.incumbent.cutoff
        with search.meter.doing("bounding with cuts"):
            bounder.bound(node, self._rounds.effort, cutoff, lambda _: None)
        stalled = node.bound - before <= _PROGRESS * min(cutoff - before, abs(before))
        node.stalls = node.stalls + 1 if stalled else -self._rounds.credit
        return True

    def _without_idle(self, node: Node) -> Cuts:
        bounder, (matrix, lower) = self._bounder, self._bounder.cuts
        assert node.start is not None
        prices = bounder.prices_of(node)
        own, priced = np.split(prices, [len(prices) - len(lower)])
        idle = np.pad(self._idle, (0, len(lower) - len(self._idle)))
        idle = np.where(priced > 0, 0, idle + 1)
        kept = idle < self._rounds.max_idle
        self._idle = idle[kept]
        node.start = node.start._replace(prices=np.append(own, priced[kept]))
        return Cuts(matrix[kept], lower[kept])
