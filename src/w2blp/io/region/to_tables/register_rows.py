"""Incomplete and repeated rows in a list of places: left out if the settings ask, or pointed at."""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from w2blp.common.condensing import FEW
from w2blp.common.errors import Code
from w2blp.io.region.layout.fields import WORDS
from w2blp.io.region.layout.headings import code_of, has_no_figure, is_null, text_of
from w2blp.io.region.layout.tables import HERD_ROW, LOCATION_FORMS
from w2blp.io.region.to_tables.own_headings import Adopted
from w2blp.io.region.to_tables.sums import addends_of
from w2blp.io.region.to_tables.table import Table
from w2blp.io.sheets.cells import Cell, CellError
from w2blp.io.sheets.numbers import as_number

_DASHES = ("-", "–", "—")
_AXES = [name for form in (*LOCATION_FORMS, ["place"]) for name in form]
_LAND = ("fertilizer_limit", "fertilizer_share")


class RequiredCells(NamedTuple):
    """What a complete row has, besides its required columns and a location."""

    each: Sequence[str] = ()
    amounts: Sequence[str] = ("waste", "demand")  # at least one of those that the table has
    grouped: bool = False  # an id has several rows, of which one may give the location


def has_location(table: Table, row: int) -> bool:
    return any(
        not any(has_no_figure(table.cell(row, name)) for name in form)
        for form in LOCATION_FORMS
        if form[0] in table.columns
    )


class Places:
    """Looks up the table `places` by id. Only the rows that are looked up need to be valid."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self._rows: dict[str, list[int]] = {}
        for row in table.rows:
            self._rows.setdefault(code_of(table.cell(row, "id")), []).append(row)
        self._rows.pop("", None)

    def rows_of(self, code: Cell) -> list[int]:
        """Return the rows with this id. Case and leading zeros count only to tell two apart."""
        alike = self._rows.get(code_of(code), [])
        text, ids = text_of(code), {row: text_of(self.table.cell(row, "id")) for row in alike}
        same = [row for row in alike if ids[row] == text]
        # 01 and 001 have both kept their zeros, and may be a state and a district.
        return same or [row for row in alike if not text[0] == ids[row][0] == "0"]

    def lacks(self, code: Cell) -> bool:
        """Return whether a code gives no location. An unlisted code is an error elsewhere."""
        if rows := self.rows_of(code):
            return not any(has_location(self.table, row) for row in rows)
        return is_null(code)


def leave_out_rows(
    table: Table, needs: RequiredCells, settings: dict[str, str], places: Places | None
) -> None:
    """Take the rows out of the table that the settings ask to be left out."""
    amounts = [name for name in (*needs.amounts, *addends_of(table)) if name in table.columns]
    needs = needs._replace(amounts=amounts)
    _read_dashes(table, needs.amounts)
    incomplete = _incomplete_rows(table, needs, places)
    if settings.get("incomplete_rows") == "skip":
        table.leave_out(dict.fromkeys(incomplete, "with no id, amount or place"))
    # A planner who forgot a cell or two should fill them in.
    elif len(incomplete) > FEW or any(
        table.cell(row, n) for row in incomplete for n in incomplete[row]
    ):
        cells = [(row, name) for row in incomplete for name in incomplete[row]]
        # Rows whose id is null pass for rows of one place, and then disagree.
        cells += [(row, name) for row in incomplete if "id" in incomplete[row] for name in _AXES]
        _suggest_setting(table, cells, "incomplete_row")
    repeats = list(_repeats(table))
    if settings.get("repeated_rows") == "once":
        table.leave_out(dict.fromkeys(repeats, "that repeated an earlier row"))
    else:
        names = needs.amounts if needs.grouped else ["id"]
        cells = [(row, name) for row in repeats for name in names if row not in incomplete]
        _suggest_setting(table, cells, "repeated_row")


def _suggest_setting(table: Table, cells: list[tuple[int, str]], code: Code) -> None:
    """Make the errors in these cells end by naming the setting that would resolve them."""
    table.findings.codes |= {table.place(*cell): code for cell in cells}


def _read_dashes(table: Table, amounts: Sequence[str]) -> None:
    """Read a dash in place of an amount as 0, which is what official statistics mean by it."""
    found = [
        (row, name) for row in table.rows for name in amounts if table.cell(row, name) in _DASHES
    ]
    for name in {name for _, name in found}:
        table.words[name] = dict.fromkeys(_DASHES, 0) | table.words.get(name, {})
    if found:
        message = f"a dash in place of an amount was read as 0 ({len(found):,} in this table)"
        table.findings.warn(table.place(*found[0]), message)


def _incomplete_rows(
    table: Table, needs: RequiredCells, places: Places | None
) -> dict[int, list[str]]:
    """Return the incomplete rows, each with the columns in which it lacks a value."""
    incomplete = {row: names for row in table.rows if (names := _lacking(table, row, needs))}
    axes = [name for name in _AXES if name in table.columns]
    lacks = places.lacks if places else is_null
    located = {r for r in table.rows if has_location(table, r) or not lacks(table.cell(r, "place"))}
    ids = {table.cell(row, "id") for row in located - incomplete.keys()} if needs.grouped else ()
    for row in (row for row in table.rows if axes and row not in located):
        if table.cell(row, "id") not in ids or any(table.cell(row, name) for name in axes):
            incomplete.setdefault(row, []).extend(axes)
    return incomplete


def _lacking(table: Table, row: int, needs: RequiredCells) -> list[str]:
    def lacks(name: str) -> bool:
        return (is_null if table.fields[name].kind in WORDS else has_no_figure)(
            table.cell(row, name)
        )

    needed = [name for name in table.columns if table.fields[name].required]
    filled = [name for name in needs.amounts if table.cell(row, name) is not None]
    limits = (name for name in table.columns if table.fields[name].substance)
    if filled or all(table.cell(row, name) is None for name in (*_LAND, *limits)):
        needed += [*needs.each, *(filled or needs.amounts)]
    if "animal" in table.columns and any(table.cell(row, each.name) for each in HERD_ROW):
        needed += [each.name for each in HERD_ROW]
    return [name for name in needed if name in table.columns and lacks(name)]


def _repeats(table: Table) -> Iterator[int]:
    """Yield the rows that agree with an earlier one in every column that is read from the file."""
    sheet = table.sheet
    made_up = sheet.rules.keys() - sheet.sources.keys() if isinstance(sheet, Adopted) else set()
    columns = {name: at for name, at in table.columns.items() if at not in made_up}
    ids = {row: text_of(table.cell(row, "id")) if "id" in columns else "" for row in table.rows}
    counts, seen = Counter(ids.values()), set()
    for row in (row for row in table.rows if counts[ids[row]] > 1):
        values = tuple(_value(table, row, name) for name in columns)
        if values in seen:
            yield row
        seen.add(values)


def _value(table: Table, row: int, name: str) -> Hashable:
    """Return the cell before `words` are applied, since two words for one animal are two herds."""
    cell = table.sheet.cell(row, table.columns[name])
    if table.fields[name].kind in WORDS:
        return text_of(cell) or cell
    with suppress(CellError):
        return as_number(cell, table.conventions.decimal_mark)
    return cell
