"""Writing tables as an .xlsx workbook that is pleasant to read and safe to open."""

import contextlib
import io
from collections.abc import Mapping
from typing import Any, NamedTuple

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation

from w2blp.common.errors import OutputError
from w2blp.io.sheets.cells import Rows
from w2blp.io.sheets.text import write_cell

_MOST_ROWS, _MOST_COLUMNS, _LONGEST_TEXT = 1_048_576, 16_384, 32_767
_WIDEST = 70
_LINE_HEIGHT = 15
_BOLD, _SHADED = Font("Calibri", 11, bold=True), PatternFill("solid", start_color="DDEBDA")
_LEFT, _RIGHT = Alignment("left", "top", indent=1), Alignment("right", "top")
_WRAPPED = Alignment("left", "top", wrap_text=True, indent=1)


class Hint(NamedTuple):
    """How to present a column."""

    note: str = ""
    is_text: bool = False  # so that a 007 typed later stays 007
    choices: tuple[str, ...] = ()
    rounded: bool = False  # in what is shown; the cell keeps every digit


Hints = Mapping[tuple[str, str], Hint]  # by table and heading


def workbook_bytes(tables: Mapping[str, Rows], hints: Hints) -> bytes:
    """Return a workbook with one sheet for each table. A table's first row is its header."""
    for name, rows in tables.items():
        _ensure_fits(name, rows)
    book = Workbook(write_only=True)
    out = io.BytesIO()
    try:
        for name, rows in tables.items():
            columns = [hints.get((name, str(heading)), Hint()) for heading in rows[0]]
            _fill(book.create_sheet(name), rows, columns)
        book.save(out)
    except OSError as error:
        raise OutputError(
            f"the workbook cannot be put together in the folder for temporary files: "
            f"{error.strerror or error}"
        ) from error
    finally:
        _close_unfinished_sheets(book)
    return out.getvalue()


def _close_unfinished_sheets(book: Workbook) -> None:
    """Close openpyxl's streams, which print tracebacks if the garbage collector closes them."""
    for sheet in book.worksheets:
        for stream in (sheet._rows, sheet._writer):
            if stream is not None:
                with contextlib.suppress(Exception):
                    stream.close()


def _fill(sheet: Any, rows: Rows, columns: list[Hint]) -> None:
    _lay_out(sheet, rows, columns)
    # A column of text and numbers, as in the settings, reads best if all is aligned to the left.
    left = [
        hint.is_text or bool(hint.choices) or any(isinstance(row[c], str) for row in rows[1:200])
        for c, hint in enumerate(columns)
    ]
    sheet.append([_heading(sheet, *each) for each in zip(rows[0], columns, left, strict=True)])
    for number, row in enumerate(rows[1:], 2):
        longest = max(len(value) if isinstance(value, str) else 0 for value in row)
        if longest > _WIDEST:
            lines = min(1 + longest // (_WIDEST - 5), 20)
            sheet.row_dimensions[number].height = lines * _LINE_HEIGHT
        sheet.append([_cell(sheet, *each) for each in zip(row, columns, left, strict=True)])


def _ensure_fits(name: str, rows: Rows) -> None:
    texts = (write_cell(v) for row in rows for v in row if isinstance(v, str) and len(v) > 2000)
    too_long = any(len(text) > _LONGEST_TEXT for text in texts)
    if too_long or len(rows) > _MOST_ROWS or len(rows[0]) > _MOST_COLUMNS:
        raise OutputError(
            f"{name} has more rows, columns or text than a sheet holds; write to a folder instead"
        )


def _lay_out(sheet: Any, rows: Rows, columns: list[Hint]) -> None:
    """Set a sheet's column widths, menus, frozen header and page layout."""
    sheet.freeze_panes = "B2"
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = len(columns) < 20
    for index, hint in enumerate(columns):
        letter = get_column_letter(index + 1)
        width = max(len(v) if isinstance(v := row[index], str) else 11 for row in rows[:200])
        sheet.column_dimensions[letter].width = min(max(width, 11), _WIDEST) + 4
        if hint.is_text:
            sheet.column_dimensions[letter].number_format = "@"
        if hint.choices:
            menu = DataValidation("list", f'"{",".join(hint.choices)}"', allow_blank=True)
            menu.add(f"{letter}2:{letter}{len(rows) + 1000}")
            sheet.data_validations.append(menu)


def _heading(sheet: Any, value: str | float | None, hint: Hint, left: bool) -> Any:
    cell = _cell(sheet, value, Hint(), left)
    cell.font, cell.fill, cell.alignment = _BOLD, _SHADED, _LEFT if left else _RIGHT
    if hint.note:
        cell.comment = Comment(hint.note, "w2blp", height=110, width=320)
    return cell


def _cell(sheet: Any, value: str | float | None, hint: Hint, left: bool) -> Any:
    cell = WriteOnlyCell(sheet)
    if isinstance(value, str):
        cell.value = text = write_cell(value)
        cell.data_type = "s"  # openpyxl would make a formula of "=A1"
        if text[0] in "=+-@'":
            cell.quotePrefix = True
        if hint.is_text:
            cell.number_format = "@"
    elif value is not None:
        cell.value = repr(float(value)).removesuffix(".0")
        cell.data_type = "n"  # given a float, openpyxl keeps only 16 of its 17 digits
        if hint.rounded and abs(value) >= 0.1:
            cell.number_format = "#,##0.00"
    if left:
        cell.alignment = _WRAPPED if isinstance(value, str) and len(value) > _WIDEST else _LEFT
    return cell
