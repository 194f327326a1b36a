"""Sheets from an OpenDocument workbook.

python-calamine shows no hidden rows, percentages or leading zeros, and reads an error value or
an uncalculated formula as an empty cell. So the cells are read from the XML here.
"""

from w2blp.common import limits
from w2blp.common.errors import LimitError
from w2blp.common.json_paths import printable, quoted
from w2blp.io.sheets.archive import Archive
from w2blp.io.sheets.cells import Allowance, Cell, Formatted, Sheet, Unreadable
from w2blp.io.sheets.text import read_cell
from w2blp.io.sheets.workbooks import DATE, UNCALCULATED, mark_merged, reach

_CELLS = ("table-cell", "covered-table-cell")
_SPACING = {"s": " ", "tab": "\t", "line-break": "\n"}


class OdsWorkbook:
    """One part holds every sheet, so all are read at once."""

    def __init__(self, data: bytes, allowance: Allowance) -> None:
        self.parts: dict[str, Sheet] = {}
        self._allowance = allowance
        self._sheet = Sheet("", "")
        self._merges: list[tuple[int, int, int, int]] = []
        self._row, self._column = 1, 0
        self._row_given: dict[str, str] = {}
        self._given: dict[str, str] | None = None  # the attributes of the open cell
        self._shown, self._paragraphs, self._in_paragraph = "", 0, False
        self._aside = 0  # how deep within a comment or a drawing
        Archive(data, allowance).scan("content.xml", self._start, self._end, self._text)

    def sheet(self, name: str, label: str) -> Sheet:
        self.parts[name].label = label
        return self.parts[name]

    def _start(self, tag: str, given: dict[str, str]) -> None:
        if self._aside or tag in ("annotation", "shapes", "dde-links"):
            self._aside += 1
        elif self._given is not None:
            self._start_in_cell(tag, given)
        elif tag in _CELLS:
            self._given, self._shown, self._paragraphs = given, "", 0
        elif tag == "table-row":
            self._row_given, self._column = given, 0
        elif tag == "table":
            name = given["table:name"]
            self._allowance.spend(1000, "the list of sheets")
            self._sheet = self.parts[name] = Sheet(name, f"sheet {printable(name)}")
            self._row, self._merges = 1, []

    def _start_in_cell(self, tag: str, given: dict[str, str]) -> None:
        if self._in_paragraph:
            spaces = min(_count(given, "text:c"), 100)
            self._text(_SPACING.get(tag, "") * spaces)
        elif tag == "p":
            self._in_paragraph = True
            self._text("\n" if self._paragraphs else "")
            self._paragraphs += 1
        else:
            self._aside = 1

    def _text(self, text: str) -> None:
        if self._in_paragraph and not self._aside:
            self._shown += text
            if len(self._shown) > 10 * limits.MAX_TEXT_LENGTH:
                most = 10 * limits.MAX_TEXT_LENGTH
                place = self._sheet.place(self._row, self._column)
                raise LimitError(f"{place}: the cell is past the limit of {most:,} characters")

    def _end(self, tag: str, _: str) -> None:
        if self._aside:
            self._aside -= 1
        elif tag == "p":
            self._in_paragraph = False
        elif tag in _CELLS and self._given is not None:
            self._end_cell(self._given)
            self._given = None
        elif tag == "table-row":
            self._end_row()
        elif tag == "table":
            mark_merged(self._sheet, self._merges, self._allowance)

    def _end_cell(self, given: dict[str, str]) -> None:
        row, first = self._row, self._column
        repeats = _count(given, "table:number-columns-repeated")
        self._column += repeats
        if (value := _value(given, self._shown, self._paragraphs)) is None:
            return
        cells = reach(self._sheet, row, self._column - 1, self._allowance)
        cells[first:] = [value] * repeats
        down, across = (_count(given, f"table:number-{n}-spanned") for n in ("rows", "columns"))
        if down * across > 1:
            self._allowance.spend(10, self._sheet.label)
            self._merges.append((row, first, row + down - 1, first + across - 1))

    def _end_row(self) -> None:
        sheet, repeats = self._sheet, _count(self._row_given, "table:number-rows-repeated")
        if cells := sheet.rows.get(self._row):
            # A repeat takes no room in the file, so it counts for more.
            self._allowance.spend(1 + (repeats - 1) * (10 * len(cells) + 50), sheet.label)
            rows = range(self._row, self._row + repeats)
            sheet.rows.update({row: list(cells) for row in rows})
            if self._row_given.get("table:visibility", "visible") != "visible":
                sheet.hidden.update(rows)
        self._row += repeats


def _count(given: dict[str, str], name: str) -> int:
    return max(int(given.get(name, 1)), 1)


def _value(given: dict[str, str], shown: str, paragraphs: int) -> Cell:
    kind = given.get("office:value-type")
    if given.get("calcext:value-type") == "error":
        return Unreadable(f"the cell holds the error {quoted(shown)}; mend its formula")
    if kind in ("date", "time"):
        return DATE
    if kind == "boolean":
        return "TRUE" if given.get("office:boolean-value") == "true" else "FALSE"
    if kind in ("float", "currency", "percentage") and "office:value" in given:
        value = float(given["office:value"])
        if kind == "percentage":
            return Formatted(value, percent=True)
        padded = len(shown) > 1 and shown.isdigit() and shown.startswith("0")
        return Formatted(value, digits=len(shown)) if padded else value
    if "table:formula" in given and kind != "string" and not paragraphs:
        # An empty text result is stored with no type, but with an empty paragraph.
        return UNCALCULATED
    return read_cell(given.get("office:string-value") or shown)
