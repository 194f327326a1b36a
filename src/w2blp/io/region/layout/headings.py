"""Matching headings and ids: totals, comments, tags such as `quality:`, and misspellings."""

import difflib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping

from w2blp.common.json_paths import quoted
from w2blp.common.wording import listed
from w2blp.io.region.layout.tables import TABLE_NAMES
from w2blp.io.sheets.cells import Cell, CellError, Exact, Unreadable
from w2blp.io.sheets.text import as_text, key, unit_of

_ASIDES = {"note", "notes", "comment", "comments", "explanation", "remark", "remarks", "readme"}
_NULL = re.compile(r"null|none|nan|n[./]?[ad]\.?|<na>|\\n|unknown|[-–—.…?]+", re.IGNORECASE)
TOTAL = re.compile(
    r"\b((sub|grand)[ -]?)?(totals?|totale|totaal|totalt|sum|summe|summa|suma|somma|somme"
    r"|gesamt|gesamtsumme|insgesamt|razem|celkem|average|итого|всего)\b(?!\()",
    re.IGNORECASE,
)


def is_total(label: Cell) -> bool:
    """Return whether a label is just a word for a sum. "Average" may be a scenario's name."""
    bare = type(label) is str and TOTAL.fullmatch(label.rstrip(":. "))
    return bool(bare) and key(label) != "average"


def is_aside(name: Cell) -> bool:
    """Return whether the name of a column, sheet or setting marks it as a note, not to be read."""
    return isinstance(name, str) and (name.startswith("#") or key(name) in _ASIDES)


def table_named(name: str) -> str | None:
    """Return the table that a sheet or a file stands for. Exports are called "Book - sheet"."""
    return None if is_aside(name) else TABLE_NAMES.get(key(name.rpartition(" - ")[2]))


def text_of(heading: Cell) -> str:
    """Return a cell as text, even if it is stored as a number, or "" if it has no value."""
    try:
        return heading if isinstance(heading, str) else as_text(heading) or ""
    except CellError:
        return ""


def code_of(cell: Cell) -> str:
    """Return a value in the form in which it is compared: lower case, without leading zeros."""
    text = " ".join(unicodedata.normalize("NFKC", text_of(cell)).casefold().split())
    number = re.fullmatch(r"(\d+)(\.0+)?", text)
    return number[1].lstrip("0") or "0" if number else text


def is_null(cell: Cell) -> bool:
    """Return whether a cell is empty, or says that its value is not known."""
    if isinstance(cell, Unreadable):
        return "#N/A" in cell.reason
    return cell is None or (not isinstance(cell, Exact) and bool(_NULL.fullmatch(str(cell))))


def has_no_figure(cell: Cell) -> bool:
    """Return whether a cell lacks a number. Offices mark secret figures with X, (D) and so on."""
    return not re.search(r"\d", cell) if isinstance(cell, str) else is_null(cell)


def few(ids: Iterable[str]) -> str:
    """Return the first few of these ids, quoted for a message."""
    return listed(map(quoted, sorted(ids)))


def all_headings(headings: Iterable[str]) -> str:
    """Return a sheet's headings, quoted for a message."""
    return listed([quoted(each) for each in dict.fromkeys(headings) if each], most=31) or "none"


def tagged(tag: str, name: str) -> str:
    """Return the heading that joins a tag and a name, such as `quality: C/N`."""
    return f"{tag}: {name}" if name == name.strip() else Exact(f"{tag}: {name}")


def untagged(tag: str, heading: str) -> str | None:
    space = " ?" if isinstance(heading, Exact) else r"\s*"
    found = re.fullmatch(rf"{tag}\s*:{space}(.+)", heading, re.IGNORECASE | re.DOTALL)
    return found[1] if found else None


class Names:
    """Looks up the user's ids, ignoring case, punctuation and a unit if only one id matches."""

    def __init__(self, ids: Iterable[str]) -> None:
        self.ids = dict.fromkeys(ids)
        counts = Counter(map(key, self.ids))
        self.by_key = {k: name for name in self.ids if (k := key(name)) and counts[k] == 1}

    def meant_by(self, text: str) -> str | None:
        if text in self.ids:
            return str(text)
        name = self.by_key.get(key(text))
        if name is None or _figures(name) != _figures(text):
            return None
        return name if not unit_of(name) or text.casefold().startswith(name.casefold()) else None


def _figures(text: str) -> list[str]:
    """Return the signs and digits in a text, which tell -10% from +10% and 1.5 from 15."""
    return re.findall(r"(?<!\w)[+\-−]|\d+", re.split(r"[(\[]", text)[0])


def likely_meant(name: Cell, wanted: Mapping[str, str]) -> str | None:
    """Return the known name that `name` resembles or contains. `wanted` maps keys to names."""
    word = key(name)
    long_keys = [k for k in wanted if len(k) >= 5]
    near = difflib.get_close_matches(word, long_keys, n=1, cutoff=0.8)
    near += [k for k in long_keys if len(k) > 5 and k in word and wanted[k] not in ("id", "name")]
    return wanted[near[0]] if near else None
