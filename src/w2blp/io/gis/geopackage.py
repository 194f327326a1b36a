"""The layers of a GeoPackage.

Its tables are read with SQLite, from memory. GDAL silently misreads them: it cuts the numbers of
a FLOAT column to seven digits, and reads "1,200" in a column of numbers as 1 and "n/a" as 0.
"""

import re
import sqlite3
import weakref
from typing import Any

from w2blp.common.errors import InputError, reported_as
from w2blp.common.json_paths import quoted
from w2blp.io.gis.shapes import Feature, Layer
from w2blp.io.gis.systems import System, system_named
from w2blp.io.sheets.details import DATE
from w2blp.io.sheets.folders import File

_EXPORT = "export the layer from a GIS to a new GeoPackage"
_FAULTS = (sqlite3.Error, LookupError, ValueError)
_ENVELOPE_BYTES = (0, 32, 48, 48, 64, 0, 0, 0)


class GeoPackage:
    """The names of the layers, and each layer on demand."""

    def __init__(self, file: File) -> None:
        data = file.content()
        if file.beside(f"{file.path.name}-wal"):
            raise InputError("a GIS has it open, with changes that are not in it yet; close it")
        self._database = sqlite3.connect(":memory:", check_same_thread=False)
        weakref.finalize(self, self._database.close)
        # Reading takes a few steps a byte; a damaged file can lead SQLite round and round.
        steps = iter(range(1000 + len(data) // 1000))
        self._database.set_progress_handler(lambda: next(steps, None) is None, 10_000)
        with reported_as(_damaged, *_FAULTS):
            # A database in memory cannot be in the write-ahead mode that these two bytes state.
            self._database.deserialize(b"".join((data[:18], b"\1\1", memoryview(data)[20:])))
            self._database.execute("PRAGMA trusted_schema = OFF")
            listed = self._database.execute("SELECT name, sql FROM sqlite_master")
            self._schema = {str(name).lower(): str(sql) for name, sql in listed}
            if "gpkg_contents" not in self._schema:
                raise InputError(f"this is an SQLite database, but no GeoPackage; {_EXPORT}")
            self.names = [
                str(row["table_name"])
                for row in self._rows("gpkg_contents")
                if row["table_name"] != "layer_styles"
            ]

    def layer(self, name: str) -> Layer:
        with reported_as(_damaged, *_FAULTS):
            shapes = self._rows("gpkg_geometry_columns", optional=True)
            shape = next((row for row in shapes if row["table_name"] == name), None)
            rows, features = self._rows(name), []
            keys = self._database.execute("SELECT name FROM pragma_table_info(?) WHERE pk", (name,))
            (key,) = found[0] if len(found := keys.fetchall()) == 1 else ("fid",)
            for row in rows:
                blob = row.pop(shape["column_name"]) if shape else None
                # Under another name the key stays a column too, which a user may refer to.
                number = row.pop("fid", row.get(key))
                features.append(Feature(row, _wkb(blob), number))
            return Layer(features, self._system(shape["srs_id"]) if shape else None)

    def _rows(self, table: str, optional: bool = False) -> list[dict[str, Any]]:
        if (sql := self._schema.get(table.lower())) is None:
            if optional:
                return []
            raise InputError(f"its table {quoted(table)} is missing; {_EXPORT}")
        name = '"' + table.replace('"', '""') + '"'
        plain = re.match(r"CREATE\s+TABLE\s", sql, re.IGNORECASE)
        columns = list(self._database.execute(f"PRAGMA table_xinfo({name})")) if plain else []
        if not plain or any(computed for *_, computed in columns):
            raise InputError(
                f"{quoted(table)} is a view, or is computed, and such layers are not run; {_EXPORT}"
            )
        dates = [c[1] for c in columns if str(c[2]).upper() in ("DATE", "DATETIME")]
        cursor = self._database.execute(f"SELECT * FROM {name}")
        names = [column[0] for column in cursor.description]
        rows = (dict(zip(names, values, strict=True)) for values in cursor)
        return [row | {each: DATE for each in dates if row[each] is not None} for row in rows]

    def _system(self, number: int) -> System | None:
        for row in self._rows("gpkg_spatial_ref_sys"):
            if row["srs_id"] != number:
                continue
            if str(row["organization"]).upper() in ("EPSG", "ESRI"):
                return system_named(f"{row['organization']}:{row['organization_coordsys_id']}")
            for text in (row.get("definition_12_063"), row["definition"]):
                if isinstance(text, str) and not text.startswith(("undefined", "LOCAL_CS", "ENG")):
                    return system_named(text)
        return None


def _wkb(blob: Any) -> bytes | None:
    if blob is None:
        return None
    if not isinstance(blob, bytes) or len(blob) < 8 or not blob.startswith(b"GP"):
        return b""  # reported as damaged, at its feature
    return None if blob[3] & 16 else blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :]


def _damaged(error: Exception) -> InputError:
    return InputError(f"not a readable GeoPackage ({quoted(str(error))}); {_EXPORT}")
