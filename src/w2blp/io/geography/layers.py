"""Reading a layer of allowed land or of gas mains, and finding points in that land."""

from pathlib import Path
from typing import Any

import numpy as np
import shapely

from w2blp.common.arrays import Floats
from w2blp.common.errors import InputError, Problem, in_file
from w2blp.common.json_paths import quoted
from w2blp.common.wording import listed
from w2blp.io.gis.files import layers_in
from w2blp.io.gis.shapes import Layer, shape_of
from w2blp.io.gis.systems import System
from w2blp.io.sheets.cells import CellError
from w2blp.io.sheets.folders import on_disk


def read_shapes(
    path: Path, name: str | None, geographic: bool, warnings: list[Problem], *, lines: bool = False
) -> Any:
    """Return an array of polygons or `lines`, in degrees if the region is `geographic`."""
    with in_file(path):
        layer = _chosen_layer(path, name, lines)
        if geographic and layer.system is None:
            raise InputError("it states no coordinate system; set one in a GIS, and save it again")
        by_system: dict[System | None, list[Any]] = {}
        for number, feature in enumerate(layer.features, 1):
            if feature.geometry is None:
                continue
            system = (feature.system or layer.system) if geographic else None
            try:
                shape = shape_of(feature.geometry, lines=lines)
                if not (lines or shape.area):
                    raise CellError("it is a point; allowed land is drawn as polygons")
                if system:
                    system.to_degrees(*shape.representative_point().coords[0][:2])
            except CellError as error:
                raise InputError([Problem(f"feature {number}", str(error), "location")]) from None
            by_system.setdefault(system, []).append(shape)
        groups = [_single_parts(shapes, system) for system, shapes in by_system.items()]
        if not any(map(len, groups)):
            raise InputError(f"it holds no {'line' if lines else 'polygon'}")
    if geographic:
        warnings += [Problem(path.name, warning, "assumed") for warning in layer.warnings]
    return np.concatenate(groups)


def _single_parts(shapes: list[Any], system: System | None) -> Any:
    """Split the shapes into single polygons or lines, and turn them from `system` to degrees."""
    parts = shapely.force_2d(shapely.get_parts(np.array(shapes, object)))
    parts = parts[shapely.length(parts) > 0]
    if system is None:
        return parts
    if not system.geographic:  # a long straight line is a curve in degrees
        parts = shapely.segmentize(parts, np.maximum(shapely.length(parts) / 200, 500))
    parts = shapely.transform(parts, lambda xy: np.column_stack(system.transform(*xy.T)))
    if not (np.abs(shapely.get_coordinates(parts)) <= (360, 90)).all():
        raise InputError(f"part of it lies outside the area of {system.name}")
    return parts


def _chosen_layer(path: Path, name: str | None, lines: bool) -> Layer:
    layers = list(layers_in(on_disk(path), name))
    fitting = [read for own, read in layers if name is None or own in (None, name)]
    if len(fitting) == 1:
        return fitting[0]()
    if known := listed((quoted(own) for own, _ in layers if own), most=20, last="or"):
        option = "--mains-layer" if lines else "--layer"
        raise InputError(f"choose one of its layers with {option}: {known}")
    shapes = "lines" if lines else "polygons"
    raise InputError(f"give one GeoPackage, Shapefile, GeoJSON or KML file of {shapes}")


def points_in(land: Any, near: Floats, geographic: bool) -> Floats:
    """Move each point of `near` to just inside the land, and add the largest plots' middles."""
    scale = np.array([np.cos(np.radians(near[:, 1].mean())) if geographic else 1, 1])
    land = shapely.make_valid(shapely.transform(land, lambda xy: xy * scale))
    points = shapely.points(near * scale)
    plots = land[shapely.STRtree(land).query_nearest(points, all_matches=False)[1]]
    edges = shapely.get_point(shapely.shortest_line(plots, points), 0)
    reach = np.minimum(np.sqrt(shapely.area(plots)) / 10, 0.0005 if geographic else np.inf)
    inside = shapely.point_on_surface(shapely.intersection(plots, shapely.buffer(edges, reach)))
    found = np.where(shapely.contains(plots, points), points, inside)
    # The middles of the plots add choice where many sources share one nearest corner.
    middles = shapely.point_on_surface(land[np.argsort(-shapely.area(land))[:1000]])
    return shapely.get_coordinates(np.concatenate((found, middles))) / scale
