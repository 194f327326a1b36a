"""Writes a study's tables to a workbook, a CSV file or a folder of them."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

from w2blp.common.blocks import Aside, Block, Heading, Items, Table
from w2blp.common.errors import OutputError
from w2blp.common.file_kinds import FileKind, csv_headings
from w2blp.common.files import AnyPath, read_json, write_atomic
from w2blp.common.wording import with_unit
from w2blp.io.outputs import write_folder
from w2blp.io.region.overwriting import Outputs
from w2blp.io.sheets.cells import Rows
from w2blp.io.sheets.csv_files import csv_bytes

_CASES = {"cases": {"scenario", "violations", "ok"}, "violations": {"rule", "place", "size"}}
_WARNINGS = {"warnings": {"warning"}}
_COMPARISON = {
    "figures": {"group", "first", "second"},
    "plants": {"change", "first_size", "second_size"},
    "pipelines": {"origin", "first", "second"},
    "flows": {"origin", "first", "second"},
    **_WARNINGS,
}
# Each study's tables, the main one first, with the headings by which an earlier copy is known.
_TABLES = {
    "sweep": {
        "scenarios": {"scenario", "status", "objective", "bound"},
        "sites": {"plant", "share_of_plans"},
        "tornado": {"parameter", "swing"},
    },
    "compare": _COMPARISON,
    "why": {"answer": {"was_open", "extra_cost_low"}, **_COMPARISON},
    "alternatives": {
        "plans": {"plan", "differs_from_0"},
        "sites": {"in_all", "plan_0"},
        **_WARNINGS,
    },
    "marginals": {"values": {"limit", "one_sided"}, **_WARNINGS},
    "hedge": {
        **_CASES,
        "result": {"status", "objective", "bound", "gap"},
        "rounds": {"round", "scenarios", "failed"},
        "kept": {"round", "scenario", "weight"},
        **_WARNINGS,
    },
    "assess": {
        **_CASES,
        "figures": {"figure", "low", "high"},
        "foresight": {"scenario", "low", "high"},
        **{f"average_year_{name}": headings for name, headings in _CASES.items()},
        **_WARNINGS,
    },
}
MARGINALS_MAP = FileKind(
    "earlier map of marginal values",
    lambda path: "one_sided" in read_json(path)["features"][0]["properties"],
)


def _is_folder(path: AnyPath) -> bool:
    suffix = Path(path).suffix.lower()
    if Path(path).is_dir() or not suffix or os.fspath(path).endswith(("/", os.sep)):
        return True
    if suffix not in (".csv", ".xlsx"):
        raise OutputError(f"{path}: name an .xlsx file, a .csv file or a folder")
    return False


def check_tables(outputs: Outputs, path: AnyPath | None, study: str) -> None:
    """Raise OutputError now if the tables of the command `study` may not be written to `path`."""
    if path is None:
        return
    description, names = f"earlier output of `w2blp {study}`", list(_TABLES[study])

    def csv_kind(table: str) -> FileKind:
        return FileKind(description, partial(_has_headings, _TABLES[study][table]))

    if _is_folder(path):
        outputs.make_folder(path, ((f"{name}.csv", csv_kind(name)) for name in names))
    elif Path(path).suffix.lower() == ".csv":
        outputs.check(path, csv_kind(names[0]))
    else:
        outputs.check(path, FileKind(description, partial(_has_sheets, names)))


def _has_headings(expected: set[str], file: Path) -> bool:
    headings = csv_headings(file)
    return expected <= headings or headings == {"none"}  # the heading of an empty table


def _has_sheets(tables: list[str], file: Path) -> bool:
    from w2blp.io.sheets.workbooks import sheet_names

    first, *others, last = sheet_names(file)
    return (first, last) == (tables[0], "summary") and set(others) <= set(tables)


def write_tables(
    tables: Mapping[str, Rows], summary: Iterable[Block], path: AnyPath, overwrite: bool = False
) -> None:
    """Write all tables to a folder, the first to a .csv, or all and the summary to an .xlsx.

    Without `overwrite`, only an earlier output of the same study is replaced.
    """
    study = max(_TABLES, key=lambda name: len(_TABLES[name].keys() & tables.keys()))
    check_tables(Outputs(overwrite=overwrite), path, study)
    if _is_folder(path):
        write_folder(Path(path), {f"{name}.csv": csv_bytes(rows) for name, rows in tables.items()})
    elif Path(path).suffix.lower() == ".csv":
        write_atomic(path, csv_bytes(next(iter(tables.values()))))
    else:
        from w2blp.io.sheets.xlsx_writing import workbook_bytes

        write_atomic(path, workbook_bytes({**tables, "summary": _sheet(summary)}, {}))


def _sheet(blocks: Iterable[Block]) -> Rows:
    lines = [line for block in blocks if block for line in (*_lines(block), [])]
    width = max(map(len, lines))
    padded = ([*line, *[""] * (width - len(line))] for line in lines)
    return [[cell or None for cell in line] for line in padded]


def _lines(block: Block) -> Iterator[Sequence[str]]:
    match block:
        case Table(headings, rows, title):
            if title:
                yield [title]
            yield headings
            yield from ([with_unit(row.name, row.note), *row.cells] for row in rows)
        case Items(lead, items):
            yield from ([text] for text in (lead, *items))
        case Aside(text) | Heading(text):
            yield [text]
        case _:
            yield [str(block)]
