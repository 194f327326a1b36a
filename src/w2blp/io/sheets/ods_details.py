"""What python-calamine leaves out of an OpenDocument workbook, read from the workbook's XML.

It gives a formula with no stored value as an empty cell, some error values as 0, 70% as 0.7 and
007 as 7, and it does not say which rows are hidden or which cells are merged.
"""

from contextlib import suppress
from itertools import product
from xml.etree import ElementTree
from zipfile import ZipFile

from w2blp.common.json_paths import printable, quoted
from w2blp.io.sheets.cells import Cell, CellError, Formatted, Unreadable, ensure_few_cells
from w2blp.io.sheets.details import DATE, UNCALCULATED, Details, error_cell
from w2blp.io.sheets.numbers import as_number
from w2blp.io.sheets.text import read_cell
from w2blp.io.sheets.units import split_unit

_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_DRAWING = "{urn:oasis:names:tc:opendocument:xmlns:drawing:1.0}"
_PARAGRAPH = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}p"
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_TYPE, _VALUE, _FORMULA = f"{_OFFICE}value-type", f"{_OFFICE}value", f"{_TABLE}formula"
_ROW, _SHEET = f"{_TABLE}table-row", f"{_TABLE}table"
_COLUMNS_REPEATED = f"{_TABLE}number-columns-repeated"
_ROWS_SPANNED, _COLUMNS_SPANNED = f"{_TABLE}number-rows-spanned", f"{_TABLE}number-columns-spanned"


class OdsDetails:
    """The names of a workbook's sheets, and the details of each. One part holds them all."""

    def __init__(self, archive: ZipFile) -> None:
        self._sheets: dict[str, Details] = {}
        details, number = Details(), 1
        for _, element in ElementTree.iterparse(archive.open("content.xml")):
            if element.tag == _ROW:
                repeats = int(element.get(f"{_TABLE}number-rows-repeated", 1))
                _read_row(element, range(number, number + repeats), details)
                number += repeats
                element.clear()
            elif element.tag == _SHEET:
                if name := element.get(f"{_TABLE}name"):
                    # The library lays out every sheet as it opens the file.
                    ensure_few_cells(details.height * details.width, f"sheet {printable(name)}")
                    self._sheets[name] = details
                details, number = Details(), 1
        self.names = list(self._sheets)

    def of(self, name: str) -> Details:
        """Return the details of one sheet."""
        return self._sheets[name]


def _read_row(row: ElementTree.Element, numbers: range, details: Details) -> None:
    """Add a row to `details`. Equal rows, and equal cells in a row, are stored only once."""
    end = 0
    for cell in row:
        start, end = end, end + int(cell.get(_COLUMNS_REPEATED, 1))
        corrected = _corrected(cell)
        if corrected is None and cell.get(_TYPE) is None:
            continue
        details.height, details.width = numbers.stop - 1, max(details.width, end)
        if corrected is not None:
            ensure_few_cells(details.height * details.width, "a sheet")
            details.cells |= dict.fromkeys(product(numbers, range(start, end)), corrected)
        down, across = int(cell.get(_ROWS_SPANNED, 1)), int(cell.get(_COLUMNS_SPANNED, 1))
        if down * across > 1:
            details.merged.append((numbers[0], start, numbers[0] + down - 1, start + across - 1))
    if details.height in numbers and row.get(f"{_TABLE}visibility", "visible") != "visible":
        details.hidden.update(numbers)


def _with_unit(value: float, shown: str) -> Cell:
    """Return a number with the unit that its format shows, or None if that shows none."""
    number, unit = split_unit(" ".join(shown.split()))
    if not unit:
        return None
    for mark in ("point", "comma"):
        with suppress(CellError):
            if abs((as_number(number, mark) or 0.0) - value) <= 0.5 + abs(value) / 100:
                return Formatted(value, unit=unit)
    return Unreadable(f"its format shows {value:g} as {quoted(shown)}; type that, or clear it")


def _corrected(cell: ElementTree.Element) -> Cell:
    """Return what a cell holds if the library would misread it, and otherwise None."""
    kind, paragraphs = cell.get(_TYPE), cell.findall(_PARAGRAPH)
    shown = "\n".join(["".join(paragraph.itertext()) for paragraph in paragraphs])
    if cell.get(_CALC_TYPE) == "error":
        return error_cell(quoted(shown))
    if (stored := cell.get(_VALUE)) is not None:
        if kind == "percentage":
            return Formatted(float(stored), percent=True)
        if shown.strip("0123456789.,-") and (cell_with_unit := _with_unit(float(stored), shown)):
            return cell_with_unit
        is_padded = len(shown) > 1 and shown.startswith("0") and shown.isdigit()
        return Formatted(float(stored), digits=len(shown)) if is_padded else None
    if kind in ("date", "time"):
        return DATE
    # The library adds the text of a drawing that is anchored in the cell.
    has_drawing = any(child.tag.startswith(_DRAWING) for child in cell)
    if kind == "boolean" or (kind == "string" and not has_drawing):
        return None
    # A formula whose result is empty text has no type, but it has an empty paragraph.
    return UNCALCULATED if cell.get(_FORMULA) and not paragraphs else read_cell(shown)
