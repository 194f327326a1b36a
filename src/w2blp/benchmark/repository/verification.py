"""Verifies a repository's files, digests, statuses, plans and page, and runs no solver."""

from collections.abc import Iterator

from w2blp.benchmark.repository.page import page_text
from w2blp.benchmark.repository.records import (
    FIRST_VERSION,
    Record,
    claimed_cost,
    facts,
    supported_status,
)
from w2blp.benchmark.repository.store import Repository, stores_plan
from w2blp.benchmark.repository.submission import (
    LARGEST_REPOSITORY,
    LEAST_IMPROVEMENT,
    checked_cost,
    stored_bytes,
)
from w2blp.common.errors import InputError, Problem

_OWN_FILES = ("index.json", "README.md", "RECORDS.md", "LICENSE")
_DESKTOP_LITTER = (".DS_Store", "Thumbs.db", "desktop.ini")


def verify(repository: Repository) -> Iterator[Problem]:
    """Yield every fault. The authors' instances are checked only if their data is at hand."""
    yield from _unlisted_files(repository)
    if (size := stored_bytes(repository)) > LARGEST_REPOSITORY:
        yield Problem("", f"the repository holds {size:,} bytes, over {LARGEST_REPOSITORY:,}")
    if _page_is_stale(repository):
        yield Problem(repository.page.name, "does not match the index; run `w2blp instances page`")
    first_with: dict[str, str] = {}
    for name, record in repository.records.items():
        if first_with.setdefault(record.digest, name) != name:
            yield Problem(name, f"has the same digest as {first_with[record.digest]}")
        yield from (Problem(name, fault) for fault in _inconsistencies(record))
        if repository.is_at_hand(record):
            try:
                yield from (Problem(name, fault) for fault in _mismatches(repository, record))
            except InputError as error:
                yield Problem(name, str(error))


def _page_is_stale(repository: Repository) -> bool:
    if not repository.page.is_file():
        return repository.version != FIRST_VERSION  # which had no page
    return repository.page.read_text("utf-8", errors="replace") != page_text(repository)


def _unlisted_files(repository: Repository) -> Iterator[Problem]:
    """Yield a problem for each file that belongs to no record."""
    expected = {repository.root / name for name in _OWN_FILES}
    for name, record in repository.records.items():
        if record.data_set is None:
            expected.add(repository.instance_path(name))
        if stores_plan(record):
            expected.add(repository.plan_path(name))
    for path in sorted(set(repository.root.rglob("*")) - expected):
        if not path.is_dir() and path.name not in _DESKTOP_LITTER:
            place = path.relative_to(repository.root).as_posix()
            yield Problem(place, "no record accounts for this file; remove it")


def _inconsistencies(record: Record) -> Iterator[str]:
    if record.status != supported_status(record):
        yield f"its status is {record.status}, but its figures make it {supported_status(record)}"
    least_costs = {"claim": claimed_cost(record)}
    for key in ("proof", "confirmation"):
        if verdict := getattr(record, key):
            least_costs[key] = verdict.least_cost
    for key, least_cost in least_costs.items():
        if record.objective is not None and least_cost > record.objective:
            yield f"its {key} contradicts its objective"
    if (record.objective is None) != (record.found_by is None):
        yield "`objective` and `found_by` must be given together"
    if record.claimed_bound is not None and not record.claimed_by:
        yield "a claim must have `claimed_by`"


def _mismatches(repository: Repository, record: Record) -> Iterator[str]:
    instance = repository.load(record.name)
    for key, value in ({"name": instance.name} | facts(instance)).items():
        if getattr(record, key) != value:
            yield f"the index gives {key} as {getattr(record, key)!r}, the instance as {value!r}"
    if record.data_set is None and not (instance.licence and instance.provenance):
        yield "the instance must state its `licence` and `provenance`"
    plan = repository.best_plan(record.name)
    if plan is None or record.objective is None:
        return
    if plan.status != "feasible" or plan.bound is not None:
        yield "its stored plan must have status feasible and no bound; claims belong in the index"
    if plan.instance is None or plan.instance.digest != record.digest:
        yield "its stored plan does not give the instance's digest"
    objective, scale = checked_cost(instance, plan)
    if abs(objective - record.objective) > LEAST_IMPROVEMENT * scale:
        yield f"its stored plan costs {objective!r}, but the index says {record.objective!r}"
