"""The kind of a file, which its ending gives, and the error for an ending that misleads."""

import re
from typing import Literal

from w2blp.common.errors import InputError

Kind = Literal["workbook", "geopackage", "shapefile", "kml", "json", "zip", "text"]

KINDS: dict[str, Kind] = {
    **dict.fromkeys((".xlsx", ".xlsm", ".xls", ".ods", ".xlsb", ".numbers"), "workbook"),
    ".gpkg": "geopackage",
    ".shp": "shapefile",
    ".kml": "kml",
    ".kmz": "kml",
    ".json": "json",
    ".geojson": "json",
    ".zip": "zip",
    ".csv": "text",
    ".tsv": "text",
}
# How a file starts, what that makes it, and the kinds that may start so.
_SIGNATURES = (
    (rb"PK\x03\x04|PK\x05\x06", "an .xlsx, .ods, .kmz or .zip file", ("workbook", "kml", "zip")),
    (rb"\xd0\xcf\x11\xe0", "an .xls file", ("workbook",)),
    (rb"SQLite format 3\0", "a .gpkg file", ("geopackage",)),
    (rb"\0\0\x27\x0a", "a .shp file", ("shapefile",)),
    (rb'(\xef\xbb\xbf)?\s*\{\s*"', "a .json or .geojson file", ("json",)),
    (
        rb"(\xef\xbb\xbf)?\s*<(?i:[?!]|html|table|kml)",
        "a web page, or an XML or .kml file",
        ("kml",),
    ),
    (rb"%PDF-|\x1f\x8b", "a PDF or gzip file, which is not read", ()),
    (rb"", "a .csv file, or is damaged", ("text", "json", "kml")),
)


def ensure_kind(kind: Kind, content: bytes) -> None:
    """Raise InputError unless the content starts as a file of this kind does."""
    real, kinds = next(each[1:] for each in _SIGNATURES if re.match(each[0], content))
    if kind not in kinds:
        raise InputError(
            f"its ending does not fit its content, which looks like {real}; give it the right "
            "ending, or open it and save it as .xlsx, CSV or a GeoPackage"
        )
