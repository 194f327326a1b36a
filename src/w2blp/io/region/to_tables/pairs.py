"""Reading a value for each pair of ids, from a matrix or from one row for each pair."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import islice

from w2blp.common.errors import Code
from w2blp.common.json_paths import quoted
from w2blp.io.region.findings import Findings
from w2blp.io.region.layout.fields import Field
from w2blp.io.region.layout.headings import is_aside, text_of
from w2blp.io.region.layout.tables import CORNER, PAIR_COLUMNS
from w2blp.io.region.to_tables.cell_values import Numbers
from w2blp.io.region.to_tables.column_units import ColumnUnit
from w2blp.io.region.to_tables.conventions import Conventions
from w2blp.io.region.to_tables.header import HEADER_WITHIN, data_rows, find_header, likely_header
from w2blp.io.region.to_tables.table import Table
from w2blp.io.region.to_tables.unknown_headings import mapping_advice, proposals
from w2blp.io.region.to_tables.written_units import matrix_unit
from w2blp.io.sheets.cells import Cell, CellError, Sheet
from w2blp.io.sheets.numbers import marks_in
from w2blp.io.sheets.text import as_text, key


@dataclass
class Pairs:
    """Values by origin and destination. None is a pair marked as having no link."""

    label: str
    place: Callable[[str, str], str]
    findings: Findings
    values: dict[str, dict[str, float | None]] = field(default_factory=dict)
    destinations: set[str] = field(default_factory=set)

    def reversed(self) -> "Pairs":
        turned = Pairs(self.label, lambda a, b: self.place(b, a), self.findings)
        turned.destinations = set(self.values)
        turned.values = {destination: {} for destination in self.destinations}
        for origin, row in self.values.items():
            for destination, value in row.items():
                turned.values[destination][origin] = value
        return turned

    def error(self, message: str, code: Code = "invalid") -> None:
        self.findings.error(self.label, message, code)

    def warn(self, message: str, code: Code = "assumed") -> None:
        self.findings.warn(self.label, message, code)

    def lists(self, origin: str, destination: str) -> bool:
        return destination in self.values.get(origin, ())


def read_pairs(sheet: Sheet, value: Field, ids: set[str], conventions: Conventions) -> Pairs | None:
    """Read a matrix or a list of pairs. Return None if the sheet is neither."""
    value = value._replace(kind="limit")
    is_matrix = any(cells[0] == CORNER for cells in islice(sheet.rows.values(), HEADER_WITHIN))
    if not is_matrix and len(find_header(sheet, PAIR_COLUMNS)[1]) == 2:
        table = Table(sheet, (*PAIR_COLUMNS, value), conventions)
        return _read_list(table, value) if table.usable else None
    known = _Ids(ids)
    top = islice(sheet.rows.items(), HEADER_WITHIN)
    likeness = {row: len(ids) + 1 if c[0] == CORNER else known.count(c[1:]) for row, c in top}
    guessed = (
        _guess_list_headings(sheet, value, known) if max(likeness.values(), default=3) < 3 else {}
    )
    if guessed or not any(likeness.values()):
        conventions.findings.error(
            sheet.place(),
            f"no header found: name the columns from, to and {value.name}, "
            "or put the destinations' ids along the top and the origins' down the side",
            "missing",
        )
        for name, heading in guessed.items():
            advice = mapping_advice(sheet.name, name, heading)
            conventions.findings.error(sheet.place(), advice, "advice")
        return None
    header = max(likeness, key=likeness.__getitem__)
    return _read_matrix(sheet, header, value, known, conventions)


def _guess_list_headings(sheet: Sheet, value: Field, known: "_Ids") -> dict[str, str | None]:
    """Guess the headings that mean from, to and the value, if the sheet is a list of pairs."""
    header = likely_header(sheet)
    cells, rows = sheet.rows[header][:HEADER_WITHIN], list(islice(sheet.below(header), 200))
    if len(list(filter(None, cells))) < 3 or known.count(cells) or not rows:
        return {}
    shares = [sum(known.count([sheet.cell(r, at)]) for r in rows) for at in range(len(cells))]
    ends = sorted(sorted(range(len(cells)), key=lambda at: -shares[at])[:2])
    if any(shares) and min(shares[at] for at in ends) < len(rows) / 2:
        return {}
    ((_, amount),) = proposals(sheet, header, ends, [value])
    found = {"from": text_of(cells[ends[0]]), "to": text_of(cells[ends[1]]), value.name: amount}
    return found if amount or any(shares) else {}


def _read_list(table: Table, value: Field) -> Pairs:
    rows: dict[tuple[str, str], int] = {}
    pairs = Pairs(
        table.sheet.place(), lambda a, b: table.place(rows.get((a, b)), value.name), table.findings
    )
    for row in table.rows:
        origin, destination = table.read(row, "from"), table.read(row, "to")
        if not isinstance(origin, str) or not isinstance(destination, str):
            continue
        listed = pairs.values.setdefault(origin, {})
        pairs.destinations.add(destination)
        if table.cell(row, value.name) is not None:
            number = table.read(row, value.name)
            first = rows.setdefault((origin, destination), row)
            if listed.setdefault(destination, number) != number:
                message = f"row {first} gives this pair another {value.name}; delete one of the two"
                table.error(row, value.name, message, "duplicate")
    return pairs


class _Ids:
    """The ids that a matrix may name. They are matched without regard to letter case."""

    def __init__(self, ids: set[str]) -> None:
        self.ids = ids
        spellings = Counter(name.casefold() for name in ids)
        self._folded = {name.casefold(): name for name in ids if spellings[name.casefold()] == 1}

    def matching_id(self, cell: Cell) -> str | None:
        text = as_text(cell)
        return text if text is None or text in self.ids else self._folded.get(text.casefold(), text)

    def count(self, cells: Iterable[Cell]) -> int:
        found = set()
        for cell in cells:
            with suppress(CellError):
                found.add(self.matching_id(cell))
        return len(found & self.ids)

    def along(
        self, sheet: Sheet, edge: list[tuple[int, int]], findings: Findings
    ) -> dict[str, tuple[int, int]]:
        """Return the ids on one edge of a matrix, each with its row and column."""
        found: dict[str, tuple[int, int]] = {}
        for position in edge:
            try:
                if (name := self.matching_id(sheet.cell(*position))) is None:
                    raise CellError("the id is empty; fill it in", "missing")
                if name not in self.ids and (is_aside(name) or key(name) == "name"):
                    continue
                if found.setdefault(name, position) != position:
                    raise CellError(
                        f"{quoted(name)} is listed twice; delete one of the two", "duplicate"
                    )
            except CellError as error:
                findings.error(sheet.place(*position), str(error), error.code)
        return found


def _edges(
    sheet: Sheet, header: int, below: list[int], known: _Ids, findings: Findings
) -> tuple[dict[str, int], dict[str, int], int]:
    """Return the row of each origin, the column of each destination, and the column of origins."""
    rows = (sheet.rows[row] for row in (header, *below))
    used = sorted({c for cells in rows for c, cell in enumerate(cells) if cell is not None})
    unheaded = [c for c in used if not known.count([sheet.cell(header, c)])][:10]
    side = max(unheaded or [0], key=lambda c: known.count(sheet.cell(row, c) for row in below))
    down = known.along(sheet, [(row, side) for row in below], findings)
    across = known.along(sheet, [(header, c) for c in used if c != side], findings)
    origins = {name: at[0] for name, at in down.items()}
    return origins, {name: at[1] for name, at in across.items()}, side


def _read_matrix(
    sheet: Sheet, header: int, value: Field, known: _Ids, conventions: Conventions
) -> Pairs:
    below, findings = data_rows(sheet, header, conventions), conventions.findings
    rows, columns, side = _edges(sheet, header, below, known, findings)
    pairs = Pairs(sheet.place(), lambda a, b: sheet.place(rows.get(a), columns.get(b)), findings)
    pairs.destinations = set(columns)
    wanted = {column: name for name, column in columns.items() if name in known.ids}

    def cells(row: int) -> Iterator[tuple[int, Cell]]:
        return ((c, v) for c, v in enumerate(sheet.rows[row]) if v is not None and c in wanted)

    def values() -> Iterator[Cell]:
        return (cell for row in rows.values() for _, cell in cells(row))

    unit = ColumnUnit(sheet, value, conventions, values, matrix_unit(sheet, header, side))
    numbers = Numbers(sheet, conventions, lambda: marks_in(values()), unit)
    for origin, row in rows.items():
        listed = pairs.values[origin] = {}
        for column, cell in cells(row):
            place = partial(sheet.place, row, column)
            try:
                listed[wanted[column]] = numbers.read(cell, value, place)
            except CellError as error:
                listed[wanted[column]] = None
                findings.error(place(), str(error), error.code)
    return pairs
