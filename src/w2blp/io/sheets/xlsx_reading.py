"""Sheets from an xlsx workbook.

openpyxl's streaming mode shows neither hidden rows, merged cells nor formulas that lack a
value, and its full mode fills every declared range. So the cells are read from the XML here.
"""

import posixpath
import re

from w2blp.common.json_paths import quoted
from w2blp.io.sheets.archive import Archive, damaged
from w2blp.io.sheets.cells import Allowance, Cell, Formatted, Sheet, Unreadable
from w2blp.io.sheets.text import read_cell
from w2blp.io.sheets.workbooks import (
    DATE,
    UNCALCULATED,
    bare_format,
    mark_merged,
    number_cell,
    reach,
)

_BUILT_IN = {9: "0%", 10: "0%"} | {
    code: "d" for span in ((14, 23), (27, 37), (45, 48), (50, 59)) for code in range(*span)
}


class Workbook:
    """The names of a workbook's sheets, and each sheet on demand."""

    def __init__(self, data: bytes, allowance: Allowance) -> None:
        self.archive, self.allowance = Archive(data, allowance), allowance
        self.parts: dict[str, str] = {}
        self.never_calculated = False
        self.strings: list[Cell] = []
        self.formats: list[str] = []
        main = next((p for _, kind, p in self._related("") if kind == "officeDocument"), None)
        if main is None:
            raise damaged("it has no workbook part")
        related = self._related(main)
        self._read_names(main, {name: p for name, kind, p in related if kind == "worksheet"})
        kinds = {kind: part for _, kind, part in related if part in self.archive}
        if "sharedStrings" in kinds:
            self._read_strings(kinds["sharedStrings"])
        if "styles" in kinds:
            self._read_formats(kinds["styles"])

    def sheet(self, name: str, label: str) -> Sheet:
        reader = _SheetReader(self, Sheet(name, label))
        self.archive.scan(self.parts[name], reader.start, reader.end)
        return reader.finish()

    def _related(self, part: str) -> list[tuple[str, str, str]]:
        folder, name = posixpath.split(part)
        found = []

        def start(tag: str, given: dict[str, str]) -> None:
            if tag == "Relationship":
                self.allowance.spend(100, "the list of parts")
                target = posixpath.normpath(posixpath.join("/", folder, given["Target"]))
                found.append((given["Id"], given["Type"].rpartition("/")[2], target.lstrip("/")))

        self.archive.scan(posixpath.join(folder, "_rels", f"{name}.rels"), start)
        return found

    def _read_names(self, part: str, worksheets: dict[str, str]) -> None:
        def start(tag: str, given: dict[str, str]) -> None:
            link = next((value for name, value in given.items() if name.endswith(":id")), "")
            if tag == "sheet" and link in worksheets:
                self.parts[given["name"]] = worksheets.pop(link)
            elif tag == "calcPr":
                self.never_calculated = given.get("fullCalcOnLoad") in ("1", "true")

        self.archive.scan(part, start)

    def _read_strings(self, part: str) -> None:
        runs = _Runs()

        def end(tag: str, text: str) -> None:
            runs.end(tag, text)
            if tag == "si":
                self.allowance.spend(1, "the workbook's text")
                self.strings.append(read_cell(runs.take()))

        self.archive.scan(part, lambda tag, _: runs.start(tag), end)

    def _read_formats(self, part: str) -> None:
        codes = dict(_BUILT_IN)
        section = ""

        def start(tag: str, given: dict[str, str]) -> None:
            nonlocal section
            if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
                section = tag
            elif (section, tag) == ("numFmts", "numFmt"):
                codes[int(given["numFmtId"])] = bare_format(given.get("formatCode", ""))
            elif (section, tag) == ("cellXfs", "xf"):
                self.formats.append(codes.get(int(given.get("numFmtId", 0)), ""))

        self.archive.scan(part, start)


class _Runs:
    """Joins the runs of one piece of rich text, leaving out phonetic guides."""

    def __init__(self) -> None:
        self.pieces: list[str] = []
        self.phonetic = False

    def start(self, tag: str) -> None:
        self.phonetic |= tag == "rPh"

    def end(self, tag: str, text: str) -> None:
        if tag == "rPh":
            self.phonetic = False
        elif tag == "t" and not self.phonetic:
            self.pieces.append(text)

    def take(self) -> str:
        text, self.pieces = "".join(self.pieces), []
        return re.sub(r"_x(00[0-9A-Fa-f]{2})_", lambda found: chr(int(found[1], 16)), text)


class _SheetReader:
    def __init__(self, book: Workbook, sheet: Sheet) -> None:
        self.book, self.sheet, self.runs = book, sheet, _Runs()
        self.row, self.column = 0, -1
        self.given: dict[str, str] = {}
        self.stored: str | None = None
        self.has_formula = False
        self.formulas: list[tuple[int, int]] = []
        self.merges: list[str] = []

    def start(self, tag: str, given: dict[str, str]) -> None:
        if tag == "c":
            self.given, self.stored, self.has_formula = given, None, False
            self.column = _position(given["r"])[1] if "r" in given else self.column + 1
        elif tag == "row":
            self.row, self.column = int(given.get("r", self.row + 1)), -1
            self.book.allowance.spend(1, self.sheet.label)
            if given.get("hidden") in ("1", "true"):
                self.sheet.hidden.add(self.row)
        elif tag == "f":
            self.has_formula = True
        elif tag == "mergeCell":
            self.book.allowance.spend(10, self.sheet.label)
            self.merges.append(given["ref"])
        else:
            self.runs.start(tag)

    def end(self, tag: str, text: str) -> None:
        if tag == "v":
            self.stored = text
        elif tag != "c":
            self.runs.end(tag, text)
        elif (value := self._value()) is not None:
            reach(self.sheet, self.row, self.column, self.book.allowance)[self.column] = value
            if self.has_formula:
                self.formulas.append((self.row, self.column))

    def _value(self) -> Cell:
        kind, stored = self.given.get("t", "n"), self.stored
        if kind == "inlineStr":
            return read_cell(self.runs.take())
        if kind == "str" and stored is not None:
            return read_cell(stored)
        if not stored:
            return UNCALCULATED if self.has_formula else None
        if kind == "s":
            return self.book.strings[int(stored)]
        if kind == "b":
            return "TRUE" if stored == "1" else "FALSE"
        if kind == "e":
            return Unreadable(f"the cell holds the error {quoted(stored)}; mend its formula")
        style = int(self.given.get("s", 0))
        code = self.book.formats[style] if style < len(self.book.formats) else ""
        return DATE if kind == "d" else number_cell(float(stored), code)

    def finish(self) -> Sheet:
        sheet = self.sheet
        sheet.rows = dict(sorted(sheet.rows.items()))
        # Some libraries store 0 for every formula and ask the spreadsheet to recalculate.
        results = (sheet.rows[row][column] for row, column in self.formulas)
        values = (r.value if isinstance(r, Formatted) else r for r in results)
        if self.book.never_calculated and all(value == 0 for value in values):
            for row, column in self.formulas:
                sheet.rows[row][column] = UNCALCULATED
        mark_merged(sheet, map(_range, self.merges), self.book.allowance)
        return sheet


def _range(reference: str) -> tuple[int, int, int, int]:
    first, _, last = reference.partition(":")
    try:
        return *_position(first), *_position(last or first)
    except ValueError as error:
        raise damaged(error) from None


def _position(reference: str) -> tuple[int, int]:
    """The row from 1 and the column from 0 of a reference such as B7."""
    found = re.fullmatch(r"([A-Z]{1,3})(\d{1,9})", reference)
    if found is None:
        raise ValueError(f"{quoted(reference)} is not a cell reference")
    column = 0
    for letter in found[1]:
        column = column * 26 + ord(letter) - ord("A") + 1
    return int(found[2]), column - 1
