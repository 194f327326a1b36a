"""What a job is, and what an executor does with one.

A job is a picklable value that carries all it needs, and the function that runs it is one that a
worker can import. Jobs solve through `solve_in_job`, so that closing the executor ends them.
"""

from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar

from w2blp.common.errors import W2blpError
from w2blp.common.memory import OUT_OF_MEMORY, is_out_of_memory

Job = TypeVar("Job")
Result = TypeVar("Result")

_abandoned: ContextVar[Callable[[], bool]] = ContextVar("abandoned", default=lambda: False)


@dataclass(frozen=True)
class Outcome(Generic[Job, Result]):
    """What came of one job: its result, or else one line on why it failed."""

    job: Job
    result: Result | None = None
    error: str | None = None


class Executor(Protocol):
    """A place where jobs run. Leave it by `close`, which ends the jobs that still run."""

    @property
    def slots(self) -> int:
        """How many jobs can run at once."""

    def submit(self, function: Callable[[Any], Any], job: Any) -> None:
        """Start `function(job)` as soon as a slot is free."""

    def next_outcome(self) -> Outcome[Any, Any]:
        """Wait for any submitted job to end."""

    def close(self) -> None: ...


def is_abandoned() -> bool:
    """Whether the current job's executor has closed, so that nobody waits for its result."""
    return _abandoned.get()()


def attempt(
    function: Callable[[Job], Result], job: Job, abandoned: Callable[[], bool]
) -> tuple[Result | None, str | None]:
    """Run one job in this thread. Returns its result and None, or None and why it failed."""
    token = _abandoned.set(abandoned)
    try:
        return function(job), None
    except W2blpError as error:
        return None, str(error)
    except BaseException as error:
        if is_out_of_memory(error):
            return None, f"the job {OUT_OF_MEMORY}"
        return None, f"{type(error).__name__}: {error}"
    finally:
        _abandoned.reset(token)
