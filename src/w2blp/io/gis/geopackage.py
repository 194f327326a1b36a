"""The layers of a GeoPackage.

A GeoPackage is a database, whose views, virtual tables and coordinate systems can make GDAL run
queries and open other files. So its plain tables are read with SQLite alone, from memory.
"""

import re
import sqlite3
import weakref
from typing import Any

from w2blp.common import limits
from w2blp.common.errors import InputError, LimitError, reported_as
from w2blp.common.json_paths import quoted
from w2blp.io.gis.shapes import Feature, Layer, ensure_few
from w2blp.io.gis.systems import System, system_named
from w2blp.io.sheets.cells import Allowance
from w2blp.io.sheets.folders import File
from w2blp.io.sheets.workbooks import DATE

_EXPORT = "export the layer from a GIS to a new GeoPackage"
_FAULTS = (sqlite3.Error, LookupError, ValueError)
_ENVELOPE_BYTES = (0, 32, 48, 48, 64, 0, 0, 0)


class GeoPackage:
    """The names of the layers, and each layer on demand."""

    def __init__(self, file: File, data: bytes, allowance: Allowance) -> None:
        if file.beside(f"{file.path.name}-wal"):
            raise InputError("a GIS has it open, with changes that are not in it yet; close it")
        self._allowance = allowance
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
            self.parts = [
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
        ((count,),) = self._database.execute(f"SELECT count(*) FROM {name}")
        ensure_few(count)
        # A row's dictionary takes the room of many cells, and a default takes none in the file.
        defaults = sum(len(str(column[4] or "")) for column in columns)
        self._allowance.spend(count * (4 * len(columns) + defaults // 8 + 10), quoted(table))
        dates = [c[1] for c in columns if str(c[2]).upper() in ("DATE", "DATETIME")]
        cursor = self._database.execute(f"SELECT * FROM {name} LIMIT {count}")
        names = [column[0] for column in cursor.description]
        rows = []
        for values in cursor:
            self._allowance.unpacked_left -= sum(len(v) for v in values if type(v) in (str, bytes))
            if self._allowance.unpacked_left < 0:
                most = limits.MAX_UNPACKED_BYTES // 2**20
                raise LimitError(f"its layers are past the limit of {most} MiB; {_EXPORT}")
            row = dict(zip(names, values, strict=True))
            rows.append(row | {each: DATE for each in dates if row[each] is not None})
        return rows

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
