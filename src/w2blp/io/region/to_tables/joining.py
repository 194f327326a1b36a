"""One table from several sheets or files, whose rows are put one below the other."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from w2blp.common.errors import InputError, Problem
from w2blp.common.json_paths import quoted
from w2blp.common.units import parse_unit
from w2blp.io.region.layout.fields import Field, by_heading
from w2blp.io.region.layout.headings import is_aside, text_of
from w2blp.io.region.layout.tables import fields_of
from w2blp.io.region.to_tables.conventions import Conventions
from w2blp.io.region.to_tables.header import data_rows, without_footnotes
from w2blp.io.region.to_tables.stacked_header import flattened, header_rows
from w2blp.io.sheets.cells import Cell, Sheet
from w2blp.io.sheets.text import key, unit_of


@dataclass
class _Part:
    """One of the sheets, with its header found."""

    sheet: Sheet
    header: int
    headings: list[Cell]
    rows: list[int]
    columns: dict[int, int] = field(default_factory=dict)  # its own, by that of the joined sheet


@dataclass
class RoadGraph(Sheet):
    """A sheet that has the first part's header, and names each cell by its place in its part."""

    parts: list[_Part] = field(default_factory=list)
    origins: dict[int, tuple[_Part, int]] = field(default_factory=dict)  # of each row of data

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
    _require_same_conventions(parts)
    first = parts[0]
    whole = RoadGraph(name, " and ".join(each.label for each in sheets), parts=parts)
    # Only if every part is a CSV file does its delimiter say anything about decimal marks.
    whole.delimiter = first.sheet.delimiter if all(p.sheet.delimiter for p in parts) else None
    whole.rows = {row: [*cells] for row, cells in first.sheet.rows.items() if row <= first.header}
    header = whole.rows[first.header]
    header += [None] * (len(first.headings) - len(header))
    _match_columns(parts, header, known)
    for part in parts:
        for row in part.rows:
            number = first.header + 1 + len(whole.origins)
            cells = {at: part.sheet.cell(row, own) for at, own in part.columns.items()}
            whole.add(number, [cells.get(column) for column in range(len(header))])
            whole.origins[number] = part, row
    return whole


def _part(
    sheet: Sheet, known: Collection[str], headings: Collection[str], conventions: Conventions
) -> _Part:
    headed = header_rows(sheet, known, headings)
    header = headed[-1]
    flat = flattened(sheet, headed, known)[0] if headed[1:] else sheet
    rows = without_footnotes(sheet, data_rows(sheet, header, conventions), conventions.findings)
    width = max(len(sheet.rows[row]) for row in (*headed, *rows))
    return _Part(sheet, header, [flat.cell(header, column) for column in range(width)], rows)


def _require_same_conventions(parts: list[_Part]) -> None:
    """Refuse parts whose numbers would have to be read in different ways."""
    files = [part.sheet for part in parts if part.sheet.delimiter]
    for sheet in files:
        if sheet.delimiter != files[0].delimiter:
            message = (
                f"it is delimited by {sheet.delimiter!r} and {files[0].label} by "
                f"{files[0].delimiter!r}, so their decimal marks may differ; save both alike"
            )
            raise InputError([Problem(sheet.place(), message, "ambiguous")])
    for part in parts:
        if _units_apart(part) != _units_apart(parts[0]):
            message = (
                f"the units above or below its headings are not those of {parts[0].sheet.label}; "
                "give both the same units, in brackets after the headings"
            )
            raise InputError([Problem(part.sheet.place(), message, "unit")])


def _units_apart(part: _Part) -> set[str]:
    """Return what may be a unit in a title above the header, or in a row of units below it."""
    sheet = part.sheet
    titles = (cell for row in sheet.rows if row < part.header for cell in sheet.rows[row])
    found = {unit_of(title) or text_of(title).rpartition(" in ")[2] for title in titles}
    if part.rows and sheet.cell(part.rows[0], 0) is None:
        found |= {text_of(cell).strip("()[]") for cell in sheet.rows[part.rows[0]]}
    return {text for text in found if not text.isdigit() and parse_unit(text)}


def _match_columns(parts: list[_Part], header: list[Cell], known: dict[str, Field]) -> None:
    """Give each part's columns their places, and add to `header` those that the first lacks."""
    matched: dict[str, tuple[int, _Part, Cell]] = {}
    for part in parts:
        for own, heading in enumerate(part.headings):
            text = text_of(heading)
            name = _common_name(text, known)
            column, other, other_heading = matched.get(name, (None, part, None))
            if column is None or column in part.columns or not name:
                column = own if part is parts[0] else len(header)
                header += [heading] * (part is not parts[0])
                matched.setdefault(name, (column, part, heading))
            elif unit_of(heading) != unit_of(other_heading):
                message = (
                    f"{quoted(text)} is headed {quoted(text_of(other_heading))} in "
                    f"{other.sheet.label}; give both the same unit"
                )
                raise InputError([Problem(part.sheet.place(part.header, own), message, "unit")])
            part.columns[column] = own


def _common_name(heading: str, known: dict[str, Field]) -> str:
    """Return what two headings of one column share, whatever their spelling and unit."""
    if key(heading) in known and not is_aside(heading):
        return known[key(heading)].name
    return " ".join(heading.replace(unit_of(heading), "").strip("()[] ").casefold().split())
