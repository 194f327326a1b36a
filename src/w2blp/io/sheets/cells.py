"""A sheet as it was read, and the kinds of value that its cells hold."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from w2blp.common import limits
from w2blp.common.errors import Code, LimitError, Place


class Exact(str):
    """Text to be taken letter for letter: never trimmed, nor read as a keyword."""

    __slots__ = ()


class Unreadable(NamedTuple):
    """A cell with no usable value. It is an error only if its value is needed."""

    reason: str
    merged_from: tuple[int, int] | None = None  # the row and column of the value that covers it


class Formatted(NamedTuple):
    """A stored number that its format shows as a percentage, with leading zeros or a unit."""

    value: float
    percent: bool = False
    digits: int = 0
    unit: str = ""


Cell = str | int | float | Formatted | Unreadable | None
Rows = list[list[str | float | None]]


class CellError(ValueError):
    """A cell does not hold what its column needs."""

    def __init__(self, message: str, code: Code = "invalid") -> None:
        super().__init__(message)
        self.code = code


@dataclass
class Sheet:
    """The rows that hold anything, by their number from 1, without trailing empty cells."""

    name: str
    label: str
    rows: dict[int, list[Cell]] = field(default_factory=dict)
    delimiter: str | None = None
    widths: dict[int, int] = field(default_factory=dict)  # fields in each CSV record
    hidden: set[int] = field(default_factory=set)
    guessed_encoding: str | None = None
    noun: str = "row"  # or feature, record or entry: then row 0 names the objects' properties

    def add(self, number: int, cells: list[Cell]) -> None:
        while cells and cells[-1] is None:
            cells.pop()
        if cells:
            self.rows[number] = cells

    def cell(self, row: int, column: int) -> Cell:
        cells = self.rows.get(row, ())
        return cells[column] if column < len(cells) else None

    def place(self, row: int | None = None, column: int | None = None, header: str = "") -> str:
        """Return where a cell, a row or a column is, for a problem. `header` names the column."""
        cell = self.cell(row, column) if row and column is not None else None
        return Place(
            ", ".join(filter(None, (self.label, *self._words(row, column, header)))),
            source=self.label,
            table=self.name,
            row=row or None,
            column=header or None,
            row_noun=self.noun,
            text_in_cell=cell if isinstance(cell, str) else None,
        )

    def _words(self, row: int | None, column: int | None, header: str) -> Iterator[str]:
        if row:
            yield f"{self.noun} {row}"
        if self.noun != "row":
            yield header and f"property {header}"
        elif column is not None:
            yield f"column {letters(column)}" + (f" ({header})" if header else "")
        elif header:
            yield f"column {header}"

    def below(self, header: int) -> Iterator[int]:
        return (row for row in self.rows if row > header)


def ensure_few_cells(cells: int, label: str) -> None:
    """Refuse a table whose rows times columns pass the limit, which a small file can do."""
    if cells > limits.MAX_TABLE_CELLS:
        raise LimitError(
            f"{label}: the table spans more than the limit of {limits.MAX_TABLE_CELLS:,} cells; "
            "delete stray cells far from the data, or price links by a rule"
        )


def letters(column: int) -> str:
    """Return a spreadsheet's name for a column that counts from 0, such as AB for 27."""
    ahead, last = divmod(column, 26)
    return (letters(ahead - 1) if ahead else "") + chr(ord("A") + last)
