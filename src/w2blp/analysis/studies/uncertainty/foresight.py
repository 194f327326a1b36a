"""Perfect foresight: a design of its own for each scenario.

Solving each scenario alone relaxes the instance, provided that the rules which tie scenarios
together are left out. One scenario need not meet a limit on the mean.
"""

import numpy as np

from w2blp.analysis.studies.given import proven
from w2blp.analysis.studies.results import Range
from w2blp.analysis.studies.rule_scope import (
    has_costs_outside_worst_case,
    has_variables,
    ties_scenarios,
)
from w2blp.analysis.studies.runner import StudyRunner
from w2blp.analysis.studies.uncertainty.scenarios import indispensable_scenarios, with_scenarios
from w2blp.instance.models import Instance
from w2blp.model.network.arrays import Arrays
from w2blp.solution.models import Solution


def obstacle_to_foresight(instance: Instance) -> str | None:
    """Why the scenarios, each solved alone, would bound nothing. None if they give a bound."""
    if indispensable_scenarios(instance):
        return "an added cost, or a rule with an added variable, names a scenario"
    if any(has_variables(rule) and ties_scenarios(rule) for rule in instance.rules):
        return "a rule ties an added variable to the mean over the scenarios"
    return None


def is_relaxed(instance: Instance) -> bool:
    """Whether the scenarios' own optima only bound the cost with foresight from below."""
    return any(map(ties_scenarios, instance.rules)) or has_costs_outside_worst_case(instance)


def scenario_optima(instance: Instance, start: Solution, effort: StudyRunner) -> list[Range]:
    """Solve each scenario alone, and return the range that is proven for each optimum."""
    count = len(instance.scenarios)
    if obstacle_to_foresight(instance):
        return [Range()] * count
    if instance.rules:
        instance = instance.replace(rules=[r for r in instance.rules if not ties_scenarios(r)])
    design = start.model_copy(update={"flows": type(start.flows)()})
    optima = [Range()] * count
    with effort.until_interrupted():
        solves = effort.solves(count, lambda at: with_scenarios(instance, {at: 1.0}), design)
        for done, (at, solution) in enumerate(solves, 1):
            optima[at] = proven(solution)
            if done % max(count // 5, 1) == 0:
                effort.say(f"designed for {done} of {count} scenarios alone")
    return optima


def foresight_cost(instance: Instance, arrays: Arrays, optima: list[Range]) -> Range:
    """Combine the scenarios' own optima as the objective does, which bounds any one design."""
    ends, weights, worst = np.array(optima), arrays.scenario_weight, arrays.worst_case_weight
    if has_costs_outside_worst_case(instance):
        worst = 0.0  # each optimum includes added costs, which the worst case must not

    def mixed(costs: np.ndarray) -> float:
        # Even a scenario of no weight must be served.
        if costs.max() == np.inf:
            return np.inf
        mean = weights[weights > 0] @ costs[weights > 0]
        return float(sum(w * part for w, part in ((1 - worst, mean), (worst, costs.max())) if w))

    return Range(mixed(ends[:, 0]), np.inf if is_relaxed(instance) else mixed(ends[:, 1]))
