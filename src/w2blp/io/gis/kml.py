"""The placemarks of a KML or KMZ file, as layers. No link that leads out of the file is opened.

GDAL is not used, because it silently misreads such files: it takes coordinates with decimal commas
for another place, keeps the last of two values with one name, and drops what a link leads to.
"""

import posixpath
import re
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any
from urllib.parse import unquote
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from w2blp.common.errors import InputError, reported_as
from w2blp.common.json_paths import quoted
from w2blp.io.gis.shapes import Feature, Layer, properties_of
from w2blp.io.gis.systems import WGS84
from w2blp.io.sheets.folders import File, zipped_files

_NUMBER_TYPES = ("int", "uint", "short", "ushort", "float", "double")
_NUMBER = re.compile(r"-?\d{1,15}(\.\d*)?([eE][-+]?\d{1,2})?")
# East Asian code pages, which expat cannot decode by itself.
_MULTIBYTE = re.compile(
    rb"""<\?xml[^>]{0,50}encoding=["']((?:gb|big5|shift|euc|cp9)[\w-]{0,9})["']""", re.IGNORECASE
)
_MAIN = "doc.kml"
_SAVE = "save it again from Google Earth or a GIS"


class Kml:
    """The names of the layers, and each layer on demand.

    A placemark belongs to the innermost folder whose name `is_layer` accepts, or if there is none
    to its own folder. The file counts as the outermost folder.
    """

    def __init__(self, file: File, is_layer: Callable[[str], Any]) -> None:
        is_layer = cache(is_layer)
        self._layers: dict[str, list[Feature]] = {}
        with reported_as(_damaged, expat.ExpatError, LookupError, ValueError, RecursionError):
            self._documents = _documents(file.content())
            self._unread = set(self._documents)
            self._number_fields = {
                (schema.get("id", ""), field.get("name", ""))
                for document in self._documents.values()
                for schema in document.iter("Schema")
                for field in schema
                if field.get("type", "").lower() in _NUMBER_TYPES
            }
            # A KMZ file's other documents count as folders, unless a link puts them into one.
            for path in sorted(self._documents, key=lambda path: path != _MAIN):
                own = [] if path == _MAIN else [posixpath.basename(path)[: -len(".kml")]]
                for placemark, folders in self._in_document(path, [*own, file.path.stem]):
                    layer = next(filter(is_layer, folders), folders[0])
                    self._layers.setdefault(layer, []).append(self._feature(placemark))
        if not self._layers:
            raise InputError("it holds no placemark; save the folder that holds the places")
        self.names = list(self._layers)

    def layer(self, name: str) -> Layer:
        return Layer(self._layers[name], WGS84)

    def _in_document(self, path: str, folders: list[str]) -> Iterator[tuple[Element, list[str]]]:
        """Yield each placemark with the names of its folders, the innermost first."""
        if path in self._unread:
            self._unread.remove(path)
            yield from self._in_folder(self._documents[path], folders)

    def _in_folder(self, folder: Element, outer: list[str]) -> Iterator[tuple[Element, list[str]]]:
        folders = [name, *outer] if (name := _text(folder, "name")) else outer
        for child in folder:
            if child.tag == "Placemark":
                yield child, folders
            elif child.tag in ("Document", "Folder"):
                yield from self._in_folder(child, folders)
            elif child.tag == "NetworkLink" and (link := _text(child, "*/href")):
                if (path := posixpath.normpath(unquote(link))) not in self._documents:
                    raise InputError(
                        f"it links to {quoted(link)}, and links are not followed; "
                        "save a copy of the places themselves, with no network link"
                    )
                name = _text(child, "name")
                yield from self._in_document(path, [name, *folders] if name else folders)

    def _feature(self, placemark: Element) -> Feature:
        fields: list[tuple[str, Any]] = [
            (data.get("name", ""), _text(data, "value")) for data in placemark.iter("Data")
        ]
        for group in placemark.iter("SchemaData"):
            schema = group.get("schemaUrl", "").rpartition("#")[2]
            for data in group.iter("SimpleData"):
                name, text = data.get("name", ""), (data.text or "").strip()
                is_number = (schema, name) in self._number_fields and _NUMBER.fullmatch(text)
                fields.append((name, float(text) if is_number else text))
        taken = {name.casefold() for name, value in fields if value != ""}
        fields += [
            (tag, _text(placemark, tag)) for tag in ("name", "description") if tag not in taken
        ]
        properties = properties_of((name, value) for name, value in fields if value != "")
        own_id = placemark.get("id") or _text(placemark, "name") or None
        return Feature(properties, _geometry(placemark), own_id)


def _documents(data: bytes) -> dict[str, Element]:
    """Parse a KML file, or each KML file within a KMZ file. They are returned by their paths."""
    if not data.startswith(b"PK"):
        return {_MAIN: _parse(data)}
    files = zipped_files(data)
    return {str(file.path): _parse(file.read()) for file in files if file.suffix == ".kml"}


def _parse(data: bytes) -> Element:
    """Parse XML without its namespaces, since many programs never declare their prefixes."""
    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = lambda tag, given: builder.start(tag.rpartition(":")[2], given)
    parser.EndElementHandler = builder.end
    parser.CharacterDataHandler = builder.data
    parser.StartDoctypeDeclHandler = _refuse_entities
    multibyte = _MULTIBYTE.match(data := data.lstrip())
    parser.Parse(data.decode(multibyte[1].decode()) if multibyte else data, True)
    return builder.close()


def _text(element: Element, path: str) -> str:
    return element.findtext(path, "").strip()


def _geometry(placemark: Element) -> dict[str, Any] | None:
    """Return a placemark's shapes as one GeoJSON geometry."""
    shapes: dict[str, list[Any]] = {}
    for kind, coordinates in _shapes(placemark):
        shapes.setdefault(kind, []).append(coordinates)
    if len(shapes) > 1:
        shapes.pop("Point", None)  # it only says where the label goes
    members: list[dict[str, Any]] = [
        {"type": kind, "coordinates": parts[0]}
        if len(parts) == 1
        else {"type": f"Multi{kind}", "coordinates": parts}
        for kind, parts in shapes.items()
    ]
    if len(members) > 1:
        return {"type": "GeometryCollection", "geometries": members}
    return members[0] if members else None


def _shapes(parent: Element) -> Iterator[tuple[str, list[Any]]]:
    for shape in parent:
        if shape.tag.startswith("Multi"):
            yield from _shapes(shape)
        elif shape.tag == "Point":
            yield from (("Point", point) for point in _points(shape) or [[]])
        elif shape.tag == "Polygon":
            outer = [_points(ring) for ring in shape.iterfind("outerBoundaryIs/LinearRing")]
            holes = [_points(ring) for ring in shape.iterfind("innerBoundaryIs/LinearRing")]
            yield "Polygon", (outer or [[]]) + holes
        elif shape.tag in ("LineString", "LinearRing", "Track", "Model"):
            yield shape.tag.replace("LinearRing", "LineString"), _points(shape)


def _points(shape: Element) -> list[list[float]]:
    """Return each longitude and latitude. Google Earth allows spaces beside the commas."""
    text = " ".join(each.text or "" for each in shape.findall("coordinates"))
    points = []
    for point in ",".join(part.strip() for part in text.split(",")).split():
        try:
            east, north, *height = map(float, point.split(","))
        except ValueError:
            east = north = float("nan")
        if not (abs(east) <= 360 and abs(north) <= 90) or len(height) > 1:
            raise InputError(
                f"the coordinates {quoted(point)} are no place; KML has the longitude and then "
                "the latitude, in degrees, as in 8.021,52.914"
            )
        points.append([east, north])
    return points


def _refuse_entities(*_: object) -> None:
    raise InputError(f"it declares a document type, which can refer to other files; {_SAVE}")


def _damaged(error: Exception) -> InputError:
    return InputError(f"not readable KML ({quoted(str(error))}); {_SAVE}")
