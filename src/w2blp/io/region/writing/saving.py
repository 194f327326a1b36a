"""Writing an instance as a workbook, a folder or GeoJSON, without replacing anyone's work."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from w2blp.common.errors import OutputError
from w2blp.common.file_kinds import REGION
from w2blp.common.files import write_atomic
from w2blp.instance.models import Instance
from w2blp.instance.network import LISTS
from w2blp.io.outputs import geojson_text, output_form, require_degrees, write_folder
from w2blp.io.region.layout.headings import table_named
from w2blp.io.region.overwriting import Outputs
from w2blp.io.region.to_sheets.gis_layers import feature_kind
from w2blp.io.region.writing.guide import column_hints, guide_rows, guide_text
from w2blp.io.region.writing.rows import region_tables
from w2blp.io.sheets.cells import Rows
from w2blp.io.sheets.csv_files import csv_bytes
from w2blp.io.sheets.text import write_cell
from w2blp.io.sheets.xlsx_writing import workbook_bytes


def save_region(
    instance: Instance, path: Path, overwrite: bool, inputs: Sequence[str] = ()
) -> None:
    """Write an instance's tables in the form that the ending of `path` asks for."""
    form, tables = output_form(path), region_tables(instance)
    outputs = Outputs(*inputs, overwrite=overwrite)
    version = instance.format_version
    if form == "folder":
        files = {f"{name}.csv": csv_bytes(rows) for name, rows in tables.items()}
        files["README.txt"] = guide_text(tables, version).encode()
        outputs.check_folder(path, ((name, REGION) for name in files))
        _ensure_no_other_tables(path, set(files))
        write_folder(path, files)
        return
    outputs.check(path, REGION)
    if form == "geojson":
        require_degrees(instance)
        write_atomic(path, geojson_text(points_document(tables)))
    else:
        sheets = {"read me": guide_rows(tables, version, "workbook"), **tables}
        write_atomic(path, workbook_bytes(sheets, column_hints(version)))


def _ensure_no_other_tables(folder: Path, names: set[str]) -> None:
    """Refuse a folder with tables that would stay, and so change the region that is written."""
    there = {file.name: table_named(file.stem) for file in folder.glob("*.*")}
    if stale := sorted(name for name, table in there.items() if table and name not in names):
        raise OutputError(
            f"{folder}: {', '.join(stale)} would be read as part of this region; "
            "move that away, or choose another folder"
        )


def points_document(tables: dict[str, Rows]) -> dict[str, Any]:
    """Return an instance's tables as a FeatureCollection that `w2blp.load` can read."""
    features = []
    members: dict[str, Any] = {}
    for name, rows in tables.items():
        header, *body = ([write_cell(v) if isinstance(v, str) else v for v in row] for row in rows)
        records = [
            {k: v for k, v in zip(header, row, strict=True) if v is not None and k != "explanation"}
            for row in body
        ]
        if name in LISTS:
            features += [_feature(name, record) for record in records]
        elif name == "settings":
            members[name] = {r["setting"]: r["value"] for r in records if "value" in r}
        elif name in ("costs", "existing_pipelines"):
            members[name] = records
        else:
            members[name] = [header, *body]
    return {"type": "FeatureCollection", **members, "features": features}


def _feature(table: str, record: dict[Any, Any]) -> dict[str, Any]:
    position = [record.pop(axis) for axis in ("longitude", "latitude") if axis in record]
    return {
        "type": "Feature",
        "geometry": {"type": "Point", "coordinates": position} if position else None,
        "properties": {"kind": feature_kind(table), **record},
    }
