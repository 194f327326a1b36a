"""Times one benchmark run, as a library call or, with peak memory, as a whole process."""

import contextlib
import platform
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass, field
from pathlib import Path

import psutil

from w2blp.backends.processes.jobs import is_abandoned
from w2blp.benchmark.runner.hardware import this_machine
from w2blp.benchmark.runner.results import Task
from w2blp.common.errors import SolverError
from w2blp.instance.models import Instance
from w2blp.solution.io import load_solution
from w2blp.solution.models import Solution
from w2blp.solving.in_job import solve_in_job

_SAMPLE_SECONDS = 0.1
# `python -m w2blp`, but it ends when its standard input closes, as it does if we are killed.
_LAUNCHER = """
import os, runpy, threading
threading.Thread(target=lambda: (os.read(0, 1), os._exit(1)), daemon=True).start()
runpy.run_module("w2blp", run_name="__main__")
"""


@dataclass(frozen=True)
class Measurement:
    """A solution, the time and memory that it took, and the machine that it ran on."""

    solution: Solution
    seconds: float
    peak_megabytes: float | None = None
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
    given, output, log = folder / "instance.json", folder / "solution.json", folder / "log.txt"
    instance.save(given)
    options = task.options | ({"time_limit": "inf"} if task.time_limit is None else {})
    command = [sys.executable, "-P", "-c", _LAUNCHER, "solve", str(given), "-o", str(output)]
    command += [f"--{name.replace('_', '-')}={x}" for name, x in options.items() if x is not None]
    began = time.perf_counter()
    with (
        log.open("wb") as errors,
        subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=errors
        ) as process,
    ):
        peak = _wait_and_measure(process)
        seconds = time.perf_counter() - began
    if not output.exists():
        said = log.read_text(errors="replace").strip().rpartition("\n")[2]
        raise SolverError(f"`w2blp solve` ended with code {process.returncode}. {said}".strip())
    return Measurement(load_solution(output), seconds, peak / 1e6)


def _wait_and_measure(process: subprocess.Popen[bytes]) -> int:
    """Wait for `process`, and return the most bytes that it and its descendants held at once."""
    peak, root = 0, psutil.Process(process.pid)
    # Popen.wait with a timeout polls, which would add up to 50 ms to the time.
    waiter = threading.Thread(target=process.wait, daemon=True)
    waiter.start()
    while waiter.is_alive() and not is_abandoned():
        with contextlib.suppress(psutil.Error):
            peak = max(peak, sum(map(_peak_bytes, [root, *root.children(recursive=True)])))
        waiter.join(_SAMPLE_SECONDS)
    return peak


def _peak_bytes(process: psutil.Process) -> int:
    """Return a process's peak memory in bytes on Linux, and its present memory elsewhere."""
    # Linux keeps each process's high-water mark, so a spike between two samples still counts.
    with contextlib.suppress(OSError):
        for line in Path(f"/proc/{process.pid}/status").read_bytes().splitlines():
            if line.startswith(b"VmHWM:"):
                return 1024 * int(line.split()[1])
    with contextlib.suppress(psutil.Error):
        return process.memory_info().rss
    return 0
