"""Reporting the empty cells that stand among filled ones, where a default would be a guess."""

from typing import Any

from w2blp.common.json_paths import JsonPath, quoted
from w2blp.instance.network import DIMENSIONS, LISTS
from w2blp.io.region.layout.empty_cells import (
    NO_SIZES,
    QUALITIES,
    USE_DEFAULT,
    YIELDS,
    gaps,
    quality_gaps,
)
from w2blp.io.region.to_tables.tables import Tables


def report_gaps(data: dict[str, Any], tables: Tables) -> None:
    """Report each gap in an instance's data at its cell. Typical figures are not yet filled in."""
    for table in (*LISTS, *DIMENSIONS):
        for position, key in gaps(table, data.get(table, [])):
            message = f"{key} is empty, while other rows have one; fill it in, or {_remedy(key)}"
            _report((table, position, key), message, tables)
    limited = [
        quality
        for quality, limits in data["policy"].get("blend", {}).items()
        if limits.keys() & {"min", "max"}
    ]
    reasons = dict.fromkeys(data["policy"].get("nutrients", ()), "it is a declared nutrient")
    reasons |= dict.fromkeys(limited, "the blend limits it")
    for position, quality in quality_gaps(data.get("feedstocks", []), reasons):
        message = f"{quoted(quality)} is empty, but {reasons[quality]}; fill it in, or write 0"
        _report(("feedstocks", position, QUALITIES, quality), message, tables)


def _remedy(key: str) -> str:
    if key in YIELDS:
        return f"write {USE_DEFAULT} to take that of the settings"
    if key == "sizes":
        return f"write {NO_SIZES} for a plant of unlimited size at the site's own costs"
    return "write 0"


def _report(path: JsonPath, message: str, tables: Tables) -> None:
    findings = tables.findings
    place = findings.place_of(path) or ""
    # A cell that could not be read leaves a gap too, and has its own error.
    if place not in tables.stated_defaults and not findings.is_reported(path):
        findings.refuse_guess(place, message, "missing")
