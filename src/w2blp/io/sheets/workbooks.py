"""Dates, number formats and merged cells, for the readers of xlsx, ods and xls workbooks."""

import re
from bisect import bisect_left
from collections.abc import Collection, Iterable
from functools import lru_cache
from pathlib import Path
from typing import Protocol

from w2blp.common.files import read_bytes
from w2blp.io.sheets.cells import Allowance, Cell, Formatted, Sheet, Unreadable

DATE = Unreadable(
    "the cell holds a date or time, perhaps because the spreadsheet took an entry such as 1.5 "
    "for one; change its format and type it again"
)
UNCALCULATED = Unreadable(
    "the formula has no stored value; open the workbook in a spreadsheet program, "
    "recalculate it and save it"
)
_MERGED = "the cell is merged with another; unmerge them and give each its own value"


class Book(Protocol):
    """The names of a workbook's sheets, and each sheet on demand."""

    @property
    def parts(self) -> Collection[str]: ...

    def sheet(self, name: str, label: str) -> Sheet: ...


def sheet_names(path: Path) -> list[str]:
    """Return the names of a workbook's sheets. Raises InputError if it cannot be read."""
    from w2blp.io.sheets.xlsx_reading import Workbook

    return list(Workbook(read_bytes(path), Allowance()).parts)


def bare_format(code: str) -> str:
    """An Excel number format without its literal text, colours and padding."""
    return re.sub(r'"[^"]*"|\[[^]]*]|[\\_*].', "", code[:255])


def number_cell(value: float, code: str) -> Cell:
    """A stored number, as its bare format shows it."""
    if _shows_date(code):
        return DATE
    if "%" in code:
        return Formatted(value, percent=True)
    padded = len(code) > 1 and not code.strip("0")
    return Formatted(value, digits=len(code)) if padded else value


@lru_cache(maxsize=256)
def _shows_date(code: str) -> bool:
    return bool(re.search("[dmyhs]", code.lower().replace("standard", "")))


def reach(sheet: Sheet, row: int, column: int, allowance: Allowance) -> list[Cell]:
    """The cells of a row, grown to hold this column."""
    cells = sheet.rows.setdefault(row, [])
    if (missing := column + 1 - len(cells)) > 0:
        # A long jump takes a few bytes of the file, so it counts for more.
        allowance.spend(missing * (10 if missing > 1000 else 1), sheet.label)
        cells.extend([None] * missing)
    return cells


def mark_merged(
    sheet: Sheet, ranges: Iterable[tuple[int, int, int, int]], allowance: Allowance
) -> None:
    """Mark the cells that a value is merged over. A range is top, left, bottom and right."""
    numbers = list(sheet.rows)
    for top, left, bottom, right in ranges:
        if top not in sheet.rows or sheet.cell(top, left) is None or right < left:
            continue
        merged = Unreadable(_MERGED, (top, left))
        for row in numbers[bisect_left(numbers, top) : bisect_left(numbers, bottom + 1)]:
            allowance.spend(right - left + 1, sheet.label)
            start = left + (row == top)
            reach(sheet, row, right, allowance)[start : right + 1] = [merged] * (right + 1 - start)
