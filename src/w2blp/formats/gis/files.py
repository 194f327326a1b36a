"""The layers in a GIS file of any kind that is read: GeoPackage, Shapefile, GeoJSON, or a zip."""

from collections.abc import Callable, Iterator
from functools import partial

from w2blp.common.errors import InputError
from w2blp.common.files import json_of
from w2blp.formats.gis.geojson import geojson_layer
from w2blp.formats.gis.geopackage import GeoPackage
from w2blp.formats.gis.shapefile import read_shapefile
from w2blp.formats.gis.shapes import Layer
from w2blp.formats.sheets.cells import Allowance
from w2blp.formats.sheets.folders import File, zipped_files
from w2blp.formats.sheets.kinds import kind_of


def layers_in(file: File, allowance: Allowance) -> Iterator[tuple[str | None, Callable[[], Layer]]]:
    """Each layer's name, which only those of a GeoPackage have, and a function that reads it."""
    kind = kind_of(content := file.read())
    if kind == "zip" and not file.zipped:
        for each in zipped_files(content, allowance):
            if each.suffix in (".shp", ".gpkg", ".geojson"):
                yield from layers_in(each, allowance)
    elif kind == "geopackage":
        package = GeoPackage(file, content, allowance)
        yield from ((name, partial(package.layer, name)) for name in package.parts)
    elif kind == "shapefile":
        yield None, partial(read_shapefile, file, content, allowance)
    elif kind == "json" or file.suffix in (".json", ".geojson"):
        yield None, lambda: geojson_layer(json_of(content, file.path.name))
    else:
        raise InputError("this is no GIS layer; give a GeoPackage, a Shapefile or GeoJSON")
