"""Why the search for a solution ended early, in the words of summaries, studies and reports."""

from w2blp.common.memory import KILLED, OUT_OF_MEMORY
from w2blp.solution.fields import Outcome

_CAUSES = {
    "time_limit": "ran out of time",
    "interrupted": "was interrupted",
    "callback": "was stopped by the caller",
}


def cut_short(solution: Outcome) -> str | None:
    """Words that complete "the search ...". None if it reached a proof, or did not end early."""
    run = solution.run
    if run is None or solution.status in ("optimal", "infeasible"):
        return None
    if run.stop_reason == "solver_failure":
        return cause_of_failure(run.message)
    return _CAUSES.get(run.stop_reason)


def cause_of_failure(message: str | None) -> str:
    """Words that complete "the search ...", from the message of a run or a job that failed."""
    for cause in (KILLED, OUT_OF_MEMORY):
        if cause in (message or ""):
            return cause
    return "ended because the solver failed"
