"""How near a plan comes to the limits of the region's own rules."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from w2blp.instance.additions import Rule
from w2blp.instance.models import Instance
from w2blp.solution.checker.additions import rule_sums
from w2blp.solution.checker.variables import PlanValues
from w2blp.solution.fields import Outcome

_AT_THE_LIMIT = 1e-6  # as a share of the limit
_ROUNDING = 1e-8  # as a share of the most that one of the rule's terms could come to


class RuleUse(NamedTuple):
    """A rule's sum in a plan. A period, scenario or season of None stands for the mean of all."""

    rule: Rule
    period: str | None
    scenario: str | None
    season: str | None
    value: float
    limit: float  # the nearer of the rule's two
    slack: float  # the distance from that limit, which is 0 if the plan reaches it


def rule_uses(instance: Instance, solution: Outcome) -> Iterator[RuleUse]:
    """Yield each rule in each case in which its condition, if it has one, puts it in force."""
    if not instance.rules:
        return
    values = PlanValues.read(instance, solution)
    collected = values.most_collected
    for rule, case, value in rule_sums(instance, values):
        limits = (limit for limit in (rule.min, rule.max) if limit is not None)
        slack, limit = min((abs(limit - value), limit) for limit in limits)
        sizes = (
            abs(t.coefficient) * (collected if t.variable == "flow" else 1) for t in rule.terms
        )
        noise = _ROUNDING * max(sizes, default=0.0)
        is_reached = math.isclose(value, limit, rel_tol=_AT_THE_LIMIT, abs_tol=noise)
        period, scenario, season = case
        yield RuleUse(rule, period, scenario, season, value, limit, 0.0 if is_reached else slack)
