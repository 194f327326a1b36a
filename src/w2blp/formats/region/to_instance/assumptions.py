"""Recording unit conversions and typical figures, in a warning and in the provenance."""

from typing import Any

from w2blp.common.json_paths import printable
from w2blp.formats.region.to_tables.tables import Tables
from w2blp.formats.sheets.units import same_unit
from w2blp.network.description import LISTS


def in_provenance(items: list[str]) -> str:
    """A list for the provenance. That is part of the digest, so this wording must never change."""
    given = list(dict.fromkeys(items))
    shown = ", ".join(printable(item[:200]) for item in given[:30])
    return shown + (f" and {len(given) - 30} more" if len(given) > 30 else "")


def record_assumptions(data: dict[str, Any], typical: list[str], tables: Tables) -> None:
    findings, converter, log = (
        tables.findings,
        tables.conventions.converter,
        tables.conventions.units,
    )
    sentences = [*typical]
    for column, (_, place) in log.stated.items() if not findings.errors else ():
        if column not in log.numeric:
            findings.error(place, "its table has no numbers in such a column; check the name")
    if log.converted:
        sentences.append(f"Units were converted: {in_provenance(log.converted)}.")
    if constants := converter.assumptions():
        sentences.append(f"It was assumed that {'; '.join(constants)}.")
    if converter.used & {"mass", "gas", "lng"}:
        data.setdefault("units", {}).setdefault("quantity", "t/year")
    places = (place.get("location", ()) for name in LISTS for place in data.get(name, ()))
    measured = "length" in converter.used or tables.conventions.system
    in_km = same_unit(converter.labels.get("distance_unit", "km"), "km")
    if measured and not in_km and any("latitude" in place for place in places):
        message = "beside latitude and longitude, or a crs, distances are in km; clear this"
        findings.error_at(("units", "distance"), message)
    for sentence in sentences:
        findings.warn("", sentence)
    if sentences:
        own = data.get("provenance", "")
        data["provenance"] = "\n".join([own] * bool(own) + sentences)
