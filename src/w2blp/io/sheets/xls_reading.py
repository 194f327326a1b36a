"""Sheets from a workbook of Excel 97 to 2003, through xlrd."""

import io

import xlrd

from w2blp.common.errors import reported_as
from w2blp.io.sheets.cells import Cell, Sheet
from w2blp.io.sheets.details import DATE, Details, damaged_workbook, error_cell, number_cell
from w2blp.io.sheets.text import read_cell


class XlsWorkbook:
    """The names of a workbook's sheets, and each sheet on demand."""

    def __init__(self, data: bytes) -> None:
        with reported_as(damaged_workbook, Exception):
            self._book = xlrd.open_workbook(
                file_contents=data,
                logfile=io.StringIO(),
                formatting_info=True,
                on_demand=True,
                ragged_rows=True,
            )
            codes = {key: each.format_str or "" for key, each in self._book.format_map.items()}
            self._formats = [codes.get(style.format_key, "") for style in self._book.xf_list]
        self.names: list[str] = self._book.sheet_names()

    def sheet(self, name: str, label: str) -> Sheet:
        sheet = Sheet(name, label)
        with reported_as(damaged_workbook, Exception):
            stored = self._book.sheet_by_name(name)
            for row in range(stored.nrows):
                sheet.add(row + 1, [self._value(cell) for cell in stored.row(row)])
            self._book.unload_sheet(name)
        hidden = {row + 1 for row, info in stored.rowinfo_map.items() if info.hidden}
        merged = [
            (top + 1, left, bottom, end - 1) for top, bottom, left, end in stored.merged_cells
        ]
        Details(hidden=hidden, merged=merged).apply_to(sheet)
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
                return error_cell(xlrd.error_text_from_code.get(cell.value, "value"))
        return None
