"""Recognises a search that was cut short, so that its result is never shown as an answer."""

from w2blp.solution.fields import Outcome
from w2blp.solution.models import Solution

# Each of these completes the sentence "The search ...".
OUT_OF_TIME = "ran out of time"
OUT_OF_MEMORY = "ran out of memory"
INTERRUPTED = "was stopped early"
FAILED = "failed"


def cause_of_failure(message: str | None) -> str:
    """`OUT_OF_MEMORY` if a failure's message names memory as its cause, and otherwise `FAILED`."""
    return OUT_OF_MEMORY if "memory" in (message or "").lower() else FAILED


def cut_short(solution: Outcome) -> str | None:
    """Why the search ended before it had a proof, such as "ran out of time". None if it did not."""
    run = solution.run
    if run is None or run.stop_reason == "finished" or solution.status in ("optimal", "infeasible"):
        return None
    if run.stop_reason == "solver_failure":
        return cause_of_failure(run.message)
    return OUT_OF_TIME if run.stop_reason == "time_limit" else INTERRUPTED


def without_idle_plan(solution: Solution) -> Solution:
    """The solution, but as `no_solution` if its plan moves nothing and is not proven optimal.

    Every search starts from that plan, so its profit of 0 only shows that nothing was found.
    """
    if solution.status != "feasible" or any(loads for _, loads in solution.flows):
        return solution
    return Solution(
        format_version="1.0",
        status="no_solution",
        bound=solution.bound,
        instance=solution.instance,
        run=solution.run,
    )
