"""Finding the text of a unit in a cell or in a heading."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter

from w2blp.common.units import parse_unit, read_unit
from w2blp.io.sheets.cells import Cell

_NUMBER_WITH_UNIT = re.compile(
    r"([-+−(]?)\s*([^\d()+−-]{0,12}?)\s*"
    r"([-+−]?[.,]?\d(?:[\d.,'’]|\s(?=\d{3}))*(?:[eE][-+]?\d+)?)\s*(?!\d)(.*)"
)
# "Within 50 km" and "farms over 1000 t" state amounts. Other numbers are multiples or years.
_AMOUNT = (
    r"(?i)(\b(over|above|under|below|within|than|least)\s+|[<>≤≥]\s*)\d[\d.,]*\s*\S*"
    r"|(?<![\w^/.,'])(?!10+\b|1[.,' ]000|000|(19|20)\d\d\b)\d[\d.,]*\s+[^\s/]+$"
)
_QUALIFIERS = ("short", "long", "us", "metric", "cubic", "cu", "normal", "standard")


def split_unit(cell: Cell) -> tuple[Cell, str]:
    """Return the number and the unit in text such as 9,400 t, or else the cell as it is."""
    found = isinstance(cell, str) and len(cell) <= 100 and _NUMBER_WITH_UNIT.fullmatch(cell)
    if not found:
        return cell, ""
    sign, before, digits, after = found.groups()
    if sign == "(":
        if not after.endswith(")"):
            return cell, ""
        sign, after = "-", after[:-1]
    unit = f"{before}{' ' * (not after.startswith('/'))}{after}".strip()
    # Only a currency stands before its number: "T5" is a code, not five tonnes.
    is_unit = parse_unit(unit) and (not before or read_unit(unit).currency is not None)
    return (sign + digits, unit) if is_unit and re.search(r"[^\d\s()_]", unit) else (cell, "")


def heading_unit(heading: str, *, is_prose: bool = False) -> str:
    """Return the unit in a heading's brackets or among its words, as in "Supply in 1000 t".

    In prose, such as a title, words count as a unit only at the end or after "in" or "per".
    """
    heading = unicodedata.normalize("NFKC", re.sub(r"10(?=[³⁶])", "10^", heading[:200]))
    name, unit = re.findall(r"(?s)([^(\[]*)(.*)", heading)[0]
    if enclosed := re.fullmatch(r"[(\[](.*)[)\]]", unit):
        unit = enclosed[1].strip()
    name = re.sub(r"(?<=[a-z]{3})(?=[A-Z])|_", " ", name).strip()
    for phrase in _unit_phrases(name, is_prose):
        unit = completed(unit, phrase)
    # "Biogas yield (m3/t)" is no yield of methane, and "Dry matter (t)" no fresh supply.
    dimensions = read_unit(unit).dimensions
    for material, dimension in (("biogas", "volume"), ("power", "energy"), ("dry", "mass")):
        words = (word for word in name.split() if material in read_unit(word).materials)
        if dimension in dimensions and material not in read_unit(unit).materials:
            unit = " ".join([unit, *words])
    return unit


def without_substance(text: str, name: str) -> str:
    """Return a unit, or a number with its unit, without what it is of: kg N/t becomes kg/t."""
    return re.sub(rf"(?:\s+|(?<=[g%])){re.escape(name)}(?![^\W_])", "", text) if name else text


def completed(unit: str, other: str) -> str:
    """Return a unit with what a second one adds to it, as "per day" does to "t".

    The first prevails.
    """
    first, second = read_unit(unit), read_unit(other)
    if not (first.unknown or looks_like_unit(unit)):
        return other or unit  # The first is empty, or a remark such as a year.
    if not other or first == second:
        return unit
    if first.below and second.below:
        return unit if first.above or first.currency is not None else other
    if not second.above and second.currency is None:
        return f"{unit} {other}" if second.below or first.multiple == 1 else unit
    if not first.above and first.currency is None and not first.unknown:
        return f"{other} {unit}"
    return other if second.below and first._replace(below=second.below) == second else unit


def _unit_phrases(name: str, is_prose: bool) -> Iterator[str]:
    """Yield each run of words that is surely a unit, and no name such as "Plant A"."""
    words = re.sub(_AMOUNT, "#", name).replace(",", ", ").replace(", 000", ",000").split()
    marked = list(zip(words, map(_may_be_of_a_unit, words, ["", *words]), strict=True))
    runs = [(is_unit, [word for word, _ in run]) for is_unit, run in groupby(marked, itemgetter(1))]
    for position, (is_unit, run) in enumerate(runs):
        before, text = re.findall(r"(?is)^(.*\bin |)(.*)", " ".join(run).strip(",:;."))[0]
        unit = read_unit(text)
        if not is_unit or not (looks_like_unit(text) or (before and unit.above)):
            continue
        is_short = (len(text) == 1 and text.isalpha() and text not in "tmk") or text.isdigit()
        if (
            before
            or (unit.below and not unit.above)
            or (not is_short and (position == len(runs) - 1 or not (is_prose or text in "tmk")))
        ):
            yield text


def _may_be_of_a_unit(word: str, previous: str) -> bool:
    """Return whether a word may be part of a unit. Any word after "per" or a slash may."""
    if word.casefold() in _QUALIFIERS or previous.casefold() in ("per", "/"):
        return True
    start = word.partition("/")[0]
    return not read_unit(start).unknown or ("/" in word and looks_like_unit(previous))


def looks_like_unit(text: str) -> bool:
    """Return whether text that may be a mere remark has a word of a unit in it."""
    unit = read_unit(text)
    has_term = any(term.dimension != "time" for term in unit.above) or bool(unit.below)
    return has_term or unit.currency is not None or unit.multiple != 1
