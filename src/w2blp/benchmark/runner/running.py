"""Lists the runs of a benchmark, carries them out, and appends a result row for each."""

import contextlib
import itertools
import math
import os
import shutil
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from w2blp._version import __version__
from w2blp.backends.processes.executors import run_jobs
from w2blp.backends.processes.jobs import Outcome
from w2blp.backends.registry import is_installed
from w2blp.benchmark.runner.measuring import Measurement, measure
from w2blp.benchmark.runner.programs import judged, words_of
from w2blp.benchmark.runner.results import Results, Row, Task
from w2blp.benchmark.runner.selection import Entry, file_stem
from w2blp.common.errors import SolverError
from w2blp.common.file_kinds import SOLUTION
from w2blp.common.wording import caption
from w2blp.instance.models import Instance
from w2blp.io.region.overwriting import Outputs
from w2blp.solving.options import Options

Tasks = dict[Task, Entry]
_LONGEST_ERROR = 500  # characters


def paper_gap(entry: Entry) -> float:
    """Return the gap at which the paper stopped an instance of this size."""
    sources = entry.facts["sources"]
    if sources <= 100 or entry.name.startswith("yahara"):
        return 1e-4
    return 0.02 if sources <= 200 else 0.04


def plan_tasks(
    entries: Iterable[Entry],
    methods: Sequence[str],
    solvers: Sequence[str | None],
    programs: Mapping[str, str],
    gap: float | None,
    time_limit: float,
    absolute_gap: float = 0.0,
    **options: Any,
) -> Tasks:
    """Return a run of each instance by each program, and by each method on each solver.

    `programs` holds commands by their labels. With no `solvers`, each method uses its default.
    With no `gap`, each run uses the paper's.
    """
    entrants: list[dict[str, Any]] = [
        {"method": None, "solver": None, "label": label, "command": command}
        for label, command in programs.items()
    ]
    for method, solver in itertools.product(methods, solvers or [None]):
        entrants.append({"method": method, "solver": Options(method, solver).backend})
    return {
        Task(
            instance=entry.name,
            digest=entry.facts["digest"],
            gap_limit=paper_gap(entry) if gap is None else gap,
            time_limit=None if time_limit == math.inf else time_limit,
            absolute_gap_limit=absolute_gap,
            version=__version__,
            **entrant,
            **options,
        ): entry
        for entry, entrant in itertools.product(entries, entrants)
    }


def still_to_do(tasks: Tasks, results: Results, *, retry_failed: bool = False) -> Tasks:
    """Return the runs that the results file does not hold yet."""
    done = {k for k, row in results.rows.items() if not (retry_failed and row.status == "failed")}
    return {task: entry for task, entry in tasks.items() if task.key not in done}


def run_tasks(
    tasks: Tasks,
    results: Results,
    *,
    plans: Path | None = None,
    overwrite: bool = False,
    workers: int | None = 1,
    scheduler: str | None = None,
) -> Generator[Row, None, None]:
    """Run `tasks`, yielding each row once it is safely in `results`."""
    outputs = Outputs(overwrite=overwrite)
    if plans is not None:
        with contextlib.suppress(OSError):  # make_folder then says what is wrong
            plans.parent.mkdir(parents=True)
        outputs.make_folder(plans, ((_plan_name(task), SOLUTION) for task in tasks))
    if scheduler is None:
        _ensure_installed(tasks)
    outcomes = run_jobs(measure, _jobs(tasks), workers=workers, scheduler=scheduler)
    with contextlib.closing(outcomes):
        for outcome in outcomes:
            task = outcome.job[0]
            fields = task.model_dump() | tasks[task].facts
            fields |= _figures(outcome, fields.get("record_objective"))
            if fields.get("error"):
                fields["error"] = caption(fields["error"], _LONGEST_ERROR)
            if fields.get("stop_reason") in ("interrupted", "callback"):
                # A run cut short says nothing of the method, and must not count as done.
                raise KeyboardInterrupt
            if plans is not None and outcome.result is not None:
                path = plans / _plan_name(task)
                if outputs.save_solution(path, outcome.result.solution):
                    relative = os.path.relpath(path.resolve(), results.path.resolve().parent)
                    fields["plan"] = Path(relative).as_posix()
            row = Row(**fields, finished=datetime.now(UTC).isoformat(timespec="seconds"))
            results.append(row)
            yield row


def _ensure_installed(tasks: Tasks) -> None:
    for solver, command in dict.fromkeys((task.solver, task.command) for task in tasks):
        if solver and not is_installed(solver):
            raise SolverError(f"solver {solver} is not installed; see `w2blp solvers`")
        if command and not shutil.which(program := words_of(command)[0]):
            raise SolverError(
                f"{program} is no program on the PATH; give the path of an executable file, "
                "such as ./solver, or begin with its interpreter, such as python"
            )


def _plan_name(task: Task) -> str:
    return f"{file_stem(task.instance)}.{task.key}.json"


def _jobs(tasks: Tasks) -> Iterator[tuple[Task, Instance]]:
    for entry, group in itertools.groupby(tasks, key=tasks.__getitem__):
        instance = entry.load()
        yield from ((task, instance) for task in group)


def _figures(outcome: Outcome[Any, Measurement], record: float | None) -> dict[str, Any]:
    """Return the fields of a row that describe how the run ended."""
    if (measured := outcome.result) is None:
        return {"status": "failed", "error": outcome.error, "versions": {}, "hardware": {}}
    solution, run, peak = measured.solution, measured.solution.run, measured.peak_megabytes
    figures: dict[str, Any] = {
        "seconds": round(measured.seconds, 3),
        "peak_megabytes": round(peak, 1) if peak else None,
        "versions": {},
        "hardware": measured.hardware,
    }
    if (task := outcome.job[0]).command:
        return figures | judged(task, solution, measured.checked, record)
    assert run is not None
    figures |= solution.model_dump(include={"status", "objective", "bound", "gap"})
    figures["stop_reason"] = run.stop_reason
    figures["versions"] = run.versions | {"python": measured.python}
    if run.stop_reason == "solver_failure":
        figures |= {"status": "failed", "error": run.message}
    return figures
