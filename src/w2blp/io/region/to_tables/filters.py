"""The table `filters`: which rows of a register are wanted, by what stands under its headings."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from w2blp.common.errors import InputError
from w2blp.common.json_paths import did_you_mean, printable, quoted
from w2blp.common.wording import listed
from w2blp.io.region.layout.fields import Field
from w2blp.io.region.layout.headings import code_of, few, has_no_figure, text_of
from w2blp.io.region.to_tables.cell_values import Numbers
from w2blp.io.region.to_tables.column_units import ColumnUnit
from w2blp.io.region.to_tables.conventions import Conventions
from w2blp.io.region.to_tables.joining import Joined
from w2blp.io.region.to_tables.own_headings import Adopted
from w2blp.io.region.to_tables.table import Table
from w2blp.io.region.to_tables.written_units import WrittenUnit
from w2blp.io.sheets.cells import Cell, CellError, Unreadable
from w2blp.io.sheets.numbers import marks_in
from w2blp.io.sheets.text import key, read_cell


class Filter(NamedTuple):
    """One row of `filters`, or an option that stands for it."""

    place: str
    table: str
    heading: str
    keep: str | None = None
    min: float = -math.inf
    max: float = math.inf


def read_filters(table: Table) -> Iterator[Filter]:
    for row in table.rows:
        record = table.record(row, table.fields)
        if all(table.cell(row, name) is None for name in ("keep", "min", "max")):
            table.findings.error(
                table.place(row), "it says nothing; fill in keep, min or max", "missing"
            )
        elif record.keys() >= {"table", "heading"}:
            yield Filter(table.place(row), **record)


def option_filters(filters: Mapping[str, Any]) -> Iterator[Filter]:
    """Yield the filters that options stand for.

    Each `table.heading` has a value to keep, a list of them, or a mapping with keep, min and max.
    """
    for name, given in filters.items():
        table, _, heading = name.partition(".")
        bounds = dict(given) if isinstance(given, Mapping) else {"keep": given}
        keep = bounds.pop("keep", ())
        keep = keep if isinstance(keep, Iterable) and not isinstance(keep, str) else [keep]
        values = ["" if each is None else text_of(read_cell(str(each))) for each in keep]
        sound = all(n in ("min", "max") and isinstance(v, int | float) for n, v in bounds.items())
        if not (heading and sound and (values or bounds) and all(values)):
            fix = "give a table, a heading, and values to keep or numbers as min and max"
            raise InputError(f"{quoted(name)}: {fix}")
        for value in values or [""]:
            yield Filter(
                f"the option for {printable(name)}", table, heading, value or None, **bounds
            )


def mark_unwanted(
    sheet: Adopted,
    stated: Sequence[Filter],
    options: Sequence[Filter],
    conventions: Conventions,
) -> None:
    """Note the rows that the filters leave out. Options replace the table's for their heading."""
    by_column: dict[int, list[Filter]] = {}
    for filters in (stated, options):
        found: dict[int, list[Filter]] = {}
        for each in filters:
            if (at := sheet.column_of(each.heading, each.place, conventions.findings)) is not None:
                found.setdefault(at, []).append(each)
        by_column |= found
    sheet.filtered = set(by_column)
    # Values come before ranges, so that only the rows that are wanted need to hold numbers.
    for leave_out in (_by_values, _by_range):
        for column, filters in by_column.items():
            leave_out(sheet, column, filters, conventions)


def _wanted(sheet: Adopted, column: int) -> list[tuple[int, Cell]]:
    rows = (row for row in sheet.below(sheet.header) if row not in sheet.unwanted)
    return [(row, sheet.cell(row, column)) for row in rows]


def _by_values(
    sheet: Adopted, column: int, filters: list[Filter], conventions: Conventions
) -> None:
    if not (kept := {code_of(each.keep): each for each in filters if each.keep}):
        return
    findings, heading = conventions.findings, quoted(filters[0].heading)
    cells = (sheet.cell(row, column) for row in sheet.below(sheet.header))
    there = {code_of(cell): text for cell in cells if (text := text_of(cell))}
    for each in [each for code, each in kept.items() if there and code not in there][:20]:
        message = f"no row has {quoted(each.keep)} under {heading}"
        dropped = [text for code, text in there.items() if code not in kept]
        # A slip would drop rows that are wanted. Years and codes are all much alike.
        if (meant := did_you_mean(str(each.keep), dropped)) and not str(each.keep).isdigit():
            findings.error(each.place, f"{message}{meant} Correct it, or delete it", "unknown_name")
        else:
            findings.hint(each.place, f"{message}; it has {few(there.values())}")
    alike = {key(code) for code in kept} - {""}
    if near := [text for code, text in there.items() if code not in kept and key(code) in alike]:
        message = f"{heading} also has {few(near)}, which is left out; keep it too if it is meant"
        findings.warn(filters[0].place, message, "ignored")
    reason = f"whose {heading} is not {listed((quoted(f.keep) for f in kept.values()), last='or')}"
    for row, cell in _wanted(sheet, column):
        if isinstance(cell, Unreadable) and not has_no_figure(cell):
            findings.error(sheet.place(row, column, heading[1:-1]), cell.reason)
        elif code_of(cell) not in kept:
            sheet.unwanted[row] = reason


def _by_range(sheet: Adopted, column: int, filters: list[Filter], conventions: Conventions) -> None:
    least, most = max(each.min for each in filters), min(each.max for each in filters)
    bounds = [f"at least {quoted(least)}"] * (least > -math.inf)
    bounds += [f"at most {quoted(most)}"] * (most < math.inf)
    if not bounds:
        return
    field, heading = Field("filter", "number"), quoted(filters[0].heading)
    if isinstance(sheet.original, Joined) and column in sheet.original.mixed:
        message = f"the sheets give {heading} different units, so one range cannot hold for all"
        conventions.findings.error(filters[0].place, f"{message}; give them one unit", "unit")
    unit = ColumnUnit(sheet, field, conventions, tuple, WrittenUnit())
    cells = _wanted(sheet, column)
    numbers = Numbers(sheet, conventions, lambda: marks_in(cell for _, cell in cells), unit)
    for row, cell in cells:
        place = sheet.place(row, column, heading[1:-1])
        try:
            number = None if has_no_figure(cell) else numbers.read(cell, field, place.__str__)
        except CellError as error:
            conventions.findings.error(
                place, f"{error}. A filter's min and max need numbers", error.code
            )
            continue
        if number is None or not least <= number <= most:
            sheet.unwanted[row] = f"whose {heading} is not {' and '.join(bounds)}"
