"""Writes a study's tables to a workbook, a CSV file or a folder of them."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from w2blp.common.blocks import Aside, Block, Heading, Items, Table
from w2blp.common.errors import OutputError
from w2blp.common.files import AnyPath, ensure_writable, write_atomic
from w2blp.common.wording import with_unit
from w2blp.io.sheets.cells import Rows
from w2blp.io.sheets.csv_files import csv_bytes


def _is_folder(path: AnyPath) -> bool:
    suffix = Path(path).suffix.lower()
    if Path(path).is_dir() or not suffix or os.fspath(path).endswith(("/", os.sep)):
        return True
    if suffix not in (".csv", ".xlsx"):
        raise OutputError(f"{path}: name an .xlsx file, a .csv file or a folder")
    return False


def prepare_folder(path: AnyPath) -> Path:
    """Make the folder, or raise OutputError if files cannot be written in it."""
    try:
        Path(path).mkdir(exist_ok=True)
    except OSError as error:
        raise OutputError(f"{path}: cannot be made a folder: {error.strerror}") from error
    ensure_writable(Path(path) / "scenarios.csv")
    return Path(path)


def prepare_tables(path: AnyPath) -> None:
    """Raise OutputError now if `write_tables` could not write there."""
    (prepare_folder if _is_folder(path) else ensure_writable)(path)


def write_tables(tables: Mapping[str, Rows], summary: Iterable[Block], path: AnyPath) -> None:
    """All tables to a folder, the first to a .csv, or all and then the summary to an .xlsx."""
    if _is_folder(path):
        folder = prepare_folder(path)
        for name, rows in tables.items():
            write_atomic(folder / f"{name}.csv", csv_bytes(rows))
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
