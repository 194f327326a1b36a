"""Shares plans and bounds between points that differ only in budgets and other limits.

Those limits do not change what a plan costs. So a plan serves every looser point, and a bound
or a proof of infeasibility holds for every point that is nowhere looser.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from w2blp.analysis.studies.given import proven
from w2blp.analysis.studies.sweeping.grid import POLICY_LIMITS, Point, by_family
from w2blp.common.arrays import Floats
from w2blp.common.wording import NOISE
from w2blp.instance.models import Instance
from w2blp.model.from_instance import to_arrays
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.from_instance import network_arrays
from w2blp.solution.accounts.parts import gross_cost
from w2blp.solution.checker.additions import rule_sums
from w2blp.solution.checker.check import check
from w2blp.solution.checker.variables import PlanValues
from w2blp.solution.from_plan import to_solution
from w2blp.solution.models import Solution
from w2blp.solution.to_plan import to_plan


def _cost(solution: Solution) -> float:
    return proven(solution).high


def _bound(solution: Solution) -> float:
    return proven(solution).low


def _needs(point: Point, arrays: Arrays, solution: Solution) -> Floats:
    """Estimate the tightest `Point.limits` that a plan fits, to save calls of the checker."""
    plan, needs = to_plan(point.instance, solution), []
    for limit in POLICY_LIMITS:
        used = limit.used(arrays, plan).reshape(len(arrays.budgets), -1)
        needs += (-used if limit.at_least else used).max(axis=1).tolist()
    if point.swept_rules:
        sums = defaultdict(list)
        for rule, _, total in rule_sums(point.instance, PlanValues.read(point.instance, solution)):
            sums[rule.id].append(total)
        for own in (sums[rule.id] for rule in point.swept_rules):
            needs += [max(own, default=-math.inf), -min(own, default=math.inf)]
    needs += [solution.budget_spent or 0.0, *[0.0] * len(point.instance.periods)]
    # Rounding may have taken a plan a hair past its own limits.
    return np.fmin(np.array(needs) - NOISE * np.abs(np.nan_to_num(needs)), point.limits)


def share(
    points: Sequence[Point], solutions: dict[int, Solution], gap: float, absolute_gap: float = 0.0
) -> dict[int, Solution]:
    """Give each solved point the best plan and the best bound that its family has for it."""
    shared = dict(solutions)
    for family in by_family(points):
        solved = [i for i in family if i in solutions]
        if len(solved) < 2:
            continue
        arrays = network_arrays(points[solved[0]].instance)
        plans = sorted(
            (i for i in solved if solutions[i].has_plan), key=lambda i: _cost(solutions[i])
        )
        needs = np.array([_needs(points[i], arrays, solutions[i]) for i in plans])
        for index in solved:
            point, own = points[index], solutions[index]
            fits = (needs.reshape((-1, len(point.limits))) <= point.limits).all(axis=1)
            others = [solutions[i] for i in compress(plans, np.ravel(fits))]
            if arrays.has_unweighted_cases and own.has_plan:
                # A tighter point's plan may tie with this one, and be poor where nothing counts.
                to_beat = _cost(own) - NOISE * gross_cost(own.cost_by_product or ())
                others = [other for other in others if _cost(other) < to_beat]
            best = _best(point.instance, own, others)
            bounds = [_bound(solutions[other]) for other in solved if points[other].relaxes(point)]
            # A checked plan outranks any bound that contradicts it.
            most = _cost(best) + NOISE * abs(_cost(best))
            bound = max((bound for bound in bounds if bound <= most), default=-math.inf)
            if best is not own or bound != _bound(own):
                allowed = max(gap * abs(_cost(best)), absolute_gap)
                restated = _restated(point.instance, own, best, bound, allowed)
                shared[index] = _without_idle_plan(restated)
    return shared


def _without_idle_plan(solution: Solution) -> Solution:
    """The solution, but as `no_solution` if its plan moves nothing and is not proven optimal.

    A point whose search found nothing must not take a profit of 0 from a point with less budget.
    """
    if solution.status != "feasible" or any(loads for _, loads in solution.flows):
        return solution
    return Solution(
        format_version="1.0",
        status="no_solution",
        bound=solution.bound,
        instance=solution.instance,
        run=solution.run,
    )


def _best(instance: Instance, own: Solution, cheapest_first: Iterable[Solution]) -> Solution:
    """Return the cheapest of the other plans that is valid here and beats `own`, or else `own`."""
    for other in cheapest_first:
        if _cost(other) >= _cost(own):
            break
        if check(instance, other).ok:
            return other
    return own


def _restated(
    instance: Instance, own: Solution, best: Solution, bound: float, allowed: float
) -> Solution:
    """Make a point's solution from the `best` plan and the `bound`, with its own run.

    It is optimal if the gap is at most `allowed`, which is an absolute figure.
    """
    if not best.has_plan:
        if bound == math.inf:
            return own.model_copy(update={"status": "infeasible", "bound": None})
        return own.model_copy(update={"bound": bound})
    cost = _cost(best)
    settled = cost - bound <= allowed or (
        own.status == "optimal" and bound >= _bound(own) - allowed
    )
    arrays, values = to_arrays(instance), best.added_variables or {}
    added = (
        tuple(values.get(name, 0.0) for name in arrays.additions.names) if arrays.additions else ()
    )
    return to_solution(
        instance,
        replace(to_plan(instance, best), added=added),
        arrays,
        status="optimal" if settled else "feasible",
        objective=cost,
        bound=min(bound, cost) if math.isfinite(bound) else None,
        run=own.run,
    )
