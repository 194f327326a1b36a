"""Picks a few scenarios to stand for many, by Heitsch and Römisch's fast forward selection."""

from collections.abc import Sequence

import numpy as np

from w2blp.common.arrays import Floats
from w2blp.model.network.arrays import Arrays


def distances(arrays: Arrays) -> Floats:
    """The distance between each two scenarios: their relative differences, summed.

    Supply, prices and demand count, season by season.
    """
    from scipy.spatial.distance import cdist

    periods, count = arrays.period_weight, len(arrays.scenario_weight)
    total = np.zeros((count, count))
    # The totals count apart, since differences between farms largely cancel.
    parts = arrays.supply, arrays.total_supply, arrays.price_factor, arrays.demand.sum(axis=1)
    for part in (*parts, arrays.power_price_factor):
        weighted = (part.T * arrays.share_of_year).T
        values = np.tensordot(periods, weighted.reshape(len(periods), count, -1), 1)
        total += cdist(values, values, "cityblock") / (values.sum(axis=1).mean() or 1.0)
    return total


def representatives(
    apart: Floats, weights: Floats, count: int, given: Sequence[int] = ()
) -> list[int]:
    """Add to the `given` scenarios, one at a time, until there are `count`.

    Each is the one that most shortens the mean distance from a scenario to its nearest chosen one.
    """
    chosen = list(given)
    nearest = apart[:, chosen].min(axis=1, initial=np.inf)
    while len(chosen) < min(count, len(weights)):
        left = weights @ np.minimum(apart, nearest[:, None])
        left[chosen] = np.inf
        chosen.append(int(left.argmin()))
        nearest = np.minimum(nearest, apart[:, chosen[-1]])
    return chosen


def pooled(apart: Floats, weights: Floats, chosen: list[int]) -> dict[int, float]:
    """Give each scenario's weight to the nearest chosen one, and return the new weights."""
    nearest = apart[:, chosen].argmin(axis=1)
    nearest[chosen] = np.arange(len(chosen))
    sums = np.bincount(nearest, weights, len(chosen))
    return dict(zip(chosen, (sums / sums.sum()).tolist(), strict=True))
