"""Sheets from a workbook of Excel 97 to 2003, through xlrd."""

import io
from typing import Any

import xlrd

from w2blp.common.errors import InputError, reported_as
from w2blp.io.sheets.archive import damaged
from w2blp.io.sheets.cells import Allowance, Cell, Sheet, Unreadable
from w2blp.io.sheets.text import read_cell
from w2blp.io.sheets.workbooks import DATE, bare_format, mark_merged, number_cell


class XlsWorkbook:
    """The names of a workbook's sheets, and each sheet on demand."""

    def __init__(self, data: bytes, allowance: Allowance) -> None:
        self._allowance = allowance
        with reported_as(_damaged, Exception):
            self._book = xlrd.open_workbook(
                file_contents=_stream(data),
                logfile=io.StringIO(),
                formatting_info=True,
                on_demand=True,
                ragged_rows=True,
            )
            codes = {k: bare_format(f.format_str or "") for k, f in self._book.format_map.items()}
            self._formats = [codes.get(style.format_key, "") for style in self._book.xf_list]
        self.parts: list[str] = self._book.sheet_names()

    def sheet(self, name: str, label: str) -> Sheet:
        sheet = Sheet(name, label)
        with reported_as(_damaged, Exception):
            stored = self._book.sheet_by_name(name)
            rows = range(stored.nrows)
            # A gap takes no room in the file, so it counts for more.
            gaps = sum(stored.row_types(row).count(xlrd.XL_CELL_EMPTY) for row in rows)
            self._allowance.spend(sum(map(stored.row_len, rows)) + 9 * gaps, label)
            for row in rows:
                sheet.add(row + 1, [self._value(cell) for cell in stored.row(row)])
            sheet.hidden = {row + 1 for row, info in stored.rowinfo_map.items() if info.hidden}
            merges = ((top + 1, a, end, b - 1) for top, end, a, b in stored.merged_cells)
            mark_merged(sheet, merges, self._allowance)
            self._book.unload_sheet(name)
        return sheet

    def _value(self, cell: xlrd.sheet.Cell) -> Cell:
        match cell.ctype:
            case xlrd.XL_CELL_TEXT:
                return read_cell(cell.value)
            case xlrd.XL_CELL_NUMBER:
                return number_cell(float(cell.value), self._formats[cell.xf_index])
            case xlrd.XL_CELL_DATE:
                return DATE
            case xlrd.XL_CELL_BOOLEAN:
                return "TRUE" if cell.value else "FALSE"
            case xlrd.XL_CELL_ERROR:
                error = xlrd.error_text_from_code.get(cell.value, "value")
                return Unreadable(f"the cell holds the error {error}; mend its formula")
        return None


class _Container(xlrd.compdoc.CompDoc):  # type: ignore[misc]
    """xlrd follows a chain of sectors for ever if the chain is a circle."""

    def _get_stream(
        self, mem: bytes, base: int, chain: list[int], size: int, start: int, *a: Any, **k: Any
    ) -> bytes:
        sector, steps = start, 0
        while 0 <= sector < len(chain):
            sector, steps = chain[sector], steps + 1
            if steps > len(chain):
                raise ValueError("its sectors form a circle")
        return super()._get_stream(mem, base, chain, size, start, *a, **k)


def _stream(data: bytes) -> bytes:
    if data[30:34] not in (b"\x09\0\x06\0", b"\x0c\0\x06\0"):
        raise ValueError("its sector size is unknown")
    container = _Container(data, logfile=io.StringIO())
    for name in ("Workbook", "Book"):
        memory, start, length = container.locate_named_stream(name)
        if memory:
            return memory[start : start + length]
    raise ValueError("it is an Office file with no workbook in it")


def _damaged(error: Exception) -> InputError:
    """xlrd meets damage with every kind of exception."""
    return damaged(ascii(str(error)[:100] or type(error).__name__))
