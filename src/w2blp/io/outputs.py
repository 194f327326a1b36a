"""Writing tables, for an instance and a plan alike: the kind of output, folders and GeoJSON."""

import contextlib
import json
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

from w2blp.common.errors import InputError, OutputError
from w2blp.common.files import ensure_writable, write_atomic
from w2blp.instance.models import GeographicLocation, Instance, PlanarLocation
from w2blp.instance.network import LISTS

_NOT_FOLDERS = {".csv", ".tsv", ".txt", ".json", ".xls", ".xlsm", ".ods", ".html", ".shp", ".gpkg"}


def form_of(path: Path) -> Literal["xlsx", "geojson", "folder"]:
    """The form that an output path asks for."""
    suffix = path.suffix.lower()
    if suffix in (".xlsx", ".geojson"):
        return "xlsx" if suffix == ".xlsx" else "geojson"
    if suffix in _NOT_FOLDERS:
        raise OutputError(f"{path}: end the name in .xlsx or .geojson, or give a folder for CSV")
    return "folder"


def write_folder(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write every file in full before any takes its place, so a full disk changes nothing."""
    with contextlib.ExitStack() as on_failure:
        try:
            if not folder.is_dir():
                folder.mkdir()
                on_failure.callback(shutil.rmtree, folder, ignore_errors=True)
            for name in files:
                ensure_writable(folder / name)
            with tempfile.TemporaryDirectory(prefix=".w2blp-", dir=folder) as staging:
                for name, content in files.items():
                    write_atomic(Path(staging, name), content)
                for name in files:
                    Path(staging, name).replace(folder / name)
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            raise OutputError(f"{folder}: cannot be written as a folder: {reason}") from error
        on_failure.pop_all()


def axes_of(instance: Instance) -> tuple[str, ...]:
    """The names of its places' coordinates. Empty if none has a location."""
    kinds = {type(entity.location) for name in LISTS for entity in getattr(instance, name)}
    if GeographicLocation in kinds:
        return ("latitude", "longitude")
    return ("x", "y") if PlanarLocation in kinds else ()


def require_degrees(instance: Instance) -> None:
    if "latitude" not in axes_of(instance):
        raise InputError(
            "GeoJSON needs latitude and longitude, and this instance has none; "
            "add them, or write a workbook or a folder instead"
        )


def geojson_text(document: dict[str, Any]) -> str:
    """A FeatureCollection with one feature, or one row of a table, to a line."""

    def text(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)

    def lines(value: Any) -> str:
        if isinstance(value, list) and value:
            return "[\n    " + ",\n    ".join(map(text, value)) + "\n  ]"
        return json.dumps(value, ensure_ascii=False, indent=2).replace("\n", "\n  ")

    return "{\n" + ",\n".join(f"  {text(k)}: {lines(v)}" for k, v in document.items()) + "\n}\n"
