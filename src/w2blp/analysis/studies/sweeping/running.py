"""`w2blp.sweep`: solves the points, each starting from its neighbour's plan."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from w2blp.analysis.studies.runner import solve_keywords
from w2blp.analysis.studies.sweeping.defaults import (
    AUTO,
    EMISSIONS_CAP,
    emission_caps,
    tornado_grid,
)
from w2blp.analysis.studies.sweeping.grid import Point, chains, each_alone, expand
from w2blp.analysis.studies.sweeping.outputs import Sweep
from w2blp.analysis.studies.sweeping.results import SweepPoint
from w2blp.analysis.studies.sweeping.sharing import share
from w2blp.backends.processes.executors import open_executor
from w2blp.backends.processes.jobs import Executor, Outcome
from w2blp.common.errors import InputError, SolverError
from w2blp.instance.models import Instance
from w2blp.solution.models import Solution
from w2blp.solving.in_job import solve_in_job
from w2blp.solving.options import METHODS, Options
from w2blp.solving.running import with_plug_in


class _Job(NamedTuple):
    chain: list[int]  # this point, then those that follow on from it
    instance: Instance
    start: Solution | None
    options: dict[str, Any]


def _solve(job: _Job) -> Solution:
    return solve_in_job(job.instance, start=job.start, **job.options)


def sweep(
    instances: Instance | Iterable[Instance],
    grid: Mapping[str, Any] | None = None,
    *,
    points: Iterable[Mapping[str, Any]] = (),
    one_at_a_time: bool = False,
    method: str = Options.method,
    solver: str | None = None,
    gap: float = Options.gap,
    absolute_gap: float = Options.absolute_gap,
    time_limit: float | None = Options.time_limit,
    threads: int | None = Options.threads,
    seed: int = Options.seed,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Sweep:
    """Solve every combination of an instance, one of `points` and the values of `grid`.

    `grid` maps parameters to their values, as in `{"budget": [10, 12]}`. Each of `points` maps
    parameters to one value each, for values that belong together. The grid
    `{"max_emissions": "auto"}` steps from the cleanest plan to the cheapest.

    The name of one of the region's own rules, groups of rules or added costs is a parameter too.
    It sets the limit or the coefficient, and the name with `_scale` after it multiplies that.

    With `one_at_a_time`, the points are the instance as it is and each value of `grid` alone, for
    a tornado chart. With no grid, each price, cost and amount then goes a fifth down and up.

    The options of `solve` hold for each point. Up to `workers` solves run at once, here or on the
    Dask cluster at `scheduler`. `progress(done, total)` is called at the start and after each.

    An infeasible or failed point is part of the result. So is one that Ctrl-C cut off.
    """
    asked = Options(method, solver, gap, time_limit, threads, seed, absolute_gap)
    listed = [instances] if isinstance(instances, Instance) else list(instances)
    if not all(isinstance(instance, Instance) for instance in listed):
        raise InputError("a sweep takes instances; read a file with w2blp.load first")
    cases = _points(listed, dict(grid or {}), list(points), one_at_a_time, asked)
    # The points already hold whatever a plug-in adds.
    options = solve_keywords(asked) | {"method": method if method in METHODS else "auto"}
    report = progress or (lambda done, total: None)
    solutions: dict[int, Solution] = {}
    errors: dict[int, str] = {}
    interrupted = False
    try:
        with open_executor(workers=workers, scheduler=scheduler) as executor:
            report(0, len(cases))
            for outcome in _outcomes(executor, cases, options):
                if outcome.result is None:
                    errors[outcome.job.chain[0]] = outcome.error or ""
                else:
                    solutions[outcome.job.chain[0]] = outcome.result
                report(len(solutions) + len(errors), len(cases))
    except KeyboardInterrupt:
        interrupted = True
    except SolverError as error:
        if not solutions:
            raise
        # The cluster has gone, but what it solved is still worth having.
        errors = {i: str(error) for i in range(len(cases)) if i not in solutions} | errors
    try:
        solutions = share(cases, solutions, gap, absolute_gap)
    except KeyboardInterrupt:
        interrupted = True
    solved = (
        SweepPoint(case.values, case.instance, solutions.get(index), errors.get(index))
        for index, case in enumerate(cases)
    )
    return Sweep(tuple(solved), interrupted)


def _points(
    instances: list[Instance],
    grid: dict[str, Any],
    listed: list[Mapping[str, Any]],
    one_at_a_time: bool,
    options: Options,
) -> list[Point]:
    def extended(instance: Instance) -> Instance:
        return with_plug_in(instance, options)[0]

    extend = None if options.method in METHODS else extended
    if one_at_a_time and (len(instances) != 1 or listed):
        raise InputError("to vary one parameter at a time, give one instance and no listed points")
    caps = grid.get(EMISSIONS_CAP)
    if isinstance(caps, str | list) and caps in (AUTO, [AUTO]):
        if len(instances) != 1:
            raise InputError(f"{EMISSIONS_CAP}=auto takes one instance; for more, give the caps")
        expand(instances, grid | {EMISSIONS_CAP: None}, listed, extend)  # refuse now what is wrong
        grid[EMISSIONS_CAP] = emission_caps(instances[0], solve_keywords(options))
    if one_at_a_time:
        grid = grid or tornado_grid(extended(instances[0]))
        return expand(instances, {}, each_alone(grid), extend)
    return expand(instances, grid, listed, extend)


def _outcomes(
    executor: Executor, cases: Sequence[Point], options: dict[str, Any]
) -> Iterator[Outcome[_Job, Solution]]:
    """Solve the points chain by chain, and yield each outcome as it arrives."""
    slots = executor.slots
    runs = chains(cases, slots)
    if options["threads"] is None and min(slots, len(runs)) > 1:
        options = options | {"threads": 1}
    waiting = deque(_Job(chain, cases[chain[0]].instance, None, options) for chain in runs)
    running = 0
    while waiting or running:
        while waiting and running < slots:
            executor.submit(_solve, waiting.popleft())
            running += 1
        outcome: Outcome[_Job, Solution] = executor.next_outcome()
        running -= 1
        yield outcome
        if rest := outcome.job.chain[1:]:
            found = outcome.result is not None and outcome.result.has_plan
            start = outcome.result if found else outcome.job.start
            waiting.append(_Job(rest, cases[rest[0]].instance, start, options))
        slots = executor.slots
