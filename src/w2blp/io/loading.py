"""`w2blp.load`: reading an instance from JSON or from tables, whichever a path holds."""

import os
from pathlib import Path

from w2blp.common.errors import InputError, Problem
from w2blp.instance.io import read_instance
from w2blp.instance.models import Instance
from w2blp.instance.warnings.general import warnings_for

TABLE_SUFFIXES = {".xlsx", ".xlsm", ".xls", ".xlsb", ".ods", ".csv", ".tsv", ".geojson"}
TABLE_SUFFIXES |= {".zip", ".gpkg", ".shp", ".kml", ".kmz", ".numbers"}


def holds_tables(path: Path) -> bool:
    """Whether the reader of tables should have it, if only to say what kind of file it is."""
    if path.suffix.lower() in TABLE_SUFFIXES or os.path.isdir(path):  # noqa: PTH112
        return True
    try:
        if not path.is_file():  # a pipe can be read only once
            return False
        with path.open("rb") as file:
            head = file.read(2048)
    except (OSError, ValueError):
        return False
    if head.lstrip().startswith(b"{"):
        return False
    from w2blp.io.sheets.kinds import kind_of

    try:
        return kind_of(head) not in ("json", "text")
    except InputError:
        return True


def load(path: str | os.PathLike[str]) -> Instance:
    """Read an instance from JSON, a workbook, a folder or zip file of tables, or a GIS file.

    Raises InputError, which lists every fault with its place.
    """
    if holds_tables(Path(path)):
        return load_with_warnings(path)[0]
    return read_instance(path)


def load_with_warnings(path: str | os.PathLike[str]) -> tuple[Instance, list[Problem]]:
    """The instance, and what looks odd about it or was passed over in reading it."""
    if holds_tables(Path(path)):
        from w2blp.io.region.reading import read_region

        return read_region([Path(path)])
    instance = read_instance(path)
    return instance, warnings_for(instance)
