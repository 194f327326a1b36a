"""Detecting a file's type from its first bytes, whatever its name says."""

import re
from typing import Literal

from w2blp.common.errors import InputError
from w2blp.io.sheets.archive import ZIP_FAULTS, open_zip

Kind = Literal["xlsx", "ods", "xls", "zip", "geopackage", "shapefile", "kml", "json", "text"]

_SAVE = "save it as .xlsx, .ods or CSV"
_EXPORT = "export its layers from a GIS as a GeoPackage"
_UNPACK = "unpack it, or pack the folder as .zip"
_XML = rb"(?s)(\xef\xbb\xbf)?\s*(?=<).*?<(\w+:)?"
_NOT_READ = (
    (rb"%PDF-", "a PDF document", "get the tables as a spreadsheet"),
    (rb"\x1f\x8b", "a gzip archive", _UNPACK),
    (rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd", "a bzip2, xz or zstd archive", _UNPACK),
    (rb"7z\xbc\xaf", "a 7z archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb"(?s).{257}ustar[\0 ][0 ]", "a tar archive", _UNPACK),
    (rb"PAR1\x15|ARROW1\0", "a Parquet or Arrow file", _SAVE),
    (rb"(?s).{4}Standard (Jet|ACE) DB", "an Access database", _SAVE),
    (rb"\x89HDF|CDF[\1\2]", "an HDF or NetCDF file", _SAVE),
    (rb"(?s)[\x03\x30\x83].[\1-\x0c][\1-\x1f]...\0", "a dBASE table", f"give its .shp, or {_SAVE}"),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "a picture", "get the tables as a spreadsheet"),
    (rb"II[*+]\0|MM\0[*+]", "a TIFF raster", "turn its cells into points in a GIS"),
    (rb"fgb\x03", "a FlatGeobuf file", _EXPORT),
    (rb"(?s).{6}OSMHeader", "an OpenStreetMap extract", "give it to w2blp distances --roads"),
    (_XML + rb"(OGRVRTDataSource|VRTDataset)\b", "a GDAL VRT file", _EXPORT),
    (_XML + rb"(gpx|FeatureCollection|osm)\b", "a GPX, GML or OSM file", _EXPORT),
    (_XML + rb"(?i:html|table)\b", "a web page", _SAVE),
    (rb"(\xef\xbb\xbf)?\s*<\?xml", "an XML document", _SAVE),
)
_ZIPS_NOT_READ = (
    ("xl/workbook.bin", "an Excel binary workbook (.xlsb)", _SAVE),
    ("word/document.xml", "a Word document", "copy the tables into a spreadsheet"),
    ("Index/Document.iwa", "an Apple Numbers or Pages document", _SAVE),
)


def kind_of(data: bytes) -> Kind:
    """Raises InputError, which names the kind, for one that is not read."""
    head = data[:2048]
    if head.startswith((b"PK\3\4", b"PK\5\6")):
        return _kind_of_zip(data)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise _not_read("a workbook with a password", "save it as .xlsx, with no password")
        return "xls"
    if head.startswith(b"SQLite format 3\0"):
        return "geopackage"
    if head.startswith(b"\0\0\x27\x0a"):
        return "shapefile"
    if re.match(_XML + rb"kml\b", head.replace(b"\0", b"").lstrip(b"\xfe\xff")):  # also UTF-16
        return "kml"
    for pattern, name, fix in _NOT_READ:
        if re.match(pattern, head):
            raise _not_read(name, fix)
    return "json" if re.match(rb'(\xef\xbb\xbf)?\s*\{\s*"', head) else "text"


def _kind_of_zip(data: bytes) -> Kind:
    try:
        names = set(open_zip(data).namelist())
    except InputError:
        raise
    except ZIP_FAULTS as error:
        raise InputError(
            f"this is a damaged zip file or workbook ({error}); get a new copy, "
            "or open it in a spreadsheet program and save it as .xlsx"
        ) from None
    for part, name, fix in _ZIPS_NOT_READ:
        if part in names:
            raise _not_read(name, fix)
    if "doc.kml" in names:
        return "kml"
    if {name.lower() for name in names} & {"_rels/.rels", "[content_types].xml"}:
        return "xlsx"
    return "ods" if "content.xml" in names else "zip"


def _not_read(name: str, fix: str) -> InputError:
    return InputError(f"this is {name}, which is not read; {fix}")
