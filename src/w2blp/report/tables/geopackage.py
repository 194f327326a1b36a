"""A plan as a GeoPackage, with a layer for each table."""

import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio.raw
import shapely

from w2blp.common.errors import OutputError
from w2blp.instance.geometry import point_of
from w2blp.io.outputs import coordinate_names
from w2blp.report.tables.contents import TABLES, PlanRecords
from w2blp.report.tables.features import geometry_between
from w2blp.report.tables.rows import Record
from w2blp.report.tables.tabular import units_by_column


def geopackage_bytes(plan: PlanRecords) -> bytes:
    crs = "EPSG:4326" if "latitude" in coordinate_names(plan.instance) else None
    tables = {"summary": (list(plan.summary), [plan.summary])}
    tables |= {name: (list(columns), plan.rows[name]) for name, columns in plan.columns.items()}
    named = {column for columns, _ in tables.values() for column in columns}
    units = units_by_column(plan.instance).items()
    tables["units"] = ["item", "unit"], [{"item": k, "unit": v} for k, v in units if k in named]
    # GDAL sees only a scratch name, so the user's cannot be taken for a URL or an archive.
    with tempfile.TemporaryDirectory() as home, warnings.catch_warnings(action="ignore"):
        path = Path(home, "plan.gpkg")
        for name, (columns, rows) in tables.items():
            shapes, options = None, {}
            if name in TABLES and TABLES[name].on_map:
                kind = "Point" if "id" in columns else "MultiLineString"
                shapes = np.array([_wkb(row, kind) for row in rows], object)
                options = {"geometry_type": kind, "crs": crs}
            values = [_column([row[column] for row in rows]) for column in columns]
            try:
                pyogrio.raw.write(path, shapes, values, columns, layer=name, **options)
            except (RuntimeError, ValueError) as error:
                raise OutputError(f"the GeoPackage cannot be written: {error}") from None
        return path.read_bytes()


def _column(values: list[Any]) -> Any:
    if any(isinstance(value, str) for value in values):
        return np.array([None if value in (None, "") else str(value) for value in values], object)
    return np.array(values, float)


def _wkb(row: Record, kind: str) -> bytes | None:
    start, end = point_of(row["at"][0]), point_of(row["at"][-1])
    if start and kind == "Point":
        return shapely.Point(start[:2]).wkb
    if not start or not end:
        return None
    ends = [start.east, start.north], [end.east, end.north]
    line = shapely.geometry.shape(geometry_between(*ends)) if start.geographic else None
    line = shapely.LineString(ends) if line is None else line
    # A line of no length is invalid in most GIS.
    return shapely.multilinestrings(shapely.get_parts(line)).wkb if line.length else None
