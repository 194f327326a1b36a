"""The cutter runs rounds of cutting planes, and decides which cuts are worth keeping."""

from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np

from w2blp.common.arrays import Floats
from w2blp.search.general.bounding import Bounder
from w2blp.search.general.catchment_cuts import Catchments
from w2blp.search.general.gated import Cuts
from w2blp.search.general.knapsack_cuts import Knapsacks
from w2blp.search.general.node import Node

_MAX_ENTRIES = 12_000_000


# A separator takes values for the tight model's columns, and returns cuts that they violate. A cut
# must hold in every node, for every plan that has no idle plant or pipeline.
Separator = Callable[[Floats], Cuts]


class Cutter:
    """Keeps the pool of cuts, which all nodes share."""

    def __init__(self, bounder: Bounder, essential: Mapping[str, Separator]) -> None:
        self._bounder, self._essential = bounder, essential
        constants = bounder.search.parameters.cuts
        self._rounds = constants.essential if essential else constants.optional
        self._idle = np.zeros(0, dtype=int)
        self._on_trial = not essential
        self._set_aside: tuple[Cuts, float, float] | None = None  # with the bounds before and after

    @cached_property
    def _separators(self) -> dict[str, Separator]:
        bounder = self._bounder
        every = {
            **self._essential,
            "catchment cuts": Catchments(bounder.search, bounder.model.tight).find,
            "knapsack cuts": Knapsacks(bounder.logic, bounder.integers, bounder.root()).find,
        }
        return {name: find for name, find in every.items() if bounder.search.parameters.uses(name)}

    def tighten(self, node: Node, *, alone: bool) -> bool:
        """Run a round of cuts unless they have stalled, and return whether the node was tightened.

        Cuts are dropped only if the node is `alone` in the tree, since other nodes hold their
        prices.
        """
        if node.stalls >= self._rounds.max_stalls:
            return False
        if self._on_trial:
            self._on_trial = False
            return alone and self._trial(node)
        return self._round(node, alone=alone)

    def _are_worth_keeping(self, before: float, after: float, share: float = 1.0) -> bool:
        """Return whether cuts have raised the bound by `share` of what they must to be kept."""
        search = self._bounder.search
        gap = min(search.incumbent.cutoff - before, 0.1 * abs(before))
        return after - before > share * search.parameters.cuts.worth_keeping * gap

    def _trial(self, node: Node) -> bool:
        """Run a few rounds, and return whether their cuts close enough of the gap to be kept.

        Cuts slow down every later node, so otherwise they are set aside.
        """
        bounder, before = self._bounder, node.child()
        rounds = self._bounder.search.parameters.cuts.trial_rounds
        for done in range(rounds):
            if done > 1 and not self._are_worth_keeping(before.bound, node.bound, done / rounds):
                break
            if not self._round(node, alone=True):
                break
            if self._are_worth_keeping(before.bound, node.bound):
                return True
        self._set_aside = bounder.cuts, before.bound, node.bound
        bounder.set_cuts(Cuts.none(bounder.cuts.matrix.shape[1]))
        self._idle = self._idle[:0]
        node.take_relaxation_of(before)
        node.stalls = self._rounds.max_stalls
        return False

    def reconsider(self) -> None:
        """Restore the cuts that failed their trial, if the gap is now small enough for them."""
        if self._set_aside is not None and self._are_worth_keeping(*self._set_aside[1:]):
            self._bounder.set_cuts(Cuts.joined([self._bounder.cuts, self._set_aside[0]]))
            self._set_aside = None

    def _round(self, node: Node, *, alone: bool) -> bool:
        """Separate cuts and bound the node again. Return False if optional cuts found nothing."""
        constants = self._bounder.search.parameters.cuts
        bounder, search = self._bounder, self._bounder.search
        values, found = bounder.relaxed_values(node), []
        for name, find in self._separators.items():
            with search.meter.doing(name):
                found.append(find(values))
                search.meter.count(1000)
        if not self._essential and not any(len(cuts.lower) for cuts in found):
            node.stalls = self._rounds.max_stalls
            return False
        kept = self._without_idle(node) if alone else bounder.cuts
        bounder.set_cuts(Cuts.joined([kept, *found]) if kept.matrix.nnz < _MAX_ENTRIES else kept)
        before, cutoff = node.bound, search.incumbent.cutoff
        with search.meter.doing("bounding with cuts"):
            bounder.bound(node, self._rounds.effort, cutoff, lambda _: None)
            if alone:  # What has been ruled out of the root costs at least the cutoff.
                search.incumbent.prove(min(node.bound, cutoff))
        stalled = node.bound - before <= constants.progress * min(cutoff - before, abs(before))
        node.stalls = node.stalls + 1 if stalled else -self._rounds.credit
        return True

    def _without_idle(self, node: Node) -> Cuts:
        """Return the cuts that have had a positive dual lately, and drop the others' prices."""
        bounder, (matrix, lower) = self._bounder, self._bounder.cuts
        assert node.start is not None
        prices = bounder.prices_of(node)
        own, priced = np.split(prices, [len(prices) - len(lower)])
        idle = np.pad(self._idle, (0, len(lower) - len(self._idle)))
        idle = np.where(priced > 0, 0, idle + 1)
        # While the bound stalls, essential cuts that are dropped would only be found again.
        kept = idle < self._rounds.max_idle + (max(node.stalls, 0) if self._essential else 0)
        self._idle = idle[kept]
        node.start = node.start._replace(prices=np.append(own, priced[kept]))
        return Cuts(matrix[kept], lower[kept])
