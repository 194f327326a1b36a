"""Two gates count as near each other if their flows compete in the same rows."""

import numpy as np
from scipy.sparse import csr_array, diags_array

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.search.general.bounding import Bounder
from w2blp.search.general.gated import sizes
from w2blp.search.general.node import Node


def is_local(crowd: Floats, gates: int) -> Bools:
    """Return a mask of the local rows, given how many of all `gates` touch each row."""
    return crowd <= max(0.3 * gates, 10)


class Proximity:
    def __init__(self, bounder: Bounder, root: Node) -> None:
        problem = bounder.problem
        # Only the columns with low reduced costs at the root's prices count.
        limits = problem.limits(root.lower, np.ones(len(root.lower)))
        score = problem.priced(bounder.prices_of(root), limits).reduced_costs
        cheap = ~problem.gated | (score <= np.quantile(score[problem.gated], 0.3))
        owner = (np.cumsum(problem.integer) - 1)[problem.heads][problem.run]
        likely = np.flatnonzero(cheap & problem.integer[problem.heads][problem.run])
        shape = len(root.lower), len(problem.cost)
        owned = csr_array((np.ones(len(likely)), (owner[likely], likely)), shape)
        touches = (owned @ sizes(problem.matrix).T > 0).astype(float)
        crowd = touches.sum(axis=0)
        weight = is_local(crowd, len(root.lower)) / np.maximum(crowd, 1)
        self._touches = touches
        self._touched = csr_array(diags_array(weight) @ touches.T)

    def among(self, columns: Ints) -> Floats:
        """Return the similarity of each pair of these integer columns."""
        shared = (self._touches[columns] @ self._touched[:, columns]).toarray()
        return shared / np.sqrt(shared.diagonal() + 1e-300)

    def to(self, seed: int) -> Floats:
        """Return each integer column's proximity to `seed`, by diffusion over shared rows."""
        reach = np.zeros(self._touches.shape[0])
        reach[seed] = 1.0
        for _ in range(4):
            spread = self._touches @ (self._touched @ reach)
            reach = 0.5 * reach + spread / (spread.sum() or 1.0)
        return reach / np.maximum(self._touches.sum(axis=1), 1)
