"""The brancher chooses a column by pseudocosts, with strong branching where it has none yet."""

import numpy as np

from w2blp.common.arrays import Floats, Ints
from w2blp.search.general.bounding import Bounder, Stage
from w2blp.search.general.diving import WHOLE
from w2blp.search.general.node import Node
from w2blp.search.parameters import Effort


def _product_score(gains: Floats) -> Floats:
    """Return the product score of the two children's gains, with a floor on the smaller gain."""
    return np.maximum(gains, 0.01 * gains.max(axis=0)).prod(axis=0)


class Brancher:
    """A column's pseudocosts start from its prior, scaled by the gains observed on all columns."""

    def __init__(self, bounder: Bounder, effort: Effort) -> None:
        self._bounder, self._effort = bounder, effort
        self._pseudocost_sums, self._tries = np.zeros((2, 2, len(bounder.integers)))
        self._total_gain, self._total_prior = np.full(2, 1e-9), np.full(2, 1e-8)

    def candidates(self, node: Node) -> Ints:
        """Return the best columns to branch on, up to the first whose pseudocosts are known.

        The result is empty if the node's solution is nearly integral.
        """
        constants = self._bounder.search.parameters.nodes
        if not (fractional := np.flatnonzero(node.fraction > WHOLE)).size:
            return fractional
        # A count moves many columns at once, so it is tried before those of its stage.
        stage = self._bounder.stage
        most = np.zeros(len(Stage))
        np.maximum.at(most, stage[fractional], node.pseudocost_priors[fractional])
        pseudocost_priors = np.where(node.upper > 1, 3 * most[stage], node.pseudocost_priors) + 1e-9
        guess = np.outer(self._total_gain / self._total_prior, pseudocost_priors)
        expected = (self._pseudocost_sums + 0.3 * guess) / (self._tries + 0.3)
        part = node.shares - np.floor(node.shares)
        score = _product_score(expected * [part, 1 - part])[fractional]
        best = fractional[np.argsort(-score, kind="stable")[: constants.max_strong_branching]]
        known = np.flatnonzero(self._tries[:, best].all(axis=0))
        return best[: known[0] + 1] if known.size else best

    def split(self, node: Node, columns: Ints) -> list[Node]:
        """Strong-branch on `columns`, and return the bounded children of the best one."""
        cutoff = self._bounder.search.incumbent.cutoff
        best, most = [], -np.inf
        for column in columns:
            sides = self._sides(node, column)
            bounds = np.array([min(side.bound, cutoff) for side in sides])
            node.bound = max(node.bound, min(side.bound for side in sides))
            if bounds.max() >= cutoff or self._bounder.search.over:
                return sides
            if (score := float(_product_score(bounds - node.value))) > most:
                best, most = sides, score
        for side in best:
            side.bound = max(side.bound, node.bound)
        return best

    def _sides(self, node: Node, column: int) -> list[Node]:
        """Return both bounded children for `column`, and update its pseudocosts."""
        bounder = self._bounder
        sides = list(node.split(column))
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
                self._pseudocost_sums[at, column] += rate
                self._tries[at, column] += 1
                if node.upper[column] <= 1:
                    self._total_gain[at] += rate
                    self._total_prior[at] += node.pseudocost_priors[column]
        return sides
