"""Telling which release saved a region's tables, and so what their stated format version means.

Release 1 ignored the tables and columns of later versions than the stated one, left a cell empty
for any default, and made none of the checks of plausibility. Its tables must still open, so what
would be an error elsewhere is a warning in them.
"""

from typing import Any

from w2blp.instance.versions import FIRST_VERSION, FORMAT_VERSION, VERSIONS, Version
from w2blp.io.sheets.cells import Sheet

# As a comment, this row of the settings does not keep release 1 from reading newer tables.
SAVED_BY_ROW = ("#saved_by", "w2blp 2", "Leave this row: it has empty cells checked.")

_ALWAYS_SAVED = {"name", "requirements", "format_version"}
_ALWAYS_SAVED_SINCE_1_1 = {"fertilizer", "lng", "carbon_price", "worst_case_weight"}


def version_to_read(settings: Sheet, stated: Any) -> Version:
    """Return the latest format version, unless release 1 may have read these tables as another."""
    return stated if stated in VERSIONS and not _is_marked(settings) else FORMAT_VERSION


def is_saved_by_release_1(settings: Sheet, version: Version) -> bool:
    """Return whether the settings have all that w2blp always writes, but lack the newer mark."""
    names = {cells[0] for cells in settings.rows.values()}
    expected = _ALWAYS_SAVED | (set() if version == FIRST_VERSION else _ALWAYS_SAVED_SINCE_1_1)
    explained = any("explanation" in cells for cells in settings.rows.values())
    is_geojson = settings.noun != "row"
    return (explained or is_geojson) and expected <= names and not _is_marked(settings)


def _is_marked(settings: Sheet) -> bool:
    return any(cells[0] == SAVED_BY_ROW[0] for cells in settings.rows.values())
