"""Evaluates a fixed design in every period and scenario: its flows, costs and broken rules."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from w2blp.analysis.studies.one_year import all_years, one_year
from w2blp.analysis.studies.parts import Part, added_values, parts, with_additions
from w2blp.analysis.studies.results import Range, Record
from w2blp.analysis.studies.routing import route_part
from w2blp.analysis.studies.rule_scope import is_about_design, named_scenarios
from w2blp.analysis.studies.runner import StudyRunner
from w2blp.common.arrays import Floats
from w2blp.common.errors import InputError
from w2blp.common.json_paths import quoted
from w2blp.instance.addition_names import every_year
from w2blp.instance.models import Instance
from w2blp.instance.network import COLLECTED, FLOWS, GAS
from w2blp.model.formulations.rules.emissions import MAX_EMISSIONS
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Flow, Plan
from w2blp.model.network.pricing import cost_parts, operating_costs
from w2blp.solution.checker.additions import added_cost_by_case, broken_additions
from w2blp.solution.checker.check import check
from w2blp.solution.checker.findings import Violation
from w2blp.solution.checker.variables import PlanValues
from w2blp.solution.from_plan import to_solution
from w2blp.solution.models import Solution

# The choice of a user's integer variables gets this long under a time limit of 0.
_SECONDS_FOR_INTEGERS = 10.0


@dataclass(frozen=True)
class CaseOutcome:
    """How a design does in a year of one period and scenario, with all its seasons.

    If no flows meet every rule, the figures are those of the flows that break the rules least.
    """

    period: str | None
    scenario: str | None
    weight: float
    cost: float
    """Operation, fixed costs, the capital charge and added costs."""
    supply: float
    collected: float
    gas: float
    emissions: float
    violations: tuple[Violation, ...]
    """A broken rule on the mean counts in each case that is part of that mean."""

    @property
    def ok(self) -> bool:
        """Whether every rule is met."""
        return not self.violations


def design_cost(cases: tuple[CaseOutcome, ...], solution: Solution | None, gap: float) -> Range:
    """The cost of a design: infinite if it breaks a rule, and unknown if a case is missing."""
    if solution is not None and solution.objective is not None:
        return Range(solution.objective - gap, solution.objective)
    return Range() if all(case.ok for case in cases) else Range.exactly(math.inf)


class Trial(NamedTuple):
    """The result of trying one design in every period and scenario.

    `solution` is the design with its best flows, if it serves every case. A case whose LP failed or
    ran out of time is not among `cases`.
    """

    cases: tuple[CaseOutcome, ...] = ()
    solution: Solution | None = None
    gap: float = 0.0  # the most that another choice of the user's integer variables could save

    @property
    def cost(self) -> Range:
        return design_cost(*self)

    def by_scenario(self, instance: Instance, arrays: Arrays) -> Floats:
        """Each scenario's mean yearly cost. It is infinite unless every period is served."""
        served = {(case.period, case.scenario): case.cost for case in self.cases if case.ok}
        costs = [served.get(name, np.inf) for name in year_names(instance)]
        return arrays.period_weight @ np.reshape(costs, (len(arrays.period_weight), -1))


def year_names(instance: Instance) -> list[tuple[Any, ...]]:
    """The ids of each year's period and scenario, None where the instance lists none."""
    return [year[:2] for year in every_year(instance)]


def case_tables(cases: tuple[CaseOutcome, ...]) -> dict[str, list[Record]]:
    rows = [vars(case) | {"violations": len(case.violations), "ok": case.ok} for case in cases]
    violations = dict.fromkeys(each for case in cases for each in case.violations)
    season = ["season"] if any(each.season for each in violations) else []
    keys = ("period", "scenario", *season, "rule", "place", "size", "message")
    broken = [{key: getattr(each, key) for key in keys} for each in violations]
    return {"cases": rows, "violations": broken}


def _figures(arrays: Arrays, plan: Plan, added_costs: list[float]) -> dict[str, Floats]:
    """The figures of a `CaseOutcome`, for each year of a plan."""

    def of_design(year: int) -> float:
        alone, standing = one_year(arrays, plan, year)
        idle = replace(standing, flows=dict.fromkeys(FLOWS, Flow.of()), added=plan.added)
        return math.fsum(cost_parts(alone, idle).values())

    scenarios, cases = arrays.counts["scenarios"], arrays.counts["cases"]
    by_period = [of_design(year) for year in range(0, arrays.counts["years"], scenarios)]
    operation = arrays.by_year(np.sum(list(operating_costs(arrays, plan).values()), axis=0))
    return {
        "weight": arrays.year_weight,
        "cost": operation + np.repeat(by_period, scenarios) + added_costs,
        "supply": arrays.by_year(arrays.total_supply),
        "collected": arrays.by_year(plan.total(cases, *COLLECTED)),
        "gas": arrays.by_year(plan.total(cases, *GAS.outputs)),
        "emissions": MAX_EMISSIONS.used(arrays, plan)[:: arrays.counts["seasons"], 0],
    }


def _refuse_forbidden_design(instance: Instance, solution: Solution) -> None:
    """Raise InputError if the plants and pipelines break a user's rule whatever their flows."""
    if rules := [rule for rule in instance.rules if is_about_design(rule)]:
        broken = broken_additions(instance, PlanValues.read(instance, solution))
        for rule in (rule for rule in rules if rule.id in broken):
            raise InputError(
                f"the plan cannot be built in this instance: it breaks the rule {quoted(rule.id)}"
            )


def _violations_by_case(
    instance: Instance, violations: tuple[Violation, ...]
) -> list[tuple[Violation, ...]]:
    """The violations that each case has a part in. Raises InputError for one of the design's."""
    broken: dict[tuple[Any, ...], list[Violation]] = {name: [] for name in year_names(instance)}
    rules = {quoted(rule.id): rule for rule in instance.rules} if violations else {}
    for violation in violations:
        if (violation.period, violation.scenario) in broken:
            broken[violation.period, violation.scenario].append(violation)
        elif violation.rule == "rule":
            scenarios = named_scenarios(rules[violation.place])
            for (_, scenario), found in broken.items():
                if scenario in scenarios or not scenarios:
                    found.append(violation)
        else:
            raise InputError(f"the plan cannot be built in this instance: {violation}")
    return [tuple(found) for found in broken.values()]


def try_design(
    instance: Instance, arrays: Arrays, design: Plan, effort: StudyRunner, start: Solution
) -> Trial:
    """Find the best flows through a design in each year, and check them.

    Unless a user's additions tie them together, the years are solved separately, since flows that
    are best for each year are also best for any mix of the mean and the worst scenario. Added
    variables other than equipment are chosen anew, beginning with their values in `start`.
    """
    names, split = year_names(instance), list(parts(instance, arrays, design))
    limits = effort.options.gap, effort.time_left / 2 or _SECONDS_FOR_INTEGERS

    def job(part: Part) -> tuple[Any, ...]:
        if part.year is not None:
            return with_additions(part.instance, part.arrays), part.design, *limits
        added = added_values(instance, PlanValues.read(instance, start), arrays)
        return arrays, replace(design, added=added), *limits

    routed = dict(effort.tasks(route_part, map(job, split)))
    if not routed:
        return Trial()
    effort.out_of_time |= any(each.out_of_time for each in routed.values())
    no_flows = replace(design, flows=dict.fromkeys(FLOWS, Flow.of()))
    plans = [routed[n].plan if n in routed else no_flows for n in range(len(split))]
    plan = all_years(arrays, design, plans)
    solution = to_solution(instance, plan, arrays)
    result = check(instance, solution)
    if not result.ok:
        _refuse_forbidden_design(instance, solution)
    broken = _violations_by_case(instance, result.violations)
    figures = _figures(arrays, plan, added_cost_by_case(instance, solution, every_year(instance)))

    def outcome(year: int) -> CaseOutcome:
        own = {name: float(values[year]) for name, values in figures.items()}
        return CaseOutcome(names[year][0], names[year][1], **own, violations=broken[year])

    is_complete = len(routed) == len(split)
    cases = tuple(map(outcome, range(len(names)) if is_complete else sorted(routed)))
    gap = sum(each.absolute_gap for each in routed.values())
    return Trial(cases, solution if result.ok and is_complete else None, gap)
