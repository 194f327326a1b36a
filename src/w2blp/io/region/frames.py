"""A region's tables as pandas data frames, and such frames as the sheets that the reader takes."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import pandas

from w2blp.common.errors import InputError, Problem
from w2blp.common.json_paths import did_you_mean, printable, quoted
from w2blp.instance.data_frames import as_id, plain, with_coordinates
from w2blp.io.region.layout.headings import is_aside, text_of
from w2blp.io.region.layout.tables import COLUMNS, CORNER, LOCATED, TABLE_NAMES, TABLES
from w2blp.io.sheets.cells import Cell, Exact, Rows, Sheet
from w2blp.io.sheets.text import key, read_cell, write_cell


class _FrameSheet(Sheet):
    """A frame as a sheet. Row 0 is its header, and its columns go by their names alone."""

    def _words(self, row: int | None, column: int | None, header: str) -> Iterator[str]:
        if row:
            yield f"row {row}"
        if header or column is not None:
            yield f"column {header or printable(text_of(self.cell(0, column or 0)))}"


def frame_of(rows: Rows) -> pandas.DataFrame:
    """Return a table as a frame.

    Text that a sheet would mark as exact, such as the id "Total", stays as it is, so that frames
    can be joined by their ids. It is listed in `attrs["exact"]` instead.
    """
    frame = pandas.DataFrame(rows[1:], columns=rows[0])
    texts = {(cell, type(cell)) for row in rows for cell in row if isinstance(cell, str)}
    if exact := sorted({str(text) for text, _ in texts if write_cell(text) != text}):
        frame.attrs["exact"] = exact
    return frame


def sheets_of(frames: Mapping[str, pandas.DataFrame]) -> dict[str, Sheet]:
    """Return the sheet of each table. Raises InputError for a frame that is not one of them."""
    if not isinstance(frames, Mapping):
        raise InputError('give a dict of data frames by table, as in {"sources": frame}')
    sheets: dict[str, Sheet] = {}
    for name, frame in frames.items():
        if is_aside(name):
            continue
        label, table = f"frame {printable(str(name))}", TABLE_NAMES.get(key(name))
        try:
            if table is None:
                hint = did_you_mean(str(name), TABLES, f"; they are {', '.join(TABLES)}")
                raise InputError(f"it is none of a region's tables{hint}")
            if table in sheets:
                raise InputError(f"{sheets[table].label} gives {table} too; remove one")
            if not isinstance(frame, pandas.DataFrame):
                raise InputError(f"it must be a pandas data frame, not {quoted(frame)}")
            sheets[table] = _sheet(frame, table, label)
        except InputError as error:
            raise InputError([Problem(label, str(error))]) from None
    return sheets


def _sheet(frame: pandas.DataFrame, table: str, label: str) -> Sheet:
    exact, units = set(frame.attrs.get("exact", ())), frame.attrs.get("units", {})
    frame = _with_index_as_column(with_coordinates(frame) if table in LOCATED else frame, table)
    headings = [f"{name} ({units[name]})" if units.get(name) else name for name in frame.columns]
    sheet = _FrameSheet(table, label)
    values = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    for number, row in enumerate([headings, *values]):
        sheet.add(number, [None if value is None else _cell(value, exact) for value in row])
    return sheet


def _with_index_as_column(frame: pandas.DataFrame, table: str) -> pandas.DataFrame:
    """Return the frame with its index as the first column, unless that only numbers the rows."""
    names = frame.index.names
    if names == [None] and not pandas.api.types.is_numeric_dtype(frame.index):
        names = [COLUMNS[table][0].name if table in COLUMNS else CORNER]
    if None in names or any(name in frame.columns for name in names):
        return frame
    return frame.reset_index(names=names)


def _cell(value: Any, exact: set[str]) -> Cell:
    if isinstance(value := plain(value), str):
        return Exact(value) if value in exact else read_cell(value)
    if isinstance(value, list | tuple):
        return json.dumps([str(as_id(each)) for each in value]) if value else None
    # A whole number goes as text, since a long id would lose digits as a float.
    return value if isinstance(value, float) else str(value)
