"""Local search for a budgeted p-median problem: drop, add and swap sites."""

from typing import Any, NamedTuple

import numpy as np

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.search.kernels.interpreter import interpreted_at_first
from w2blp.search.kernels.jit import helper

_MAX_PASSES = 20
# Site numbers are cast to this, since Numba compiles a helper anew for each literal.
_number: Any = np.int64


class Medians(NamedTuple):
    """Each client pays for its cheapest open site, or `alone` if that is less."""

    cost: Floats  # sites × clients
    alone: Floats
    weight: Floats
    locked: Bools
    is_open: Bools
    best: Floats  # the rest is scratch space; these four are per client
    second: Floats
    best_site: Ints
    second_site: Ints
    loss: Floats  # these two are per site, and `loss` has one more entry for no site
    gain: Floats


@helper
def _rank(problem: Medians, changed: int) -> None:
    """Update each client's two best sites after `changed` opened or closed; -1 for all."""
    sites = len(problem.weight)
    for client in range(len(problem.alone)):
        start, end = changed, changed + 1
        if (
            changed < 0
            or changed == problem.best_site[client]
            or changed == problem.second_site[client]
        ):
            problem.best[client] = problem.second[client] = problem.alone[client]
            problem.best_site[client] = problem.second_site[client] = sites
            start, end = 0, sites
        for site in range(start, end):
            if problem.is_open[site] and problem.cost[site, client] < problem.second[client]:
                problem.second[client] = problem.cost[site, client]
                problem.second_site[client] = site
                if problem.second[client] < problem.best[client]:
                    problem.second[client], problem.best[client] = (
                        problem.best[client],
                        problem.second[client],
                    )
                    problem.second_site[client] = problem.best_site[client]
                    problem.best_site[client] = site


@helper
def _evaluate_opening(problem: Medians, site: int) -> float:
    """Return the saving from opening `site`, or no site if it is -1.

    `loss` gets what closing each other site would then cost.
    """
    for other in range(len(problem.loss)):
        problem.loss[other] = 0.0
    gain = 0.0
    for client in range(len(problem.alone)):
        cost = problem.cost[site, client] if site >= 0 else np.inf
        if cost < problem.best[client]:
            gain += problem.best[client] - cost
        else:
            problem.loss[problem.best_site[client]] += (
                min(cost, problem.second[client]) - problem.best[client]
            )
    return gain


@helper
def _flip(problem: Medians, site: int) -> float:
    problem.is_open[site] = not problem.is_open[site]
    _rank(problem, site)
    return problem.weight[site] if problem.is_open[site] else -problem.weight[site]


@helper
def _drop_sites(problem: Medians, spare: float, keep: int) -> float:
    """Close useless sites, then those of least loss per cost until within budget.

    Return the rest.
    """
    while True:
        _evaluate_opening(problem, _number(-1))
        choice, least = -1, np.inf
        for site in range(len(problem.weight)):
            if (
                problem.is_open[site]
                and not problem.locked[site]
                and site != keep
                and problem.weight[site] > 0
            ):
                ratio = problem.loss[site] / problem.weight[site]
                if ratio < least:
                    choice, least = site, ratio
        if choice < 0 or (spare >= 0 and least > 0):
            return spare
        spare -= _flip(problem, _number(choice))


@helper
def _add_sites(problem: Medians, spare: float) -> float:
    """Open sites by greatest gain per cost, and return the budget left.

    Gains only fall as sites open, so they are evaluated lazily.
    """
    for site in range(len(problem.weight)):
        problem.gain[site] = np.inf
    while True:
        choice, most = -1, 0.0
        for site in range(len(problem.weight)):
            if (
                not problem.is_open[site]
                and problem.weight[site] <= spare
                and problem.gain[site] > most
            ):
                choice, most = site, problem.gain[site]
        if choice < 0:
            return spare
        problem.gain[choice] = _evaluate_opening(problem, _number(choice)) / max(
            problem.weight[choice], 1e-100
        )
        if problem.gain[choice] >= most:
            spare -= _flip(problem, _number(choice))


@interpreted_at_first
def exchange(problem: Medians, budget: float, price: float) -> None:
    """Improve `is_open` in place. Swaps pay `price` per unit of budget at first, and later 0."""
    spare = budget
    for site in range(len(problem.weight)):
        spare -= problem.weight[site] * problem.is_open[site]
    _rank(problem, _number(-1))
    for _ in range(_MAX_PASSES):
        spare = _add_sites(problem, _drop_sites(problem, spare, _number(-1)))
        swapped = False
        for site in range(len(problem.weight)):
            if problem.is_open[site]:
                continue
            gain = _evaluate_opening(problem, site)
            choice, most = -1, 1e-9 * gain
            for other in range(len(problem.weight)):
                if problem.is_open[other] and not problem.locked[other]:
                    dearer = problem.weight[site] - problem.weight[other]
                    net = gain - problem.loss[other] - price * dearer
                    if net > most and dearer <= max(spare, 0.0):
                        choice, most = other, net
            if choice >= 0:
                spare -= _flip(problem, site) + _flip(problem, _number(choice))
                swapped = True
        if not swapped:
            if price == 0:
                break
            price = 0.0
