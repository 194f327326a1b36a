"""Where a table writes the units of its columns: in, above, under or beside the headings."""

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from w2blp.common.errors import InputError, Problem
from w2blp.common.json_paths import quoted
from w2blp.common.units import parse_unit, read_unit, same_unit
from w2blp.instance.keys import OWN
from w2blp.io.region.layout.fields import WORDS, Field
from w2blp.io.region.layout.headings import is_aside, is_null, text_of
from w2blp.io.region.to_tables.joining import Joined, Part
from w2blp.io.region.to_tables.own_headings import Adopted
from w2blp.io.region.to_tables.stacked_header import lowest_heading, merged_from
from w2blp.io.sheets.cells import Sheet
from w2blp.io.sheets.text import key
from w2blp.io.sheets.units import completed, heading_unit, looks_like_unit

if TYPE_CHECKING:
    from w2blp.io.region.to_tables.table import Table

DASHES = ("-", "–")  # They stand in place of a unit.
UNIT_WORDS = ("unit", "units", "einheit", "unité", "unidad")


class WrittenUnit(NamedTuple):
    """The text of a unit and its place. A `doubt` is an error, unless the unit changes nothing."""

    text: str = ""
    place: str = ""
    doubt: str = ""

    def completed_by(self, other: "WrittenUnit") -> "WrittenUnit":
        """Return this unit, with what another adds to it: "t" under "per day" is t/day."""
        text = completed(self.text, other.text)
        return self if text == self.text else other._replace(text=text)


class TableUnits(NamedTuple):
    """The units of a table's columns, by their names."""

    of_part: list[dict[str, WrittenUnit]]  # for each of the sheets that the table comes from
    beside: dict[str, int]  # a column that gives each row's unit
    part_of_row: dict[int, int]  # a row that is not listed comes from the first sheet

    def in_row(self, sheet: Sheet, row: int, name: str) -> str:
        """Return the unit that stands beside one cell, if any does."""
        text = text_of(sheet.cell(row, self.beside[name])) if name in self.beside else ""
        return "" if text in DASHES else text


def written_units(table: "Table") -> TableUnits:
    """Find every unit that a table gives its columns, and take a row of units out of its data."""
    sheet = table.sheet.original if isinstance(table.sheet, Adopted) else table.sheet
    copied = table.sheet.sources if isinstance(table.sheet, Adopted) else {}
    columns = {
        name: copied.get(column, column)
        for name, column in table.columns.items()
        if table.fields[name].kind not in WORDS or (sheet.name, name) == ("settings", "value")
    }
    if not isinstance(sheet, Joined):
        stacks = table.sheet.stacks if isinstance(table.sheet, Adopted) else []
        same = {column: column for column in columns.values()}
        units = _units_of_part(
            table, Part(sheet, table.header, stacks, [], same), columns, table.rows[:1]
        )
        return TableUnits([units], _column_of_units(table, columns), {})
    positions = {id(part): position for position, part in enumerate(sheet.parts)}
    part_of_row = {row: positions[id(sheet.origins[row][0])] for row in table.rows}
    of_part = [
        _units_of_part(table, part, columns, [row for row in table.rows if part_of_row[row] == at])
        for at, part in enumerate(sheet.parts)
    ]
    for name, column in columns.items():
        units_in = (
            units
            for part, units in zip(sheet.parts, of_part, strict=True)
            if column in part.columns
        )
        _require_all_or_none(table, name, [each[name] for each in units_in])
    return TableUnits(of_part, _column_of_units(table, columns), part_of_row)


def _units_of_part(
    table: "Table", part: Part, columns: dict[str, int], rows: list[int]
) -> dict[str, WrittenUnit]:
    """Return the units that one sheet gives the `columns`. The first of `rows` may hold units."""
    own = {name: part.columns[at] for name, at in columns.items() if at in part.columns}
    measured = {
        at: field
        for name, at in own.items()
        if (field := table.fields[name]).measure not in ("", OWN) or field.kind == "share"
        if at < len(part.sheet.rows[part.header])
    }
    above = _units_above(part.sheet, part.header, measured) if measured else {}
    under = _take_row_of_units(table, rows[0]) if rows else {}
    found = {}
    for name, at in own.items():
        heading = text_of(part.sheet.cell(part.header, at))
        if at < len(part.stacks):
            heading = lowest_heading(heading, part.stacks[at])
        place = part.sheet.place(None, at, name)
        unit = WrittenUnit(_in_heading(heading, table.fields[name]), place)
        if below := under.get(name):
            first, second = unit.completed_by(below), below.completed_by(unit)
            if read_unit(first.text) != read_unit(second.text):
                message = f"the heading says {quoted(unit.text)}; give this column one unit"
                table.findings.error(below.place, message, "unit")
            unit = first
        found[name] = unit.completed_by(above.get(at, WrittenUnit()))
    return found


def _require_all_or_none(table: "Table", name: str, units: list[WrittenUnit]) -> None:
    """Report a column whose sheets differ in their units, if not each can be converted apart."""
    given = [unit for unit in units if looks_like_unit(unit.text)]
    if not given or all(same_unit(unit.text, given[0].text) for unit in units):
        return
    is_stated = (table.sheet.name, key(name)) in table.conventions.converter.stated
    is_converted_apart = not is_stated and table.fields[name].measure != OWN
    if not is_converted_apart or len(given) < len(units):
        other = next(unit for unit in units if not same_unit(unit.text, given[0].text))
        fix = "give that its unit too" if is_converted_apart else "give both the same unit"
        message = f"it is in {quoted(given[0].text)}, but {other.place} does not say so; {fix}"
        table.findings.error(given[0].place, message, "unit")


def _in_heading(heading: str, field: Field) -> str:
    # Brackets in a feedstock's own name, as in "straw (baled)", are no unit.
    if heading == field.name or field.heading:
        own_name = field.name.removeprefix("supply: ")
        heading = re.sub(rf"(?i)^(supply\s*:\s*)?{re.escape(own_name)}(?![^\W_])", "", heading)
    return heading_unit(heading) if heading else ""


def _take_row_of_units(table: "Table", row: int) -> dict[str, WrittenUnit]:
    """Return the units in a row that has nothing else. That row is then no longer data."""
    sheet = table.sheet
    typed = sheet.typed if isinstance(sheet, Adopted) else sheet.cell
    cells = {name: typed(row, column) for name, column in table.columns.items()}
    units = {
        name: text_of(cell)
        for name, cell in cells.items()
        if cell is not None and cell not in DASHES and key(cell) not in UNIT_WORDS
    }
    # Where ids are made up, a first row that holds "1000 t" may as well be data.
    first = next(iter(table.fields))
    may_be_data = table.cell(row, first) != cells.get(first)
    for name, text in units.items():
        if table.fields[name].kind in WORDS or is_null(cells[name]):
            return {}
        is_unit = parse_unit(text) and re.search(r"[^\d\s.,']", text)
        if re.search("[0-9]", text) and (not is_unit or (may_be_data and text[0].isdigit())):
            return {}
    if any(cell is not None for cell in cells.values()):
        table.rows.remove(row)
        table.findings.warn(sheet.place(row), "read as a row of units")
    return {
        name: WrittenUnit(re.sub(r"^[(\[](.*)[)\]]$", r"\1", text), table.place(row, name))
        for name, text in units.items()
    }


def _column_of_units(table: "Table", columns: dict[str, int]) -> dict[str, int]:
    """Return the column headed `unit`, by the name of the column whose units it gives."""
    sheet = table.sheet
    names = [name for name in columns if name not in ("x", "y")]
    names = [name for name in names if table.fields[name].measure or name == "value"]
    for column, heading in enumerate(sheet.rows[table.header] if names else ()):
        if key(heading) not in UNIT_WORDS or column in table.taken or is_aside(heading):
            continue
        if not any(looks_like_unit(text_of(sheet.cell(row, column))) for row in table.rows):
            continue
        if len({table.fields[name].measure for name in names}) > 1 or (
            names[1:] and not all(table.fields[name].heading for name in names)
        ):
            message = f"it is not clear whether these are units of {names[0]} or {names[1]}"
            fix = "write each unit in its heading or its cell, and start this heading with #"
            table.findings.error(
                sheet.place(table.header, column), f"{message}; {fix}", "ambiguous"
            )
        return dict.fromkeys(names, column)
    return {}


def _units_above(sheet: Sheet, header: int, fields: dict[int, Field]) -> dict[int, WrittenUnit]:
    """Return the unit that the rows above the header give each column of `fields`, if any."""
    found: dict[int, WrittenUnit] = {}
    for row in sorted((row for row in sheet.rows if row < header), reverse=True):
        for column, unit in _units_in_row(sheet, row, fields):
            found[column] = found.get(column, WrittenUnit()).completed_by(unit)
    if named := _unit_in_name(sheet):
        title = Sheet(sheet.name, sheet.label, {0: [f"({named})"]})
        for column, unit in _units_in_row(title, 0, fields):
            unit = unit._replace(place=sheet.label)
            found[column] = found.get(column, WrittenUnit()).completed_by(unit)
    return found


def matrix_unit(sheet: Sheet, header: int, side: int) -> WrittenUnit:
    """Return the unit in a matrix's corner, above the matrix or in its name.

    `side` holds its ids.
    """
    if isinstance(sheet, Joined):
        first, *others = (matrix_unit(each.sheet, each.header, 0) for each in sheet.parts)
        for other in (other for other in others if not same_unit(other.text, first.text)):
            message = f"its unit is not that of {sheet.parts[0].sheet.label}; give both one unit"
            raise InputError([Problem(other.place, message, "unit")])
    found = WrittenUnit(heading_unit(text_of(sheet.cell(header, side))), sheet.place(header, side))
    for row in sorted((row for row in sheet.rows if row <= header), reverse=True):
        for column, cell in enumerate(sheet.rows[row][: side + 1 if row == header else None]):
            if looks_like_unit(unit := heading_unit(text_of(cell), is_prose=True)):
                found = found.completed_by(WrittenUnit(unit, sheet.place(row, column)))
    return found.completed_by(WrittenUnit(_unit_in_name(sheet), sheet.label))


def _unit_in_name(sheet: Sheet) -> str:
    """Return the unit in the name of a file or a sheet, as in "distances (miles).csv"."""
    bracketed = re.findall(r"\(([^()]*)\)", sheet.label)
    return next((text for text in bracketed if parse_unit(text) and looks_like_unit(text)), "")


def _units_in_row(
    sheet: Sheet, row: int, fields: dict[int, Field]
) -> Iterator[tuple[int, WrittenUnit]]:
    """Yield each column with the unit that a row above the header gives it.

    A text covers the columns up to the next text, since a CSV file cannot show merged cells.
    """
    texts = {at: text for at, cell in enumerate(sheet.rows[row]) if (text := text_of(cell))}
    for start, text in texts.items():
        is_bare = bool(parse_unit(text)) and (len(text) > 1 or start in fields)
        unit = text.strip("()[]") if is_bare else heading_unit(text, is_prose=True)
        if text in DASHES or not (is_bare or looks_like_unit(unit)):
            continue
        end = min((at for at in texts if at > start), default=max(fields) + 1)
        span = range(start, end)
        merged = [at for at in span if merged_from(sheet.cell(row, at)) == (row, start)]
        is_title = len(texts) == 1 and start < (1 if is_bare else min(fields))
        if merged and not is_title:
            span = range(start, merged[-1] + 1)
        covered = [at for at in span if at in fields and _is_about(unit, fields[at])]
        if start in fields and start not in covered and not is_title:
            yield start, WrittenUnit(unit, sheet.place(row, start))
        for at in covered:
            first, field = fields[covered[0]], fields[at]
            # The columns of feedstocks, animals or years are a group, and so are x and y.
            is_group = bool(field.heading and first.heading) or field.name == "y"
            if is_bare and not is_title and at != start and at not in merged:
                is_sure = False
                if not (is_group and field.heading) or sum(c in fields for c in texts) > 1:
                    continue  # It is a row of units, in which each stands for its own column.
            else:
                is_sure = at == covered[0] or is_group or (at in merged and not is_title)
            doubt = (
                f"it is not clear whether {quoted(text)} holds for {field.adds_to or field.name} "
                "too; write that column's unit in its own heading"
            )
            yield at, WrittenUnit(unit, sheet.place(row, start), "" if is_sure else doubt)


def _is_about(text: str, field: Field) -> bool:
    """Return whether a unit suits a field, as a title's kt suits supply but not prices."""
    unit, kind = read_unit(text), field.measure.partition("/")[0]
    is_money = kind in ("money", "budget", "link")
    if unit.currency is not None:
        return is_money
    if not unit.above:
        return bool(unit.below or field.name not in ("x", "y")) and kind not in ("year", "")
    kinds = {"length": ("length",), "time": ("year",), "head": ("head",), "share": ("",)}
    amounts = ("co2",) if "co2" in unit.materials else ("mass", "stock", "gas", "lng", "co2")
    return any(kind in kinds.get(term.dimension, amounts) for term in unit.above)
