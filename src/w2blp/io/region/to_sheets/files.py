"""The sheets in one file: a workbook, a CSV file, JSON records or a GIS file."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Any

from w2blp.common.errors import InputError, Place, Problem
from w2blp.common.files import json_of
from w2blp.common.json_paths import member, printable
from w2blp.io.gis.geojson import geojson_layer
from w2blp.io.gis.geopackage import GeoPackage
from w2blp.io.gis.kml import Kml
from w2blp.io.gis.shapefile import read_shapefile
from w2blp.io.gis.shapes import Layer
from w2blp.io.region.findings import Findings
from w2blp.io.region.layout.headings import all_headings, table_named
from w2blp.io.region.layout.tables import LOCATED, TABLE_NAMES
from w2blp.io.region.to_sheets.gis_layers import (
    has_kinds,
    layer_sheet,
    read_points,
    restore_headings,
)
from w2blp.io.region.to_sheets.json_records import records_layer
from w2blp.io.sheets.cells import Sheet
from w2blp.io.sheets.csv_files import read_csv
from w2blp.io.sheets.folders import File
from w2blp.io.sheets.kinds import KINDS
from w2blp.io.sheets.text import key
from w2blp.io.sheets.workbooks import open_workbook

WORKBOOKS = {ending for ending, kind in KINDS.items() if kind == "workbook"}
Found = Iterator[tuple[str, Sheet]]


@dataclass
class InputFile:
    """A file, and what its name or the user says of it."""

    file: File
    label: str
    table: str | None
    named_by_user: bool = False  # the user named its table
    in_folder: bool = False
    only_wanted: bool = False  # only the sheets that the user named are taken from it


@dataclass
class FileOpener:
    """Opens the files of one import, and notes the name and label of whatever is no table."""

    encoding: str | None
    findings: Findings
    wanted: Collection[tuple[str, str]]  # each table with a sheet or layer said to hold it
    found: dict[str, tuple[str, str]] = field(default_factory=dict)  # those met, by their label
    unknown: list[tuple[str, str]] = field(default_factory=list)
    unknown_layers: list[tuple[str, str]] = field(default_factory=list)

    def tables(self, given: InputFile) -> Found:
        """Yield each table that a file holds, with its sheet."""
        file, table = given.file, given.table
        label = given.label or printable(file.path.name)
        if file.kind == "workbook":
            book = open_workbook(file.content())
            for name, held, where in self._tables_among(book.names, given, "sheet", self.unknown):
                yield held, book.sheet(name, where)
        elif file.kind == "geopackage":
            yield from self._layers(GeoPackage(file), given)
        elif file.kind == "kml":
            whole = table and file.path.stem
            yield from self._layers(
                Kml(file, lambda name: table_named(name) or name == whole), given
            )
        elif file.kind == "json":
            data = json_of(file.content(), file.path.name)
            if file.suffix == ".json" and given.in_folder and member(data, "format_version"):
                self.findings.warn(
                    label, "this is an instance or a plan, and was ignored", "ignored"
                )
            elif table and file.suffix != ".geojson" and member(data, "features") is None:
                yield table, self._sheet(records_layer(data), label, table, "record")
            else:
                yield from self._geojson(data, given)
        elif table is None:
            file.content()  # a missing file or a misleading ending is the better explanation
            what = "a CSV file" if file.kind == "text" else "a Shapefile"
            raise InputError(
                f"{what} is one table of several; give the folder that holds them all, name the "
                f"file after its table (as sources{file.suffix}), or import with --table NAME=FILE"
            )
        elif file.kind == "shapefile":
            sheet = self._sheet(read_shapefile(file), label, table)
            restore_headings(sheet, self.findings)
            yield table, sheet
        else:
            yield table, read_csv(file.content(), table, label, self.encoding)

    def _tables_among(
        self, names: Collection[str], given: InputFile, noun: str, unknown: list[tuple[str, str]]
    ) -> Iterator[tuple[str, str, str]]:
        """Yield the name, table and label of each sheet or layer that is a table."""
        tables = {name: table_named(name) for name in names}
        asked = {
            name: (table, wanted)
            for table, wanted in self.wanted
            for name in names
            if name.strip().casefold() == wanted.casefold() and given.table in (None, table)
        }
        if given.only_wanted:
            tables = {name: table for name, (table, _) in asked.items()}
        elif asked:
            tables = ({} if given.table else tables) | {name: t for name, (t, _) in asked.items()}
        elif given.table and len(tables) == 1 and (given.named_by_user or not any(tables.values())):
            tables = dict.fromkeys(tables, given.table)
        elif given.named_by_user and given.table in tables.values():
            tables = {name: table for name, table in tables.items() if table == given.table}
        elif given.table and tables and (given.named_by_user or not any(tables.values())):
            message = (
                f"it has several {noun}s, {all_headings(names)}; rename the right one to "
                f"{given.table}, add the line `sheets,{given.table}=NAME` to the settings, "
                f"or import with --sheet {given.table}=NAME, "
                "once for each sheet that holds a part of it"
            )
            if given.named_by_user:
                raise InputError(message)
            self.findings.hint(given.label, message)
        for name, table in tables.items():
            where = f"{given.label} {noun} {printable(name)}".strip()
            if name in asked:
                self.found[where] = asked[name]
            if table is None:
                unknown.append((name, where))
            else:
                yield name, table, where

    def _layers(self, package: GeoPackage | Kml, given: InputFile) -> Found:
        if not package.names:
            self.unknown_layers.append((given.file.path.stem, given.label))
        for name, table, where in self._tables_among(
            package.names, given, "layer", self.unknown_layers
        ):
            try:
                sheet = self._sheet(package.layer(name), where, table)
            except InputError as error:
                raise type(error)(within(f"layer {printable(name)}", error)) from None
            yield table, sheet

    def _sheet(self, layer: Layer, label: str, table: str, noun: str = "feature") -> Sheet:
        if table in LOCATED and not layer.system and any(each.geometry for each in layer.features):
            message = "it states no coordinate system, so its places were read as x and y"
            self.findings.warn(label, message)
        self._pass_on_warnings(layer, label)
        return layer_sheet(layer, label, table, noun)

    def _pass_on_warnings(self, layer: Layer, label: str) -> None:
        for warning in layer.warnings:
            self.findings.warn(label, warning)

    def _geojson(self, data: Any, given: InputFile) -> Found:
        if isinstance(data, dict) and "plan" in data:
            if given.in_folder:
                return
            raise InputError("this is a plan, where an instance is expected")
        only = given.table if given.table in LOCATED else None
        is_other = given.in_folder and not given.table and not has_kinds(data)
        if is_other and not any(key(name) in TABLE_NAMES for name in data):
            self.unknown_layers.append((given.file.path.stem, given.label))
        else:
            layer = geojson_layer(data)
            self._pass_on_warnings(layer, given.label)
            yield from read_points(data, layer, given.label, only)


def within(label: str, error: InputError) -> list[Problem]:
    """Return the problems of opening a file or a layer, with `label` before their places."""
    problems = []
    for each in error.problems:
        words = ", ".join(filter(None, (label, each.place)))
        source = ", ".join(filter(None, (label, each.source))) or None
        place = Place(words, source=source, row=each.row, row_noun="feature")
        code = "unreadable" if each.code == "invalid" else each.code
        problems.append(Problem(place, each.message, code))
    return problems
