"""The paper's budget, κ × B̂, where B̂ is what an optimum with no budget spends."""

import math
from dataclasses import replace
from typing import Any

from w2blp.benchmark.free_spend import spend_of_flows
from w2blp.common.errors import InputError, SolverError
from w2blp.execution.supervision import supervise
from w2blp.instance.models import Instance
from w2blp.instance.numeric import to_arrays
from w2blp.solution.plans import to_plan
from w2blp.solving.options import Options

PAPER_FRACTION = 0.2


def check_choice(budget: float | None, fraction: float | None) -> None:
    if budget is not None and fraction is not None:
        raise InputError("give a budget or a budget fraction, not both")
    if budget is not None and not budget >= 0:
        raise InputError(f"the budget is {budget:g}; it must be 0 or more, or inf for none")
    if fraction is not None and not 0 <= fraction < math.inf:
        raise InputError(f"the budget fraction is {fraction:g}; it must be 0 or more, such as 0.2")


def fraction_of(spend: float, fraction: float) -> float:
    return round(fraction * spend, 3)


def with_budget(instance: Instance, budget: float) -> Instance:
    return instance.replace(budget=None if budget == math.inf else float(budget))


class _Patient:
    """Watches a task that only returns a value."""

    def hear(self, kind: str, value: Any) -> None:
        pass

    def review(self) -> None:
        pass


def free_spend(instance: Instance) -> float:
    """B̂ of an instance that has no budget."""
    from w2blp.solving.api import solve

    solution = solve(instance, gap=1e-9, time_limit=None)
    assert solution.run is not None
    reason, failure = solution.run.stop_reason, solution.run.message
    if reason == "finished" and solution.has_plan:
        arrays = to_arrays(instance)
        pipelines = {name: table for name, table in arrays.costs.items() if "pipeline" in name}
        given = replace(arrays, costs=pipelines), to_plan(instance, solution)
        ending = supervise(Options().worker_kind, math.inf, _Patient(), spend_of_flows, *given)
        if ending.reason == "finished":
            return ending.result
        reason, failure = ending.reason, ending.failure
    if reason == "interrupted":
        raise KeyboardInterrupt
    raise SolverError(f"cannot work out B̂: {failure or solution.status}; state the budget itself")
