"""Makes the runs that stand behind the records' bounds, and makes them again to verify them."""

import contextlib
import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from w2blp._version import __version__
from w2blp.backends.processes.executors import run_jobs
from w2blp.backends.processes.jobs import is_abandoned
from w2blp.benchmark.repository import confirming, submission
from w2blp.benchmark.repository.records import OPTIMAL_GAP, Proof, Record, Verdict, reaches
from w2blp.benchmark.repository.store import Repository
from w2blp.benchmark.repository.submission import ROUNDING, Accepted
from w2blp.common.errors import InputError, SolverError, W2blpError
from w2blp.instance.models import Instance
from w2blp.solution.models import Solution
from w2blp.solving.api import solve
from w2blp.solving.options import Options

Result = TypeVar("Result")
Outcomes = Iterator[tuple[str, Accepted | W2blpError]]  # by the name of a record

# A run that is made again may take this many times its limit, since the machine may be slower.
_PATIENCE = 3


def prove(
    repository: Repository, records: Iterable[Record], options: Options, *, again: bool = False
) -> Outcomes:
    """Solve each record's instance, and store the run as its proof unless it holds a better one.

    A record is skipped if it is closed, or has had this very run. With `again` none is skipped, and
    each run replaces the proof.
    """
    submission.ensure_accepts_changes(repository)
    blank = Proof(
        version=__version__,
        method=options.method,
        solver=options.backend,
        gap=options.gap,
        time_limit=None if options.time_limit == math.inf else options.time_limit,
        threads=options.thread_count,
        seed=options.seed,
        seconds=0,
    )

    def is_due(record: Record) -> bool:
        old = record.proof
        is_repeat = old is not None and (old.version, old.options) == (blank.version, blank.options)
        return again or (record.status == "open" and not is_repeat)

    def store(record: Record, solution: Solution) -> Accepted:
        proof = _proof_of(solution, blank)
        is_kept = again or record.proof is None or proof.least_cost >= record.proof.least_cost
        kept = proof if is_kept else None
        return submission.submit(repository, record.name, solution, proof.by, kept)

    due = filter(is_due, records)
    return _each(due, lambda record: _solved(repository.load(record.name), blank.options), store)


def confirm(
    repository: Repository, records: Iterable[Record], options: Options, *, again: bool = False
) -> Outcomes:
    """Have HiGHS bound each record, to the gap and within the time limit of `options`.

    A record is skipped if it is confirmed to that gap, or has had as much time before. With `again`
    none is skipped, and each run replaces the confirmation.
    """
    gap, time_limit = options.gap, math.inf if options.time_limit is None else options.time_limit
    submission.ensure_accepts_changes(repository)

    def is_due(record: Record) -> bool:
        old = record.confirmation
        had_time = old is not None and old.gap <= gap and (old.time_limit or math.inf) >= time_limit
        return again or not (had_time or reaches(old, record.objective, gap))

    def run(record: Record) -> Verdict:
        return confirming.confirm(repository.load(record.name), record.objective, gap, time_limit)

    def store(record: Record, verdict: Verdict) -> Accepted:
        return submission.submit_confirmation(repository, record.name, verdict, replace=again)

    return _each(filter(is_due, records), run, store)


def reproduce(repository: Repository, records: Iterable[Record]) -> Outcomes:
    """Make the run of each record's proof again, and change nothing.

    It must reach the recorded bound, or else close the record by itself, as another version may do
    with a slightly lower bound.
    """

    def run(record: Record) -> Solution:
        old = record.proof
        assert old is not None
        options = old.options | {"time_limit": old.time_limit and _PATIENCE * old.time_limit}
        return _solved(repository.load(record.name), options, enough=old.least_cost)

    def compare(record: Record, solution: Solution) -> Accepted:
        old = record.proof
        assert old is not None
        new, scale = _proof_of(solution, old), abs(old.bound or 0.0)
        if solution.has_plan:
            cost, scale = submission.checked_cost(repository.load(record.name), solution)
            submission.ensure_consistent(old, cost, scale)
        if record.objective is not None:
            submission.ensure_consistent(new, record.objective, scale)
        is_as_high = new.least_cost >= old.least_cost - ROUNDING * scale
        if not (is_as_high or reaches(new, record.objective, OPTIMAL_GAP)):
            raise InputError(
                f"NOT REPRODUCED: the record holds {submission.in_words(old.least_cost)} by "
                f"{old.by}, but the same options now give {submission.in_words(new.least_cost)}"
            )
        return Accepted(record.model_copy(update={"proof": new}), ())

    return _each((record for record in records if record.proof), run, compare)


def _solved(instance: Instance, options: dict[str, Any], enough: float = math.inf) -> Solution:
    """Solve the instance, and stop early at a bound of `enough`."""

    def should_stop(step: Any) -> bool:
        return is_abandoned() or (step.bound is not None and step.bound >= enough)

    solution = solve(instance, progress=should_stop, **options)
    assert solution.run is not None
    if solution.run.stop_reason == "solver_failure":
        raise SolverError(solution.run.message)
    return solution


def _proof_of(solution: Solution, asked: Proof) -> Proof:
    """Return the proof that a run with the options of `asked` has just given."""
    assert solution.run is not None
    found = {"bound": solution.bound, "infeasible": solution.status == "infeasible"}
    made = {"version": __version__, "seconds": round(solution.run.seconds, 2)}
    return asked.model_copy(update=found | made)


def _each(
    records: Iterable[Record],
    run: Callable[[Record], Result],
    conclude: Callable[[Record, Result], Accepted],
) -> Outcomes:
    """Run and conclude the records one by one. A failure costs only its own record."""
    with contextlib.closing(run_jobs(run, records, workers=1)) as outcomes:
        for outcome in outcomes:
            if outcome.result is None:
                yield outcome.job.name, SolverError(outcome.error)
                continue
            try:
                yield outcome.job.name, conclude(outcome.job, outcome.result)
            except InputError as error:
                yield outcome.job.name, error
