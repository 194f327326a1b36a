"""This module partitions a relaxation's rows into districts that share little flow."""

import numpy as np
from scipy.sparse import csr_array

from w2blp.common.arrays import Floats, Ints
from w2blp.search.general.gated import GatedProblem, sizes
from w2blp.search.general.proximity import is_local


def _merged(ties: Floats, weight: Floats, most: float) -> Ints:
    """Cluster items greedily by `ties` per unit of weight, and return each item's cluster.

    No merge may bring a cluster's weight above `most`.
    """
    group = np.arange(len(weight))
    ties = ties.copy()
    weight = weight.copy()
    np.fill_diagonal(ties, 0.0)
    while True:
        pull = ties / np.minimum.outer(weight, weight) * (np.add.outer(weight, weight) <= most)
        kept, gone = np.unravel_index(pull.argmax(), pull.shape)
        if pull[kept, gone] <= 0:
            return np.unique(group, return_inverse=True)[1]
        group[group == gone] = kept
        weight[kept] += weight[gone]
        ties[kept] += ties[gone]
        ties[:, kept] += ties[:, gone]
        ties[gone] = ties[:, gone] = ties[kept, kept] = 0.0


def _strongest(ties: csr_array, labels: Ints) -> Ints:
    """For each row of `ties`, the label to which it is most tied, or -1."""
    known = np.flatnonzero(labels >= 0)
    members = csr_array(
        (np.ones(len(known)), (known, labels[known])), (len(labels), labels.max() + 1)
    )
    pull = (ties @ members).toarray()
    return np.where(pull.max(axis=1) > 0, pull.argmax(axis=1), -1)


def divide(
    problem: GatedProblem,
    values: Floats,
    prices: Floats,
    reduced_costs: Floats,
    plants: Floats,
    most: float,
) -> tuple[Ints, Ints]:
    """Return the district of each row and of each run of columns, or -1 for none.

    `plants` gives each run's value as an open plant, and a district holds at most `most` of it.
    """
    every = np.arange(len(values))
    use = np.abs(values) + 1e-3 * np.exp(-np.abs(reduced_costs[problem.column]) / 0.05)
    runs = csr_array((use, (problem.run, every)), (len(problem.heads), len(every)))
    ties = csr_array(runs @ sizes(problem.matrix).T)
    active = np.flatnonzero(problem.whole & (plants > 0.02))
    crowd = (ties[active] > 0.01).sum(axis=0)
    ties = csr_array(ties.multiply(is_local(crowd, len(active))))
    worth = np.abs(prices) + 0.1 * np.abs(prices).mean() + 1e-300
    shared = (ties[active].multiply(worth / (ties.sum(axis=0) + 1e-300)) @ ties[active].T).toarray()
    of_run = np.full(len(problem.heads), -1)
    of_run[active] = _merged(shared, plants[active], most)
    for _ in range(3):
        of_row = _strongest(csr_array(ties.T), of_run)
        of_run = np.where(of_run < 0, _strongest(ties, of_row), of_run)
    return _strongest(csr_array(ties.T), of_run), of_run
