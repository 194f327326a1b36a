"""A repository's folder: finding it, and loading its instances and plans by name."""

import difflib
import fnmatch
import math
import os
from pathlib import Path

from w2blp.benchmark.repository.records import Record, read_index
from w2blp.common.errors import InputError
from w2blp.common.wording import listed
from w2blp.instance.io import read_instance
from w2blp.instance.models import Instance
from w2blp.solution.io import load_solution
from w2blp.solution.models import Solution

PUBLISHED_VARIABLE = "W2BLP_PUBLISHED"
_PACKAGE = Path(__file__).resolve().parents[2]
PACKAGED = _PACKAGE / "_instances"  # the read-only copy that a wheel carries

Folder = str | os.PathLike[str]


class Repository:
    """The repository in the folder `root`, by default the package's or the checkout's copy."""

    def __init__(self, root: Folder | None = None, published: Folder | None = None) -> None:
        if root is None:
            root = PACKAGED if PACKAGED.is_dir() else _PACKAGE.parents[1] / "instances"
        self.root = Path(root)
        self.index = self.root / "index.json"
        self.page = self.root / "RECORDS.md"
        self.published = published or os.environ.get(PUBLISHED_VARIABLE) or None
        if not os.path.isfile(self.index):  # noqa: PTH113
            raise InputError("holds no index.json; give a clone's instances folder", str(root))
        self.reload()

    def reload(self) -> None:
        """Read the records, and the version of the set of instances, as they are now."""
        index = read_index(self.index)
        self.version = index.version
        self.records = {record.name: record for record in index.records}

    def instance_path(self, name: str) -> Path:
        return self.root / "files" / f"{name}.json"

    def plan_path(self, name: str) -> Path:
        return self.root / "plans" / f"{name}.json"

    def record(self, name: str) -> Record:
        if name in self.records:
            return self.records[name]
        close = [known for known in self.records if known.lower().startswith(name.lower())]
        close = close[:3] or difflib.get_close_matches(name, self.records)
        meant = listed(close, last="or")
        hint = f"did you mean {meant}?" if meant else "see `w2blp instances list`"
        raise InputError(f"the repository has no instance {name!r}; {hint}")

    def matching(self, pattern: str) -> list[Record]:
        return [r for name, r in self.records.items() if fnmatch.fnmatchcase(name, pattern)]

    def is_at_hand(self, record: Record) -> bool:
        """Whether the instance can be loaded, which for the authors' data needs their clone."""
        return record.data_set is None or self.published is not None

    def load(self, name: str) -> Instance:
        """Load an instance, and check that it has the digest that its record gives."""
        record = self.record(name)
        if record.data_set is None:
            source: Folder = self.instance_path(name)
            instance = read_instance(source)
        else:
            from w2blp.benchmark.published import import_published

            source = self.clone_for(record)
            instance = import_published(
                source,
                record.data_set,
                min_injected=record.min_injected,
                budget=math.inf if record.budget is None else record.budget,
            )
        if instance.digest != record.digest:
            raise InputError(
                f"{name} has digest {instance.digest[:12]}, but the index says "
                f"{record.digest[:12]}: the data was altered; restore it from git",
                str(source),
            )
        return instance

    def clone_for(self, record: Record) -> Folder:
        """Return the user's clone of the authors' data, which `record` needs."""
        if self.published is None:
            from w2blp.io.published import REPOSITORY

            raise InputError(
                f"{record.name} is the authors' data, which w2blp may not carry. Clone "
                f"{REPOSITORY}, and give its folder as --published DIR or in {PUBLISHED_VARIABLE}"
            )
        return self.published

    def best_plan(self, name: str) -> Solution | None:
        return load_solution(self.plan_path(name)) if stores_plan(self.record(name)) else None


def stores_plan(record: Record) -> bool:
    # A plan for a published instance would give away the authors' waste figures.
    return record.data_set is None and record.objective is not None
