"""What a workbook says about its cells beyond their values: formats, formulas and layout."""

import re
from bisect import bisect_left
from dataclasses import dataclass, field
from functools import lru_cache

from w2blp.common.errors import InputError
from w2blp.common.json_paths import quoted
from w2blp.common.units import parse_unit
from w2blp.io.sheets.cells import Cell, Formatted, Sheet, Unreadable, ensure_few_cells

DATE = Unreadable(
    "the cell holds a date or time, perhaps because the spreadsheet took an entry such as 1.5 "
    "for one; change its format and type it again"
)
UNCALCULATED = Unreadable(
    "the formula has no stored value; open the workbook in a spreadsheet program, "
    "recalculate it and save it"
)
_MERGED = "the cell is merged with another; unmerge them and give each its own value"


@dataclass
class Details:
    """The corrections to the plain values of one sheet. Rows count from 1, and columns from 0."""

    cells: dict[tuple[int, int], Cell] = field(default_factory=dict)  # by row and column
    hidden: set[int] = field(default_factory=set)
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)  # top left, bottom right
    height: int = 0  # the last row that holds anything
    width: int = 0

    def apply_to(self, sheet: Sheet) -> None:
        """Correct the sheet's cells, and mark each cell that another is merged over."""
        for (row, column), cell in self.cells.items():
            _widened_row(sheet, row, column)[column] = cell
        sheet.rows, sheet.hidden = dict(sorted(sheet.rows.items())), self.hidden
        numbers = list(sheet.rows)
        for top, left, bottom, right in self.merged:
            if top not in sheet.rows or sheet.cell(top, left) is None or right < left:
                continue
            rows = numbers[bisect_left(numbers, top) : bisect_left(numbers, bottom + 1)]
            ensure_few_cells(len(rows) * right, sheet.label)
            covered = Unreadable(_MERGED, (top, left))
            for row in rows:
                start, end = left + (row == top), right + 1
                _widened_row(sheet, row, right)[start:end] = [covered] * (end - start)


def _widened_row(sheet: Sheet, row: int, column: int) -> list[Cell]:
    cells = sheet.rows.setdefault(row, [])
    cells.extend([None] * (column + 1 - len(cells)))
    return cells


def damaged_workbook(error: Exception) -> InputError:
    """Return the refusal of a workbook. The libraries meet damage with any kind of exception."""
    return InputError(
        f"not a readable workbook ({quoted(str(error) or type(error).__name__)}); open it in a "
        "spreadsheet program and save it as .xlsx, with no password"
    )


def error_cell(shown: str) -> Unreadable:
    """Return the cell for an error value such as #N/A."""
    return Unreadable(f"the cell holds the error {shown}; mend its formula")


def number_cell(value: float, number_format: str) -> Cell:
    """Return a stored number as its Excel format shows it: a date, share, code or amount."""
    is_date, percent, digits = _meaning(number_format)
    if is_date:
        return DATE
    unit, thousands = _unit_shown(number_format)
    if unit and not percent:
        return Formatted(value / 1000**thousands, digits=digits, unit=unit)
    return Formatted(value, percent, digits) if percent or digits else value


@lru_cache(maxsize=256)
def _unit_shown(number_format: str) -> tuple[str, int]:
    """Return the unit that a format shows, and how many times it divides the number by 1000."""
    positive = re.sub(r"\[\$([^]-]*)[^]]*]|\[[^]]*]|[_*].", r"\1", number_format[:255]).split(";")[
        0
    ]
    positive = re.sub(r'["\\]', "", positive.replace("General", "0"))
    number = re.search(r"[#0?](?:[#0?,. ]*[#0?])?(,*)", positive)
    if not number:
        return "", 0
    unit = f"{positive[: number.start()]} {positive[number.end() :]}".strip()
    return (unit, len(number[1])) if unit and parse_unit(unit) else ("", 0)


@lru_cache(maxsize=256)
def _meaning(number_format: str) -> tuple[bool, bool, int]:
    """Say whether a format shows a date or a percentage, and to how many digits it pads."""
    # Literal text, colours and spacing say nothing about the number.
    code = re.sub(r'"[^"]*"|\[[^]]*]|[\\_*].', "", number_format[:255])
    is_date = bool(re.search("[dmyhs]", code.lower().replace("standard", "")))
    is_padded = len(code) > 1 and not code.strip("0")
    return is_date, "%" in code, len(code) if is_padded else 0
