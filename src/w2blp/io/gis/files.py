"""The layers in any GIS file that is read: GeoPackage, Shapefile, GeoJSON, KML or a zip."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from w2blp.common.errors import InputError
from w2blp.common.files import json_of
from w2blp.common.json_paths import member
from w2blp.io.gis.geopackage import GeoPackage
from w2blp.io.gis.kml import Kml
from w2blp.io.gis.shapefile import read_shapefile
from w2blp.io.gis.shapes import Feature, Layer
from w2blp.io.gis.systems import WGS84, system_named
from w2blp.io.sheets.cells import Allowance
from w2blp.io.sheets.folders import File, on_disk, zipped_files
from w2blp.io.sheets.kinds import kind_of


def layers_in(
    file: File, allowance: Allowance, wanted: str | None = None
) -> Iterator[tuple[str | None, Callable[[], Layer]]]:
    """Each layer's name, if it has one, and a function that reads it.

    In KML, a folder of the name `wanted` is one layer with all the folders within it.
    """
    kind = kind_of(content := file.read())
    if kind == "zip" and not file.zipped:
        for each in zipped_files(content, allowance):
            if each.suffix in (".shp", ".gpkg", ".geojson", ".kml"):
                yield from layers_in(each, allowance, wanted)
    elif kind in ("geopackage", "kml"):
        package = (
            GeoPackage(file, content, allowance)
            if kind == "geopackage"
            else Kml(file, content, allowance, lambda name: name == wanted)
        )
        yield from ((name, partial(package.layer, name)) for name in package.parts)
    elif kind == "shapefile":
        yield None, partial(read_shapefile, file, content, allowance)
    elif kind == "json" or file.suffix in (".json", ".geojson"):
        yield None, lambda: geojson_layer(json_of(content, file.path.name))
    else:
        raise InputError("this is no GIS layer; give a GeoPackage, a Shapefile, GeoJSON or KML")


def layer_names(path: Path) -> list[str]:
    """Return the names of the layers in a GIS file. Raises InputError if it cannot be read."""
    return [name for name, _ in layers_in(on_disk(path), Allowance()) if name]


def geojson_layer(data: Any) -> Layer:
    features = member(data, "features")
    if member(data, "type") != "FeatureCollection" or not isinstance(features, list):
        raise InputError('this is not GeoJSON: it needs "type": "FeatureCollection" and "features"')
    system = WGS84
    if (crs := data.get("crs")) is not None:
        given = member(crs, "properties")
        name = member(given, "name") or member(given, "code")
        if not isinstance(name, str | int):
            raise InputError(
                'its "crs" names no system, and links are not followed; export it again in WGS 84'
            )
        system = (
            WGS84 if str(name).endswith(("CRS84", ":4326", "/4326")) else system_named(str(name))
        )
    return Layer(list(map(_feature, features)), system)


def _feature(given: Any) -> Feature:
    geometry = member(given, "geometry")
    if geometry is not None and not isinstance(geometry, dict):
        geometry = {"type": geometry}
    return Feature(member(given, "properties"), geometry, member(given, "id"))
