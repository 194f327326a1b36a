"""`marginal_values`: the shadow prices of a region's limits and rules, with the design fixed."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from w2blp.analysis.studies.decisions.rule_prices import RulePricing
from w2blp.analysis.studies.decisions.scarce_limits import (
    SUPPLY,
    Figure,
    PartSlopes,
    figure_of,
    part_slopes,
    unknown_count,
    valued,
)
from w2blp.analysis.studies.decisions.scarcity import MarginalValue, MarginalValues, sides_of
from w2blp.analysis.studies.given import buildable
from w2blp.analysis.studies.parts import parts
from w2blp.analysis.studies.runner import StudyRunner
from w2blp.analysis.studies.trial import try_design, year_names
from w2blp.common.arrays import Floats
from w2blp.common.errors import InputError
from w2blp.instance.models import Instance
from w2blp.model.formulations.rules.quotas import Quota
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Plan
from w2blp.solution.checker.check import check
from w2blp.solution.models import Solution
from w2blp.solving.options import Options
from w2blp.solving.running import with_plug_in

_PERCENTAGE_POINT = 0.01
# The share of a part's time that may go to slopes which each need an LP. A worker that is still
# busy at the time limit is ended, and its part is lost.
_REFINING_SHARE = 0.8
Slopes = dict[Figure, Floats]  # for more and for less, by place, by rule or by a policy's period


def _stated_supply(instance: Instance) -> Floats:
    """The supply as sources × feedstocks, before the factors of any case."""
    ids = [feedstock.id for feedstock in instance.feedstocks]
    amounts = [
        [(s.supply or {}).get(f, 0.0) for f in ids] or [s.total_supply] for s in instance.sources
    ]
    return np.array(amounts, dtype=float)


def _objective_slopes(arrays: Arrays, costs: Floats, slopes: Floats) -> Floats:
    """Combine the slopes of the years into those of the objective.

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


def _combined(arrays: Arrays, found: list[PartSlopes]) -> Slopes:
    """Return the objective's slopes, from the cost and the slopes of each part."""
    costs, each, _ = zip(*found, strict=True)
    if len(each) == 1:
        return each[0]
    periods = np.arange(len(arrays.period_weight))
    is_in_period = np.arange(len(each))[:, None, None] // arrays.counts["scenarios"] == periods
    combined = {}
    for figure in each[0]:
        slopes = np.array([year[figure] for year in each])
        if figure.by_period:
            slopes = np.where(is_in_period, slopes, 0.0)
        combined[figure] = _objective_slopes(arrays, np.array(costs), slopes)
    return combined


def _values(
    instance: Instance, arrays: Arrays, design: Plan, slopes: Slopes
) -> Iterator[MarginalValue]:
    supply = _stated_supply(instance)
    of_supply = slopes[SUPPLY].reshape(2, *supply.shape)
    feedstocks = [each.id for each in instance.feedstocks] or (None,)
    for at, kind in np.argwhere(supply > 0):
        where = instance.sources[at].id, feedstocks[kind], None
        sides = sides_of(of_supply[:, at, kind])
        yield MarginalValue(*SUPPLY[:2], *where, float(supply[at, kind]), *sides)
    periods = [each.id for each in instance.periods]
    for limit in valued(arrays):
        figure, amounts = figure_of(limit), limit.as_built(arrays, design)
        nutrient = None if limit.nutrient is None else [*instance.policy.nutrients][limit.nutrient]
        value = partial(MarginalValue, limit.key, limit.places, nutrient=nutrient)
        if limit.places is not None:
            places = getattr(instance, limit.places)
            for at in np.flatnonzero(amounts[-1] != limit.none):
                amount = float(amounts[-1, at])
                sides = sides_of(slopes[figure][:, at], less=amount > 0)
                yield value(places[at].id, None, None, amount, *sides)
            continue
        for number, period in enumerate(periods if figure.by_period and periods else (None,)):
            amount = float(amounts.reshape(len(arrays.budgets), -1)[number, 0])
            own = slopes[figure][:, number]
            if isinstance(limit, Quota):
                sides = sides_of(_PERCENTAGE_POINT * own, more=amount < 1, less=amount > 0)
                yield value(None, None, period, amount, *sides)
            elif amount != limit.none:
                yield value(None, None, period, amount, *sides_of(own))


def _no_flows(case: tuple[str | None, ...] = ()) -> InputError:
    name = ", ".join(filter(None, case))
    when = f" in {name}" if name else ""
    return InputError(f"no flows through this design meet the rules{when}; `w2blp assess` says why")


def _find_values(
    instance: Instance, solution: Solution, effort: StudyRunner
) -> tuple[MarginalValue, ...]:
    """Return all values, or none if some case was not worked out, since each mixes all cases."""
    arrays, design = buildable(instance, solution)
    if instance.has_additions and not check(instance, solution).ok:
        # The plan was made for other data, so its added variables need not fit these.
        trial = try_design(instance, arrays, design, effort, solution)
        for case in (case for case in trial.cases if not case.ok):
            raise _no_flows((case.period, case.scenario))
        if trial.solution is None:
            return ()
        solution = trial.solution
    split = list(parts(instance, arrays, design))
    rules = RulePricing(instance, solution, split[0].instance)
    by_supply = any(source.fertilizer_share is None for source in instance.sources)
    shared = _stated_supply(instance), by_supply, len(split[0].instance.rules)
    found: dict[int, PartSlopes] = {}

    def work_out(numbers: list[int]) -> None:
        def jobs() -> Iterator[tuple[object, ...]]:
            for done, number in enumerate(numbers):
                seconds = _REFINING_SHARE * effort.time_for_each(len(numbers) - done)
                yield *rules.fixed(split[number]), *shared, seconds

        for at, result in effort.tasks(part_slopes, jobs()):
            number = numbers[at]
            if result is None:
                raise _no_flows(() if split[number].year is None else year_names(instance)[number])
            tries = found.get(number, result), result
            found[number] = min(tries, key=lambda part: unknown_count(part.slopes))

    work_out(list(range(len(split))))
    if not effort.over:
        # A part whose worker was killed, or whose share of the time was too short, gets the rest.
        work_out([n for n in range(len(split)) if n not in found or found[n].out_of_time])
    effort.out_of_time |= any(part.out_of_time for part in found.values())
    if len(found) < len(split):
        return ()
    slopes = _combined(arrays, [found[number] for number in range(len(split))])
    return *_values(instance, arrays, design, slopes), *rules.values(slopes)


def marginal_values(
    instance: Instance,
    solution: Solution,
    *,
    method: str = Options.method,
    time_limit: float | None = 60,
    workers: int | None = None,
    scheduler: str | None = None,
) -> MarginalValues:
    """What more or less supply, capacity, storage, land, quota or another limit is worth.

    Each value is the derivative of the objective by a figure of the instance. The plan's design and
    integer variables are fixed, and the flows are chosen anew. `method` matters only if it names a
    plug-in, whose rules and costs then count. Cases run side by side, as in `assess`. Raises
    InputError if the design fails in one.
    """
    instance, options = with_plug_in(instance, Options(method, time_limit=time_limit))
    effort = StudyRunner(options, workers, scheduler)
    values: tuple[MarginalValue, ...] = ()
    with effort.until_interrupted():
        values = _find_values(instance, solution, effort)
    has_unknowns = any(any(value.unknown_sides) for value in values)
    if has_unknowns and not effort.out_of_time:
        effort.failures["no solver had a verdict on some values"] += 1
    complete = bool(values) and not has_unknowns
    cut_short = None if complete else effort.cut_short
    return MarginalValues(
        instance, values, complete, effort.interrupted, effort.warnings, cut_short
    )
