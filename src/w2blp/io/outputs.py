"""Writing tables, for an instance and a plan alike: the kind of output, folders and GeoJSON."""

import contextlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

from w2blp.common.errors import InputError, OutputError
from w2blp.common.file_kinds import TELLING_ENDINGS
from w2blp.common.files import make_folder, write_together
from w2blp.instance.models import GeographicLocation, Instance, PlanarLocation
from w2blp.instance.network import LISTS


def output_form(path: Path) -> Literal["xlsx", "geojson", "folder"]:
    """Return the form of output that the ending of a path asks for."""
    suffix = path.suffix.lower()
    if suffix in (".xlsx", ".geojson"):
        return "xlsx" if suffix == ".xlsx" else "geojson"
    if suffix in TELLING_ENDINGS or suffix == ".txt":
        raise OutputError(f"{path}: end the name in .xlsx or .geojson, or give a folder for CSV")
    return "folder"


def write_folder(folder: Path, files: Mapping[str, str | bytes]) -> None:
    """Write all of the files or none of them. A failure leaves no new, empty folder behind."""
    is_new = not folder.is_dir()
    make_folder(folder)
    try:
        write_together({folder / name: content for name, content in files.items()})
    except BaseException:
        if is_new:
            with contextlib.suppress(OSError):
                folder.rmdir()
        raise


def coordinate_names(instance: Instance) -> tuple[str, ...]:
    """Return the names of the instance's coordinates, or nothing if no place has a location."""
    kinds = {type(entity.location) for name in LISTS for entity in getattr(instance, name)}
    if GeographicLocation in kinds:
        return ("latitude", "longitude")
    return ("x", "y") if PlanarLocation in kinds else ()


def require_degrees(instance: Instance) -> None:
    if "latitude" not in coordinate_names(instance):
        raise InputError(
            "GeoJSON needs latitude and longitude, and this instance has none; "
            "add them, or write a workbook or a folder instead"
        )


def geojson_text(document: dict[str, Any]) -> str:
    """Return a FeatureCollection as text, with one feature or one table row on each line."""

    def text(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)

    def lines(value: Any) -> str:
        if isinstance(value, list) and value:
            return "[\n    " + ",\n    ".join(map(text, value)) + "\n  ]"
        return json.dumps(value, ensure_ascii=False, indent=2).replace("\n", "\n  ")

    return "{\n" + ",\n".join(f"  {text(k)}: {lines(v)}" for k, v in document.items()) + "\n}\n"
