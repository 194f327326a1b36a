"""A header that takes several rows, as in a census workbook, made into one row of headings."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from itertools import islice

from w2blp.common.units import parse_unit
from w2blp.io.region.layout.headings import text_of
from w2blp.io.region.to_tables.header import HEADER_WITHIN
from w2blp.io.sheets.cells import Cell, Sheet, Unreadable
from w2blp.io.sheets.text import key, unit_of

STEP = " / "  # between a heading and the one under it
_TALLEST = 8
_FIGURE = re.compile(r"[-+]?\d[\d.,' ]*")
Stack = list[str]  # the headings over one column, from the top


def merged_from(cell: Cell) -> tuple[int, int] | None:
    return cell.merged_from if isinstance(cell, Unreadable) else None


def header_rows(sheet: Sheet, known: Collection[str], headings: Collection[str]) -> list[int]:
    """Return the header's rows, found by the `known` keys and the user's own `headings`."""
    top = dict(islice(sheet.rows.items(), HEADER_WITHIN))
    keys = {row: {key(text_of(cell)) for cell in cells} - {""} for row, cells in top.items()}
    wanted = {*known, *map(key, headings)}
    main = max(top, key=lambda row: (len(wanted & keys[row]), len(top[row])))
    # From each row, the last one that a cell of it is merged down to.
    reach = {at[0]: row for row in top for at in map(merged_from, top[row]) if at}
    if not wanted & keys[main]:
        first = next((row for row in top if len(keys[row]) > 1), main)
        main = first if reach.get(first, first) > first else main
    near, rows = _candidate_rows(sheet, list(top), main), {main}
    for heading in (each for each in headings if key(each) not in keys[main]):
        for part in map(key, heading.split(STEP)):
            rows.update(islice((row for row in near if part in keys[row]), 1))
    for start, end in (*reach.items(), *reversed(reach.items())):
        if start in near and end in near and start <= max(rows) and end >= min(rows):
            rows |= {start, end}
    last = max(rows)
    # A heading over several columns has theirs under it.
    while last in reach and last + 1 in near and not any(map(_is_figure, top[last + 1])):
        last += 1
    return [row for row in top if min(rows) <= row <= last]


def _candidate_rows(sheet: Sheet, top: list[int], main: int) -> list[int]:
    """Return the rows that may belong to the header, with the nearest to `main` first.

    They end where the first column has a new text, since that is where the data starts.
    """
    rows = [row for row in top if abs(row - main) < _TALLEST]
    first = min(at for row in rows for at, cell in enumerate(sheet.rows[row]) if cell is not None)
    heading = _visible_text(sheet, main, first)
    records = (r for r in rows if r > main and _visible_text(sheet, r, first) not in ("", heading))
    end = next(records, main + _TALLEST)
    return sorted((row for row in rows if row < end), key=lambda row: abs(row - main))


def _is_figure(cell: Cell) -> bool:
    return bool(_FIGURE.fullmatch(text_of(cell)))


def flattened(sheet: Sheet, rows: list[int], known: Collection[str]) -> tuple[Sheet, list[Stack]]:
    """Join each column's headings in the last of `rows`. Also return them by column."""
    width = max(len(sheet.rows[row]) for row in rows)
    grid = [[_visible_text(sheet, row, column) for column in range(width)] for row in rows]
    # A CSV file cannot merge cells: it leaves those to the right of a wide heading empty.
    for upper, lower in zip(grid[-2::-1], grid[::-1], strict=False) if sheet.delimiter else ():
        for at in range(1, width):
            if lower[at - 1] and lower[at] and not upper[at]:
                upper[at] = upper[at - 1]
    stacks = [list(dict.fromkeys(filter(None, column))) for column in zip(*grid, strict=True)]
    parts = Counter(part for stack in stacks for part in stack)
    ours = {part for part, count in parts.items() if count == 1 and key(part) in known}
    units = [_take_unit(stack, known, ours) for stack in stacks]
    ends = Counter(tuple(stack[at:]) for stack in stacks for at in range(len(stack)))
    headings: list[Cell] = []
    for stack, unit in zip(stacks, units, strict=True):
        start = max((at for at in range(len(stack)) if ends[tuple(stack[at:])] == 1), default=0)
        heading = STEP.join(stack[start:])
        is_new = unit and unit not in map(unit_of, stack[start:])
        headings.append(f"{heading} ({unit})" if is_new else heading or None)
    return replace(sheet, rows=sheet.rows | {rows[-1]: headings}), stacks


def lowest_heading(heading: str, stack: Stack) -> str:
    """Return the lowest part of a flattened heading, with any unit that stood under it."""
    if not stack:
        return heading
    *_, lowest, unit = re.split(f"(?:^|{STEP})({re.escape(stack[-1])})", heading)
    return lowest if unit.strip()[1:-1] in map(unit_of, stack) else lowest + unit


def _visible_text(sheet: Sheet, row: int, column: int) -> str:
    return text_of(sheet.cell(*merged_from(sheet.cell(row, column)) or (row, column)))


def _take_unit(stack: Stack, known: Collection[str], ours: set[str]) -> str:
    """Return the unit in a column's headings. One in a row of its own is taken off the stack."""
    is_under = stack[1:] and key(stack[-1]) not in known
    if is_under and (stack[-2] in ours or (parse_unit(stack[-1]) and not _is_figure(stack[-1]))):
        return stack.pop().strip("()[]")
    return next((unit for unit in map(unit_of, reversed(stack)) if parse_unit(unit)), "")
