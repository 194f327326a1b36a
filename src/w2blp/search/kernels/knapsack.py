"""This kernel solves the LP relaxation of a knapsack of sites, with limits on each kind's count."""

from typing import NamedTuple

import numpy as np

from w2blp.common.arrays import Floats, Ints
from w2blp.search.kernels.jit import helper

_MAX_TRIALS = 60


class Knapsack(NamedTuple):
    """Items are the sites of all three kinds, then each digester again, with a grid pipeline."""

    value: Floats  # per item; infinite if it is ruled out
    weight: Floats  # per item
    sites: Ints  # kind by kind: those fixed open, then the undecided
    edges: Ints  # per kind: the starts of its open and its free sites in `sites`, and their end
    counts: Ints  # per kind: the fewest and the most undecided sites to take
    twin: Ints  # per site: its item with a grid pipeline, or itself
    budget: float
    priced: Floats  # scratch, per site
    ranked: Floats  # scratch, per site
    picks: Ints  # scratch: three lists of items, each led by its length


@helper
def _kth_smallest(values: Floats, count: int, k: int) -> float:
    """Return the value of rank `k` among the first `count`, by quickselect in place."""
    low, high = 0, count - 1
    while low < high:
        pivot = values[k]
        left = low
        right = high
        while left <= right:
            while values[left] < pivot:
                left += 1
            while values[right] > pivot:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left += 1
                right -= 1
        if right < k:
            low = left
        if k < left:
            high = right
    return values[k]


@helper
def _pick(knapsack: Knapsack, price: float, row: int) -> tuple[float, float]:
    """Store the best choice at this price of budget in `picks[row]`.

    Return its value and excess.
    """
    value = knapsack.value
    weight = knapsack.weight
    sites = knapsack.sites
    priced = knapsack.priced
    total = 0.0
    excess = -knapsack.budget
    picked = 0
    for kind in range(3):
        start = knapsack.edges[kind, 0]
        free = knapsack.edges[kind, 1]
        end = knapsack.edges[kind, 2]
        gaining = 0
        for place in range(free, end):
            site = sites[place]
            twin = knapsack.twin[site]
            net = min(value[site] + price * weight[site], value[twin] + price * weight[twin])
            priced[place] = knapsack.ranked[place - free] = net
            gaining += net < 0
        wanted = min(max(gaining, knapsack.counts[kind, 0]), knapsack.counts[kind, 1])
        cut, ties = 0.0, 0
        if wanted != gaining:
            cut = _kth_smallest(knapsack.ranked, end - free, wanted - 1) if wanted else -np.inf
            ties = wanted
            for place in range(free, end):
                ties -= priced[place] < cut
        for place in range(start, end):
            if place >= free and priced[place] >= cut:
                if priced[place] > cut or ties == 0:
                    continue
                ties -= 1
            item = sites[place]
            twin = knapsack.twin[item]
            if value[twin] + price * weight[twin] <= value[item] + price * weight[item]:
                item = twin
            total += value[item]
            excess += weight[item]
            picked += 1
            knapsack.picks[row, picked] = item
    knapsack.picks[row, 0] = picked
    return total, excess


@helper
def solve_knapsack(knapsack: Knapsack, price: float, share: Floats) -> tuple[float, float]:
    """Return the value of the LP relaxation and the budget's multiplier, searching from `price`.

    The value is the Lagrangian one at the price returned, so it is a bound even when the search
    stops early. The start of `share` gets how much of each item is taken.
    """
    over_row = under_row = -1
    over_value = over_excess = under_value = under_excess = 0.0
    best = -np.inf
    best_price = price
    step_size = 0.02
    ceiling = np.inf
    for _ in range(_MAX_TRIALS):
        row = 0
        while row == over_row or row == under_row:  # noqa: SIM109 (a tuple compiles slowly)
            row += 1
        total, excess = _pick(knapsack, price, row)
        bound = total + price * excess
        if bound > best:
            best, best_price = bound, price
        if excess > 0:
            over_row, over_value, over_excess = row, total, excess
        else:
            under_row, under_value, under_excess = row, total, excess
        if ceiling - best <= 1e-9 * abs(best) or total == np.inf or (price == 0 and excess <= 0):
            break
        if under_row < 0:
            price = price * (1 + step_size) if price > 0 else (abs(total) + 1e-9) / excess * 1e-3
        elif over_row < 0:
            price = price / (1 + step_size) if step_size < 10 else 0.0
        else:
            price = max((under_value - over_value) / (over_excess - under_excess), 0.0)
            ceiling = over_value + price * over_excess
        step_size = min(step_size * 4, 20.0)

    for item in range(len(knapsack.weight)):
        share[item] = 0.0
    part = 1.0 if under_row < 0 else 0.0
    if over_row >= 0 and under_row >= 0:
        part = -under_excess / (over_excess - under_excess)
    for row, amount in ((over_row, part), (under_row, 1 - part)):
        if row >= 0:
            for place in range(1, knapsack.picks[row, 0] + 1):
                share[knapsack.picks[row, place]] += amount
    return best, best_price
