"""Which column to split a node on: by what earlier splits gained, or else by trying."""

import numpy as np

from w2blp.common.arrays import Floats, Ints
from w2blp.search.general.bounding import BRANCH, Bounder, Effort, Stage
from w2blp.search.general.diving import WHOLE
from w2blp.search.general.node import Node

_MOST_TRIED = 2


def _merit(gains: Floats) -> Floats:
    """Both sides count, the weaker one more."""
    return np.maximum(gains, 0.01 * gains.max(axis=0)).prod(axis=0)


class Brancher:
    """A column that has not been tried is expected to gain in proportion to its stakes."""

    def __init__(self, bounder: Bounder, effort: Effort = BRANCH) -> None:
        self._bounder, self._effort = bounder, effort
        self._gain, self._tries = np.zeros((2, 2, len(bounder.integers)))
        self._gains, self._stakes = np.full(2, 1e-9), np.full(2, 1e-8)

    def candidates(self, node: Node) -> Ints:
        """The most promising first, up to one that has been tried. None if all are near whole."""
        if not (fractional := np.flatnonzero(node.fraction > WHOLE)).size:
            return fractional
        # A count moves many columns at once, so it is tried before those of its stage.
        stage, most = self._bounder.stage, np.zeros(len(Stage))
        np.maximum.at(most, stage[fractional], node.stakes[fractional])
        stakes = np.where(node.upper > 1, 3 * most[stage], node.stakes) + 1e-9
        guess = np.outer(self._gains / self._stakes, stakes)
        expected = (self._gain + 0.3 * guess) / (self._tries + 0.3)
        part = node.shares - np.floor(node.shares)
        merit = _merit(expected * [part, 1 - part])[fractional]
        best = fractional[np.argsort(-merit, kind="stable")[:_MOST_TRIED]]
        known = np.flatnonzero(self._tries[:, best].all(axis=0))
        return best[: known[0] + 1] if known.size else best

    def split(self, node: Node, columns: Ints) -> list[Node]:
        """The bounded children of the best of these splits."""
        cutoff = self._bounder.search.incumbent.cutoff
        best, most = [], -np.inf
        for column in columns:
            sides = self._sides(node, column)
            bounds = np.array([min(side.bound, cutoff) for side in sides])
            node.bound = max(node.bound, min(side.bound for side in sides))
            if bounds.max() >= cutoff or self._bounder.search.over:
                return sides
            if (merit := float(_merit(bounds - node.value))) > most:
                best, most = sides, merit
        for side in best:
            side.bound = max(side.bound, node.bound)
        return best

    def _sides(self, node: Node, column: int) -> list[Node]:
        bounder, sides = self._bounder, list(node.split(column))
        cutoff = bounder.search.incumbent.cutoff

        def bound(side: Node) -> None:
            if bounder.propagate(side):
                bounder.bound(side, self._effort, cutoff)
            else:
                side.bound = side.value = np.inf

        list(bounder.search.map(bound, sides))
        part = node.shares[column] % 1
        for at, side in enumerate(sides):
            if np.isfinite(gain := min(side.value, cutoff) - node.value):
                rate = max(gain, 0.0) / max(1 - part if at else part, WHOLE)
                self._gain[at, column] += rate
                self._tries[at, column] += 1
                if node.upper[column] <= 1:
                    self._gains[at] += rate
                    self._stakes[at] += node.stakes[column]
        return sides
