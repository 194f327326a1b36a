"""A JSON list of records as a layer, with a column for each value of the objects within them."""

import re
from collections.abc import Iterator
from functools import reduce
from typing import Any

from w2blp.common.errors import InputError, LimitError
from w2blp.common.json_paths import member, quoted
from w2blp.common.json_text import TOO_DEEP
from w2blp.io.gis.downloads import ensure_whole_download
from w2blp.io.gis.geojson import stated_system
from w2blp.io.gis.shapes import Feature, Layer, properties_of
from w2blp.io.gis.systems import WGS84
from w2blp.io.region.layout.fields import by_heading
from w2blp.io.region.layout.tables import LOCATION_FORMS, PLACE
from w2blp.io.sheets.text import key

_PAIRS = [set(form) for form in LOCATION_FORMS if len(form) == 2]
_AXES = by_heading(field for field in PLACE if any(field.name in pair for pair in _PAIRS))
_LONGEST_PREFIX = 200  # or one long key would be copied for each value under it
# Keys that lead to a record's own place, unlike those of another party such as its owner.
_OWN = re.compile(
    r"(geo|the)?(point(2d)?|shape|geom(etry)?|location|position|centroid|coord\w*)?"
    r"|gps|latl[on]+g?|fields|properties|record"
)


def records_layer(data: Any) -> Layer:
    """Return the records of a JSON file, each with its place if it gives one."""
    given = _record_list(data)
    try:
        records = [properties_of(_flat(record, "")) for record in given]
    except RecursionError:
        raise LimitError(TOO_DEEP) from None
    axes, shape = _place_columns(records)
    grid = [name for axis in ("x", "y") for name in axes if axes[name] == axis]
    features = []
    for number, (record, stored) in enumerate(zip(records, given, strict=True), 1):
        place, system = f"record {number}", None
        if geometry := record.pop(shape) if shape and _is_shape(record.get(shape)) else None:
            system = stated_system(place, geometry, stored, data)
        elif grid and None not in (position := list(map(record.get, grid))):
            holder = reduce(member, grid[0].split(".")[:-1], stored)
            if system := stated_system(place, holder, stored, data):
                geometry = {"type": "Point", "coordinates": position}
        if "." in next(iter(axes), ""):
            record = properties_of((axes.get(name, name), value) for name, value in record.items())
        features.append(Feature(record, geometry, None, system))
    return Layer(features, WGS84)


def _record_list(data: Any) -> list[dict[str, Any]]:
    """Return the whole file if it is a list, or else the one list of objects in it."""
    # CKAN and OData wrap the records in one more object, and list fields and links beside them.
    wrappers = (member(data, "result"), member(data, "d"), data)
    for wrapper in (each for each in wrappers if isinstance(each, dict)):
        lists = {name: each for name, each in wrapper.items() if isinstance(member(each, 0), dict)}
        if len(lists) > 1:
            lists = {name: each for name, each in lists.items() if name not in ("fields", "links")}
        if len(lists) == 1:
            (records,) = lists.values()
            ensure_whole_download(data, len(records))
            return _record_list(records)
    if not isinstance(data, list):
        raise InputError("this is neither GeoJSON nor one list of records, as in [{…}, {…}]")
    for number, record in enumerate(data, 1):
        if not isinstance(record, dict):
            raise InputError(f"record {number} is {quoted(record)}; each must be an object")
    return data


def _place_columns(records: list[dict[str, Any]]) -> tuple[dict[str, str], str | None]:
    """Return the axis for each column that holds the place, or else the column of its geometry.

    The record's own place comes before any other. If it is not clear which is meant, neither is
    returned, and the user names the headings in the table `columns`.
    """
    objects: dict[str, dict[str, str]] = {}  # by the path of an object: its columns and their axes
    for name in dict.fromkeys(name for record in records for name in record):
        path, _, last = name.rpartition(".")
        if axis := _AXES.get(key(last)):
            objects.setdefault(path, {})[name] = axis.name
    points = [path for path, axes in objects.items() if set(axes.values()) in _PAIRS]
    shapes = list({name for each in records for name, value in each.items() if _is_shape(value)})
    own_points = [path for path in points if _is_own(path)]
    own_shapes = [name for name in shapes if _is_own(name.rpartition(".")[0])]
    candidates = own_points or own_shapes or points + shapes
    if len(candidates) != 1:
        return {}, None
    if candidates[0] in shapes:
        return {}, candidates[0]
    return {} if candidates[0] and "" in objects else objects[candidates[0]], None


def _is_own(path: str) -> bool:
    return all(_OWN.fullmatch(key(step)) for step in path.split("."))


def _is_shape(value: Any) -> bool:
    return isinstance(value, dict) and value.keys() >= {"type", "coordinates"}


def _flat(record: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    """Yield each value by its path, as `site.town`. Two numbers are `point.1` and `point.2`."""
    for name, value in record.items():
        if isinstance(value, list) and [type(each) for each in value] == [float, float]:
            value = {"1": value[0], "2": value[1]}
        if isinstance(value, dict) and not _is_shape(value):
            yield from _flat(value, f"{prefix}{name}."[-_LONGEST_PREFIX:])
        else:
            yield prefix + name, str(value).lower() if isinstance(value, bool) else value
