"""A JSON list of records as a layer, with a column for each value of the objects within them."""

from collections.abc import Iterator
from typing import Any

from w2blp.common.errors import InputError
from w2blp.common.json_paths import member, quoted
from w2blp.io.gis.shapes import Feature, Layer
from w2blp.io.gis.systems import WGS84
from w2blp.io.region.layout.fields import by_heading
from w2blp.io.region.layout.tables import LOCATION_FORMS, PLACE
from w2blp.io.sheets.text import key

_PAIRS = [set(form) for form in LOCATION_FORMS if len(form) == 2]
_AXES = by_heading(field for field in PLACE if any(field.name in pair for pair in _PAIRS))
_LONGEST_PREFIX = 200  # or one long key would be copied for each value under it


def records_layer(data: Any) -> Layer:
    """The records are the whole file, or the one list of objects in an object."""
    if isinstance(data, dict):
        lists = [each for each in data.values() if isinstance(member(each, 0), dict)]
        data = lists[0] if len(lists) == 1 else None
    if not isinstance(data, list):
        raise InputError("this is neither GeoJSON nor one list of records, as in [{…}, {…}]")
    for number, record in enumerate(data, 1):
        if not isinstance(record, dict):
            raise InputError(f"record {number} is {quoted(record)}; each must be an object")
    records = [dict(_flat(record, "")) for record in data]
    objects: dict[str, dict[str, str]] = {}  # by each object's name: the column of each axis
    for name in dict.fromkeys(name for record in records for name in record):
        owner, _, last = name.rpartition(".")
        if axis := _AXES.get(key(last)):
            objects.setdefault(owner, {})[axis.name] = name
    places = {name: axes for name, axes in objects.items() if set(axes) in _PAIRS}
    shapes = {name for record in records for name, value in record.items() if _is_shape(value)}
    # Of two places in a record, `columns` must say which is meant.
    if len(places) == 1 and "" not in objects:
        (axes,) = places.values()
        names = {name: axis for axis, name in axes.items()}
        records = [{names.get(name, name): v for name, v in each.items()} for each in records]
    shape = shapes.pop() if len(shapes) == 1 and not places else None
    features = [
        Feature(each, each.pop(shape) if shape and _is_shape(each.get(shape)) else None, None)
        for each in records
    ]
    return Layer(features, WGS84)


def _is_shape(value: Any) -> bool:
    return isinstance(value, dict) and value.keys() >= {"type", "coordinates"}


def _flat(record: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    """Each value by its path, as `site.town`. Two numbers in a list are `point.1` and `point.2`."""
    for name, value in record.items():
        if isinstance(value, list) and [type(each) for each in value] == [float, float]:
            value = {"1": value[0], "2": value[1]}
        if isinstance(value, dict) and not _is_shape(value):
            yield from _flat(value, f"{prefix}{name}."[-_LONGEST_PREFIX:])
        else:
            yield prefix + name, str(value).lower() if isinstance(value, bool) else value
