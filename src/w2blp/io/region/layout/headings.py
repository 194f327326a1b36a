"""Matching headings and ids: totals, comments, tags such as `quality:`, and misspellings."""

import difflib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping

from w2blp.common.json_paths import quoted
from w2blp.common.wording import listed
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
    """Whether this is no more than a word for a sum. A scenario may well be called average."""
    bare = type(label) is str and TOTAL.fullmatch(label.rstrip(":. "))
    return bool(bare) and key(label) != "average"


def is_aside(name: Cell) -> bool:
    """Whether a column, a sheet or a setting is marked as being for people only."""
    return isinstance(name, str) and (name.startswith("#") or key(name) in _ASIDES)


def text_of(heading: Cell) -> str:
    """A heading as text, also where a spreadsheet keeps it as a number; empty if it has none."""
    try:
        return heading if isinstance(heading, str) else as_text(heading) or ""
    except CellError:
        return ""


def code_of(cell: Cell) -> str:
    """A value as it is matched: without its case, and a whole number without padding."""
    text = " ".join(unicodedata.normalize("NFKC", text_of(cell)).casefold().split())
    number = re.fullmatch(r"(\d+)(\.0+)?", text)
    return number[1].lstrip("0") or "0" if number else text


def is_null(cell: Cell) -> bool:
    """Whether a cell is empty, or says that its value is not known."""
    if isinstance(cell, Unreadable):
        return "#N/A" in cell.reason
    return cell is None or (not isinstance(cell, Exact) and bool(_NULL.fullmatch(str(cell))))


def has_no_figure(cell: Cell) -> bool:
    """Likewise where a number belongs. Each office has its own signs, such as X or (D)."""
    return not re.search(r"\d", cell) if isinstance(cell, str) else is_null(cell)


def few(ids: Iterable[str]) -> str:
    """The first of these ids, for a message."""
    return listed(map(quoted, sorted(ids)))


def all_headings(headings: Iterable[str]) -> str:
    """A sheet's headings, for a message."""
    return listed([quoted(each) for each in dict.fromkeys(headings) if each], most=31) or "none"


def tagged(tag: str, name: str) -> str:
    """The heading for a name of the user's, such as `quality: C/N`."""
    return f"{tag}: {name}" if name == name.strip() else Exact(f"{tag}: {name}")


def untagged(tag: str, heading: str) -> str | None:
    space = " ?" if isinstance(heading, Exact) else r"\s*"
    found = re.fullmatch(rf"{tag}\s*:{space}(.+)", heading, re.IGNORECASE | re.DOTALL)
    return found[1] if found else None


class Names:
    """The user's own ids. Case, punctuation and a unit are forgiven where that leaves one."""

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
    """What `key` blurs, and must not here: -10% is not +10%, nor 1.5 15."""
    return re.findall(r"(?<!\w)[+\-−]|\d+", re.split(r"[(\[]", text)[0])


def likely_meant(name: Cell, wanted: Mapping[str, str]) -> str | None:
    """The wanted name that this one nearly is, or holds. `wanted` maps keys to names."""
    word = key(name)
    long_keys = [k for k in wanted if len(k) >= 5]
    near = difflib.get_close_matches(word, long_keys, n=1, cutoff=0.8)
    near += [k for k in long_keys if len(k) > 5 and k in word and wanted[k] not in ("id", "name")]
    return wanted[near[0]] if near else None
