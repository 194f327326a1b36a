"""Writing a plan as tables or as GIS layers. It replaces an earlier plan, nothing else."""

import re
from pathlib import Path

from w2blp.common.errors import InputError, OutputError
from w2blp.common.files import read_bytes, read_json, write_atomic
from w2blp.common.json_paths import member
from w2blp.instance.versions import FIRST_VERSION, FORMAT_VERSION
from w2blp.io.gis.geopackage import GeoPackage
from w2blp.io.outputs import form_of, geojson_text, write_folder
from w2blp.io.sheets.cells import Allowance, Rows
from w2blp.io.sheets.csv_files import csv_bytes
from w2blp.io.sheets.folders import on_disk
from w2blp.io.sheets.xlsx_reading import Workbook
from w2blp.io.sheets.xlsx_writing import Hint, Hints, workbook_bytes
from w2blp.report.tables.contents import TABLES, PlanRecords
from w2blp.report.tables.features import plan_features
from w2blp.report.tables.tabular import plan_tables

_HEADINGS = {"summary": {"item", "value", "unit"}}
_HEADINGS |= {name: set(table.columns_in(FORMAT_VERSION)) for name, table in TABLES.items()}
_ALWAYS = {
    "summary",
    *(name for name, table in TABLES.items() if not table.needs and table.since == FIRST_VERSION),
}
_AXES = {"latitude", "longitude", "x", "y"}


def save_plan(plan: PlanRecords, path: Path, overwrite: bool) -> None:
    form = "gpkg" if path.suffix.lower() == ".gpkg" else form_of(path)
    tables = plan_tables(plan)
    files = [path / f"{name}.csv" for name in tables] if form == "folder" else [path]
    others = (file for file in files if file.is_file() and not _is_plan(file, form))
    if not overwrite and (other := next(others, None)):
        raise OutputError(
            f"{other}: it exists and is no earlier plan; choose another name, or use --overwrite"
        )
    if form == "folder":
        write_folder(path, {f"{name}.csv": csv_bytes(rows) for name, rows in tables.items()})
        # An earlier plan's further tables would pass for this one's.
        for file in (path / f"{name}.csv" for name in TABLES if name not in tables):
            if file.is_file() and _is_plan(file, form):
                file.unlink()
    elif form == "gpkg":
        from w2blp.report.tables.geopackage import geopackage_bytes

        write_atomic(path, geopackage_bytes(plan))
    elif form == "geojson":
        write_atomic(path, geojson_text(plan_features(plan)))
    else:
        write_atomic(path, workbook_bytes(tables, _hints(tables)))


def _is_plan(file: Path, form: str) -> bool:
    """Whether a file looks like what this module writes, for this instance or another."""
    try:
        if form == "geojson":
            return member(read_json(file), "plan") is not None
        if form == "gpkg":
            layers = GeoPackage(on_disk(file), read_bytes(file), Allowance()).parts
            return _ALWAYS <= set(layers) - {"units"} <= _HEADINGS.keys()
        if form == "xlsx":
            sheets = Workbook(read_bytes(file), Allowance()).parts.keys()
            return _ALWAYS <= sheets <= _HEADINGS.keys()
        first = read_bytes(file).partition(b"\n")[0].decode("utf-8-sig", "replace").strip()
    except InputError:
        return False
    headings = re.sub(r'"| \(.*?\)(?="?(,|$))', "", first).split(",")
    known = _HEADINGS[file.stem]
    return len(set(headings) & known) > 2 and set(headings) <= known | _AXES


def _hints(tables: dict[str, Rows]) -> Hints:
    return {
        (name, str(heading)): Hint(rounded=True)
        for name, rows in tables.items()
        for heading in rows[0]
        if not str(heading).endswith("(degrees)")
    }
