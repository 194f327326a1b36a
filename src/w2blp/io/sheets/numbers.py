"""Numbers as people type them: either decimal mark, grouped thousands, percentages."""

import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from typing import Literal

from w2blp.common.json_paths import quoted
from w2blp.io.sheets.cells import Cell, CellError, Formatted, Unreadable
from w2blp.io.sheets.units import split_unit

Mark = Literal["point", "comma"]


class TwoWaysError(CellError):
    """A number's one separator could mark decimals or thousands."""


def _pattern(mark: str, groupers: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<g>[{groupers} '])\d{{3}}(?:(?P=g)\d{{3}})*"
    indian = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if groupers == "," else ""
    digits = rf"(?:{grouped}{indian}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+"
    return re.compile(rf"[+-]?(?:{digits})(?:[eE][+-]?\d{{1,3}})?", re.ASCII)


_PATTERNS: dict[Mark, re.Pattern[str]] = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}
_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'"})
_LONGEST = 400
# One separator before exactly three digits: the only form that reads both ways.
_TWO_WAYS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_ONE_WAY = re.compile(r"-?\d{1,30}(\.\d{1,2}|\.\d{4,30})?", re.ASCII)


def _bare(text: str) -> str:
    if not text.isascii():
        # Only spaces and full-width forms are folded: "10²" must not become 102.
        text = "".join(
            unicodedata.normalize("NFKC", c) if c.isspace() or c >= "\uff00" else c for c in text
        ).translate(_SIGNS)
    if text.startswith("(") and text.endswith(")"):
        return "-" + text[1:-1].strip()
    return "-" + text[:-1] if text.endswith("-") else text


def _readings(text: str) -> dict[Mark, str]:
    """Return the number as Python spells it, for each decimal mark that fits the text."""
    found: dict[Mark, str] = {}
    if len(text) <= _LONGEST:
        for mark, pattern in _PATTERNS.items():
            if pattern.fullmatch(text):
                ungrouped = re.sub("[, ']" if mark == "point" else "[. ']", "", text)
                found[mark] = ungrouped.replace(",", ".")
    return found


def marks_in(cells: Iterable[Cell]) -> set[Mark]:
    """Return the decimal marks that some of these cells prove to be in use."""
    marks: set[Mark] = set()
    for cell in cells:
        if not isinstance(cell, str) or not ("," in cell or "." in cell):
            continue
        if _ONE_WAY.fullmatch(cell):
            marks.add("point")
            continue
        number = str(split_unit(cell)[0])
        if len(readings := _readings(_bare(number).removesuffix("%").strip())) == 1:
            marks.update(readings)
    return marks


def is_percentage(cell: Cell) -> bool:
    """Return whether a cell is typed or formatted as a percentage."""
    if isinstance(cell, Formatted):
        return cell.percent
    return isinstance(cell, str) and _bare(cell).endswith("%")


def as_number(
    cell: Cell, mark: Mark | None, *, share: bool = False, small: bool = False
) -> float | None:
    """Return a cell's number, or None for an empty cell.

    `mark` settles a value that reads both ways, unless the quantity is too `small` to have
    thousands. Only a `share` may be a percentage.
    """
    if cell is None:
        return None
    if isinstance(cell, Unreadable):
        raise CellError(cell.reason, "wrong_type")
    if isinstance(cell, str):
        if _ONE_WAY.fullmatch(cell):
            return float(cell)
        text = _bare(cell)
        percent = text.endswith("%")
        digits = _settle(cell, text.removesuffix("%").strip(), mark, small)
    elif isinstance(cell, Formatted) and cell.percent:
        percent, digits = True, str(Decimal(repr(cell.value)) * 100)
    else:
        percent, digits = False, repr(cell.value if isinstance(cell, Formatted) else cell)
    if percent and not share:
        raise CellError(
            "this is a percentage, but only shares and yields can be; give an amount", "wrong_type"
        )
    value = float(Decimal(digits) / 100) if percent else float(digits)
    if not math.isfinite(value):
        raise CellError(f"{quoted(digits)} is not a finite number", "wrong_type")
    return value


def _settle(cell: str, text: str, mark: Mark | None, small: bool) -> str:
    readings = _readings(text)
    if not readings:
        raise CellError(
            f"{quoted(cell)} is not a number; give digits, with a known unit or none", "wrong_type"
        )
    if not _TWO_WAYS.fullmatch(text):
        return next(iter(readings.values()))
    if small:
        return text.replace(",", ".")
    if mark is None:
        raise TwoWaysError(
            f"{quoted(cell)} is ambiguous: it could be {re.sub('[.,]', '', text)} or "
            f"{text.replace(',', '.')}; set decimal_mark to point or comma in the settings, "
            "or import with --decimal-mark",
            "ambiguous",
        )
    return readings[mark]


def write_number(value: float) -> str:
    """Return the shortest exact text of a number that reads alike under both decimal marks."""
    text = repr(float(value))
    if text.endswith(".0") and text != "-0.0":
        return text[:-2]
    return text + "0" if _TWO_WAYS.fullmatch(text) else text
