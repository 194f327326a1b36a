"""Text in cells: tidied when read, and written so that it comes back unchanged."""

import json
import re
import unicodedata

from w2blp.io.sheets.cells import Cell, CellError, Exact, Formatted, Unreadable

_EXACT = "exact:"
# Pasted text brings marks and spaces that nobody can see, or type again in another table.
_INVISIBLE = str.maketrans("\xa0\u202f", "  ", "\ufeff\u200b\u200e\u200f\u2060")
# Characters that XML or CSV cannot carry, and what a workbook takes for an escape.
_FRAGILE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]|_x[0-9A-Fa-f]{4}_")
_SHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!)")


def _tidy(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return text.strip().replace("\r\n", "\n")


def read_cell(raw: str) -> Cell:
    """Return the cell for a piece of stored text, without padding or invisible characters."""
    text = _tidy(raw)
    if text.startswith(_EXACT + '"'):
        try:
            return Exact(json.loads(text.removeprefix(_EXACT)))
        except ValueError:
            return Unreadable(f"{_EXACT} must be followed by text in double quotes, as in JSON")
    if _SHEET_ERROR.fullmatch(text):
        return Unreadable(f"the cell holds the error {text}; mend its formula or type the value")
    return text or None


def write_cell(text: str) -> str:
    """Return what to store so that `read_cell` gives this text back unchanged."""
    plain = not isinstance(text, Exact) and not _FRAGILE.search(text.replace("\n", ""))
    if plain and not text.startswith(_EXACT) and read_cell(text) == text:
        return text
    return _EXACT + json.dumps(text).replace("_x", r"\u005fx")


def as_text(cell: Cell) -> str | None:
    """Read a cell as an id or a label. A number gives the digits that the spreadsheet shows."""
    if cell is None:
        return None
    if isinstance(cell, Unreadable):
        raise CellError(cell.reason)
    if isinstance(cell, str):
        return str(cell)
    value, _, digits, _ = cell if isinstance(cell, Formatted) else Formatted(cell)
    if isinstance(value, float):
        if abs(value) >= 1e15:
            raise CellError(
                f"the number {value!r} has more digits than a spreadsheet keeps; "
                "format the cell as text and type it again"
            )
        if not value.is_integer():
            return repr(value)
    return str(int(value)).zfill(digits)


def key(cell: Cell) -> str:
    """Return a heading or a keyword without its case, spacing, punctuation or bracketed unit."""
    if not isinstance(cell, str):
        return ""
    text = unicodedata.normalize("NFKC", cell[:200]).casefold()
    return re.sub(r"[\W_]+", "", re.split(r"[(\[]", text, maxsplit=1)[0])


def unit_of(heading: Cell) -> str:
    """Return the unit that a heading gives in brackets, or `%` if it holds that sign."""
    if not isinstance(heading, str):
        return ""
    text = unicodedata.normalize("NFKC", heading[:200])
    found = re.search(r"[(\[](.*)[)\]]", text)
    unit = found[1].strip() if found else ""
    return "%" if "%" in text or unit.casefold() in ("percent", "per cent", "pct") else unit
