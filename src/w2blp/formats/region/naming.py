"""Telling a misspelt name from a name that is simply not ours."""

import difflib
from collections.abc import Mapping

from w2blp.formats.sheets.cells import Cell
from w2blp.formats.sheets.text import key

_ASIDES = {"note", "notes", "comment", "comments", "explanation", "remark", "remarks", "readme"}


def is_aside(name: Cell) -> bool:
    """Whether a column, a sheet or a setting is marked as being for people only."""
    return isinstance(name, str) and (name.startswith("#") or key(name) in _ASIDES)


def likely_meant(name: Cell, wanted: Mapping[str, str]) -> str | None:
    """The wanted name that this one nearly is, or holds. `wanted` maps keys to names."""
    word = key(name)
    long_keys = [k for k in wanted if len(k) >= 5]
    near = difflib.get_close_matches(word, long_keys, n=1, cutoff=0.8)
    near += [k for k in long_keys if len(k) > 5 and k in word and wanted[k] not in ("id", "name")]
    return wanted[near[0]] if near else None
