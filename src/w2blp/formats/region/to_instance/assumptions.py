"""What was converted or assumed in reading, said in a warning and kept in the provenance."""

from typing import Any

from w2blp.formats.region.findings import Findings
from w2blp.formats.region.layout.headings import listed
from w2blp.formats.sheets.units import same_unit
from w2blp.network.description import LISTS


def record_assumptions(data: dict[str, Any], typical: list[str], findings: Findings) -> None:
    converter, sentences = findings.converter, [*typical]
    for column, (_, place) in findings.stated_units.items() if not findings.errors else ():
        if column not in findings.read_columns:
            findings.error(place, "its table has no numbers in such a column; check the name")
    if findings.converted:
        sentences.append(f"Units were converted: {listed(findings.converted, str)}.")
    if constants := converter.assumptions():
        sentences.append(f"It was assumed that {'; '.join(constants)}.")
    if converter.used & {"mass", "gas", "lng"}:
        data.setdefault("units", {}).setdefault("quantity", "t/year")
    places = (place.get("location", ()) for name in LISTS for place in data[name])
    measured = "length" in converter.used or findings.system
    in_km = same_unit(converter.labels.get("distance_unit", "km"), "km")
    if measured and not in_km and any("latitude" in place for place in places):
        message = "beside latitude and longitude, or a crs, distances are in km; clear this"
        findings.error_at(("units", "distance"), message, "")
    for sentence in sentences:
        findings.warn("", sentence)
    if sentences:
        own = data.get("provenance", "")
        data["provenance"] = "\n".join([own] * bool(own) + sentences)
