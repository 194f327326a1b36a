"""Columns that add up: several of the user's headings, taken as one amount."""

from collections.abc import Iterator
from typing import Any

from w2blp.common.json_paths import quoted
from w2blp.io.region.layout.fields import WORDS, Field, by_heading
from w2blp.io.region.layout.headings import text_of
from w2blp.io.region.to_tables.conventions import Conventions
from w2blp.io.region.to_tables.own_headings import Adopted
from w2blp.io.region.to_tables.table import Table
from w2blp.io.sheets.text import key


class SummingTable(Table):
    """A table in which reading a column adds the further columns that were named for it."""

    def __init__(self, sheet: Adopted, fields: tuple[Field, ...], conventions: Conventions) -> None:
        self.addends: dict[str, list[str]] = {}  # by the name of the column that they add to
        further = tuple(self._further_fields(sheet, fields, conventions))
        super().__init__(sheet, (*fields, *further), conventions)

    def _further_fields(
        self, sheet: Adopted, fields: tuple[Field, ...], conventions: Conventions
    ) -> Iterator[Field]:
        known, own = by_heading(fields), {field.heading: field for field in fields}
        for column, name in sheet.addends.items():
            rule = sheet.rules[column]
            if (field := own.get(name) or known.get(key(name))) is None:
                continue  # the first of the columns is reported as unknown
            if field.kind in WORDS:
                message = f"{quoted(name)} holds no amounts to add up; give it one heading"
                conventions.findings.error(rule.place, message)
                continue
            heading = text_of(sheet.cell(sheet.header, column))
            self.addends.setdefault(field.name, []).append(heading)
            yield field._replace(
                name=heading, heading=heading, required=False, aliases="", adds_to=field.name
            )

    def read(self, row: int, name: str, field: Field | None = None, unit: str | None = None) -> Any:
        total = super().read(row, name, field, unit)
        for addend in self.addends.get(name, ()):
            if (amount := super().read(row, addend)) is not None and total is not None:
                total += amount
        return total


def addends_of(table: Table) -> list[str]:
    """Return the names of the columns that are read only as part of another."""
    groups = table.addends.values() if isinstance(table, SummingTable) else ()
    return [name for group in groups for name in group]
