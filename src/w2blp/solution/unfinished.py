"""Recognises a search that was cut short, so that its result is never shown as an answer."""

from w2blp.solution.fields import Outcome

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
