"""`marginal_values`: the shadow prices of each case, weighted as the objective weighs the cases."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from w2blp.analysis.studies.decisions.scarce_limits import SUPPLY, VALUED, Figure, case_slopes
from w2blp.analysis.studies.decisions.scarcity import MarginalValue, MarginalValues
from w2blp.analysis.studies.given import buildable
from w2blp.analysis.studies.one_case import one_case
from w2blp.analysis.studies.runner import StudyRunner
from w2blp.analysis.studies.trial import case_names
from w2blp.common.arrays import Floats
from w2blp.common.errors import InputError
from w2blp.instance.models import Instance
from w2blp.model.formulations.rules.quotas import Quota
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Plan
from w2blp.solution.models import Solution
from w2blp.solving.options import Options

_PERCENTAGE_POINT = 0.01


def _stated_supply(instance: Instance) -> Floats:
    """The supply as sources × feedstocks, before any period's or scenario's factors."""
    ids = [feedstock.id for feedstock in instance.feedstocks]
    amounts = [
        [(s.supply or {}).get(f, 0.0) for f in ids] or [s.total_supply] for s in instance.sources
    ]
    return np.array(amounts, dtype=float)


def _objective_slopes(arrays: Arrays, costs: Floats, slopes: Floats) -> Floats:
    """Combine the slopes of the cases into those of the objective.

    Where several scenarios tie for the worst, the steepest of them counts.
    """
    shape, worst = (len(arrays.period_weight), -1), arrays.worst_case_weight
    operation = arrays.period_weight @ costs.reshape(shape)
    finite = np.where(np.isinf(slopes), 0.0, slopes)
    each = np.einsum("t,ts...->s...", arrays.period_weight, np.array(np.split(finite, shape[0])))
    tied = operation >= operation.max() - 1e-9 * abs(operation).max()
    mean = np.tensordot(arrays.scenario_weight, each, 1)
    mixed = (1 - worst) * mean + worst * each[tied].max(axis=0)
    return np.where(np.isinf(slopes).any(axis=0), np.inf, mixed)


def _sides(slopes: Floats, more: bool = True, less: bool = True) -> Iterator[float | None]:
    """Turn two slopes into `more_saves` and `less_costs`. An unknown or impossible one is None."""
    for worth, possible in ((-slopes[0], more), (slopes[1], less)):
        yield float(worth) + 0.0 if possible and not np.isnan(worth) else None


def _values(
    instance: Instance, arrays: Arrays, design: Plan, costs: Floats, slopes: dict[Figure, Floats]
) -> Iterator[MarginalValue]:
    supply = _stated_supply(instance)
    mixed = _objective_slopes(arrays, costs, slopes[SUPPLY]).reshape(2, *supply.shape)
    feedstocks = [each.id for each in instance.feedstocks] or (None,)
    for at, kind in np.argwhere(supply > 0):
        where = instance.sources[at].id, feedstocks[kind], None
        yield MarginalValue(*SUPPLY, *where, float(supply[at, kind]), *_sides(mixed[:, at, kind]))
    periods = arrays.period_of(np.arange(len(costs)))
    for limit in VALUED:
        figure, amounts = (limit.key, limit.places), limit.as_built(arrays, design)
        if limit.places is not None:
            mixed, places = (
                _objective_slopes(arrays, costs, slopes[figure]),
                getattr(instance, limit.places),
            )
            for at in np.flatnonzero(amounts[-1] != limit.none):
                amount = float(amounts[-1, at])
                sides = _sides(mixed[:, at], less=amount > 0)
                yield MarginalValue(*figure, places[at].id, None, None, amount, *sides)
            continue
        for number, period in enumerate([each.id for each in instance.periods] or (None,)):
            own = periods == number
            amount = float(amounts[own][0, 0])
            mixed = _objective_slopes(
                arrays, costs, np.where(own[:, None], slopes[figure][..., 0], 0)
            )
            if isinstance(limit, Quota):
                sides = _sides(_PERCENTAGE_POINT * mixed, more=amount < 1, less=amount > 0)
                yield MarginalValue(*figure, None, None, period, amount, *sides)
            elif amount != limit.none:
                yield MarginalValue(*figure, None, None, period, amount, *_sides(mixed))


def marginal_values(
    instance: Instance,
    solution: Solution,
    *,
    time_limit: float | None = 60,
    workers: int | None = None,
    scheduler: str | None = None,
) -> MarginalValues:
    """What more or less supply, capacity, land or quota is worth, with the plan's design fixed.

    Each value is the derivative of the objective by a figure of the instance, with the flows chosen
    anew. Cases run side by side, as in `assess`. Raises InputError if the design fails in one.
    """
    effort = StudyRunner(Options(time_limit=time_limit), workers, scheduler)
    arrays, design = buildable(instance, solution)
    names, stated = case_names(instance), _stated_supply(instance)
    by_supply = any(source.fertilizer_share is None for source in instance.sources)
    jobs = (
        (*one_case(arrays, design, case), stated, by_supply, effort.time_left)
        for case in range(len(names))
    )
    found: dict[int, Any] = {}
    with effort.until_interrupted():
        for case, result in effort.tasks(case_slopes, jobs):
            if result is None:
                name = ", ".join(filter(None, names[case]))
                when = f" in {name}" if name else ""
                raise InputError(
                    f"no flows through this design meet the rules{when}; `w2blp assess` says why"
                )
            found[case] = result
    if len(found) < len(names):  # every value mixes all cases
        return MarginalValues(
            instance, (), False, effort.interrupted, effort.warnings, effort.cut_short
        )
    costs, each = zip(*(found[case] for case in range(len(names))), strict=True)
    slopes = {limit: np.array([case[limit] for case in each]) for limit in each[0]}
    values = tuple(_values(instance, arrays, design, np.array(costs), slopes))
    complete = not any(np.isnan(part).any() for part in slopes.values())
    if not complete and effort.over:
        effort.out_of_time = True
    elif not complete:
        effort.failures["no solver had a verdict on some values"] += 1
    return MarginalValues(
        instance, values, complete, effort.interrupted, effort.warnings, effort.cut_short
    )
