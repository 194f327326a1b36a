"""Perfect foresight: a design of its own for each scenario."""

import numpy as np

from w2blp.analysis.studies.given import proven
from w2blp.analysis.studies.results import Range
from w2blp.analysis.studies.runner import StudyRunner
from w2blp.analysis.studies.uncertainty.scenarios import with_scenarios
from w2blp.instance.models import Instance
from w2blp.model.network.arrays import Arrays
from w2blp.solution.models import Solution


def scenario_optima(instance: Instance, start: Solution, effort: StudyRunner) -> list[Range]:
    """Solve each scenario alone, and return the range that is proven for each optimum."""
    count = len(instance.scenarios)
    design = start.model_copy(update={"flows": type(start.flows)()})
    optima = [Range()] * count
    with effort.until_interrupted():
        solves = effort.solves(count, lambda at: with_scenarios(instance, {at: 1.0}), design)
        for done, (at, solution) in enumerate(solves, 1):
            optima[at] = proven(solution)
            if done % max(count // 5, 1) == 0:
                effort.say(f"designed for {done} of {count} scenarios alone")
    return optima


def foresight_cost(arrays: Arrays, optima: list[Range]) -> Range:
    """Combine the scenarios' own optima as the objective does, which bounds any one design."""
    ends, weights, worst = np.array(optima), arrays.scenario_weight, arrays.worst_case_weight

    def mixed(costs: np.ndarray) -> float:
        # Even a scenario of no weight must be served.
        if costs.max() == np.inf:
            return np.inf
        mean = weights[weights > 0] @ costs[weights > 0]
        return float(sum(w * part for w, part in ((1 - worst, mean), (worst, costs.max())) if w))

    return Range(mixed(ends[:, 0]), mixed(ends[:, 1]))
