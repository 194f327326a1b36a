"""A study's solver options, time limit and executor. All its solves and LPs go through here.

A step whose solver fails is passed over, with a warning, and proves nothing.
"""

import contextlib
import math
import numbers
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, NamedTuple

from w2blp.backends.processes.executors import open_executor, run_jobs
from w2blp.backends.processes.jobs import is_abandoned
from w2blp.backends.processes.pool import WorkerKind
from w2blp.backends.processes.supervision import supervise
from w2blp.common.errors import InputError, SolverError
from w2blp.common.wording import caption, counted
from w2blp.instance.models import Instance
from w2blp.solution.fields import Run, StopReason
from w2blp.solution.models import Solution
from w2blp.solution.stopping import cut_short
from w2blp.solving.api import solve
from w2blp.solving.in_job import solve_in_job
from w2blp.solving.options import Options

Notify = Callable[[str], object]
_LONGEST_MESSAGE = 1000


def ensure_count(name: str, value: object, least: int = 1) -> None:
    if not isinstance(value, numbers.Integral) or isinstance(value, bool) or int(value) < least:
        raise InputError(f"{name} is {value!r}; give a whole number from {least} up")


def ensure_share(name: str, value: object) -> None:
    if not isinstance(value, numbers.Real) or not 0 <= float(value) < math.inf:
        raise InputError(f"{name} is {value!r}; give a number from 0 up, such as 0.02 for 2%")


def solve_keywords(options: Options) -> dict[str, Any]:
    """The options as keywords of `solve`."""
    return {name: value for name, value in vars(options).items() if name != "began"}


class _Job(NamedTuple):
    number: int
    call: Callable[[], Any]


def _run(job: _Job) -> Any:
    return job.call()


class _UntilAbandoned:
    """Listens to a worker, and stops it once nobody waits for its result."""

    def hear(self, kind: str, value: Any) -> None:
        pass

    def review(self) -> StopReason | None:
        return "callback" if is_abandoned() else None


class _OutOfTime:
    """Stands for the result of a task that the time limit ended."""


def _in_worker(solver: str, seconds: float, task: Callable[..., Any], *arguments: Any) -> Any:
    """Run a task in a solver's worker process, and return its result or raise its error.

    The limit is given in `seconds`, since the machines of a cluster share no clock.
    """
    kind = WorkerKind(solver, 1, task.__module__)
    ending = supervise(kind, time.monotonic() + seconds, _UntilAbandoned(), task, *arguments)
    if ending.reason == "time_limit":
        return _OutOfTime()
    if ending.reason != "finished":
        raise ending.error or SolverError(ending.failure or "the solver was stopped")
    return ending.result


def _only_start(backend: object, reporter: object) -> None:
    """Do nothing. This task fails only if its worker cannot start."""


@dataclass
class StudyRunner:
    """The options, time and workers that a study may use, and a record of what went wrong.

    All searches and LPs share one time limit, and each runs in a worker that is ended when the time
    is up. A limit of 0 skips the searches, and lets the LPs for a fixed design run to their end.
    """

    options: Options
    workers: int | None = None
    scheduler: str | None = None
    progress: Notify | None = None
    interrupted: bool = False
    out_of_time: bool = False  # whether the time limit ended or prevented some step
    failures: Counter[str] = field(default_factory=Counter)  # the number of steps, by their error

    def __post_init__(self) -> None:
        if self.workers is not None:
            ensure_count("workers", self.workers)
        if self.progress is not None and not callable(self.progress):
            raise InputError(f"progress is {self.progress!r}; give a function that takes a line")

    @property
    def time_left(self) -> float:
        return max(self.options.deadline - time.monotonic(), 0.0)

    @property
    def _time_for_tasks(self) -> float:
        return math.inf if self.options.time_limit == 0 else self.time_left

    def time_for_each(self, waiting: int) -> float:
        """An even share of the time left for the next of `waiting` jobs that run in parallel."""
        return self.time_left / math.ceil(waiting / self._slots)

    @property
    def seconds(self) -> float:
        """The time since the study began."""
        return time.monotonic() - self.options.began

    @property
    def over(self) -> bool:
        """Whether the study must stop, because of Ctrl-C or the time limit."""
        return self.interrupted or not self.time_left

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(
            f"A solver failed in {counted(count, 'step')} of this study: {caption(cause, 400)}."
            for cause, count in self.failures.items()
        )

    @property
    def stop_reason(self) -> StopReason:
        if self.interrupted:
            return "interrupted"
        if self.failures:
            return "solver_failure"
        return "time_limit" if self.out_of_time else "finished"

    @property
    def cut_short(self) -> str | None:
        """Why some step was left unfinished, such as "ran out of time". None if none was."""
        run = self.run("study", self.stop_reason, "; ".join(self.failures)[:_LONGEST_MESSAGE])
        return cut_short(Solution(format_version="1.0", status="no_solution", run=run))

    @cached_property
    def _slots(self) -> int:
        """The number of jobs that can run at once."""
        with open_executor(workers=self.workers, scheduler=self.scheduler) as executor:
            return max(executor.slots, 1)

    def say(self, line: str) -> None:
        """Pass a line to the user's `progress` function, if there is one."""
        if self.progress is not None:
            self.progress(line)

    @contextlib.contextmanager
    def until_interrupted(self) -> Iterator[None]:
        """Ctrl-C leaves the block, and the study goes on to report what is done."""
        try:
            yield
        except KeyboardInterrupt:
            self.interrupted = True

    def run(self, study: str, stop_reason: StopReason, message: str | None) -> Run:
        """Make the `Run` that describes how the study found, or failed to find, a plan."""
        return Run(
            method=f"{study} {self.options.method}",
            solver=self.options.backend,
            stop_reason="interrupted" if self.interrupted else stop_reason,
            seconds=self.seconds,
            gap_limit=float(self.options.gap),
            message=message,
        )

    def solve(self, instance: Instance, **changes: Any) -> Solution:
        """Solve in this thread, in the time left unless `changes` to the options say otherwise."""
        try:
            return self._noted(solve(instance, **self._keywords(self.time_left) | changes))
        except SolverError as error:
            self._failed(str(error))
            run = self.run("failed", "solver_failure", str(error))
            return Solution(format_version="1.0", status="no_solution", run=run)

    def solves(
        self, count: int, problem: Callable[[int], Instance], start: Solution
    ) -> Iterator[tuple[int, Solution]]:
        """Solve `problem(0)` to `problem(count - 1)` in parallel, for as long as there is time.

        Each result comes with its number. A solve that fails or is never started gives none.
        """

        def calls() -> Iterator[Callable[[], Solution]]:
            for number in range(count):
                if self.over:
                    self.out_of_time = True
                    return
                keywords = self._keywords(self.time_for_each(count - number))
                if min(count, self._slots) > 1:
                    keywords["threads"] = keywords["threads"] or 1
                yield partial(solve_in_job, problem(number), start=start, **keywords)

        return ((number, self._noted(found)) for number, found in self._results(calls()))

    def tasks(
        self, task: Callable[..., Any], arguments: Iterable[Sequence[Any]]
    ) -> Iterator[tuple[int, Any]]:
        """Run a worker's task in parallel, once for each set of arguments.

        Each result comes with the position of its arguments. A task that fails, or that does not
        end in time, gives no result.
        """

        def calls() -> Iterator[Callable[[], Any]]:
            for each in arguments:
                if not (seconds := self._time_for_tasks):
                    self.out_of_time = True
                    return
                yield partial(_in_worker, self.options.backend, seconds, task, *each)

        return self._results(calls())

    def _keywords(self, time_limit: float) -> dict[str, Any]:
        return solve_keywords(self.options) | {"time_limit": time_limit}

    def _noted(self, solution: Solution) -> Solution:
        """Record whether a solve was interrupted, ran out of time or failed, and return it."""
        if (run := solution.run) is not None:
            self.interrupted |= run.stop_reason == "interrupted"
            self.out_of_time |= run.stop_reason == "time_limit"
            if run.stop_reason == "solver_failure":
                self.failures[run.message or "no cause is known"] += 1
        return solution

    def _failed(self, cause: str) -> None:
        """Count a failed step. Raise SolverError if the solver cannot even start."""
        if not self.failures:
            start = partial(_in_worker, self.options.backend, self._time_for_tasks, _only_start)
            [outcome] = run_jobs(_run, [_Job(0, start)], workers=1, scheduler=self.scheduler)
            if outcome.error is not None:
                raise SolverError(outcome.error) from None
        self.failures[cause] += 1

    def _results(self, calls: Iterable[Callable[[], Any]]) -> Iterator[tuple[int, Any]]:
        jobs = (_Job(*each) for each in enumerate(calls))
        outcomes = run_jobs(_run, jobs, workers=self.workers, scheduler=self.scheduler)
        with contextlib.closing(outcomes):
            for outcome in outcomes:
                if outcome.error is not None:
                    self._failed(outcome.error)
                elif isinstance(outcome.result, _OutOfTime):
                    self.out_of_time = True
                else:
                    yield outcome.job.number, outcome.result
