"""Times one benchmark run, as a library call or, with peak memory, as a whole process."""

import math
import platform
import sys
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path

from w2blp.benchmark.runner.hardware import this_machine
from w2blp.benchmark.runner.programs import filled_in
from w2blp.benchmark.runner.results import Task
from w2blp.benchmark.runner.timed_process import run_timed
from w2blp.common.errors import InputError, SolverError
from w2blp.instance.models import Instance
from w2blp.solution.checker.check import check
from w2blp.solution.checker.findings import CheckResult
from w2blp.solution.io import load_solution
from w2blp.solution.models import Solution
from w2blp.solving.in_job import solve_in_job

# A process is killed once it has overrun its time limit by this share and these seconds.
_GRACE_SHARE, _GRACE_SECONDS = 0.1, 10.0


@dataclass(frozen=True)
class Measurement:
    """A solution, the time and memory that it took, and the machine that it ran on."""

    solution: Solution
    seconds: float
    peak_megabytes: float | None = None
    checked: CheckResult | None = None
    """The checker's verdict, if the plan is another program's."""
    python: str = field(default_factory=platform.python_version)
    hardware: dict[str, str | int | float] = field(default_factory=this_machine)


def measure(job: tuple[Task, Instance]) -> Measurement:
    task, instance = job
    if task.whole_process:
        with tempfile.TemporaryDirectory(prefix="w2blp-bench-") as folder:
            return _as_process(task, instance, Path(folder))
    began = time.perf_counter()
    solution = solve_in_job(instance, **task.options)
    return Measurement(solution, time.perf_counter() - began)


def _as_process(task: Task, instance: Instance, folder: Path) -> Measurement:
    given, output = folder / "instance.json", folder / "solution.json"
    instance.save(given)
    limit = math.inf if task.time_limit is None else task.time_limit
    options = task.options | {"time_limit": limit}
    if task.command is None:
        words = [sys.executable, "-P", "-m", "w2blp", "solve", str(given), "-o", str(output)]
        words += [f"--{key.replace('_', '-')}={x}" for key, x in options.items() if x is not None]
    else:
        words = filled_in(task.command, options | {"instance": given, "solution": output})
    ended = run_timed(words, limit * (1 + _GRACE_SHARE) + _GRACE_SECONDS, output)
    how = f"code {ended.code}" if ended.code >= 0 else f"signal {-ended.code}"
    if not output.is_file():
        raise SolverError(f"it ended with {how} and wrote no solution. {ended.last_line}".strip())
    try:
        solution = load_solution(output)
    except InputError as error:
        raise SolverError(f"it ended with {how} and wrote junk: {error.problems[0]}") from None
    # `w2blp solve` has exit codes for a run with no plan, so other programs may have them too.
    if ended.code < 0 or (ended.code and solution.has_plan):
        raise SolverError(f"it ended with {how}. {ended.last_line}".strip())
    checked = check(instance, solution) if task.command and solution.has_plan else None
    return Measurement(solution, ended.seconds, ended.peak_megabytes, checked)
