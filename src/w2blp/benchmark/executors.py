"""Runs jobs on this machine or on a Dask cluster, and hands back each outcome as it arrives.

A job is a picklable value that carries all it needs, and the function that runs it is one that a
worker can import. Jobs solve through `solve_in_job`, so that closing the executor ends them.
"""

import contextlib
import itertools
import queue
import threading
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar

from w2blp.errors import InputError, W2blpError
from w2blp.instance.models import Instance
from w2blp.solution.models import Solution
from w2blp.solving.options import usable_cores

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
    """Within a job: whether its executor has closed, so that nobody waits for the result."""
    return _abandoned.get()()


def solve_in_job(instance: Instance, **options: Any) -> Solution:
    """`w2blp.solve`, stopped early once nobody waits for the job's result."""
    from w2blp.solving.api import solve

    return solve(instance, progress=lambda _: is_abandoned(), **options)


def attempt(
    function: Callable[[Job], Result], job: Job, abandoned: Callable[[], bool]
) -> tuple[Result | None, str | None]:
    """Run one job in this thread, turning whatever it raises into one line."""
    token = _abandoned.set(abandoned)
    try:
        return function(job), None
    except W2blpError as error:
        return None, str(error)
    except BaseException as error:
        return None, f"{type(error).__name__}: {error}"
    finally:
        _abandoned.reset(token)


class LocalExecutor:
    """Threads that each drive one solve, which has a process of its own.

    Unlike a process pool, this needs no `__main__` guard and works in a notebook.
    """

    def __init__(self, slots: int) -> None:
        self.slots = slots
        self._pool = ThreadPoolExecutor(slots, thread_name_prefix="w2blp-job")
        self._outcomes: queue.SimpleQueue[Outcome[Any, Any]] = queue.SimpleQueue()
        self._closed = threading.Event()

    def submit(self, function: Callable[[Any], Any], job: Any) -> None:
        def run() -> None:
            self._outcomes.put(Outcome(job, *attempt(function, job, self._closed.is_set)))

        self._pool.submit(run)

    def next_outcome(self) -> Outcome[Any, Any]:
        while True:
            # An endless wait would not see Ctrl-C on Windows.
            with contextlib.suppress(queue.Empty):
                return self._outcomes.get(timeout=0.5)

    def close(self) -> None:
        self._closed.set()
        self._pool.shutdown(cancel_futures=True)


def open_executor(
    *, workers: int | None = None, scheduler: str | None = None
) -> contextlib.closing[Executor]:
    """A context manager: the cluster at `scheduler`, or else this machine's cores.

    `workers` is the most jobs to run at once.
    """
    if workers is not None and workers < 1:
        raise InputError(f"workers is {workers}; it must be at least 1")
    if scheduler is None:
        return contextlib.closing(LocalExecutor(workers or usable_cores()))
    from w2blp.benchmark.executors_dask import DaskExecutor

    return contextlib.closing(DaskExecutor(scheduler, workers))


def run_jobs(
    function: Callable[[Job], Result],
    jobs: Iterable[Job],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Generator[Outcome[Job, Result], None, None]:
    """Yield one outcome for each job, in the order in which they end.

    `jobs` is read only as slots come free, so it may load its instances one by one. Wrap the call
    in `contextlib.closing`, so that an error or Ctrl-C in the loop ends the running jobs at once.
    """
    waiting, running = iter(jobs), 0
    with open_executor(workers=workers, scheduler=scheduler) as executor:
        while True:
            for job in itertools.islice(waiting, max(executor.slots - running, 0)):
                executor.submit(function, job)
                running += 1
            if not running:
                return
            yield executor.next_outcome()
            running -= 1
