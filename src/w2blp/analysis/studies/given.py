"""Validates the plan that a study is given, and sets the bound and status of its own plans."""

import math
from dataclasses import replace

from w2blp.analysis.studies.results import Range
from w2blp.analysis.studies.runner import StudyRunner
from w2blp.common.errors import InputError
from w2blp.instance.models import Instance
from w2blp.model.from_instance import to_arrays
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Plan
from w2blp.solution.checker.check import check
from w2blp.solution.checker.findings import CheckResult
from w2blp.solution.checking import refuse_unseen_rules, require_valid
from w2blp.solution.models import Solution
from w2blp.solving import warm_starts
from w2blp.solving.running import ensure_instance


def _ensure_plan(instance: Instance, solution: Solution) -> None:
    ensure_instance(instance)
    warm_starts.ensure_solution(solution, "the plan")
    if not solution.has_plan:
        raise InputError(f"the solution's status is {solution.status}, so it has no plan to study")


def cost_of_given_plan(instance: Instance, solution: Solution) -> float:
    """The checked objective of a plan from which a study will work out other plans."""
    objective = valid_plan(instance, solution).objective
    refuse_unseen_rules(instance, solution)
    return objective or 0.0


def valid_plan(instance: Instance, solution: Solution) -> CheckResult:
    """Return the checker's result for a valid plan, and raise InputError for anything else."""
    _ensure_plan(instance, solution)
    return require_valid(instance, solution)


def buildable(instance: Instance, solution: Solution) -> tuple[Arrays, Plan]:
    """Return the instance's arrays and the solution's design, without its flows.

    The design may have been made for other scenarios. Raises InputError if it cannot be built in
    this instance.
    """
    _ensure_plan(instance, solution)
    refuse_unseen_rules(instance, solution)
    arrays = to_arrays(instance)
    design = warm_starts.design_of(instance, arrays, solution)
    if fault := warm_starts.design_fault(instance, arrays, design):
        raise InputError(f"the plan cannot be built in this instance: {fault}")
    return arrays, replace(design, flows={})


def proven(solution: Solution) -> Range:
    """The range in which a solve has proven the optimum to lie: from its bound to its plan."""
    if solution.status == "infeasible":
        return Range.exactly(math.inf)
    low, high = solution.bound, solution.objective
    return Range(-math.inf if low is None else low, math.inf if high is None else high)


def stated_bound(instance: Instance, solution: Solution) -> float:
    """The solution's bound if it was proven for exactly this instance, and otherwise -inf."""
    if solution.bound is None or solution.instance is None or solution.run is None:
        return -math.inf
    own = solution.instance.digest.lower() == instance.digest
    sound = own and check(instance, solution).ok
    return solution.bound if sound else -math.inf


def refutes(cost: float, bound: float) -> bool:
    """Whether a checked plan of this cost shows the bound to be wrong, beyond any rounding."""
    return bound - cost > 1e-6 * abs(cost)


def with_claims(
    plan: Solution, bound: float, effort: StudyRunner, study: str, note: str
) -> Solution:
    """Give a checked plan a bound for its whole instance, and the gap and status that follow."""
    assert plan.objective is not None
    if refutes(plan.objective, bound):
        bound = -math.inf
    absolute_gap = max(plan.objective - bound, 0.0)
    if plan.objective:
        gap = absolute_gap / abs(plan.objective)
    else:
        gap = math.inf if absolute_gap else 0.0
    figures = {"bound": plan.objective - absolute_gap, "gap": gap, "absolute_gap": absolute_gap}
    claims = {name: value if math.isfinite(value) else None for name, value in figures.items()}
    status = "optimal" if gap <= effort.options.gap else "feasible"
    run = effort.run(study, effort.stop_reason, note)
    if effort.failures:
        run = run.model_copy(update={"message": f"{note}; a step {effort.cut_short}"})
    return plan.model_copy(update={**claims, "status": status, "run": run})
