"""Writing tables as an .xlsx workbook that is pleasant to read and safe to open."""

import io
from collections.abc import Callable, Mapping
from functools import cache, lru_cache
from typing import Any, NamedTuple

from xlsxwriter import Workbook

from w2blp.common.errors import OutputError
from w2blp.common.memory import paused_garbage_collector
from w2blp.io.sheets.cells import Rows
from w2blp.io.sheets.text import write_cell

_MOST_ROWS, _MOST_COLUMNS, _LONGEST_TEXT = 1_048_576, 16_384, 32_767
_WIDEST = 70
_LINE_HEIGHT = 15
_LEFT = {"align": "left", "valign": "top", "indent": 1}
_RIGHT = {"align": "right", "valign": "top"}
_HEADING = {"bold": True, "bg_color": "#DDEBDA"}
_TEXT, _ROUNDED = {"num_format": "@"}, {"num_format": "#,##0.00"}

_Style = Callable[..., Any]  # gives a workbook's cell format for the keywords that describe it


class Hint(NamedTuple):
    """How to present a column."""

    note: str = ""
    is_text: bool = False  # so that a 007 typed later stays 007
    choices: tuple[str, ...] = ()
    rounded: bool = False  # in what is shown; the cell keeps every digit


Hints = Mapping[tuple[str, str], Hint]  # by table and heading


class _AllDigits(float):
    """A number that is written in full. XlsxWriter would keep only 16 of a float's 17 digits."""

    __slots__ = ()

    def __format__(self, spec: str) -> str:
        return repr(self).removesuffix(".0")


@paused_garbage_collector()
def workbook_bytes(tables: Mapping[str, Rows], hints: Hints) -> bytes:
    """Return a workbook with one sheet for each table. A table's first row is its header."""
    for name, rows in tables.items():
        _ensure_fits(name, rows)
    out = io.BytesIO()
    book = Workbook(out, {"in_memory": True, "use_zip64": True})
    style = cache(lambda **properties: book.add_format(properties) if properties else None)
    for name, rows in tables.items():
        sheet = book.add_worksheet(name)
        _lay_out(sheet, rows)
        for column, (heading, *values) in enumerate(zip(*rows, strict=True)):
            hint = hints.get((name, str(heading)), Hint())
            _write_column(sheet, style, column, heading or "", values, hint)
    book.close()
    return out.getvalue()


def _ensure_fits(name: str, rows: Rows) -> None:
    texts = (write_cell(v) for row in rows for v in row if isinstance(v, str) and len(v) > 2000)
    too_long = any(len(text) > _LONGEST_TEXT for text in texts)
    if too_long or len(rows) > _MOST_ROWS or len(rows[0]) > _MOST_COLUMNS:
        raise OutputError(
            f"{name} has more rows, columns or text than a sheet holds; write to a folder instead"
        )


def _lay_out(sheet: Any, rows: Rows) -> None:
    """Set a sheet's frozen header, its page layout, and the height of rows with long text."""
    sheet.freeze_panes(1, 1)
    sheet.set_landscape()
    if len(rows[0]) < 20:
        sheet.fit_to_pages(1, 0)
    for number, row in enumerate(rows[1:], 1):
        if lengths := [len(v) for v in row if isinstance(v, str) and len(v) > _WIDEST]:
            sheet.set_row(number, _LINE_HEIGHT * min(1 + max(lengths) // (_WIDEST - 5), 20))


def _write_column(
    sheet: Any, style: _Style, column: int, heading: Any, values: list[Any], hint: Hint
) -> None:
    """Write a column's heading and cells, and set its width, note and menu."""
    texts = [value for value in values[:200] if isinstance(value, str)]
    # A column of text and numbers, as in the settings, reads best if all is aligned to the left.
    aligned = _LEFT if texts or hint.is_text or hint.choices else {}
    of_text = aligned | (_TEXT if hint.is_text else {})
    width = min(max(11, *map(len, [heading, *texts])), _WIDEST) + 3
    sheet.set_column(column, column, width, style(**of_text))
    if hint.note:
        sheet.write_comment(0, column, hint.note, {"author": "w2blp", "width": 320, "height": 110})
    if hint.choices:
        menu = {"validate": "list", "source": list(hint.choices), "show_error": False}
        sheet.data_validation(1, column, len(values) + 1000, column, menu)

    if heading:
        sheet.write_string(0, column, *_text_cell(heading, style, _HEADING | (aligned or _RIGHT)))
    # Most texts are ids, which come again and again. An `Exact` one differs only by its type.
    text_cell = lru_cache(None, typed=True)(lambda text: _text_cell(text, style, of_text))
    small = style(**aligned)
    large = style(**aligned, **_ROUNDED) if hint.rounded else small
    for row, value in enumerate(values, 1):
        if isinstance(value, str):
            sheet.write_string(row, column, *text_cell(value))
        elif value is not None:
            sheet.write_number(row, column, _AllDigits(value), small if abs(value) < 0.1 else large)


def _text_cell(value: str, style: _Style, properties: dict[str, Any]) -> tuple[str, Any]:
    """Return the text to store and its format, which keeps "=A1" text even after an edit."""
    text = write_cell(value)
    is_long, looks_like_formula = len(value) > _WIDEST, text[0] in "=+-@'"
    return text, style(**properties, text_wrap=is_long, quote_prefix=looks_like_formula)
