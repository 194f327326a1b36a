"""The one rule that decides which files an output may replace.

Unless the user asks to overwrite, an output never replaces an input, a region or a file of another
kind, and never becomes part of a region by lying in its folder. It may replace an earlier output of
its own kind, except that a solution without a plan does not replace a plan.
"""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from w2blp.common.errors import OutputError
from w2blp.common.file_kinds import PLAN, REGION, FileKind, instance_named, refusal
from w2blp.common.files import AnyPath, ensure_writable, is_stored_file, make_folder, write_atomic

if TYPE_CHECKING:
    from w2blp.instance.models import Instance
    from w2blp.solution.models import Solution

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".geojson", ".gpkg")


class Outputs:
    """The outputs of one command or library call, each checked before the work starts.

    A check that fails raises OutputError. A path of None stands for an option that was not given,
    and is passed over.
    """

    def __init__(self, *inputs: AnyPath | None, overwrite: bool = False) -> None:
        self._inputs = [Path(path) for path in inputs if path is not None]
        self._overwrite = overwrite
        self._checked: list[AnyPath] = []

    def check(self, path: AnyPath | None, kind: FileKind, *, joins_region: bool = False) -> None:
        """Check one file. With `joins_region`, it is meant to be a table of a region's folder."""
        if path is None:
            return
        kind.ensure_fitting_name(path)
        ensure_writable(path)
        if os.path.exists(path) and not is_stored_file(path):  # noqa: PTH110
            return  # a device or a pipe holds nothing that could be lost
        self._ensure_distinct(path)
        self._checked.append(path)
        if self._overwrite:
            return
        if any(_is_same(path, each) for each in self._inputs):
            raise refusal(path, "this is an input")
        kind.ensure_may_replace(path)
        if not joins_region and self._would_join_region(Path(path), kind):
            raise refusal(path, "it would be read as part of the region in that folder")

    def check_folder(self, folder: AnyPath | None, files: Iterable[tuple[str, FileKind]]) -> None:
        """Check a folder, which need not exist yet, and the name and kind of each file in it."""
        if folder is None:
            return
        self._ensure_distinct(folder)
        if not os.path.isdir(folder):  # noqa: PTH112
            if os.path.lexists(folder):
                raise OutputError(f"{folder}: cannot be made a folder, since a file has that name")
            ensure_writable(Path(folder))
            return
        files = list(files)
        for name, kind in files:
            self.check(Path(folder, name), kind)
        has_tables = any(name.endswith(".csv") for name, _ in files)
        if has_tables and not self._overwrite and self._holds_region(Path(folder)):
            raise refusal(folder, "this folder holds a region")

    def make_folder(self, folder: AnyPath | None, files: Iterable[tuple[str, FileKind]]) -> None:
        """Check a folder and make it now, so that other outputs can be given a place in it."""
        if folder is not None:
            self.check_folder(folder, files)
            make_folder(folder)

    def save_instance(self, path: AnyPath, instance: "Instance") -> None:
        """Write an instance to a checked path, now that its name is known."""
        if not self._overwrite:
            instance_named(instance.name).ensure_may_replace(path)
        write_atomic(path, instance.to_json())

    def save_solution(self, path: AnyPath, solution: "Solution") -> bool:
        """Write a solution to a checked path, and return False if a plan was kept instead."""
        holds_plan = not solution.has_plan and is_stored_file(path) and PLAN.recognises(path)
        if holds_plan and not self._overwrite:
            return False
        write_atomic(path, solution.to_json())
        return True

    def _ensure_distinct(self, path: AnyPath) -> None:
        if any(_is_same(path, other) for other in self._checked):
            raise OutputError(f"{path}: another output has this name too; give each its own")

    def _would_join_region(self, path: Path, kind: FileKind) -> bool:
        """Return whether the reader of a region's folder would take this file for a table."""
        for place in (path, path.resolve()):
            suffix = place.suffix.lower()
            if suffix not in _TABLE_SUFFIXES:
                continue
            is_table = _table_in(place) or (kind is REGION and suffix == ".geojson")
            if is_table and self._holds_region(place.parent):
                return True
        return False

    def _holds_region(self, folder: Path) -> bool:
        """Return whether a folder is an input, or has a table of sources and another table."""
        if any(_is_same(folder, each) for each in self._inputs):
            return True
        tables = {_table_in(file) for file in folder.glob("*.*") if file.suffix != ".json"}
        return "sources" in tables and len(tables - {None}) > 1


def _table_in(file: Path) -> str | None:
    # Imported late, since `w2blp solve` checks its output before it loads anything heavy.
    from w2blp.io.region.layout.headings import table_named

    return table_named(file.stem)


def _is_same(first: AnyPath, second: AnyPath) -> bool:
    """Return whether two paths lead to one file, through links of either sort."""
    try:
        return Path(first).samefile(second)
    except OSError:  # one of them is yet to be written
        return os.path.realpath(first) == os.path.realpath(second)
