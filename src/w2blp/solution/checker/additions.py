"""The checker's pass over a user's own variables, rules and costs.

A rule with a condition is checked as it is stated, with no big-M constant.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple
from weakref import finalize

import numpy as np

from w2blp.common.json_paths import quoted
from w2blp.common.memory import paused_garbage_collector
from w2blp.common.wording import figure
from w2blp.instance.addition_names import Case, cases_of, in_a_name, in_use_prefix, periods_of
from w2blp.instance.additions import Rule, Selection, Term
from w2blp.instance.models import Instance
from w2blp.solution.checker.costs import period_weights
from w2blp.solution.checker.findings import Violation, in_full
from w2blp.solution.checker.reading import (
    RELATIVE_TOLERANCE,
    WASTE_TOLERANCE,
    Numbers,
    place_in_case,
)
from w2blp.solution.checker.variables import PlanValues
from w2blp.solution.fields import Outcome

Pattern = tuple[str | None, ...]  # the ids of a variable, with None for any id


class Contribution(NamedTuple):
    """What one of the plan's variables adds to one sum."""

    row: int
    selection: Selection
    ids: tuple[str, ...]
    amount: float


class _Sums:
    """Many sums of terms, indexed by variable, so that a plan's zeros take no time."""

    def __init__(self) -> None:
        self._index: dict[Selection, dict[Pattern, list[tuple[int, float]]]] = defaultdict(
            lambda: defaultdict(list)
        )

    @property
    def selections(self) -> Iterable[Selection]:
        return self._index.keys()

    def add(self, row: int, term: Term, case: Case, weight: float = 1.0) -> None:
        selection = term.selection.in_case(*case) if any(case) else term.selection
        by_pattern = self._index[selection]
        for pattern in itertools.product(*(labels or (None,) for labels in term.ends)):
            by_pattern[pattern].append((row, weight * term.coefficient))

    def contributions(self, values: PlanValues) -> Iterator[Contribution]:
        for selection, by_pattern in self._index.items():
            for ids, value in values.of(selection).items():
                if not value:
                    continue
                for pattern in itertools.product(*((label, None) for label in ids)):
                    for row, coefficient in by_pattern.get(pattern, ()):
                        yield Contribution(row, selection, ids, coefficient * value)

    def totals(self, values: PlanValues, count: int) -> tuple[Numbers, Numbers]:
        """Each sum, and the sum of the absolute values of its parts."""
        found = list(self.contributions(values))
        rows = np.array([each.row for each in found], dtype=int)
        amounts = np.array([each.amount for each in found], dtype=float)
        return np.bincount(rows, amounts, count), np.bincount(rows, np.abs(amounts), count)  # type: ignore[return-value]


class _Index:
    """An instance's rules and costs, arranged for checking many plans."""

    @paused_garbage_collector()
    def __init__(self, instance: Instance) -> None:
        self.rows = [(rule, case) for rule in instance.rules for case in cases_of(instance, rule)]
        self.rules, self.conditions, self.costs = _Sums(), _Sums(), _Sums()
        for row, (rule, case) in enumerate(self.rows):
            for term in rule.terms:
                self.rules.add(row, term, case)
            if condition := rule.when or rule.unless:
                self.conditions.add(row, condition, case)
        weights = period_weights(instance)
        for row, cost in enumerate(instance.added_costs):
            for case, weight in periods_of(instance, cost, weights):
                for term in cost.terms:
                    self.costs.add(row, term, case, weight)
        rules = [rule for rule, _ in self.rows]
        self.least = np.array([-math.inf if rule.min is None else rule.min for rule in rules])
        self.most = np.array([math.inf if rule.max is None else rule.max for rule in rules])
        self.holds_when_on = np.array([rule.when is not None for rule in rules], dtype=bool)


_INDEXES: dict[int, _Index] = {}  # by the identity of an instance, which is slow to hash


def _index_of(instance: Instance) -> _Index:
    if id(instance) not in _INDEXES:
        _INDEXES[id(instance)] = _Index(instance)
        finalize(instance, _INDEXES.pop, id(instance), None)
    return _INDEXES[id(instance)]


def rule_sums(instance: Instance, values: PlanValues) -> Iterator[tuple[Rule, Case, float]]:
    """Each rule that is in force in a plan, with its case, and its sum there."""
    index = _index_of(instance)
    sums, _ = index.rules.totals(values, len(index.rows))
    for row in np.flatnonzero(_in_force(index, values)):
        yield *index.rows[row], float(sums[row])


def cost_contributions(instance: Instance, values: PlanValues) -> Iterator[Contribution]:
    """What each variable adds to each of the `added_costs`, whose position is the row."""
    return _index_of(instance).costs.contributions(values)


def added_costs(instance: Instance, values: PlanValues) -> dict[str, float]:
    """What each of the instance's added costs comes to in a year."""
    costs = instance.added_costs
    sums, _ = _index_of(instance).costs.totals(values, len(costs))
    return {cost.id: float(total) + cost.constant for cost, total in zip(costs, sums, strict=True)}


def added_cost_by_case(instance: Instance, plan: Outcome, cases: list[Case]) -> list[float]:
    """The sum of the added costs in each case, with that case's flows in place of their mean."""
    if not instance.added_costs:
        return [0.0] * len(cases)
    sums, constant = _Sums(), math.fsum(cost.constant for cost in instance.added_costs)
    for row, case in enumerate(cases):
        for cost in instance.added_costs:
            period = case[0] if cost.every_period else None
            for term in cost.terms:
                sums.add(row, term, case if term.variable == "flow" else (period, None, None))
    totals, _ = sums.totals(PlanValues.read(instance, plan), len(cases))
    return [float(total) + constant for total in totals]


def links_in_use(instance: Instance, values: PlanValues) -> Iterator[str]:
    """Yield the name of each `in_use` variable that is 1, of the kinds that some term names."""
    index = _index_of(instance)
    for selection in {
        *index.rules.selections,
        *index.conditions.selections,
        *index.costs.selections,
    }:
        if selection.variable == "in_use":
            prefix = in_use_prefix(instance, selection)
            for link in values.of(selection):
                yield f"{prefix}[{','.join(map(in_a_name, link))}]"


def addition_violations(instance: Instance, values: PlanValues) -> Iterator[Violation]:
    """Yield a violation for each added variable that is out of its range, and each broken rule."""
    for name, message, size in _variable_faults(instance, values):
        yield Violation("variable", quoted(name), message, size)
    for name, case, message, size in _rule_faults(instance, values):
        yield Violation("rule", place_in_case(quoted(name), *case), message, size, *case)


def broken_additions(instance: Instance, values: PlanValues) -> dict[str, float]:
    """Return the same by the id of the rule or variable, each with its largest miss."""
    misses: dict[str, float] = {}
    for name, _, _, size in _rule_faults(instance, values):
        misses[name] = max(misses.get(name, 0.0), size)
    for name, _, size in _variable_faults(instance, values):
        misses[name] = max(misses.get(name, 0.0), size)
    return misses


def _rule_faults(instance: Instance, values: PlanValues) -> Iterator[tuple[str, Case, str, float]]:
    index = _index_of(instance)
    sums, sizes = index.rules.totals(values, len(index.rows))
    excess = np.maximum(index.least - sums, sums - index.most)
    collected = values.most_collected
    for row in np.flatnonzero((excess > 0) & _in_force(index, values)):
        rule, case = index.rows[row]
        is_over = sums[row] > index.most[row]
        limit = index.most[row] if is_over else index.least[row]
        # The second part lets a solver's rounding pass where the rule's terms are all near 0.
        scales = (
            abs(t.coefficient) * (collected if t.variable == "flow" else 1) for t in rule.terms
        )
        allowed = RELATIVE_TOLERANCE * (sizes[row] + abs(limit))
        allowed += WASTE_TOLERANCE * max(scales, default=0.0)
        if excess[row] > allowed:
            message = (
                f"comes to {in_full(sums[row])}, and must be at {'most' if is_over else 'least'} "
                f"{in_full(limit)} ({figure(excess[row])} {'over' if is_over else 'short'})"
            )
            yield rule.id, case, message, float(excess[row])


def _in_force(index: _Index, values: PlanValues) -> np.ndarray:
    # A rule with no condition counts as one whose `unless` is 0.
    conditions, _ = index.conditions.totals(values, len(index.rows))
    return (conditions > 0.5) == index.holds_when_on


def _variable_faults(instance: Instance, values: PlanValues) -> Iterator[tuple[str, str, float]]:
    for variable in instance.variables:
        name = variable.id
        value = values.added.get(name, 0.0)
        if not value and (variable.lower or 0.0) <= 0 <= (variable.upper or 0.0):
            continue  # as most of a large model's variables are
        misses = {
            "is below its lower limit": 0.0 if variable.lower is None else variable.lower - value,
            "is above its upper limit": 0.0 if variable.upper is None else value - variable.upper,
            "is no whole number": abs(value - round(value)) if variable.integer else 0.0,
        }
        for fault, miss in misses.items():
            if miss > RELATIVE_TOLERANCE * max(abs(value), 1.0):
                yield name, f"{in_full(value)} {fault}", miss
