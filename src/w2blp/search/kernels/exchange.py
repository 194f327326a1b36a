"""Local search for a budgeted p-median problem: drop, add and swap sites."""

from typing import Any, NamedTuple

import numpy as np

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.search.kernels.jit import helper, kernel

_MOST_PASSES = 20
# Site numbers are cast to this, since Numba compiles a helper anew for each literal.
_number: Any = np.int64


class Medians(NamedTuple):
    """Each client pays for its cheapest open site, or `alone` if that is less."""

    cost: Floats  # sites × clients
    alone: Floats
    weight: Floats
    locked: Bools
    is_open: Bools
    best: Floats  # the rest is scratch: per client,
    second: Floats
    best_site: Ints
    second_site: Ints
    loss: Floats  # and per site, with one more for "no site"
    gain: Floats


@helper
def _rank(it: Medians, changed: int) -> None:
    """Update each client's two best sites after `changed` opened or closed; -1 for all."""
    sites = len(it.weight)
    for client in range(len(it.alone)):
        start, end = changed, changed + 1
        if changed < 0 or changed == it.best_site[client] or changed == it.second_site[client]:
            it.best[client] = it.second[client] = it.alone[client]
            it.best_site[client] = it.second_site[client] = sites
            start, end = 0, sites
        for site in range(start, end):
            if it.is_open[site] and it.cost[site, client] < it.second[client]:
                it.second[client], it.second_site[client] = it.cost[site, client], site
                if it.second[client] < it.best[client]:
                    it.second[client], it.best[client] = it.best[client], it.second[client]
                    it.second_site[client], it.best_site[client] = it.best_site[client], site


@helper
def _try(it: Medians, site: int) -> float:
    """What opening `site` (-1: none) saves; `loss` gets what closing each other one then costs."""
    for other in range(len(it.loss)):
        it.loss[other] = 0.0
    gain = 0.0
    for client in range(len(it.alone)):
        cost = it.cost[site, client] if site >= 0 else np.inf
        if cost < it.best[client]:
            gain += it.best[client] - cost
        else:
            it.loss[it.best_site[client]] += min(cost, it.second[client]) - it.best[client]
    return gain


@helper
def _flip(it: Medians, site: int) -> float:
    it.is_open[site] = not it.is_open[site]
    _rank(it, site)
    return it.weight[site] if it.is_open[site] else -it.weight[site]


@helper
def _shed(it: Medians, spare: float, keep: int) -> float:
    """Close sites, by least loss per budget, until the rest fit; and any that serve nobody."""
    while True:
        _try(it, _number(-1))
        choice, least = -1, np.inf
        for site in range(len(it.weight)):
            if it.is_open[site] and not it.locked[site] and site != keep and it.weight[site] > 0:
                ratio = it.loss[site] / it.weight[site]
                if ratio < least:
                    choice, least = site, ratio
        if choice < 0 or (spare >= 0 and least > 0):
            return spare
        spare -= _flip(it, _number(choice))


@helper
def _fill(it: Medians, spare: float) -> float:
    """Open sites by most gain per budget. Gains only fall, so stale ones are upper bounds."""
    for site in range(len(it.weight)):
        it.gain[site] = np.inf
    while True:
        choice, most = -1, 0.0
        for site in range(len(it.weight)):
            if not it.is_open[site] and it.weight[site] <= spare and it.gain[site] > most:
                choice, most = site, it.gain[site]
        if choice < 0:
            return spare
        it.gain[choice] = _try(it, _number(choice)) / max(it.weight[choice], 1e-100)
        if it.gain[choice] >= most:
            spare -= _flip(it, _number(choice))


@kernel
def exchange(it: Medians, budget: float, price: float) -> None:
    """Improve `is_open` in place. Swaps first value budget at `price`, then at nothing."""
    spare = budget
    for site in range(len(it.weight)):
        spare -= it.weight[site] * it.is_open[site]
    _rank(it, _number(-1))
    for _ in range(_MOST_PASSES):
        spare = _fill(it, _shed(it, spare, _number(-1)))
        swapped = False
        for site in range(len(it.weight)):
            if it.is_open[site]:
                continue
            gain = _try(it, site)
            choice, most = -1, 1e-9 * gain
            for other in range(len(it.weight)):
                if it.is_open[other] and not it.locked[other]:
                    dearer = it.weight[site] - it.weight[other]
                    net = gain - it.loss[other] - price * dearer
                    if net > most and dearer <= max(spare, 0.0):
                        choice, most = other, net
            if choice >= 0:
                spare -= _flip(it, site) + _flip(it, _number(choice))
                swapped = True
        if not swapped:
            if price == 0:
                break
            price = 0.0
