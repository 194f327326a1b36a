"""A layer as it was read, and the one point that stands for a geometry."""

import math
import re
import struct
import warnings
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from w2blp.common.arrays import Floats
from w2blp.common.json_paths import member, quoted
from w2blp.io.gis.systems import System
from w2blp.io.sheets.cells import CellError, Unreadable

Geometry = bytes | str | dict[str, Any]  # WKB, WKT or GeoJSON

_WKB_KINDS = "Point LineString Polygon MultiPoint MultiLineString MultiPolygon GeometryCollection"
_WKB_NAMES = dict(enumerate(_WKB_KINDS.split(), 1))
# Kinds that may hold arcs. With straight sides only, they are these.
_CURVED = {9: "LineString", 10: "Polygon", 11: "MultiLineString", 12: "MultiPolygon"}
_WKB_NAMES |= _CURVED
_ARC = 8
_HAS_ARCS = "its geometry has arcs; turn them into straight segments in a GIS"
TWICE = Unreadable("it is given twice under one name, or in different letter case; keep one")
_PLACES = {"POINT", "POLYGON", "MULTIPOINT", "MULTIPOLYGON"}
_LINES = {"LINESTRING", "MULTILINESTRING"}


class Feature(NamedTuple):
    """One row of a layer. `system` is set only if the feature states a system of its own."""

    properties: Any
    geometry: Geometry | None
    id: Any = None
    system: System | None = None


class Layer(NamedTuple):
    """The features of a layer, and their coordinate system, or None if the file states none."""

    features: list[Feature]
    system: System | None

    @property
    def warnings(self) -> list[str]:
        """The warnings about the coordinate systems that the features are in."""
        systems = dict.fromkeys(feature.system or self.system for feature in self.features)
        return [system.warning for system in systems if system and system.warning]


def properties_of(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """Return the values by name. A name with two different values is an error if it is needed."""
    pairs = list(pairs)
    if len(found := dict(pairs)) == len(pairs):
        return found
    found = {}
    for name, value in pairs:
        if found.get(name) is None:
            found[name] = value
        elif value is not None and value != found[name]:
            found[name] = TWICE
    return found


def point_in(geometry: Geometry) -> tuple[float, float]:
    """Return a point itself, or a point inside a polygon or inside the largest of several."""
    if member(geometry, "type") == "Point":
        match member(geometry, "coordinates"):
            case [int() | float() as x, int() | float() as y, *_] if max(abs(x), abs(y)) < 1e15:
                if not isinstance(x, bool) and not isinstance(y, bool):
                    return x, y
        raise CellError("its coordinates must be [longitude, latitude]")
    shape = shape_of(geometry)
    parts = list(getattr(shape, "geoms", [shape]))
    if shape.geom_type == "MultiPoint" and len(parts) > 1:
        raise CellError(f"its geometry is {len(parts)} points; keep one, or split the feature")
    point = max(parts, key=lambda part: part.area).representative_point()
    if point.is_empty or not math.isfinite(point.x + point.y):
        raise CellError("its geometry is empty; draw it again")
    return point.x, point.y


def shape_of(geometry: Geometry, *, lines: bool = False) -> Any:
    """Return a geometry as valid shapely points or polygons, or as lines if `lines` is set.

    Its type is checked before shapely gets it, because deeply nested collections crash GEOS.
    """
    import shapely

    try:
        with warnings.catch_warnings(action="ignore"):
            if isinstance(geometry, bytes):
                kind = _wkb_header(geometry, 0)[1]
                _ensure_kind(_WKB_NAMES.get(kind, "a curve or surface"), lines)
                walk_wkb(geometry, 0, [], depth=4 if kind in _CURVED else 2)
                shape = _straight(geometry, 0)[0] if kind in _CURVED else shapely.from_wkb(geometry)
            elif isinstance(geometry, str):
                geometry = _straight_wkt(geometry)
                _ensure_kind(re.split(r"[\s(]", geometry.strip(), maxsplit=1)[0], lines)
                shape = shapely.from_wkt(geometry)
            else:
                _ensure_kind(member(geometry, "type"), lines)
                shape = shapely.geometry.shape(geometry)
            if shape.is_empty or not (np.abs(shapely.get_coordinates(shape)) < 1e15).all():
                raise CellError("its geometry is empty, or has no proper numbers; draw it again")
            if lines or shape.is_valid:
                return shape
            mended = shapely.get_parts(shapely.get_parts(shapely.make_valid(shape)))
            if areas := [part for part in mended if part.area]:
                return shapely.MultiPolygon(areas)
            raise CellError("its polygon has no area; draw it again")
    except CellError:
        raise
    except (
        *(shapely.errors.ShapelyError, struct.error),
        *(ArithmeticError, LookupError, RecursionError, TypeError, ValueError),
    ):
        raise CellError("its geometry is damaged or incomplete; draw it again") from None


def _straight(wkb: bytes, at: int) -> tuple[Any, int]:
    """Return the plain shape for a curved type that has no arcs, and the offset of its end."""
    import shapely

    order, kind, _ = _wkb_header(wkb, at)
    if kind not in _CURVED:
        end = walk_wkb(wkb, at, [], depth=1)
        return shapely.force_2d(shapely.from_wkb(wkb[at:end])), end
    parts, end = [], at + 9
    for _ in range(struct.unpack_from(f"{order}I", wkb, at + 5)[0]):
        part, end = _straight(wkb, end)
        parts.append(part)
    if _CURVED[kind] == "LineString":
        return shapely.LineString(shapely.get_coordinates(parts)), end
    if _CURVED[kind] == "Polygon":
        outer, *holes = map(shapely.get_coordinates, parts)
        return shapely.Polygon(outer, holes), end
    return (shapely.multipolygons if kind == 12 else shapely.multilinestrings)(parts), end


def _straight_wkt(wkt: str) -> str:
    """Rewrite a curved polygon in WKT that has no arcs as a plain polygon."""
    if not re.match("MULTISURFACE|CURVEPOLYGON", wkt := wkt.strip(), re.IGNORECASE):
        return wkt
    if "CIRCULARSTRING" in (wkt := wkt.upper()):
        raise CellError(_HAS_ARCS)
    wkt = re.sub(
        r"COMPOUNDCURVE[ ZM]*\(((?:[, ]*\([^()]*\))+) *\)",
        lambda ring: f"({re.sub('[()]', '', ring[1])})",
        wkt,
    )
    kind = "MULTIPOLYGON" if wkt.startswith("MULTI") else "POLYGON"
    return kind + re.sub("(MULTISURFACE|CURVEPOLYGON|POLYGON)[ ZM]*", "", wkt)


def _ensure_kind(kind: Any, lines: bool) -> None:
    if not isinstance(kind, str) or kind.upper().rstrip("ZM") not in (_LINES if lines else _PLACES):
        fix = "lines of straight segments only" if lines else "a point or a straight-sided polygon"
        raise CellError(f"its geometry is {quoted(kind)}; use {fix}")


def walk_wkb(wkb: bytes, at: int, parts: list[Floats], depth: int) -> int:
    """Add the points, lines and rings of the geometry at `at` to `parts`. Returns where it ends."""
    order, kind, axes = _wkb_header(wkb, at)
    if kind == _ARC:
        raise CellError(_HAS_ARCS)
    if not depth or kind not in _WKB_NAMES:
        raise ValueError(kind)
    at += 5

    def count() -> int:
        nonlocal at
        at += 4
        return struct.unpack_from(f"{order}I", wkb, at - 4)[0]

    for _ in range(count() if kind > 2 else 1):
        if kind > 3:
            at = walk_wkb(wkb, at, parts, depth - 1)
            continue
        size = axes * (count() if kind > 1 else 1)
        parts.append(np.frombuffer(wkb, f"{order}f8", size, at).reshape(-1, axes)[:, :2] + 0.0)
        at += 8 * size
    return at


def _wkb_header(wkb: bytes, at: int) -> tuple[str, int, int]:
    """Return the byte order, the geometry type and the number of axes."""
    order = "<" if wkb[at] else ">"
    (code,) = struct.unpack_from(f"{order}I", wkb, at + 1)
    extra, kind = divmod(code & 0x3FFFFFFF, 1000)
    if extra > 3 or wkb[at] > 1 or (extra and code >> 30):
        raise ValueError(code)
    return order, kind, 2 + (extra | code >> 30).bit_count()
