"""Telling the tables that release 1 saved from all others.

Release 1 left a cell empty for any default, and made none of the checks of plausibility. Its tables
must still open, so what would be an error elsewhere is a warning in them.
"""

from w2blp.instance.versions import FIRST_VERSION, Version
from w2blp.io.sheets.cells import Objects, Sheet

# As a comment, this row of the settings does not keep release 1 from reading newer tables.
SAVED_BY_ROW = ("#saved_by", "w2blp 2", "Leave this row: it has empty cells checked.")

_ALWAYS_SAVED = {"name", "requirements", "format_version"}
_ALWAYS_SAVED_SINCE_1_1 = {"fertilizer", "lng", "carbon_price", "worst_case_weight"}


def is_saved_by_release_1(settings: Sheet, version: Version) -> bool:
    """Return whether the settings have all that w2blp always writes, but lack the newer mark."""
    names = {cells[0] for cells in settings.rows.values()}
    expected = _ALWAYS_SAVED | (set() if version == FIRST_VERSION else _ALWAYS_SAVED_SINCE_1_1)
    explained = any("explanation" in cells for cells in settings.rows.values())
    is_geojson = isinstance(settings, Objects)
    return (explained or is_geojson) and expected <= names and SAVED_BY_ROW[0] not in names
