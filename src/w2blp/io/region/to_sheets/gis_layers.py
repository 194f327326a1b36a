"""The layers of a GIS as sheets: a row for each feature, with its place in two more columns."""

import re
from typing import Any

from w2blp.common import limits
from w2blp.common.errors import InputError, Place, Problem
from w2blp.common.json_paths import member, quoted
from w2blp.common.wording import listed
from w2blp.instance.network import LISTS
from w2blp.io.gis.geojson import features_of
from w2blp.io.gis.shapes import TWICE, Feature, Geometry, Layer, point_in
from w2blp.io.gis.systems import WGS84, System
from w2blp.io.region.findings import Findings
from w2blp.io.region.layout.fields import by_heading
from w2blp.io.region.layout.tables import COLUMNS, LOCATED, TABLE_NAMES
from w2blp.io.sheets.cells import Cell, CellError, Sheet, Unreadable, ensure_few_cells
from w2blp.io.sheets.text import key, read_cell

_AXES = {"latitude", "longitude", "lat", "lon", "lng", "long", "x", "y"}
_IDS = {name for name, field in by_heading(COLUMNS["sources"]).items() if field.name == "id"}
_LIST_NAMES = {other: table for other, table in TABLE_NAMES.items() if table in LISTS}
_SHAPEFILE_HEADING = 10
_DECIMAL = re.compile(r"-?\d{1,12}(\.\d+)?")


def layer_sheet(layer: Layer, label: str, table: str, noun: str = "feature") -> Sheet:
    """Turn a layer into the sheet of one table. Only tables of places use its geometry."""
    rows = {number: each.properties for number, each in enumerate(layer.features, 1)}
    if table in LOCATED:
        rows = _records(layer, table, by_kind=False).get(table, {})
    return _fill(Sheet(table, label, noun=noun), rows)


def feature_kind(table: str) -> str:
    """Return the property `kind` of a feature that belongs to this list of places."""
    return table.removesuffix("_sites").removesuffix("s")


def has_kinds(data: Any) -> bool:
    """Say whether any feature of a GeoJSON file has the property `kind`."""
    every = (member(feature, "properties") for feature in features_of(data))
    given = (properties for properties in every if isinstance(properties, dict))
    return any(key(name) == "kind" for properties in given for name in properties)


def _records(layer: Layer, only: str | None, by_kind: bool) -> dict[str, dict[int, dict[str, Any]]]:
    records: dict[str, dict[int, dict[str, Any]]] = {}
    problems = []
    for number, feature in enumerate(layer.features, 1):
        try:
            record = _record(feature, feature.system or layer.system)
            table = _take_kind(record, only) if by_kind else str(only)
            records.setdefault(table, {})[number] = record
        except CellError as error:
            problems.append(Problem(Place(f"feature {number}", row=number), str(error), error.code))
            if len(problems) == limits.MAX_PROBLEMS:
                break
    if problems:
        raise InputError(problems)
    return records


def _take_kind(record: dict[str, Any], only: str | None) -> str:
    kinds = [record.pop(name) for name in list(record) if key(name) == "kind"]
    kinds = [kind for kind in kinds if kind is not None] or kinds
    if len({_LIST_NAMES.get(key(kind)) for kind in kinds}) > 1:
        raise CellError(f"its kind is both {quoted(kinds[0])} and {quoted(kinds[1])}; keep one")
    if table := (_LIST_NAMES.get(key(kinds[0])) if kinds else None) or only:
        return table
    found = f"its kind is {quoted(kinds[0])}" if kinds else 'it has no property "kind"'
    known = listed(map(feature_kind, LISTS), most=len(LISTS), last="or")
    raise CellError(f"{found}; use {known}, or name the file after its table")


def _record(feature: Feature, system: System | None) -> dict[str, Any]:
    if not isinstance(feature.properties, dict):
        raise CellError('it has no "properties"; give it an id and a kind')
    record = dict(feature.properties)
    if feature.id is not None and not any(key(name) in _IDS for name in record):
        record["id"] = feature.id
    if feature.geometry is None:
        return record
    record = {name: value for name, value in record.items() if key(name) not in _AXES}
    typed = _as_typed(feature.geometry)
    x, y = typed if typed and system is WGS84 else _numbers(typed) or point_in(feature.geometry)
    if system is None:
        return record | {"x": x, "y": y}
    longitude, latitude = (x, y) if system is WGS84 else system.to_degrees(x, y)
    return record | {"longitude": longitude, "latitude": latitude}


def _as_typed(geometry: Geometry) -> tuple[Any, Any] | None:
    """Return a GeoJSON point's coordinates as they were typed, which may be as text."""
    match geometry:
        case {"type": "Point", "coordinates": [x, y, *_]} | {
            "type": "MultiPoint",
            "coordinates": [[x, y, *_]],
        } if None not in (x, y):
            return x, y
    return None


def _numbers(typed: tuple[Any, Any] | None) -> tuple[float, float] | None:
    if typed and all(isinstance(each, str) and _DECIMAL.fullmatch(each) for each in typed):
        return float(typed[0]), float(typed[1])
    return None


def _fill(sheet: Sheet, records: dict[int, dict[str, Any]]) -> Sheet:
    # A GIS gives every feature every property, with null where it does not apply.
    given = (name for each in records.values() for name, v in each.items() if v is not None)
    names = {name.casefold().strip(): name for name in given}
    ensure_few_cells(len(names) * len(records), sheet.label)
    sheet.add(0, [read_cell(name) for name in names.values()])
    for number, record in records.items():
        cells: dict[str, Cell] = {}
        for name, value in record.items():
            if value is not None:
                folded = name.casefold().strip()
                cells[folded] = TWICE if folded in cells else _as_cell(value)
        sheet.add(number, [cells.get(name) for name in names])
    return sheet


def _as_cell(value: Any) -> Cell:
    if isinstance(value, str):
        return read_cell(value)
    if isinstance(value, bytes):
        return Unreadable("it must be a number or text, not binary data")
    if isinstance(value, bool | list | dict):
        return Unreadable(f"it must be a number or text, not {quoted(value)}")
    return value


def restore_headings(sheet: Sheet, findings: Findings) -> None:
    """Restore each heading that a Shapefile cut to ten letters, where only one column fits it."""
    headings = sheet.rows.get(0, [])
    names = [field.name for field in COLUMNS.get(sheet.name, ())]
    for column, heading in enumerate(headings):
        short = str(heading).lower()
        fits = [name for name in names if name[:_SHAPEFILE_HEADING] == short]
        if not fits or short in names:
            continue
        # GDAL numbers the later ones. Alone, it is the cost, without which there is no site.
        alone = not any(str(other).lower().startswith(f"{short[:8]}_") for other in headings)
        if alone and (costs := [name for name in fits if name.endswith("_setup_cost")]):
            fits = costs
        cut = f"a Shapefile cuts headings short: {quoted(heading)}"
        if len(fits) == 1:
            headings[column] = fits[0]
            findings.warn(sheet.label, f"{cut} was read as {fits[0]}")
        else:
            findings.warn(
                sheet.label, f"{cut} could be {' or '.join(fits)}; use a GeoPackage", "ignored"
            )


def read_points(data: Any, layer: Layer, label: str, only: str | None) -> list[tuple[str, Sheet]]:
    """Return the tables in a FeatureCollection, whose features are `layer`.

    Features with no kind go to the table `only`.
    """
    found = [
        (table, _fill(Sheet(table, f"{label} {table}".strip(), noun="feature"), rows))
        for table, rows in _records(layer, only, by_kind=True).items()
    ]
    for name, value in data.items():
        if (other := TABLE_NAMES.get(key(name))) and isinstance(value, list | dict):
            found.append((other, _member(other, f"{label} {name}".strip(), value)))
    return found


def _member(table: str, label: str, value: Any) -> Sheet:
    if isinstance(value, dict) and table == "settings":
        # As in an instance file, a null budget is no budget.
        given = {**value, "budget": "none"} if value.get("budget", 0) is None else value
        value = [{"setting": name, "value": each} for name, each in given.items()]
    if isinstance(value, list) and all(isinstance(row, dict) for row in value):
        return _fill(Sheet(table, label, noun="entry"), dict(enumerate(value, 1)))
    if not isinstance(value, list) or not all(isinstance(row, list) for row in value):
        raise InputError(f"{table} must be a list of objects, or a list of rows")
    sheet = Sheet(table, label)
    for number, row in enumerate(value, 1):
        sheet.add(number, [_as_cell(each) for each in row])
    return sheet
