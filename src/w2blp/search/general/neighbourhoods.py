"""This large neighbourhood search fixes the incumbent outside a few districts, and dives."""

from dataclasses import replace
from functools import partial

import numpy as np

from w2blp.common.arrays import Bools, Floats
from w2blp.model.formulations.plans import values_of_design
from w2blp.search.general.bounding import Bounder, Stage
from w2blp.search.general.diving import WHOLE, dive
from w2blp.search.general.node import Node
from w2blp.search.general.proximity import Proximity

_AT_ONCE = 2  # neighbourhoods that are explored in parallel


class Neighbourhoods:
    def __init__(self, bounder: Bounder, root: Node, proximity: Proximity) -> None:
        self._bounder, self._root, self._proximity = bounder, root, proximity

    def _design(self) -> Floats:
        bounder, best = self._bounder, self._bounder.search.incumbent.best
        assert best is not None and best.plan is not None
        return values_of_design(bounder.model.tight, best.plan)[bounder.integers]

    def _district(self, seed: int, design: Floats, count: int) -> Bools:
        """Return a mask of the gates nearest to `seed`, which includes up to `count` open ones."""
        reach = self._proximity.to(seed)
        met = np.sort(reach[(design > 0) & self._root.free])[::-1]
        return reach > (met[count] if count < len(met) else 0.0)

    def _node(self, design: Floats, guide: Node, random: np.random.Generator) -> Node:
        """Return a copy of the root that is fixed at `design` outside a random neighbourhood."""
        constants = self._bounder.search.parameters.neighbourhoods
        root, network = self._root, self._bounder.model.plain
        decided = self._bounder.builds
        # Where the plan and the relaxation disagree, there is most to gain.
        priority = (
            (np.abs(design - guide.shares) + 0.1 * design)
            * root.pseudocost_priors
            * decided
            * root.free
        )
        priority += 1e-9 * (priority.max() or 1.0)
        open_count = int(((design > 0) & decided & root.free).sum())
        loose = ~decided
        for seed in random.choice(
            len(priority), random.integers(1, 4), p=priority / priority.sum()
        ):
            count = int(random.integers(2, 5 + open_count // 10)) * network.count("periods")
            loose |= self._district(seed, design * decided, count)
        if random.random() < 0.5:
            loose |= (guide.shares > WHOLE) & (design == 0)
        pretreats = self._bounder.stage == Stage.PRETREATMENT
        if design[pretreats].any() and random.random() < constants.by_layer:
            # Digesters are seldom near enough to each other to share a district.
            loose = ~decided | ~pretreats
        node = replace(root.child(), start=guide.start)
        node.lower[~loose] = node.upper[~loose] = design[~loose]
        return node

    def _explore(self, design: Floats, guide: Node, seed: int) -> Node | None:
        constants = self._bounder.search.parameters.neighbourhoods
        bounder = self._bounder
        random = np.random.default_rng(seed)
        incumbent = bounder.search.incumbent
        node = self._node(design, guide, random)
        to_beat = incumbent.cost - max(0.01 * incumbent.tolerance, 1e-6 * incumbent.gross)
        if not bounder.propagate(node):
            return None
        return dive(
            bounder,
            bounder.bound(node, constants.effort, to_beat),
            to_beat,
            constants.max_backtracks,
            random,
        )

    def improve(self, guide: Node) -> None:
        """Dive in neighbourhoods where the bounded node `guide` disagrees with the incumbent."""
        search = self._bounder.search
        seeds = search.random.integers(2**32, size=_AT_ONCE)
        self._bounder.try_leaves(search.map(partial(self._explore, self._design(), guide), seeds))
