"""Runs jobs on this machine or on a Dask cluster, and hands back each outcome as it arrives."""

import contextlib
import itertools
import queue
import threading
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from w2blp.backends.processes.jobs import Executor, Job, Outcome, Result, attempt
from w2blp.common.cores import usable_cores
from w2blp.common.errors import InputError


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
            result, error = attempt(function, job, self._closed.is_set)
            self._outcomes.put(Outcome(job, result, error))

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
    from w2blp.backends.processes.cluster import DaskExecutor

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
    waiting = iter(jobs)
    running = 0
    with open_executor(workers=workers, scheduler=scheduler) as executor:
        while True:
            for job in itertools.islice(waiting, max(executor.slots - running, 0)):
                executor.submit(function, job)
                running += 1
            if not running:
                return
            yield executor.next_outcome()
            running -= 1
