"""GeoJSON features as tables. The tables that are not places ride along as foreign members."""

from typing import Any

from w2blp.common.errors import InputError
from w2blp.formats.gis.geojson import geojson_layer
from w2blp.formats.region.to_sheets.gis_layers import as_cell, fill, place_sheets
from w2blp.formats.sheets.cells import Allowance, Objects, Sheet
from w2blp.formats.sheets.text import key


def read_points(
    data: Any, label: str, only: str | None, allowance: Allowance, tables: dict[str, str]
) -> list[tuple[str, Sheet]]:
    """The tables in a FeatureCollection. `only` is the list that features with no kind go to."""
    found = place_sheets(geojson_layer(data), label, only, allowance)
    for name, value in data.items():
        if other := tables.get(key(name)):
            found.append((other, _member(other, f"{label} {name}".strip(), value, allowance)))
    return found


def _member(table: str, label: str, value: Any, allowance: Allowance) -> Sheet:
    if isinstance(value, dict) and table == "settings":
        # As in an instance file, a null budget is no budget.
        given = {**value, "budget": "none"} if value.get("budget", 0) is None else value
        value = [{"setting": name, "value": each} for name, each in given.items()]
    if isinstance(value, list) and all(isinstance(row, dict) for row in value):
        return fill(Objects(table, label), dict(enumerate(value, 1)), allowance)
    if not isinstance(value, list) or not all(isinstance(row, list) for row in value):
        raise InputError(f"{table} must be a list of objects, or a list of rows")
    sheet = Sheet(table, label)
    for number, row in enumerate(value, 1):
        allowance.spend(len(row), label)
        sheet.add(number, [as_cell(each) for each in row])
    return sheet
