"""The placemarks of a KML or KMZ file, as layers. No link that leads out of the file is opened."""

import re
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple
from urllib.parse import unquote
from xml.parsers import expat

from w2blp.common import limits
from w2blp.common.errors import InputError, LimitError, reported_as
from w2blp.common.json_paths import quoted
from w2blp.io.gis.shapes import Feature, Layer, ensure_few
from w2blp.io.gis.systems import WGS84
from w2blp.io.sheets.cells import Allowance
from w2blp.io.sheets.folders import File, zipped_files

_FOLDERS = ("kml", "Document", "Folder")
_NUMBER_TYPES = ("int", "uint", "short", "ushort", "float", "double")
_NUMBER = re.compile(r"-?\d{1,15}(\.\d*)?([eE][-+]?\d{1,2})?")
# East Asian code pages, which expat cannot decode by itself.
_WIDE = re.compile(
    rb"""<\?xml[^>]{0,50}encoding=["']((?:gb|big5|shift|euc|cp9)[\w-]{0,9})["']""", re.IGNORECASE
)
_SAVE = "save it again from Google Earth or a GIS"


class _Element(NamedTuple):
    tag: str
    attributes: dict[str, str]
    found: dict[str, Any]  # what its children have said


class Kml:
    """The names of the layers, and each layer on demand, as of a GeoPackage.

    A placemark belongs to the innermost folder whose name `is_layer` accepts, or if there is none
    to its own folder. The file counts as the outermost folder.
    """

    def __init__(
        self, file: File, data: bytes, allowance: Allowance, is_layer: Callable[[str], Any]
    ) -> None:
        self._layers: dict[str, list[Feature]] = {}
        is_layer = cache(is_layer)
        for folders, feature in _Reader(data, allowance).placemarks:
            names = [name for each in reversed(folders) if (name := each.found.get("name"))]
            names.append(file.path.stem)
            self._layers.setdefault(next(filter(is_layer, names), names[0]), []).append(feature)
        if not self._layers:
            raise InputError("it holds no placemark; save the folder that holds the places")
        self.parts = list(self._layers)

    def layer(self, name: str) -> Layer:
        return Layer(self._layers[name], WGS84)


class _Reader:
    """Keeps only the open elements. Each hands its part to the one around it as it closes."""

    def __init__(self, data: bytes, allowance: Allowance) -> None:
        self.placemarks: list[tuple[list[_Element], Feature]] = []
        self._open = [_Element("", {}, {})]
        self._placemark: dict[str, Any] | None = None
        self._text: list[str] = []
        self._numeric: set[tuple[str, str]] = set()  # schemas and their fields
        self._links: list[tuple[str, list[_Element]]] = []
        self._marks = 0
        if not data.startswith(b"PK"):
            self._packed = {}
            self._parse(data)
        else:
            files = zipped_files(data, allowance)
            self._packed = {str(each.path): each for each in files if each.suffix == ".kml"}
            self._links.append(("doc.kml", self._open))
        # GDAL packs each layer as a file of its own, and links to it. Each is read once.
        for link, around in self._links:
            if (packed := self._packed.pop(unquote(link), None)) is None:
                raise InputError(
                    f"it links to {quoted(link)}, and links are not followed; "
                    "save a copy of the places themselves, with no network link"
                )
            self._open = around
            self._parse(packed.read())

    def _parse(self, data: bytes) -> None:
        self._marks += sum(map(data.count, (b"<", b"=", b",")))
        if self._marks > limits.MAX_KML_MARKS:
            raise LimitError(
                f"it has more than the limit of {limits.MAX_KML_MARKS:,} tags, attributes and "
                "coordinates; cut it down to the region in a GIS"
            )
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text.append
        parser.StartDoctypeDeclHandler = _refuse_entities
        with reported_as(_damaged, expat.ExpatError, LookupError, ValueError):
            wide = _WIDE.match(data := data.lstrip())
            parser.Parse(data.decode(wide[1].decode()) if wide else data, True)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if len(self._open) > limits.MAX_NESTING:
            raise LimitError(f"it nests past the limit of {limits.MAX_NESTING} levels; {_SAVE}")
        element = _Element(tag.rpartition(":")[2], attributes, {})
        if element.tag == "Placemark" and self._open[-1].tag in _FOLDERS:
            ensure_few(len(self.placemarks) + 1)
            self._placemark = element.found
        self._open.append(element)
        self._text.clear()

    def _end(self, _: str) -> None:
        (tag, attributes, found), parent = self._open.pop(), self._open[-1]
        text, name = "".join(self._text).strip(), attributes.get("name", "")
        self._text.clear()
        if tag in ("name", "description", "value", "coordinates"):
            parent.found[tag] = text
        elif tag == "SimpleField" and attributes.get("type", "").lower() in _NUMBER_TYPES:
            self._numeric.add((parent.attributes.get("id", ""), name))
        elif tag == "href" and len(self._open) > 2 and self._open[-2].tag == "NetworkLink":
            self._links.append((text, self._open[:-1]))
        elif (placemark := self._placemark) is None:
            return
        elif found is placemark:
            self.placemarks.append((self._open[1:], _feature(found, attributes.get("id"))))
            self._placemark = None
        elif tag == "Data":
            placemark.setdefault("fields", {})[name] = found.get("value")
        elif tag == "SimpleData":
            schema = parent.attributes.get("schemaUrl", "").rpartition("#")[2]
            is_number = (schema, name) in self._numeric and _NUMBER.fullmatch(text)
            placemark.setdefault("fields", {})[name] = float(text) if is_number else text
        elif tag == "LinearRing" and parent.tag.endswith("BoundaryIs"):
            self._open[-2].found.setdefault(parent.tag, []).append(_points(found))
        elif tag in ("Point", "LineString", "LinearRing", "Polygon", "Track", "Model"):
            kind = "LineString" if tag == "LinearRing" else tag
            parts = placemark.setdefault("shapes", {}).setdefault(kind, [])
            if tag == "Point":
                parts += _points(found) or [[]]
            elif tag == "Polygon":
                parts.append(found.get("outerBoundaryIs", [[]]) + found.get("innerBoundaryIs", []))
            else:
                parts.append(_points(found))


def _points(found: dict[str, Any]) -> list[list[float]]:
    """Longitude and latitude. Google Earth allows spaces beside the commas, and so people type."""
    tidy = ",".join(part.strip() for part in found.get("coordinates", "").split(","))
    points = []
    for point in tidy.split():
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


def _feature(found: dict[str, Any], own_id: str | None) -> Feature:
    fields, shapes = found.get("fields", {}), found.get("shapes", {})
    properties = {name: value for name, value in fields.items() if value not in (None, "")}
    taken = {name.casefold() for name in properties}
    properties |= {t: found[t] for t in ("name", "description") if found.get(t) and t not in taken}
    if len(shapes) > 1:
        shapes.pop("Point", None)  # it only says where the label goes
    members = [
        {"type": kind, "coordinates": parts[0]}
        if len(parts) == 1
        else {"type": f"Multi{kind}", "coordinates": parts}
        for kind, parts in shapes.items()
    ]
    if len(members) > 1:
        members = [{"type": "GeometryCollection", "geometries": members}]
    return Feature(properties, next(iter(members), None), own_id or found.get("name") or None)


def _refuse_entities(*_: object) -> None:
    raise InputError(f"it declares a document type, which can hide expanding entities; {_SAVE}")


def _damaged(error: Exception) -> InputError:
    return InputError(f"not readable KML ({quoted(str(error))}); {_SAVE}")
