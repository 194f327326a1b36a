"""Prepares a user's rules for the LP of the marginal values, and reads their prices from it."""

import math
import uuid
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from w2blp.analysis.studies.decisions import scarcity
from w2blp.analysis.studies.decisions.scarce_limits import (
    RULE_MAX,
    RULE_MIN,
    Figure,
    with_limits_lifted,
)
from w2blp.analysis.studies.decisions.scarcity import MarginalValue, sides_of
from w2blp.analysis.studies.parts import Part, added_values, with_additions
from w2blp.common.arrays import Floats
from w2blp.instance.addition_names import Case, cases_of, every_case
from w2blp.instance.additions import Rule
from w2blp.instance.models import Instance
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Plan
from w2blp.solution.checker.additions import rule_sums
from w2blp.solution.checker.variables import PlanValues
from w2blp.solution.models import Solution


def _without_conditions(instance: Instance) -> Instance:
    """Return the instance with each rule always in force, so that it needs no big-M constant.

    Further rules, which are never in force, name the conditions. Without them an `in_use` variable
    that is only a condition would be lost.
    """
    rules, conditions = [], []
    for rule in instance.rules:
        if condition := rule.when or rule.unless:
            rule = rule.model_copy(update={"when": None, "unless": None})
            conditions.append((condition, rule.every_case))
        rules.append(rule)
    for in_each in {in_each for _, in_each in conditions}:
        terms = tuple(term for term, its_own in conditions if its_own == in_each)
        rules.append(Rule(id=uuid.uuid4().hex, terms=terms, max=0, every_case=in_each))
    return instance.replace(rules=rules) if conditions else instance


class RulePricing:
    """The user's rules as they stand in one valid plan, whose integer variables are kept.

    Those settle which rules are in force. Such a rule becomes a plain row, since a big-M constant
    that follows from some limit would take part of that limit's worth. `of_parts` is the instance
    that each `Part` has.
    """

    def __init__(self, instance: Instance, solution: Solution, of_parts: Instance) -> None:
        self._instance, self._solution = instance, solution
        self._priced, self._plain = of_parts.rules, _without_conditions(of_parts)

    @cached_property
    def _plan(self) -> PlanValues:
        return PlanValues.read(self._instance, self._solution)

    @cached_property
    def _sums(self) -> dict[str, dict[Case, float]]:
        """Each rule's sum, in each of its cases in which it is in force."""
        sums: dict[str, dict[Case, float]] = defaultdict(dict)
        for rule, case, total in rule_sums(self._instance, self._plan):
            sums[rule.id][case] = total
        return sums

    def fixed(self, part: Part) -> tuple[Arrays, Plan]:
        """Return a part's arrays with the rules in force, and its design with the integers."""
        if not self._plain.has_additions:
            return part.arrays, part.design
        lifted = with_additions(self._plain, with_limits_lifted(part.arrays))
        additions = lifted.additions
        assert additions is not None
        own = None
        if part.year is not None:
            seasons = part.arrays.counts["seasons"]
            own = every_case(self._instance)[part.year * seasons :][:seasons]
        # The rows of the rules come first, each in the order of its cases.
        in_force = [
            case in self._sums[rule.id]
            for rule in self._priced
            for case in own or cases_of(self._instance, rule)
        ]
        off = additions.row_rule >= 0
        off[np.flatnonzero(in_force)] = False
        additions.row_lower[off], additions.row_upper[off] = -np.inf, np.inf
        added = added_values(self._instance, self._plan, lifted)
        return replace(part.arrays, additions=additions), replace(part.design, added=added)

    def values(self, slopes: dict[Figure, Floats]) -> Iterator[MarginalValue]:
        """Yield a value for each limit of each rule."""
        position = {rule.id: at for at, rule in enumerate(self._priced)}
        continuous = {v.id for v in self._instance.variables if not (v.integer or v.setup_cost)}
        for rule in self._instance.rules:
            sums = self._sums[rule.id].values()
            has_price = any(
                term.variable == "flow" or continuous.intersection(term.id or ())
                for term in rule.terms
            )
            limits = [("min", rule.min, RULE_MIN), ("max", rule.max, RULE_MAX)]
            if rule.min == rule.max:
                limits = [("equals", rule.max, RULE_MAX)]
            for name, amount, figure in limits:
                if amount is None:
                    continue
                sides: tuple[float | None, float | None] = None, None
                if has_price:
                    sides = sides_of(slopes[figure][:, position[rule.id]])
                    note = None if sums else scarcity.NOT_IN_FORCE
                elif any(math.isclose(total, amount, abs_tol=1e-9) for total in sums):
                    note = scarcity.UNPRICED_AT_LIMIT
                else:
                    note = scarcity.UNPRICED_WITH_ROOM
                yield MarginalValue(name, "rules", rule.id, None, None, amount, *sides, note)
