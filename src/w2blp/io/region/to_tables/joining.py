"""One table from several sheets or files, whose rows are put one below the other."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from w2blp.common.errors import InputError, Problem
from w2blp.io.region.layout.fields import Field, by_heading
from w2blp.io.region.layout.headings import is_aside, text_of
from w2blp.io.region.layout.tables import fields_of
from w2blp.io.region.to_tables.conventions import Conventions
from w2blp.io.region.to_tables.header import data_rows, without_footnotes
from w2blp.io.region.to_tables.stacked_header import Stack, flattened, header_rows
from w2blp.io.sheets.cells import Cell, Sheet
from w2blp.io.sheets.text import key, unit_of


@dataclass
class Part:
    """One of the sheets, with its header found."""

    sheet: Sheet  # with a header of several rows made into one
    header: int
    stacks: list[Stack]
    rows: list[int]
    columns: dict[int, int] = field(default_factory=dict)  # its own, by that of the joined sheet


@dataclass
class Joined(Sheet):
    """A sheet that has the first part's header, and names each cell by its place in its part."""

    parts: list[Part] = field(default_factory=list)
    origins: dict[int, tuple[Part, int]] = field(default_factory=dict)  # of each row of data
    mixed: set[int] = field(default_factory=set)  # the columns whose headings differ in their unit

    def place(self, row: int | None = None, column: int | None = None, header: str = "") -> str:
        if row is None:
            return super().place(row, column, header)
        if row in self.origins:
            part, row = self.origins[row]
        else:
            part = next((each for each in self.parts if column in each.columns), self.parts[0])
            row = row if part is self.parts[0] else part.header
        return part.sheet.place(row, None if column is None else part.columns.get(column), header)


def row_name(sheet: Sheet, row: int) -> str:
    """Return the words for a row, with its sheet only where the table comes from several."""
    return sheet.place(row).removeprefix(f"{sheet.label}, ")


def joined(sheets: Sequence[Sheet], headings: Collection[str], conventions: Conventions) -> Sheet:
    """Return the sheets as one, matched by heading. `headings` are the user's own that are read."""
    name = sheets[0].name
    known = by_heading(fields_of(name))
    parts = [_part(sheet, known, headings, conventions) for sheet in sheets if sheet.rows]
    if not parts:
        return sheets[0]
    _require_same_delimiter(parts)
    first = parts[0]
    whole = Joined(name, " and ".join(each.label for each in sheets), parts=parts)
    # Only if every part is a CSV file does its delimiter say anything about decimal marks.
    whole.delimiter = first.sheet.delimiter if all(p.sheet.delimiter for p in parts) else None
    above = next(sheet for sheet in sheets if sheet.rows).rows
    whole.rows = {row: [*cells] for row, cells in above.items() if row <= first.header}
    _match_columns(whole, known)
    width = len(whole.rows[first.header])
    for part in parts:
        for row in part.rows:
            number = first.header + 1 + len(whole.origins)
            cells = {at: part.sheet.cell(row, own) for at, own in part.columns.items()}
            whole.add(number, [cells.get(column) for column in range(width)])
            whole.origins[number] = part, row
    return whole


def _part(
    sheet: Sheet, known: Collection[str], headings: Collection[str], conventions: Conventions
) -> Part:
    headed = header_rows(sheet, known, headings)
    header = headed[-1]
    rows = without_footnotes(sheet, data_rows(sheet, header, conventions), conventions.findings)
    flat, stacks = flattened(sheet, headed, known) if headed[1:] else (sheet, [])
    return Part(flat, header, stacks, rows)


def _require_same_delimiter(parts: list[Part]) -> None:
    """Refuse parts whose numbers would have to be read in different ways."""
    files = [part.sheet for part in parts if part.sheet.delimiter]
    for sheet in files:
        if sheet.delimiter != files[0].delimiter:
            message = (
                f"it is delimited by {sheet.delimiter!r} and {files[0].label} by "
                f"{files[0].delimiter!r}, so their decimal marks may differ; save both alike"
            )
            raise InputError([Problem(sheet.place(), message, "ambiguous")])


def _match_columns(whole: Joined, known: dict[str, Field]) -> None:
    """Give each part's columns their places, and add to the header those that the first lacks."""
    first = whole.parts[0]
    header = whole.rows[first.header]
    matched: dict[str, tuple[int, Cell]] = {}
    for part in whole.parts:
        for own in range(max(len(part.sheet.rows[row]) for row in (part.header, *part.rows))):
            heading = part.sheet.cell(part.header, own)
            name = _common_name(text_of(heading), known)
            column, first_heading = matched.get(name, (None, None))
            if column is None or column in part.columns or not name:
                column = own if part is first else len(header)
                header += [None if part is first else heading] * (column == len(header))
                matched.setdefault(name, (column, heading))
            elif unit_of(heading) != unit_of(first_heading):
                whole.mixed.add(column)
            part.columns[column] = own


def _common_name(heading: str, known: dict[str, Field]) -> str:
    """Return what two headings of one column share, whatever their spelling and unit."""
    if key(heading) in known and not is_aside(heading):
        return known[key(heading)].name
    return " ".join(heading.replace(unit_of(heading), "").strip("()[] ").casefold().split())
