"""Tables of a value for each pair of ids: wide like a matrix, or long with a row a pair."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import islice

from w2blp.formats.region.findings import Findings
from w2blp.formats.region.layout import CORNER, PAIR_COLUMNS, Field
from w2blp.formats.region.table import HEADER_WITHIN, Table, data_rows, find_header
from w2blp.formats.region.values import Numbers
from w2blp.formats.sheets.cells import Cell, CellError, Sheet, Unreadable
from w2blp.formats.sheets.numbers import marks_in
from w2blp.formats.sheets.text import as_text
from w2blp.places import quoted


@dataclass
class Pairs:
    """Values by origin and destination. None is a pair marked as having no link."""

    label: str
    place: Callable[[str, str], str]
    values: dict[str, dict[str, float | None]] = field(default_factory=dict)
    destinations: set[str] = field(default_factory=set)

    def reversed(self) -> "Pairs":
        turned = Pairs(self.label, lambda a, b: self.place(b, a), destinations=set(self.values))
        turned.values = {destination: {} for destination in self.destinations}
        for origin, row in self.values.items():
            for destination, value in row.items():
                turned.values[destination][origin] = value
        return turned

    def lists(self, origin: str, destination: str) -> bool:
        return destination in self.values.get(origin, ())


def read_pairs(sheet: Sheet, value: Field, ids: set[str], findings: Findings) -> Pairs | None:
    """The table in whichever form it has, or None if it has neither."""
    value = value._replace(kind="limit")
    is_matrix = any(cells[0] == CORNER for cells in islice(sheet.rows.values(), HEADER_WITHIN))
    if not is_matrix and len(find_header(sheet, PAIR_COLUMNS)[1]) == 2:
        table = Table(sheet, (*PAIR_COLUMNS, value), findings)
        return _long(table, value) if table.usable else None
    header = max(
        islice(sheet.rows, HEADER_WITHIN),
        key=lambda row: _likeness_to_header(sheet.rows[row], ids),
        default=None,
    )
    if header is None or not _likeness_to_header(sheet.rows[header], ids):
        findings.error(
            sheet.label,
            f"no header found: name the columns from, to and {value.name}, "
            "or put the destinations' ids along the top and the origins' down the side",
        )
        return None
    return _wide(sheet, header, value, findings)


def _long(table: Table, value: Field) -> Pairs:
    rows: dict[tuple[str, str], int] = {}
    pairs = Pairs(table.sheet.label, lambda a, b: table.place(rows.get((a, b)), value.name))
    for row in table.rows:
        origin, destination = table.read(row, "from"), table.read(row, "to")
        if not isinstance(origin, str) or not isinstance(destination, str):
            continue
        listed = pairs.values.setdefault(origin, {})
        pairs.destinations.add(destination)
        if table.cell(row, value.name) is not None:
            number = table.read(row, value.name)
            assert not isinstance(number, str)
            first = rows.setdefault((origin, destination), row)
            if listed.setdefault(destination, number) != number:
                message = f"row {first} gives this pair another {value.name}; delete one of the two"
                table.findings.error(table.place(row, value.name), message)
    return pairs


def _likeness_to_header(cells: list[Cell], ids: set[str]) -> int:
    if cells[0] == CORNER:
        return len(ids) + 1
    try:
        return len(ids.intersection(as_text(c) for c in cells[1:] if type(c) is not Unreadable))
    except CellError:
        return 0


def _wide(sheet: Sheet, header: int, value: Field, findings: Findings) -> Pairs:
    below = data_rows(sheet, header, findings)
    side = min((_first_filled(sheet.rows[row]) for row in below), default=0)
    width = max(len(sheet.rows[row]) for row in (header, *below))
    used = {c for row in below for c, cell in enumerate(sheet.rows[row]) if cell is not None}
    tops = [c for c in range(side + 1, width) if c in used or sheet.cell(header, c) is not None]
    columns = {c: name for name, (_, c) in _ids(sheet, [(header, c) for c in tops], findings)}
    rows = {name: row for name, (row, _) in _ids(sheet, [(row, side) for row in below], findings)}
    column_of = {name: column for column, name in columns.items()}
    pairs = Pairs(sheet.label, lambda a, b: sheet.place(rows.get(a), column_of.get(b)))
    pairs.destinations = set(column_of)
    numbers = Numbers(
        sheet, findings, lambda: marks_in(c for row in below for c in sheet.rows[row][side + 1 :])
    )
    for origin, row in rows.items():
        listed = pairs.values[origin] = {}
        for column, cell in enumerate(sheet.rows[row]):
            if cell is None or (destination := columns.get(column)) is None:
                continue
            try:
                listed[destination] = numbers.read(
                    cell, value, "", partial(sheet.place, row, column)
                )
            except CellError as error:
                listed[destination] = None
                findings.error(sheet.place(row, column), str(error))
    return pairs


def _first_filled(cells: list[Cell]) -> int:
    return next(column for column, cell in enumerate(cells) if cell is not None)


def _ids(
    sheet: Sheet, positions: list[tuple[int, int]], findings: Findings
) -> list[tuple[str, tuple[int, int]]]:
    """The ids along one edge of a matrix, each with its row and column."""
    found: dict[str, tuple[int, int]] = {}
    for position in positions:
        try:
            if (name := as_text(sheet.cell(*position))) is None:
                raise CellError("the id is empty; fill it in")
            if found.setdefault(name, position) != position:
                raise CellError(f"{quoted(name)} is listed twice; delete one of the two")
        except CellError as error:
            findings.error(sheet.place(*position), str(error))
    return list(found.items())
