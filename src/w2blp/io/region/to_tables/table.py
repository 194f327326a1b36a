"""A sheet with named columns, whose cells are read by kind."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

from w2blp.common.errors import Code
from w2blp.common.json_paths import JsonPath, printable, quoted
from w2blp.common.units import Unit
from w2blp.io.region.findings import LeftOut
from w2blp.io.region.layout.fields import WORDS, Field, by_heading
from w2blp.io.region.layout.headings import code_of, is_aside, is_total, text_of
from w2blp.io.region.layout.tables import PLACE
from w2blp.io.region.to_tables.cell_values import Numbers, read_ids, read_word, whole
from w2blp.io.region.to_tables.column_units import ColumnUnit
from w2blp.io.region.to_tables.conventions import Conventions
from w2blp.io.region.to_tables.header import data_rows, find_header, likely_header
from w2blp.io.region.to_tables.own_headings import Adopted
from w2blp.io.region.to_tables.unknown_headings import (
    report_absent,
    report_unread_columns,
)
from w2blp.io.region.to_tables.written_units import TableUnits, WrittenUnit, written_units
from w2blp.io.sheets.cells import Cell, CellError, Sheet
from w2blp.io.sheets.numbers import Mark, marks_in
from w2blp.io.sheets.text import key

Record = dict[str, Any]

# These amounts are added up or multiplied before the instance could refuse a negative one.
_AMOUNT_TABLES = ("sources", "manure_per_head")
_AMOUNTS = ("mass/year", "head", "mass/head/year")


class Table:
    """The rows of a sheet, read by field name. Faults go to `findings`, and read as None."""

    def __init__(self, sheet: Sheet, fields: tuple[Field, ...], conventions: Conventions) -> None:
        self.sheet, self.conventions, self.findings = sheet, conventions, conventions.findings
        self.every_field = {field.name: field for field in fields}
        fields = tuple(field for field in fields if field.since <= conventions.version)
        self.fields = {field.name: field for field in fields}
        self.columns: dict[str, int] = {}
        self._units = TableUnits([{}], {}, {})
        self.rows: list[int] = []
        self.misspelt: set[str] = set()
        self.words: dict[str, dict[str, Cell]] = {}  # by column: what each word means there
        self.link = ""  # what the row in hand prices, since its units depend on that
        self._numbers: dict[tuple[str, str, str, int], Numbers] = {}
        self.header, named = find_header(sheet, fields)
        required = [field.name for field in fields if field.required]
        self.usable = named.issuperset(required) or not sheet.rows
        if named:
            self._match_columns(fields)
            if self.usable:
                self.rows = data_rows(sheet, self.header, conventions)
            self._units = written_units(self)
            self.misspelt = report_unread_columns(self)
            self._take_words()
            if isinstance(sheet, Adopted):
                self.leave_out(sheet.unwanted)
        elif sheet.rows:
            self.header = likely_header(sheet)
        if absent := [n for n in required if sheet.rows and n not in named | self.misspelt]:
            report_absent(self, absent, "add or rename")

    @property
    def taken(self) -> set[int]:
        return {*self.columns.values(), *self._units.beside.values()}

    def heading(self, name: str) -> Cell:
        """Return a column's heading, as the user wrote it."""
        if isinstance(self.sheet, Adopted):
            return self.sheet.heading(self.columns[name])
        return self.sheet.cell(self.header, self.columns[name])

    def _match_columns(self, fields: tuple[Field, ...]) -> None:
        known = by_heading(fields)
        own = {field.heading: field for field in fields if field.heading}
        for column, heading in enumerate(self.sheet.rows[self.header]):
            field = own.get(text_of(heading))
            if field is None and (is_aside(heading) or (field := known.get(key(heading))) is None):
                continue
            if field.name in self.columns:
                first = self.sheet.cell(self.header, self.columns[field.name])
                self.findings.error(
                    self.sheet.place(self.header, column),
                    f"{quoted(first)} and {quoted(heading)} both give {field.name}; "
                    "start one of the two headings with #",
                    "duplicate",
                )
                continue
            self.columns[field.name] = column

    def _take_words(self) -> None:
        for word in self.conventions.words.get(self.sheet.name, ()) if self.usable else ():
            names = [
                name
                for name in self.columns
                if word.column.casefold()
                in (name.casefold(), text_of(self.heading(name)).casefold())
                or not (
                    word.column or self.fields[name].kind in WORDS or self.fields[name] in PLACE
                )
            ]
            if not names:
                fix = f"those that are read are {', '.join(map(printable, self.columns))}"
                message = f"{self.sheet.name} has no column {quoted(word.column)}; {fix}"
                self.findings.error(word.place, message, "unknown_name")
            for name in names:
                self.words.setdefault(name, {})[code_of(word.word)] = word.means

    def leave_out(self, reasons: Mapping[int, str]) -> None:
        """Remove these rows from the data, and record the reason for each."""
        present = set(self.rows)
        if not (rows := [row for row in reasons if row in present]):
            return
        first = LeftOut(self.sheet.place(), len(self.rows), {})
        tally = self.findings.left_out.setdefault(self.sheet.name, first)
        for row in rows:
            tally.rows.setdefault(reasons[row], []).append(row)
        self.rows = [row for row in self.rows if row not in reasons]
        if not self.rows:
            self.findings.error(self.sheet.place(), f"no row is left: there were {tally.reasons()}")
            self.findings.give_up_on(self.sheet.name)

    def cell(self, row: int, name: str) -> Cell:
        cell = self.sheet.cell(row, self.columns[name]) if name in self.columns else None
        return self.words[name].get(code_of(cell), cell) if name in self.words else cell

    def own_word(self, row: int, name: str) -> str:
        """Return the user's word in a cell, if the table `words` gives it a meaning."""
        code = code_of(self.sheet.cell(row, self.columns[name])) if name in self.words else ""
        return code if code in self.words.get(name, ()) else ""

    def refuses_total(self, row: int, name: str) -> bool:
        """Report a row whose cell in this column calls it a total."""
        if found := is_total(label := self.cell(row, name)):
            fix = 'delete the row, or if it is none write exact:"the id"'
            self.error(row, name, f"{quoted(label)} looks like a total; {fix}", "total_row")
        return found

    def record(self, row: int, names: Iterable[str]) -> Record:
        """Return a row's values in the named columns, without those of later format versions."""
        known = (name for name in names if name in self.fields)
        return {name: value for name in known if (value := self.read(row, name)) is not None}

    def with_placeholders(self, row: int, record: Record) -> Record:
        """Put placeholders in faulty required cells, so that the rest can still be validated."""
        if "id" not in record:
            record["id"] = f"({self.place(row)})"
        for name, field in self.fields.items():
            if field.required:
                record.setdefault(name, 1)
        return record

    def error(self, row: int, name: str, message: str, code: Code = "invalid") -> None:
        self.findings.error(self.place(row, name), message, code)

    def place(self, row: int | None, name: str = "") -> str:
        return self.sheet.place(row, self.columns.get(name), name)

    def place_at(self, row: int, path: JsonPath) -> str:
        """Return the place of the cell that `path` names in a row, or else that of the row."""
        return self.place(row, str(path[-1]) if path and path[-1] in self.fields else "")

    def read(self, row: int, name: str, field: Field | None = None, unit: str | None = None) -> Any:
        """Return the value of a cell, as its column's kind unless `field` says otherwise.

        A row that has a `unit` of its own, as a setting does, shares none with its column.
        """
        field, cell = field or self.fields[name], self.cell(row, name)
        if cell is None:
            if field.required:
                fix = ", or write none" if field.kind == "limit" else ""
                self.error(row, name, f"{field.name} is empty; fill it in{fix}", "missing")
            return None
        try:
            if field.kind in WORDS:
                word = read_word(cell, field)
                return read_ids(word or "") if field.kind == "ids" else word
            part = self._units.part_of_row.get(row, 0)
            if (
                which := (name, field.name + field.substance, self.link, part)
            ) not in self._numbers:
                is_alone = unit is not None or self.link
                shared = self._unit(name, field, unit or "", [row] if is_alone else None, part)
                evidence = partial(self._marks, name)
                self._numbers[which] = Numbers(self.sheet, self.conventions, evidence, shared)
            beside = self._units.in_row(self.sheet, row, name) if self._units.beside else ""
            number = self._numbers[which].read(cell, field, lambda: self.place(row, name), beside)
            if (
                number
                and number < 0
                and self.sheet.name in _AMOUNT_TABLES
                and field.measure in _AMOUNTS
            ):
                raise CellError(
                    f"{quoted(number)} is negative; it must be at least 0", "out_of_range"
                )
            return whole(number) if field.kind == "whole" else number
        except CellError as error:
            self.error(row, name, str(error), error.code)
            return None

    def units_in(self, names: Iterable[str]) -> set[Unit]:
        """Return the units of the numbers that have been read from these columns."""
        wanted = set(names)
        columns = (each for (name, *_), each in self._numbers.items() if name in wanted)
        return {unit for each in columns for unit in each.unit.units_seen()}

    def _unit(
        self, name: str, field: Field, unit: str, among: list[int] | None, part: int
    ) -> ColumnUnit:
        def cells() -> Iterable[Cell]:
            return (self.cell(row, name) for row in among or self.rows)

        written = self._units.of_part[part].get(name, WrittenUnit())
        if among:
            written = WrittenUnit(unit, self.place(among[0], name)).completed_by(written)
            written = written._replace(place=self.place(among[0], name))
        return ColumnUnit(self.sheet, field, self.conventions, cells, written, self.link)

    def _marks(self, name: str) -> set[Mark]:
        """Return the decimal marks used in a column, or else in the other numeric columns."""
        if own := marks_in(self._cells([name])):
            return own
        numeric = {n for n in self.columns if self.fields[n].kind not in WORDS}
        if self.sheet.delimiter == ",":
            return marks_in(self._cells(numeric))
        # Coordinates pasted from a web map keep their points in a sheet that uses commas.
        pasted = numeric & {"latitude", "longitude"}
        return marks_in(self._cells(numeric - pasted)) | (marks_in(self._cells(pasted)) - {"point"})

    def _cells(self, names: Iterable[str]) -> Iterable[Cell]:
        return (self.cell(row, name) for name in names for row in self.rows)
