"""What python-calamine leaves out of an xlsx workbook, read from the workbook's XML.

It gives a formula with no stored value as an empty cell, 70% as 0.7 and 007 as 7, and it does not
say which rows are hidden.
"""

import io
import posixpath
import re
import string
from functools import cache
from typing import IO
from xml.etree import ElementTree
from zipfile import ZipFile

from w2blp.io.sheets.details import UNCALCULATED, Details, number_cell

_TRUE = ("1", "true")
# The formats that Excel knows by number, as far as they show a percentage or a date.
_BUILT_IN_FORMATS = {9: "0%", 10: "0%"} | {
    code: "d" for span in ((14, 23), (27, 37), (45, 48), (50, 59)) for code in range(*span)
}


class XlsxDetails:
    """The names of a workbook's worksheets, and the details of each on demand."""

    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._parts = {name.lower(): name for name in archive.namelist()}  # names ignore case
        (main,) = self._related("", "officeDocument").values()
        workbook = ElementTree.parse(self._open(main))
        worksheets = self._related(main, "worksheet")
        self._sheet_parts = {
            sheet.attrib["name"]: worksheets[link]
            for sheet in workbook.iterfind("{*}sheets/{*}sheet")
            for attribute, link in sheet.items()
            if attribute.endswith("}id") and link in worksheets
        }
        self.names = list(self._sheet_parts)
        self._asks_to_recalculate = any(
            each.get("fullCalcOnLoad") in _TRUE for each in workbook.iterfind("{*}calcPr")
        )
        styles = next(iter(self._related(main, "styles").values()), "")
        self._formats = self._number_formats(styles) if styles.lower() in self._parts else {}

    def of(self, name: str) -> Details:
        """Return the details of one sheet."""
        details, number = Details(), 0
        results: dict[tuple[int, int], str] = {}
        xml = self._without_plain_cells(self._open(self._sheet_parts[name]).read())
        for _, element in ElementTree.iterparse(io.BytesIO(xml)):
            if element.tag.endswith("row"):
                number = int(element.get("r", number + 1))
                self._read_row(element, number, details, results)
                element.clear()
            elif element.tag.endswith("mergeCell"):
                first, _, last = element.attrib["ref"].partition(":")
                details.merged.append((*_position(first), *_position(last or first)))
        # Some libraries store 0 for every formula, and ask the spreadsheet to recalculate.
        if self._asks_to_recalculate and set(results.values()) <= {"0", "0.0"}:
            details.cells |= dict.fromkeys(results, UNCALCULATED)
        return details

    def _without_plain_cells(self, xml: bytes) -> bytes:
        """Drop most of the cells that need no correction, since parsing them takes the most time.

        A cell goes only if the next has a reference and a value, so no position or extent is lost.
        """
        if "0" in self._formats:  # that style applies to every cell that names none
            return xml
        formula = "" if self._asks_to_recalculate else "(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?"
        plain_cell = (
            rf'<c r="\w+"(?: s="(?!(?:{"|".join(self._formats)})")\d+")?(?: t="\w+")?>'
            rf"(?:{formula}<v>[^<]+</v>|<is><t[^>]*>[^<]*</t></is>)</c>"
        )
        return re.sub(rf'{plain_cell}(?=<c r="[^>/]*>)'.encode(), b"", xml)

    def _read_row(
        self,
        row: ElementTree.Element,
        number: int,
        details: Details,
        results: dict[tuple[int, int], str],
    ) -> None:
        """Add to `details`, and add the stored result of each formula to `results`."""
        if row.get("hidden") in _TRUE:
            details.hidden.add(number)
        namespace = row.tag.removesuffix("row")
        value_tag, formula_tag = f"{namespace}v", f"{namespace}f"
        column = last_filled = -1
        for cell in row:
            letters = cell.get("r", "").rstrip(string.digits)
            column = _column(letters) if letters else column + 1
            if not len(cell):
                continue
            last_filled = max(last_filled, column)
            kind, stored = cell.get("t", "n"), cell.findtext(value_tag)
            if stored and kind == "n" and (number_format := self._formats.get(cell.get("s", "0"))):
                details.cells[number, column] = number_cell(float(stored), number_format)
            if cell.find(formula_tag) is None or kind == "inlineStr":
                continue
            if stored:
                results[number, column] = stored
            elif stored is None or kind != "str":  # otherwise the result is empty text
                details.cells[number, column] = UNCALCULATED
        if last_filled >= 0:
            details.height = max(details.height, number)
            details.width = max(details.width, last_filled + 1)

    def _open(self, part: str) -> IO[bytes]:
        return self._archive.open(self._parts[part.lower()])

    def _related(self, part: str, kind: str) -> dict[str, str]:
        """Return the parts of one kind that `part` links to, by the id of the link."""
        folder, name = posixpath.split(part)
        links = ElementTree.parse(self._open(posixpath.join(folder, "_rels", f"{name}.rels")))
        return {
            link["Id"]: posixpath.normpath(posixpath.join("/", folder, link["Target"])).lstrip("/")
            for link in (element.attrib for element in links.getroot())
            if link["Type"].endswith(f"/{kind}")
        }

    def _number_formats(self, part: str) -> dict[str, str]:
        """Return the number formats that call for a correction, by the index of their style."""
        styles = ElementTree.parse(self._open(part))
        codes = _BUILT_IN_FORMATS | {
            int(each.attrib["numFmtId"]): each.get("formatCode", "")
            for each in styles.iterfind("{*}numFmts/{*}numFmt")
        }
        cell_styles = styles.iterfind("{*}cellXfs/{*}xf")
        formats = (codes.get(int(style.get("numFmtId", 0)), "") for style in cell_styles)
        # The library takes "Standard", which is German for "General", for a date format.
        return {
            str(index): code
            for index, code in enumerate(formats)
            if number_cell(1.0, code) != 1.0 or "standard" in code.lower()
        }


def _position(reference: str) -> tuple[int, int]:
    """Return the row from 1 and the column from 0 of a reference such as B7."""
    letters = reference.rstrip(string.digits)
    return int(reference.removeprefix(letters)), _column(letters)


@cache
def _column(letters: str) -> int:
    column = 0
    for letter in letters:
        column = column * 26 + string.ascii_uppercase.index(letter) + 1
    return column - 1
