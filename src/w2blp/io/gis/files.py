"""The layers in any GIS file that is read: GeoPackage, Shapefile, GeoJSON, KML or a zip."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from w2blp.common.errors import InputError
from w2blp.common.files import json_of
from w2blp.io.gis.geojson import geojson_layer
from w2blp.io.gis.geopackage import GeoPackage
from w2blp.io.gis.kml import Kml
from w2blp.io.gis.shapefile import read_shapefile
from w2blp.io.gis.shapes import Layer
from w2blp.io.sheets.folders import File, on_disk, zipped_files


def layers_in(
    file: File, wanted: str | None = None
) -> Iterator[tuple[str | None, Callable[[], Layer]]]:
    """Yield each layer's name, if it has one, and a function that reads the layer.

    In KML, a folder of the name `wanted` is one layer with all the folders within it.
    """
    if file.kind == "zip":
        for each in zipped_files(file.read()):
            if each.suffix in (".shp", ".gpkg", ".geojson", ".kml", ".kmz"):
                yield from layers_in(each, wanted)
    elif file.kind in ("geopackage", "kml"):
        package = Kml(file, lambda name: name == wanted) if file.kind == "kml" else GeoPackage(file)
        yield from ((name, partial(package.layer, name)) for name in package.names)
    elif file.kind == "shapefile":
        yield None, partial(read_shapefile, file)
    elif file.kind == "json":
        yield None, lambda: geojson_layer(json_of(file.content(), file.path.name))
    else:
        file.read()  # a missing file is reported as missing
        raise InputError(
            "this is no GIS layer; give a file that ends in .gpkg, .shp, .geojson, .kml or .kmz"
        )


def layer_names(path: Path) -> list[str]:
    """Return the names of the layers in a GIS file. Raises InputError if it cannot be read."""
    return [name for name, _ in layers_in(on_disk(path)) if name]
