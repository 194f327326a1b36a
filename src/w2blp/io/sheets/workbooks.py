"""Opening a workbook. python-calamine reads the values of xlsx and ods files, and xlrd xls."""

import io
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol

from python_calamine import CalamineWorkbook, CellError

from w2blp.common.errors import reported_as
from w2blp.common.files import read_bytes
from w2blp.common.json_paths import quoted
from w2blp.io.sheets.archive import open_zip
from w2blp.io.sheets.cells import Cell, Sheet, ensure_few_cells
from w2blp.io.sheets.details import DATE, damaged_workbook, error_cell
from w2blp.io.sheets.ods_details import OdsDetails
from w2blp.io.sheets.text import read_cell
from w2blp.io.sheets.xlsx_details import XlsxDetails


class Book(Protocol):
    """The names of a workbook's sheets, and each sheet on demand."""

    names: list[str]

    def sheet(self, name: str, label: str) -> Sheet: ...


def open_workbook(data: bytes) -> Book:
    """Open an xlsx, ods or xls workbook. Raises InputError if it cannot be read."""
    if data.startswith(b"PK"):
        return _ZippedWorkbook(data)
    from w2blp.io.sheets.xls_reading import XlsWorkbook

    return XlsWorkbook(data)


def sheet_names(path: Path) -> list[str]:
    """Return the names of a workbook's sheets. Raises InputError if it cannot be read."""
    return open_workbook(read_bytes(path)).names


class _ZippedWorkbook:
    """An xlsx or ods workbook: the library's values, corrected by the details that it omits."""

    def __init__(self, data: bytes) -> None:
        self._data, archive = data, open_zip(data)
        is_ods = "content.xml" in archive.namelist()
        with reported_as(damaged_workbook, Exception):
            self._details = OdsDetails(archive) if is_ods else XlsxDetails(archive)
        self.names = self._details.names

    @cached_property
    def _book(self) -> CalamineWorkbook:
        return CalamineWorkbook.from_filelike(io.BytesIO(self._data))

    def sheet(self, name: str, label: str) -> Sheet:
        with reported_as(damaged_workbook, Exception):
            details = self._details.of(name)
            # The library makes room for every cell up to the last row and column in use.
            ensure_few_cells(details.height * details.width, label)
            stored = self._book.get_sheet_by_name(name, load_merged_cells=False)
            rows = stored.to_python(skip_empty_area=False, preserve_errors=True, empty_as_none=True)
        sheet = Sheet(name, label)
        for number, values in enumerate(rows, 1):
            sheet.add(number, [_cell(value) for value in values])
        details.apply_to(sheet)
        return sheet


def _cell(value: Any) -> Cell:
    if value is None or isinstance(value, float):
        return value
    if isinstance(value, str):
        return read_cell(value)
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, int):
        return float(value)
    return error_cell(quoted(value.value)) if isinstance(value, CellError) else DATE
