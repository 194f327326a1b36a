"""Submits the plans and bounds of a `w2blp bench` results file to the repository."""

from collections.abc import Iterator
from pathlib import Path

from w2blp.benchmark.repository.store import Repository
from w2blp.benchmark.repository.submission import Accepted, ensure_accepts_changes, submit
from w2blp.benchmark.runner.results import Row, read_rows
from w2blp.common.errors import InputError
from w2blp.solution.io import load_solution


def submit_results(
    repository: Repository, results: Path, by: str | None = None
) -> Iterator[tuple[Row, Accepted | InputError]]:
    """Submit each row that did not fail, and yield it with what became of it."""
    ensure_accepts_changes(repository)
    names = {record.digest: name for name, record in repository.records.items()}
    for row in read_rows(results):
        if row.status == "failed":
            continue
        finder = row.label or f"w2blp {row.version} {row.entrant}"
        try:
            # The matrix form of an instance has a digest of its own, so its row names the record.
            if (name := row.record or names.get(row.digest)) is None:
                raise InputError("the repository has no instance with this digest")
            if row.plan is None:
                raise InputError("its plan was not kept; run `w2blp bench` with --plans DIR")
            solution = load_solution(results.resolve().parent / row.plan)
            credit = f"{by} ({finder})" if by else finder
            yield row, submit(repository, name, solution, credit)
        except InputError as error:
            yield row, error
