"""Evaluates a fixed design in every period and scenario: its flows, costs and broken rules."""

import itertools
import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from w2blp.analysis.studies.one_case import all_cases, one_case, route_case
from w2blp.analysis.studies.results import Range, Record
from w2blp.analysis.studies.runner import StudyRunner
from w2blp.common.arrays import Floats
from w2blp.common.errors import InputError
from w2blp.instance.models import Instance
from w2blp.instance.network import COLLECTED, FLOWS, GAS
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Flow, Plan
from w2blp.model.network.pricing import cost_parts, unit_emissions
from w2blp.solution.checker.check import check
from w2blp.solution.checker.findings import Violation
from w2blp.solution.from_plan import to_solution
from w2blp.solution.models import Solution


@dataclass(frozen=True)
class CaseOutcome:
    """How a design does in a year of one period and scenario.

    If no flows meet every rule, the figures are those of the flows that break the rules least.
    """

    period: str | None
    scenario: str | None
    weight: float
    cost: float
    """Operation, fixed costs and the capital charge."""
    supply: float
    collected: float
    gas: float
    emissions: float
    violations: tuple[Violation, ...]

    @property
    def ok(self) -> bool:
        """Whether every rule is met."""
        return not self.violations


def design_cost(cases: tuple[CaseOutcome, ...], solution: Solution | None) -> Range:
    """The cost of a design: infinite if it breaks a rule, and unknown if a case is missing."""
    if solution is not None and solution.objective is not None:
        return Range.exactly(solution.objective)
    return Range() if all(case.ok for case in cases) else Range.exactly(math.inf)


class Trial(NamedTuple):
    """The result of trying one design in every period and scenario.

    `solution` is the design with its best flows, if it serves every case. A case whose LP failed is
    not among `cases`.
    """

    cases: tuple[CaseOutcome, ...] = ()
    solution: Solution | None = None

    @property
    def cost(self) -> Range:
        return design_cost(self.cases, self.solution)

    def by_scenario(self, instance: Instance, arrays: Arrays) -> Floats:
        """Each scenario's mean yearly cost. It is infinite unless every period is served."""
        served = {(case.period, case.scenario): case.cost for case in self.cases if case.ok}
        costs = [served.get(name, np.inf) for name in case_names(instance)]
        return arrays.period_weight @ np.reshape(costs, (len(arrays.period_weight), -1))


def case_names(instance: Instance) -> list[tuple[Any, ...]]:
    """The ids of each case's period and scenario, None where the instance lists none."""
    ids = ([each.id for each in listed] for listed in (instance.periods, instance.scenarios))
    return list(itertools.product(*(labels or (None,) for labels in ids)))


def case_tables(cases: tuple[CaseOutcome, ...]) -> dict[str, list[Record]]:
    rows = [vars(case) | {"violations": len(case.violations), "ok": case.ok} for case in cases]
    keys = ("period", "scenario", "rule", "place", "size", "message")
    broken = [{key: getattr(v, key) for key in keys} for case in cases for v in case.violations]
    return {"cases": rows, "violations": broken}


def _figures(arrays: Arrays, plan: Plan) -> dict[str, Any]:
    flows = plan.flows
    emitted = (unit_emissions(arrays, p, f.links, f.feedstock) @ f.amount for p, f in flows.items())
    return {
        "cost": math.fsum(cost_parts(arrays, plan).values()),
        "supply": float(arrays.total_supply[0]),
        "collected": math.fsum(flows[product].amount.sum() for product in COLLECTED),
        "gas": math.fsum(flows[p].amount.sum() for p in GAS.outputs),
        "emissions": math.fsum(emitted),
    }


def try_design(instance: Instance, arrays: Arrays, design: Plan, effort: StudyRunner) -> Trial:
    """Find the best flows through a design in each case, and check them.

    The cases can be solved separately, since flows that are best for each case are also best for
    any mix of the mean and the worst scenario.
    """
    names = case_names(instance)
    parts = [one_case(arrays, design, case) for case in range(len(names))]
    routed = dict(effort.tasks(route_case, parts))
    no_flows = replace(design, flows=dict.fromkeys(FLOWS, Flow.of()))
    plans = [routed.get(case, no_flows) for case in range(len(names))]
    solution = to_solution(instance, all_cases(design, plans), arrays)
    result = check(instance, solution)
    broken: dict[tuple[Any, ...], list[Violation]] = {name: [] for name in names}
    for violation in result.violations:
        if (violation.period, violation.scenario) not in broken:
            raise InputError(f"the plan cannot be built in this instance: {violation}")
        broken[violation.period, violation.scenario].append(violation)

    def outcome(case: int) -> CaseOutcome:
        period, scenario = names[case]
        weight, figures = float(arrays.case_weight[case]), _figures(parts[case][0], routed[case])
        return CaseOutcome(period, scenario, weight, **figures, violations=(*broken[names[case]],))

    whole = result.ok and len(routed) == len(names)
    return Trial(tuple(map(outcome, sorted(routed))), solution if whole else None)
