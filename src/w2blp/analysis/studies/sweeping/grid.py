"""Expands a sweep's grid into points, and orders them into chains of warm starts."""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from w2blp.analysis.studies.sweeping import parameters
from w2blp.analysis.studies.sweeping.applying import applied
from w2blp.analysis.studies.sweeping.own_parameters import own_parameter, with_own_values
from w2blp.analysis.studies.sweeping.parameters import BUDGETS, Value, is_built_in
from w2blp.common.errors import InputError, LimitError, Problem
from w2blp.instance.additions import Rule
from w2blp.instance.key_index import KEYS
from w2blp.instance.models import Instance
from w2blp.model.formulations.rules import limits_of
from w2blp.model.formulations.rules.emissions import MAX_INTENSITY

MOST_POINTS = 10_000
# The declared analysis is not among these, since a higher one leaves less room on the land.
POLICY_LIMITS = (*limits_of(None), MAX_INTENSITY)


@dataclass(frozen=True)
class Point:
    """One instance of a sweep, with the parameter values that made it.

    Points with the same `family` differ only in their name and their `limits`, which do not change
    what a plan costs. Any other difference starts another family, so a key that is added to the
    format can never let a wrong bound through. Of the region's own rules, only the `swept_rules`
    may have other limits within a family.
    """

    values: dict[str, Value]
    instance: Instance
    family: int
    swept_rules: tuple[Rule, ...] = ()

    @property
    def budget(self) -> float:
        return _limit(self.instance.budget)

    @cached_property
    def policy_limits(self) -> tuple[float, ...]:
        """Each limit of the policy in each period, and then those of the swept rules.

        A minimum is negated, so that more is always looser.
        """
        instance, figures = self.instance, []
        for limit in POLICY_LIMITS:
            usual = _limit(getattr(instance.policy, limit.key), limit.none)
            own = [_limit(getattr(period, limit.key, None), usual) for period in instance.periods]
            figures += [-each if limit.at_least else each for each in own or [usual]]
        for rule in self.swept_rules:
            figures += [_limit(rule.max), -_limit(rule.min, -math.inf)]
        return tuple(figures)

    @cached_property
    def limits(self) -> tuple[float, ...]:
        """The `policy_limits`, the budget, and the most that may be spent by each period."""
        given = itertools.accumulate(_limit(period.budget) for period in self.instance.periods)
        return *self.policy_limits, self.budget, *(min(money, self.budget) for money in given)

    def relaxes(self, other: "Point") -> bool:
        """Whether every plan of `other` is also a plan of this point, at the same cost."""
        pairs = zip(self.limits, other.limits, strict=False)
        return self.family == other.family and all(own >= theirs for own, theirs in pairs)


def _limit(value: float | None, default: float = math.inf) -> float:
    return default if value is None else value


def _without_limits(instance: Instance, swept_rules: Iterable[Rule]) -> Instance:
    lifted: dict[str, Any] = {"budget": None}
    lifted |= {each.key: each.none if each.at_least else None for each in POLICY_LIMITS}
    of_periods = dict.fromkeys(key for key in lifted if f"periods.{key}" in KEYS)
    if instance.periods:
        lifted["periods"] = {period.id: of_periods for period in instance.periods}
    rules = {rule.id: {"min": 0.0, "max": 0.0} for rule in swept_rules}
    return instance.replace(name="any", rules=rules, **lifted)


def _axis(name: str, values: Any) -> list[Value]:
    """Validate the values of one parameter, and drop those that are repeated."""
    several = isinstance(values, Iterable) and not isinstance(values, str)
    listed = itertools.islice(values, MOST_POINTS + 1) if several else [values]
    if not (axis := list(dict.fromkeys(parameters.plain(name, value) for value in listed))):
        raise InputError(f"{parameters.known(name)} has no values; give at least one")
    return axis


def _combinations(
    grid: Mapping[str, Any], listed: Iterable[Mapping[str, Any]], instances: int
) -> list[dict[str, Value]]:
    # The budget varies fastest, so that each curve's rows stand together.
    axes = {name: _axis(name, grid[name]) for name in sorted(grid, key=BUDGETS.__contains__)}
    cases = [{name: parameters.plain(name, case[name]) for name in case} for case in listed] or [{}]
    if twice := sorted({name for case in cases for name in case} & set(axes)):
        raise InputError(f"{twice[0]} is set both by a listed point and by the grid; keep one")
    if (count := instances * len(cases) * math.prod(map(len, axes.values()))) > MOST_POINTS:
        raise LimitError(
            f"the sweep has {count:,} points or more, and the limit is {MOST_POINTS:,}; "
            "use fewer values"
        )
    return [
        case | dict(zip(axes, point, strict=True))
        for case in cases
        for point in itertools.product(*axes.values())
    ]


def each_alone(grid: Mapping[str, Any]) -> list[dict[str, Value]]:
    """List a tornado's points: the instance as it is, and then each value on its own."""
    return [{}, *({name: value} for name in grid for value in _axis(name, grid[name]))]


def _variant(
    instance: Instance, values: dict[str, Value], extend: Callable[[Instance], Instance] | None
) -> tuple[Instance, tuple[Rule, ...]]:
    """Return the instance with these values, and those of its rules that the values are about."""
    own = {name: value for name, value in values.items() if not is_built_in(name)}
    instance = applied(instance, {name: values[name] for name in values if name not in own})
    # A plug-in may work its rules out from the data, so it has to see the changed data.
    instance = instance if extend is None else extend(instance)
    asked = (own_parameter(instance, name) for name in own)
    ids = {rule.id for varied in asked if varied.part == "rules" for rule in varied.entries}
    instance = with_own_values(instance, own)
    return instance, tuple(rule for rule in instance.rules if rule.id in ids)


def expand(
    instances: Sequence[Instance],
    grid: Mapping[str, Any],
    listed: Iterable[Mapping[str, Any]],
    extend: Callable[[Instance], Instance] | None = None,
) -> list[Point]:
    """Combine every instance, listed point and grid value, and validate each before any solve.

    `extend` adds the rules and costs of a plug-in to an instance.
    """
    if not instances:
        raise InputError("a sweep needs at least one instance")
    combinations = _combinations(grid, listed, len(instances))
    # Points that differ only in budgets share their tables in memory, unless a plug-in reads them.
    last = BUDGETS if extend is None else ()
    families: dict[object, int] = {}
    points = []
    for instance in instances:
        variants: dict[object, tuple[Instance, int, tuple[Rule, ...]]] = {}
        for values in combinations:
            key = tuple(item for item in values.items() if item[0] not in last)
            try:
                if key not in variants:
                    variant, swept = _variant(instance, dict(key), extend)
                    shared = _without_limits(variant, swept).digest, *(rule.id for rule in swept)
                    variants[key] = variant, families.setdefault(shared, len(families)), swept
                variant, family, swept = variants[key]
                changed = applied(variant, {name: values[name] for name in last if name in values})
            except InputError as error:
                where = f"{instance.name} with {parameters.describe(values)}"
                raise type(error)(Problem(where, str(fault)) for fault in error.problems) from None
            points.append(Point(values, changed, family, swept))
    return points


def by_family(points: Sequence[Point]) -> list[list[int]]:
    """The points' indices in one list for each family, the tightest first."""
    families: dict[int, list[int]] = {}
    for index, point in enumerate(points):
        families.setdefault(point.family, []).append(index)
    return [sorted(family, key=lambda i: points[i].limits) for family in families.values()]


def chains(points: Sequence[Point], slots: int) -> list[list[int]]:
    """Split the points into sequences that run in parallel, each point warm-started by the last.

    Limits loosen along a chain, so that the plan that is handed on still fits. Chains that share a
    curve take its points in turn, since its hard points lie together. None of this depends on
    timing.
    """
    curves, singles = [], []
    for family in by_family(points):
        by_policy = itertools.groupby(family, lambda index: points[index].policy_limits)
        budget_curves = [list(curve) for _, curve in by_policy]
        if len(family) == 1:
            singles += family
        else:
            curves += budget_curves if min(map(len, budget_curves)) > 1 else [family]
    curves += [singles] if singles else []
    lanes = math.ceil(slots / len(curves))
    return [curve[lane::lanes] for curve in curves for lane in range(min(lanes, len(curve)))]
