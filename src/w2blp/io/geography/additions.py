"""Adding tables to a region, so that they are read with it and nobody's work is replaced."""

import itertools
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from w2blp.common.arrays import Floats
from w2blp.common.errors import InputError, OutputError, Problem, in_file
from w2blp.common.file_kinds import REGION
from w2blp.common.files import AnyPath, write_atomic
from w2blp.instance.geometry import point_of
from w2blp.instance.network import LISTS
from w2blp.instance.versions import Version
from w2blp.io.loading import holds_tables, load
from w2blp.io.outputs import output_form, write_folder
from w2blp.io.region.findings import version_hint
from w2blp.io.region.layout.headings import few, table_named
from w2blp.io.region.overwriting import Outputs
from w2blp.io.region.reading import read_draft, read_region
from w2blp.io.region.to_sheets.files import WORKBOOKS
from w2blp.io.region.writing.saving import save_region
from w2blp.io.sheets.cells import Rows
from w2blp.io.sheets.csv_files import csv_bytes


class Added(NamedTuple):
    """The files that were written, the region that now holds them if any, and the warnings."""

    files: list[Path]
    region: Path | None
    warnings: list[Problem]


class Region:
    """A region that need not be complete yet, and where its new tables go.

    A folder takes them in. Any other form is left alone, and a copy with them is written beside it.
    """

    def __init__(self, path: AnyPath, output: AnyPath | None, tag: str, overwrite: bool) -> None:
        self.path, self._overwrite = Path(path), overwrite
        self._scratch = tempfile.TemporaryDirectory()
        self._tables = self.path
        ending = ".xlsx" if self.path.suffix.lower() in WORKBOOKS else ""
        if not holds_tables(self.path):
            self._tables, ending = Path(self._scratch.name, "region"), ".json"
            save_region(load(path), self._tables, overwrite=False)
        self.data, self._sheets = read_draft(self._tables)
        beside = self.path.parent / f"{self.path.stem}-{tag}{ending}"
        self.output = Path(output) if output else self.path if self.path.is_dir() else beside
        self._in_place = self.output.is_dir() and self.output.samefile(self.path)
        self.table_only = self.output.suffix.lower() == ".csv"

    def __enter__(self) -> "Region":
        return self

    def __exit__(self, *_: object) -> None:
        self._scratch.cleanup()

    def new_places(self, prefix: str, positions: Floats, geographic: bool) -> list[dict[str, Any]]:
        """Return a place for each position, with a numbered id that is not in use yet."""
        taken = {each["id"].casefold() for name in LISTS for each in self.data.get(name, ())}
        ids = (f"{prefix}{n}" for n in itertools.count(1) if f"{prefix}{n}".casefold() not in taken)
        locations = (
            {"latitude": north, "longitude": east} if geographic else {"x": east, "y": north}
            for east, north in positions.tolist()
        )
        return [{"id": next(ids), "location": location} for location in locations]

    def has_table(self, name: str) -> bool:
        return name in self._sheets

    def check_outputs(self, tables: Iterable[str]) -> None:
        """Raise OutputError now, before the work, if these tables cannot be added."""
        outputs = Outputs(self.path, overwrite=self._overwrite)
        if self._in_place:
            for name in tables:
                self._ensure_room_in_folder(name, outputs)
        elif self.table_only:
            is_named_for_it = table_named(self.output.stem) in set(tables)
            outputs.check(self.output, REGION, joins_region=is_named_for_it)
        elif self.output.suffix.lower() == ".json" or output_form(self.output) != "folder":
            outputs.check(self.output, REGION)
        else:
            names = sorted({*self._sheets, *tables})
            files = [*(f"{name}.csv" for name in names), "README.txt"]
            outputs.check_folder(self.output, ((file, REGION) for file in files))

    def _ensure_room_in_folder(self, table: str, outputs: Outputs) -> None:
        file, sheet = self.path / f"{table}.csv", self._sheets.get(table)
        if sheet and sheet.label != file.name:
            raise OutputError(
                f"{self.path}: {sheet.label} gives {table} already; start its name with # to "
                "set it aside, or write a copy of the region with -o"
            )
        has_only_headings = sheet is not None and len(sheet.rows) < 2
        if not has_only_headings:
            outputs.check(file, REGION, joins_region=True)

    def ensure_version(self, version: Version, what: str) -> None:
        """Refuse to add `what`, which is new in `version`, to tables that would not read it."""
        if not self.table_only and version > self.data["format_version"]:
            raise InputError(f"{what} is new in format {version}; {version_hint(version)}")

    def ensure_no_own_headings(self, table: str) -> None:
        """Refuse to replace a table for which the table `columns` maps the user's own headings."""
        rules = self._sheets["columns"].rows.values() if "columns" in self._sheets else ()
        if not self.table_only and any(table_named(str(c)) == table for row in rules for c in row):
            raise InputError(
                f"the table columns has rows for {table}, which would not fit the new table; "
                "write that alone with -o FILE.csv, then swap it in and delete those rows"
            )

    def add(self, tables: Mapping[str, Rows], warnings: list[Problem]) -> Added:
        """Write the new tables: into the folder, alone, or as part of a copy of the region."""
        self.check_outputs(tables)
        files = {f"{name}.csv": csv_bytes(rows) for name, rows in tables.items()}
        if self._in_place:
            write_folder(self.path, files)
            return Added([self.path / name for name in files], self.path, warnings)
        if self.table_only:
            (content,) = files.values()
            write_atomic(self.output, content)
            return Added([self.output], None, warnings)
        write_folder(added := Path(self._scratch.name, "added"), files)
        with in_file(self.path):
            instance, notes = read_region([self._tables], {n: added / f"{n}.csv" for n in tables})
        # The new tables are meant to take the place of the old.
        notes = [note for note in notes if not (note.code == "duplicate" and note.table in tables)]
        if self.output.suffix.lower() == ".json":
            write_atomic(self.output, instance.to_json())
        else:
            save_region(instance, self.output, self._overwrite)
        return Added([self.output], self.output, [*warnings, *notes])


def positions_of(places: Sequence[dict[str, Any]]) -> tuple[Floats, bool]:
    """Return the coordinates of the places, and whether they are longitude and latitude."""
    points = [point_of(place) for place in places]
    known = [p if p and not (p.geographic and abs(p.east) > 180) else None for p in points]
    if lost := {place["id"] for place, point in zip(places, known, strict=True) if point is None}:
        raise InputError(f"{few(lost)}: the location is missing or impossible; fill it in")
    kinds = {point.geographic for point in known if point}
    if len(kinds) > 1:
        raise InputError("some places have x and y, and others latitude and longitude; use one")
    return np.array([point[:2] for point in known if point], float), kinds == {True}
