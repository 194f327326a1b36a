"""The builder's NumPy arrays and data frames as plain values, without importing either library."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from w2blp.common.errors import InputError
from w2blp.common.json_paths import quoted
from w2blp.instance.key_index import keys_in
from w2blp.instance.network import DIMENSIONS, LISTS

COORDINATES = ("latitude", "longitude", "x", "y")
_ENTRY_KEYS = [key for name in (*LISTS, *DIMENSIONS) for key in keys_in(name)]
_KEYED = {key.name for key in _ENTRY_KEYS if key.form == "map"}
_OBJECTS = {key.name for key in _ENTRY_KEYS if key.form == "object"}
_ID_LISTS = {key.name for key in _ENTRY_KEYS if key.form == "ids"}


def plain(value: Any) -> Any:
    """A Python value or list for one of NumPy's or pandas's."""
    for method in ("tolist", "to_list"):
        if hasattr(value, method):
            return getattr(value, method)()
    return float(value) if isinstance(value, Decimal) else value


def as_id(value: Any) -> Any:
    """Whole numbers, which data frames often have for ids, become text."""
    value = plain(value)
    return str(value) if type(value) is int else value


def _cell(value: Any) -> Any:
    """Return a cell's plain value, or None if the cell is empty."""
    value = plain(value)
    is_empty = math.isnan(value) if isinstance(value, float) else type(value).__name__ == "NAType"
    return None if is_empty else value


def given(**fields: Any) -> dict[str, Any]:
    """The fields that are not None, as plain values that share no dict with the caller."""
    return {key: _copied(key, value) for key, value in fields.items() if value is not None}


def _copied(key: str, value: Any) -> Any:
    if key in _KEYED and hasattr(value, "to_dict"):
        value = value.to_dict()
    if not isinstance(value, Mapping):
        return plain(value)
    if key in _KEYED:
        return {as_id(k): cell for k, v in value.items() if (cell := _cell(v)) is not None}
    return {as_id(inner): _copied("", item) for inner, item in value.items()}


def entry(fields: Mapping[Any, Any]) -> dict[str, Any]:
    """An entry of one of an instance's lists, from keywords or from a table's row."""
    found = given(**{str(key): value for key, value in fields.items()})
    for column in map(str, fields):
        key, _, label = column.partition(".")
        # A row that leaves all of a store's columns empty has no store, and not a free one.
        is_part = label and (key in _KEYED or (key in _OBJECTS and column in found))
        if is_part and isinstance(found.setdefault(key, {}), dict):
            found[key] |= {label: found.pop(column)} if column in found else {}
    if "id" in found:
        found["id"] = as_id(found["id"])
    for key in _ID_LISTS:
        if isinstance(found.get(key), list | tuple):
            found[key] = [as_id(label) for label in found[key]]
    if location := {key: found.pop(key) for key in COORDINATES if key in found}:
        found["location"] = location
    return found


def _labels(table: Any) -> list[Any] | None:
    """The row labels of a pandas frame or series."""
    index = getattr(table, "index", None)
    return None if index is None or callable(index) else [as_id(label) for label in index]


def with_coordinates(table: Any) -> Any:
    """Return a GeoDataFrame with latitude and longitude for its geometry, and others unchanged.

    As in a GIS file, a point inside a polygon stands for it, and replaces any other coordinates.
    """
    if not hasattr(type(table), "to_crs") or table.active_geometry_name not in table.columns:
        return table
    if table.crs is None:
        raise InputError(
            "the geometry has no coordinate system; give it one, as in .set_crs(4326), or drop it "
            "and give the columns x and y"
        )
    shapes = table.geometry
    is_place = shapes.geom_type.str.endswith("Polygon", na=False) | (shapes.count_coordinates() < 2)
    if not is_place.all():
        label = quoted(plain(table.index[~is_place])[0])
        raise InputError(f"the geometry at index {label} must be one point or a polygon")
    points = shapes.representative_point()
    is_near_origin = (points.x.abs().max() <= 180) and (points.y.abs().max() <= 90)
    if table.crs.is_projected and is_near_origin:
        raise InputError(
            f"the geometry looks like degrees, but its crs is {table.crs.name}; correct that, as "
            "in .set_crs(4326, allow_override=True)"
        )
    degrees = points.to_crs(4326)
    longitude, latitude = degrees.x, degrees.y
    if table.crs.is_projected:  # so that places come back as they were before they were projected
        longitude, latitude = longitude.round(9), latitude.round(9)
    others = table.drop(columns=[shapes.name, *COORDINATES], errors="ignore")
    return others.assign(latitude=latitude.to_numpy(), longitude=longitude.to_numpy())


def records(table: Any, columns: Mapping[str, Any]) -> list[dict[str, Any]]:
    """A dict per row of `table` and `columns` together. A single value fills its column."""
    if not (table is None or isinstance(table, Mapping) or hasattr(table, "columns")):
        raise InputError(f"give a data frame or a dict of columns, not {quoted(table)}")
    table = with_coordinates(table)
    names = [] if table is None else list(getattr(table, "columns", table))
    if len(set(names)) < len(names):
        raise InputError("two columns have the same name; keep one")
    found = {**{name: table[name] for name in names}, **columns}
    indexes = [labels for labels in map(_labels, found.values()) if labels is not None]
    if any(labels != indexes[0] for labels in indexes):
        raise InputError("the columns have different indexes; align them, or pass .to_numpy()")
    if "id" not in found:
        if not indexes or _is_row_count(table):
            raise InputError('there are no ids; give an "id" column, or an index of ids')
        found["id"] = indexes[0]
    values = {name: plain(column) for name, column in found.items()}
    lengths = {n: len(v) for n, v in values.items() if isinstance(v, list | tuple | range)}
    if len(set(lengths.values())) > 1:
        sizes = ", ".join(f"{name} has {length}" for name, length in lengths.items())
        raise InputError(f"the columns differ in length: {sizes}")
    return [
        {name: _cell(value[row] if name in lengths else value) for name, value in values.items()}
        for row in range(max(lengths.values(), default=1))
    ]


def _is_row_count(table: Any) -> bool:
    index = getattr(table, "index", None)
    return type(index).__name__ == "RangeIndex" and getattr(index, "name", None) is None


@dataclass(frozen=True)
class Grid:
    """A copy of a user's matrix, with its labels if it came as a data frame."""

    rows: Any
    labels: tuple[list[Any], list[Any]] | None

    @classmethod
    def of(cls, matrix: Any) -> "Grid":
        labels = None
        if hasattr(matrix, "columns"):
            if (index := _labels(matrix)) is not None:
                labels = index, [as_id(label) for label in matrix.columns]
            matrix = matrix.to_numpy()
        rows = plain(matrix)
        return cls([_row(row) for row in rows] if isinstance(rows, list | tuple) else rows, labels)

    def ordered(self, origins: Sequence[Any], destinations: Sequence[Any]) -> Any:
        """The rows and columns for these ids. Raises InputError if a label is missing."""
        if self.labels is None:
            return self.rows
        rows = _positions("row", self.labels[0], origins)
        columns = _positions("column", self.labels[1], destinations)
        return [[self.rows[row][column] for column in columns] for row in rows]


def _row(row: Any) -> Any:
    if not isinstance(cells := plain(row), list | tuple):
        return cells
    cells = (cell if type(cell) is float else _cell(cell) for cell in cells)
    return [None if isinstance(cell, float) and not cell < math.inf else cell for cell in cells]


def _positions(side: str, labels: list[Any], ids: Sequence[Any]) -> list[int]:
    position = {label: index for index, label in enumerate(labels)}
    if len(position) < len(labels):
        raise InputError(f"two {side}s of the data frame have the same label")
    for label in ids:
        if not isinstance(label, str) or label not in position:
            raise InputError(
                f"the data frame has no {side} labelled {quoted(label)}; "
                "label it by id, or pass .to_numpy() to go by order"
            )
    return [position[label] for label in ids]
