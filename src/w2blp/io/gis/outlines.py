"""Any GIS layer as plain lines and named points, to be drawn under a map."""

import struct
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from w2blp.common.arrays import Floats
from w2blp.common.errors import InputError, in_file
from w2blp.common.json_paths import member
from w2blp.io.gis.files import layers_in
from w2blp.io.gis.shapes import Feature, walk_wkb
from w2blp.io.sheets.folders import on_disk

_DEEPEST = 8  # collections within collections


class Outlines(NamedTuple):
    lines: list[Floats]  # each is points × (x, y); a polygon gives its rings
    points: list[tuple[float, float, str]]


def read_outlines(path: Path, *, degrees: bool) -> Outlines:
    """Read all layers of a file, in `degrees` or else as they are stored. Raises InputError."""
    found = Outlines([], [])
    with in_file(path):
        for layer in (read() for _, read in layers_in(on_disk(path))):
            for number, feature in enumerate(layer.features, 1):
                for part in _parts(number, feature):
                    if degrees and (system := feature.system or layer.system):
                        part = np.column_stack(system.transform(*part.T))
                    if len(part := part[np.isfinite(part).all(axis=1)]) > 1:
                        found.lines.append(part)
                    elif len(part):
                        found.points.append((part[0, 0], part[0, 1], _name(feature)))
    return found


def _name(feature: Feature) -> str:
    given = feature.properties if isinstance(feature.properties, dict) else {}
    names = (value for key, value in given.items() if str(key).lower() in ("name", "label"))
    return next((name for name in names if isinstance(name, str)), "")


def _parts(number: int, feature: Feature) -> list[Floats]:
    parts: list[Floats] = []
    try:
        if isinstance(feature.geometry, bytes):
            walk_wkb(feature.geometry, 0, parts, _DEEPEST)
        elif feature.geometry is not None:
            _from_geojson(feature.geometry, parts, _DEEPEST)
    except (struct.error, ArithmeticError, LookupError, TypeError, ValueError):
        raise InputError(
            f"feature {number}: its geometry is damaged, or has curves; export the layer again "
            "as points, lines or polygons"
        ) from None
    return parts


def _from_geojson(value: Any, parts: list[Floats], depth: int) -> None:
    if isinstance(value, dict):
        kind, given = value["type"], member(value, "geometries") or member(value, "coordinates")
        value = [given] if kind == "Point" and given else given or []
        value = [[point] for point in value] if kind == "MultiPoint" else value
    if not depth or not isinstance(value, list):
        raise ValueError(value)
    if value and isinstance(value[0], list) and value[0] and isinstance(value[0][0], int | float):
        parts.append(np.array([(x, y) for x, y, *_ in value], dtype=float))
    else:
        for each in value:
            _from_geojson(each, parts, depth - 1)
