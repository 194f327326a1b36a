"""Instances and plans as spreadsheets, CSV files, GeoJSON and data frames."""

import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from w2blp.common.errors import InputError, Problem, W2blpError
from w2blp.common.files import AnyPath
from w2blp.instance.example import example as named_example
from w2blp.instance.models import Instance
from w2blp.io.outputs import require_degrees
from w2blp.io.region.reading import read_region, read_sheets
from w2blp.io.region.to_tables.filters import option_filters
from w2blp.io.region.to_tables.own_headings import option_rules
from w2blp.io.region.to_tables.tables import Options, option_words
from w2blp.io.region.writing.rows import region_tables
from w2blp.io.region.writing.saving import points_document, save_region
from w2blp.io.region.writing.template import template_region
from w2blp.report.tables.contents import PlanRecords
from w2blp.report.tables.features import plan_features
from w2blp.report.tables.saving import save_plan
from w2blp.solution.models import Solution

if TYPE_CHECKING:
    import pandas

__all__ = ["from_frames", "read", "to_frames", "to_geojson", "write", "write_template"]


def read(
    *paths: str | os.PathLike[str],
    tables: Mapping[str, AnyPath | Sequence[AnyPath]] | None = None,
    decimal_mark: Literal["point", "comma"] | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    values: Mapping[str, str | float] | None = None,
    units: Mapping[str, str] | None = None,
    filters: Mapping[str, Any] | None = None,
    words: Mapping[str, Mapping[str, str | float | None]] | None = None,
    incomplete_rows: Literal["error", "skip"] | None = None,
    repeated_rows: Literal["error", "once"] | None = None,
    places: str | os.PathLike[str] | None = None,
    sheets: Mapping[str, str | Sequence[str]] | None = None,
) -> tuple[Instance, list[Problem]]:
    """Read workbooks, folders, CSV files, JSON records and layers, and return an instance and
    its warnings.

    `tables` adds files by the table that they hold, as in `{"distances": "roads.csv"}`.
    `decimal_mark` says how to read text such as 1,234, and `encoding` gives the code page of CSV
    files that are not Unicode; both outrank the settings table. `columns`, `values` and `units`
    outrank the table `columns`, as in `columns={"sources.waste": "tonnes"}`.

    The rest are for registers, and outrank the tables and settings of their names:
    `filters={"sources.County": ["North", "East"], "sources.Year": {"min": 2010}}`,
    `words={"sources.animal": {"Milk cows": "dairy_cows"}}`, `places="borders.gpkg"` and
    `sheets={"sources": "Table 1"}`.

    A list of files in `tables`, or of names in `sheets`, makes one table of all their rows. A list
    of headings in `columns` adds their amounts up.

    InputError lists every fault, and many of one kind as one.
    """
    if not paths and not tables:
        raise InputError("give at least one workbook, folder or file")
    for name, given, first, second in (
        ("decimal_mark", decimal_mark, "point", "comma"),
        ("incomplete_rows", incomplete_rows, "error", "skip"),
        ("repeated_rows", repeated_rows, "error", "once"),
    ):
        if given not in (None, first, second):
            raise InputError(f'{name} must be "{first}" or "{second}", not {given!r}')
    named = {name: list(map(Path, _as_list(files))) for name, files in (tables or {}).items()}
    if not all(named.values()):
        raise InputError("give each of `tables` at least one file")
    named |= {"places": [Path(places)]} if places else {}
    settings = {
        "incomplete_rows": incomplete_rows,
        "repeated_rows": repeated_rows,
        "sheets": {table: _as_list(names) for table, names in (sheets or {}).items()},
    }
    options = Options(
        option_rules(columns or {}, values or {}, units or {}),
        list(option_filters(filters or {})),
        list(option_words(words or {})),
        {name: value for name, value in settings.items() if value},
    )
    return read_region([Path(path) for path in paths], named, decimal_mark, encoding, options)


def _as_list(given: Any) -> list[Any]:
    return [given] if isinstance(given, str | os.PathLike) else list(given)


def write(
    path: str | os.PathLike[str],
    instance: Instance,
    solution: Solution | None = None,
    *,
    comparator: float | None = None,
    overwrite: bool = False,
) -> None:
    """Write the instance, or with a solution its checked plan, as .xlsx, .geojson or a CSV folder.

    A plan can also be a .gpkg. It replaces an earlier plan. Anything else that is in the way
    raises OutputError, unless `overwrite` is true. `comparator` is as for `w2blp.report.to_html`.
    """
    if solution is None:
        save_region(instance, Path(path), overwrite)
    else:
        save_plan(PlanRecords(instance, solution, comparator), Path(path), overwrite)


def write_template(
    path: str | os.PathLike[str], *, example: str | None = None, overwrite: bool = False
) -> None:
    """Write a made-up region with its explanations, for a planner to fill in.

    The default is a small one in format 1.0. `example="farms"` has feedstocks, sizes and prices,
    `"clusters"` has gathering pipelines, stations and engines, and `"seasons"` has harvests, stores
    and tanks.
    """
    region = template_region() if example is None else named_example(example)
    write(path, region, overwrite=overwrite)


def to_frames(
    instance: Instance, solution: Solution | None = None, *, comparator: float | None = None
) -> dict[str, "pandas.DataFrame"]:
    """Return the instance's tables by name or, given a solution, those of its checked plan."""
    try:
        from w2blp.io.region.frames import frame_of
    except ImportError:
        raise W2blpError("data frames need pandas: pip install pandas") from None
    if solution is not None:
        from w2blp.report.tables.frames import plan_frames

        return plan_frames(PlanRecords(instance, solution, comparator))
    return {name: frame_of(rows) for name, rows in region_tables(instance).items()}


def from_frames(frames: Mapping[str, "pandas.DataFrame"]) -> Instance:
    """Read a region from data frames by table, such as those that `to_frames` gives.

    They are read as the sheets of a workbook are. An index can give the ids, a GeoDataFrame's
    geometry gives the locations, and `frame.attrs["units"]` can give the units of columns. What
    `read` would return as warnings is issued through Python's `warnings`.
    """
    from w2blp.io.region.frames import sheets_of

    instance, problems = read_sheets(sheets_of(frames), "region")
    for problem in problems:
        warnings.warn(str(problem), stacklevel=2)
    return instance


def to_geojson(
    instance: Instance, solution: Solution | None = None, *, comparator: float | None = None
) -> dict[str, Any]:
    """Return the instance's places or, given a solution, its checked plan, as GeoJSON."""
    if solution is not None:
        return plan_features(PlanRecords(instance, solution, comparator))
    require_degrees(instance)
    return points_document(region_tables(instance))
