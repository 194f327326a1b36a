"""Which instances a run covers: files, repository names, and patterns of either."""

import contextlib
import glob
import os
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from w2blp.benchmark.matrix_form import is_digest_of
from w2blp.benchmark.repository.records import FACTS, facts
from w2blp.benchmark.repository.store import Repository
from w2blp.common.errors import InputError
from w2blp.instance.models import Instance
from w2blp.io.loading import load
from w2blp.solution.io import load_solution


@dataclass(frozen=True)
class Entry:
    """An instance that is loaded only when its turn comes."""

    name: str
    facts: dict[str, Any]
    load: Callable[[], Instance]


def file_stem(name: str) -> str:
    """Return an instance's name as it can stand in the name of a file, on any system."""
    return re.sub(r"[^\w.-]+", "_", name, flags=re.ASCII).strip(".-")[:100]


def select(
    arguments: Iterable[str],
    open_repository: Callable[[], Repository],
    note: Callable[[str], object] = lambda text: None,
) -> list[Entry]:
    """Return each instance once, in the order given. A file outranks a record of the same name."""
    open_repository = cache(open_repository)
    entries: dict[tuple[str, str], Entry] = {}
    for argument in arguments:
        is_path = os.path.exists(argument)  # noqa: PTH110
        files = [_from_file(argument)] if is_path else list(_from_pattern(argument))
        for entry in files or _from_records(argument, open_repository(), note):
            entries.setdefault((entry.name, entry.facts["digest"]), entry)
    return list(entries.values())


def with_record(entry: Entry, repository: Repository) -> Entry:
    """Return the entry with its record among its facts, if the repository has the instance.

    A file counts if it holds the very instance of a record, or the matrix form of it.
    """
    record, digest = repository.records.get(entry.name), entry.facts["digest"]
    with contextlib.suppress(InputError):  # the authors' data is not at hand
        if record and (
            digest == record.digest or is_digest_of(repository.load(record.name), digest)
        ):
            known = {"record": record.name, "record_objective": record.objective}
            return replace(entry, facts=entry.facts | known | {"instance_set": repository.version})
    return entry


def input_files(arguments: Iterable[str]) -> list[str]:
    """Return the files and folders that `select` reads for these arguments."""
    files = []
    for argument in arguments:
        is_path = os.path.exists(argument)  # noqa: PTH110
        files += [argument] if is_path else _possible_instances(argument)
    return files


def _possible_instances(pattern: str) -> list[str]:
    """Return the paths that match a pattern, less the files that cannot be instances."""
    names_an_ending = bool(Path(pattern).suffix.strip(".*"))

    def may_be_instance(path: Path) -> bool:
        if path.is_dir():
            return any(path.glob("*.[cC][sS][vV]"))
        return path.suffix.lower() in (".json", ".xlsx") or names_an_ending

    matches = sorted(glob.glob(pattern))  # noqa: PTH207
    return [path for path in matches if may_be_instance(Path(path))]


def _from_pattern(pattern: str) -> Iterator[Entry]:
    """Yield the instances that match. Plans are passed over, but a faulty instance is an error."""
    for path in _possible_instances(pattern):
        try:
            yield _from_file(path)
        except InputError:
            if not _is_solution(path):
                raise


def _is_solution(path: str) -> bool:
    try:
        load_solution(path)
    except InputError:
        return False
    return True


def _from_file(path: str) -> Entry:
    instance = load(path)
    name, known = instance.name, facts(instance)

    def load_again() -> Instance:
        again = load(path)
        if again.digest != known["digest"]:
            raise InputError("changed during the run; run the command again", path)
        return again

    return Entry(name, known, load_again)


def _from_records(
    pattern: str, repository: Repository, note: Callable[[str], object]
) -> Iterator[Entry]:
    records = repository.matching(pattern)
    if not records and (any(mark in pattern for mark in "*?[/\\") or pattern.endswith(".json")):
        raise InputError(f"{pattern!r} matches no file, and no name in `w2blp instances list`")
    stored = [record for record in records if record.data_set is None]
    if repository.published is None and 0 < len(stored) < len(records):
        theirs, records = len(records) - len(stored), stored
        note(f"{pattern!r} also matches {theirs} of the authors' instances; add --published DIR")
    for record in records or [repository.record(pattern)]:
        if record.data_set is not None:
            repository.clone_for(record)
        known = {key: getattr(record, key) for key in FACTS}
        yield Entry(record.name, known, partial(repository.load, record.name))
