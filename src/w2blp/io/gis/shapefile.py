"""A Shapefile as a layer, through pyogrio.

GDAL sees only a private copy of the parts, whose first bytes no other driver accepts. It never sees
the coordinate system, which could name other files.
"""

import codecs
import re
import struct
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

from w2blp.common.errors import InputError
from w2blp.common.json_paths import printable, quoted
from w2blp.io.gis.shapes import Feature, Layer, properties_of
from w2blp.io.gis.systems import system_named
from w2blp.io.sheets.details import DATE
from w2blp.io.sheets.folders import File

# Windows' numbers for the code pages that Python does not call cp and the number.
_CODE_PAGES = {28590 + part: f"iso8859-{part}" for part in range(1, 17)}
_CODE_PAGES |= {10000: "mac-roman", 20866: "koi8-r", 21866: "koi8-u", 54936: "gb18030"}
_CODE_PAGES |= {20127: "ascii", 20932: "euc-jp", 51932: "euc-jp", 51949: "euc-kr", 65001: "utf-8"}
_PAGE = "write the right one there, such as UTF-8 or 1252"


def read_shapefile(file: File) -> Layer:
    """Read a .shp file together with the parts that lie beside it."""
    shapes = file.content()
    parts = {end: file.beside(f"{file.path.stem}.{end}") for end in ("shx", "dbf", "cpg", "prj")}
    index, table = parts["shx"], parts["dbf"]
    if index is None or table is None:
        absent = f"{printable(file.path.stem)}.{'shx' if index is None else 'dbf'}"
        raise InputError(f"{absent} is missing; a Shapefile is several files, so copy them all")
    _ensure_parts_agree(shapes, index, table)
    description = (parts["prj"] or b"").decode("utf-8-sig", "replace").strip()
    system = system_named(description) if description else None
    encoding = _encoding(parts["cpg"] or b"", table[int.from_bytes(table[8:10], "little") :])
    # GDAL passes over a code page that it does not know, so it is asked for the bytes as they are.
    page = b"ISO-8859-1" if encoding else b""
    import pyogrio.raw

    with tempfile.TemporaryDirectory() as home, warnings.catch_warnings(action="ignore"):
        for end, content in (("shp", shapes), ("shx", index), ("dbf", table), ("cpg", page)):
            if content:
                Path(home, f"layer.{end}").write_bytes(content)
        try:
            about, _, geometries, columns = pyogrio.raw.read(Path(home, "layer.shp"), force_2d=True)
        except (RuntimeError, ValueError, LookupError) as error:
            raise _damaged(quoted(str(error).replace(home, ""))) from None
    names, values = list(about["fields"]), [_values(column) for column in columns]
    if encoding:
        names, *values = (_decoded(cells, encoding) for cells in (names, *values))
    rows = [properties_of(zip(names, row, strict=True)) for row in zip(*values, strict=True)]
    if geometries is None:
        geometries = [None] * len(rows)
    return Layer([Feature(*each) for each in zip(rows, geometries, strict=False)], system)


def _ensure_parts_agree(shapes: bytes, index: bytes, table: bytes) -> None:
    """Refuse a .shp file that is cut short, since GDAL would give the lost features no geometry."""
    if 100 + 8 * int.from_bytes(table[4:8], "little") != len(index):
        raise _damaged("its .shx and .dbf files do not hold the same features")
    if sum(2 * size + 8 for _, size in struct.iter_unpack(">II", index[100:])) > len(shapes) - 100:
        raise _damaged("its .shx file lists more than its .shp file holds")


def _encoding(page: bytes, records: bytes) -> str | None:
    """Return Python's name for the encoding, or None to leave it to the mark in the .dbf file."""
    stated = name = page[:40].decode("utf-8-sig", "replace").strip()
    if part := re.fullmatch(r"(?:ISO)?[-_ ]?8859[-_ ]?(\d+)", stated, re.IGNORECASE):
        name = f"iso8859-{part[1]}"
    elif number := re.fullmatch(r"(?:ANSI|OEM|CP|WINDOWS)?[-_ ]?(\d+)", stated, re.IGNORECASE):
        name = _CODE_PAGES.get(int(number[1]), f"cp{int(number[1])}")
    with suppress(LookupError, ValueError):
        if b"id".decode(name) == "id":
            return name
    with suppress(UnicodeDecodeError):
        records.decode()
        return "utf-8"
    if stated.lower() in ("", "system", "oem", "ansi") or stated.startswith("LDID/"):
        return None
    raise InputError(f"its .cpg file says {quoted(stated)}, which is no known code page; {_PAGE}")


def _decoded(cells: list[Any], encoding: str) -> list[Any]:
    # A field's width may have cut its last letter in two, which this decoder leaves out.
    decoder = codecs.getincrementaldecoder(encoding)
    try:
        return [decoder().decode(c.encode("latin-1")) if isinstance(c, str) else c for c in cells]
    except UnicodeError:
        raise InputError(f"its text is not {encoding}, as its .cpg file says; {_PAGE}") from None


def _values(column: Any) -> list[Any]:
    values = column.tolist()
    if column.dtype.kind == "M":
        return [value and DATE for value in values]
    return [None if value != value else value for value in values]  # pyogrio gives NaN for null


def _damaged(detail: str) -> InputError:
    return InputError(f"not a readable Shapefile ({detail}); export it again from a GIS")
