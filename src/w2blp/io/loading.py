"""`w2blp.load`: reading an instance from JSON or from tables, whichever a path holds."""

import os
from pathlib import Path

from w2blp.common.errors import InputError, Problem, in_file
from w2blp.instance.io import read_instance
from w2blp.instance.models import Instance
from w2blp.instance.warnings.general import warnings_for
from w2blp.io.sheets.kinds import KINDS, ensure_kind

_TABLE_SUFFIXES = KINDS.keys() - {".json"}


def holds_tables(path: Path) -> bool:
    """Say whether a path is a folder or has the ending of a table. Any other is read as JSON."""
    return path.suffix.lower() in _TABLE_SUFFIXES or os.path.isdir(path)  # noqa: PTH112


def load(path: str | os.PathLike[str]) -> Instance:
    """Read an instance from JSON, a workbook, a folder or zip file of tables, or a GIS file.

    Raises InputError, which lists every fault with its place.
    """
    if holds_tables(Path(path)):
        return load_with_warnings(path)[0]
    return _read_json_instance(path)


def load_with_warnings(path: str | os.PathLike[str]) -> tuple[Instance, list[Problem]]:
    """Return the instance, and warnings about what looks odd in it or was ignored."""
    if holds_tables(Path(path)):
        from w2blp.io.region.reading import read_region

        return read_region([Path(path)])
    instance = _read_json_instance(path)
    return instance, warnings_for(instance)


def _read_json_instance(path: str | os.PathLike[str]) -> Instance:
    try:
        return read_instance(path)
    except InputError:
        # A misleading ending explains the failure best. A pipe cannot be read a second time.
        if os.path.isfile(path) and os.access(path, os.R_OK):  # noqa: PTH113
            with in_file(path), Path(path).open("rb") as file:
                ensure_kind("json", file.read(2048))
        raise
