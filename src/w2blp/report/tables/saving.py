"""Writing a plan as tables or as GIS layers."""

from collections.abc import Sequence
from pathlib import Path

from w2blp.common.file_kinds import FileKind, csv_headings
from w2blp.common.files import read_json, write_atomic
from w2blp.io.gis.files import layer_names
from w2blp.io.outputs import geojson_text, output_form, write_folder
from w2blp.io.region.overwriting import Outputs
from w2blp.io.sheets.cells import Rows
from w2blp.io.sheets.csv_files import csv_bytes
from w2blp.io.sheets.workbooks import sheet_names
from w2blp.io.sheets.xlsx_writing import Hint, Hints, workbook_bytes
from w2blp.report.tables.contents import TABLES, PlanRecords
from w2blp.report.tables.features import plan_features
from w2blp.report.tables.tabular import plan_tables

_HEADINGS = {"summary": {"item", "value", "unit"}}
_HEADINGS |= {name: set(table.all_columns) for name, table in TABLES.items()}
_ALWAYS = {"summary", *(name for name, table in TABLES.items() if not table.needs)}
_AXES = {"latitude", "longitude", "x", "y"}


def save_plan(plan: PlanRecords, path: Path, overwrite: bool, inputs: Sequence[str] = ()) -> None:
    """Write a plan's tables in the form that the ending of `path` asks for."""
    form = "gpkg" if path.suffix.lower() == ".gpkg" else output_form(path)
    tables = plan_tables(plan)
    outputs = Outputs(*inputs, overwrite=overwrite)
    if form == "folder":
        outputs.check_folder(path, ((f"{name}.csv", PLAN_TABLES) for name in tables))
        write_folder(path, {f"{name}.csv": csv_bytes(rows) for name, rows in tables.items()})
        # An earlier plan's further tables would pass for this one's.
        for file in (path / f"{name}.csv" for name in TABLES if name not in tables):
            if file.is_file() and PLAN_TABLES.recognises(file):
                file.unlink()
        return
    outputs.check(path, PLAN_TABLES)
    if form == "gpkg":
        from w2blp.report.tables.geopackage import geopackage_bytes

        write_atomic(path, geopackage_bytes(plan))
    elif form == "geojson":
        write_atomic(path, geojson_text(plan_features(plan)))
    else:
        write_atomic(path, workbook_bytes(tables, _hints(tables)))


def _is_plan(file: Path) -> bool:
    """Return whether a file looks like what this module writes, for any instance."""
    suffix = file.suffix.lower()
    if suffix == ".geojson":
        return "plan" in read_json(file)
    if suffix == ".gpkg":
        return _ALWAYS <= set(layer_names(file)) - {"units"} <= _HEADINGS.keys()
    if suffix == ".xlsx":
        return _ALWAYS <= set(sheet_names(file)) <= _HEADINGS.keys()
    headings, known = csv_headings(file), _HEADINGS[file.stem]
    return len(headings & known) > 2 and headings <= known | _AXES


PLAN_TABLES = FileKind("earlier plan", _is_plan)


def _hints(tables: dict[str, Rows]) -> Hints:
    return {
        (name, str(heading)): Hint(rounded=True)
        for name, rows in tables.items()
        for heading in rows[0]
        if not str(heading).endswith("(degrees)")
    }
