"""The table `columns`: our columns, taken from a user's own headings or filled with one value."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from w2blp.common import limits
from w2blp.common.errors import InputError, LimitError
from w2blp.common.json_paths import printable, quoted
from w2blp.formats.region.findings import Findings
from w2blp.formats.region.layout.fields import NONE, by_heading
from w2blp.formats.region.layout.headings import all_headings, is_aside, text_of
from w2blp.formats.region.layout.tables import TABLE_NAMES, fields_of
from w2blp.formats.region.to_tables.conventions import Conventions
from w2blp.formats.region.to_tables.header import HEADER_WITHIN, data_rows
from w2blp.formats.sheets.cells import Cell, Sheet, letters
from w2blp.formats.sheets.text import key, read_cell


class ColumnRule(NamedTuple):
    """One row of `columns`, or the options that stand for it."""

    place: str
    table: str
    column: str
    heading: str = ""
    value: Cell = None
    unit: str = ""


@dataclass
class Adopted(Sheet):
    """A sheet with a further column for each rule. Its places are those in the user's files."""

    original: Sheet = field(default_factory=lambda: Sheet("", ""))
    rules: dict[int, ColumnRule] = field(default_factory=dict)
    sources: dict[int, int] = field(default_factory=dict)  # the column that each rule copies
    header: int = 0

    def heading(self, column: int) -> Cell:
        return self.typed(self.header, column)

    def typed(self, row: int, column: int) -> Cell:
        """The cell as it is in the user's file, before any value fills it."""
        return self.original.cell(row, self.sources.get(column, column))

    def place(self, row: int | None = None, column: int | None = None, header: str = "") -> str:
        if column not in self.rules:
            return self.original.place(row, column, header)
        rule, source = self.rules[column], self.sources.get(column)
        if source is None or (row and rule.value is not None and self.typed(row, column) is None):
            return rule.place
        return self.original.place(
            row, source, quoted(text_of(self.heading(column)))[1:-1] or header
        )


def adopt(sheets: dict[str, Sheet], rules: Iterable[ColumnRule], conventions: Conventions) -> None:
    """Apply the rules to their sheets. Of two for one column, the later holds."""
    findings = conventions.findings
    by_table: dict[str, dict[str, ColumnRule]] = {}
    for rule in rules:
        table = TABLE_NAMES.get(key(rule.table))
        if table is None or table in ("settings", "columns"):
            message = f"{quoted(rule.table)} is no table with columns to take, such as sources"
            findings.error(rule.place, message)
        elif table not in sheets:
            findings.warn(rule.place, f"there is no table {table}, so this was ignored")
        else:
            by_table.setdefault(table, {})[identity(rule)] = rule
    for table, chosen in by_table.items():
        for name, rule in chosen.items():
            if rule.unit:
                conventions.converter.stated[table, key(name)] = rule.unit, rule.place
        if taken := {n: r for n, r in chosen.items() if r.heading or r.value is not None}:
            sheets[table] = _adopted(sheets[table], taken, conventions)


def identity(rule: ColumnRule) -> str:
    """The column that a rule is about, under one name."""
    if key(rule.column) == NONE:
        return f"{NONE} {rule.heading}"
    known = by_heading(fields_of(TABLE_NAMES.get(key(rule.table), "")))
    return known[key(rule.column)].name if key(rule.column) in known else rule.column


def _adopted(sheet: Sheet, rules: Mapping[str, ColumnRule], conventions: Conventions) -> Sheet:
    if not sheet.rows:
        return sheet
    known, findings = by_heading(fields_of(sheet.name)), conventions.findings
    wanted = {*known, *(key(rule.heading) for rule in rules.values())} - {""}
    top = dict(islice(sheet.rows.items(), HEADER_WITHIN))
    header = max(top, key=lambda r: (len(wanted & {key(text_of(c)) for c in top[r]}), len(top[r])))
    rows = data_rows(sheet, header, conventions)
    width = max(len(sheet.rows[row]) for row in (header, *rows))
    if (len(rows) + 1) * (width + len(rules)) > limits.MAX_TABLE_CELLS:
        raise LimitError(
            f"{sheet.label}: with these columns it is past the limit of "
            f"{limits.MAX_TABLE_CELLS:,} cells; take fewer"
        )
    new = Adopted(sheet.name, sheet.label, delimiter=sheet.delimiter, original=sheet, header=header)
    new.rows = {r: sheet.rows[r] + [None] * (width - len(sheet.rows[r])) for r in (header, *rows)}
    headings = new.rows[header]
    texts = list(map(text_of, headings))
    for name, rule in rules.items():
        source = _find(rule, texts, sheet, findings) if rule.heading else None
        if source is not None:
            headings[source] = "#"
        if key(rule.column) == NONE or (rule.heading and source is None):
            continue
        new.rules[len(headings)] = rule
        if source is not None:
            new.sources[len(headings)] = source
        headings.append(name)
        for number, row in enumerate(rows, 1):
            cell = None if source is None else sheet.cell(row, source)
            new.rows[row].append(_value(rule, name, number) if cell is None else cell)
    for column, heading in enumerate(headings[:width]):
        name = known[key(heading)].name if key(heading) in known else text_of(heading)
        if name in rules and not is_aside(heading):
            message = f"{quoted(heading)} was ignored, since {rules[name].place} gives {name}"
            findings.warn(sheet.place(header, column), message)
            headings[column] = "#"
    return new


def _value(rule: ColumnRule, name: str, number: int) -> Cell:
    is_pattern = name == "id" and isinstance(rule.value, str)
    return str(rule.value).replace("#", str(number)) if is_pattern else rule.value


def _find(rule: ColumnRule, headings: list[str], sheet: Sheet, findings: Findings) -> int | None:
    """The column with the rule's heading: letter for letter, or else loosely, or as `column C`."""
    wanted, numbered = rule.heading, list(enumerate(headings))
    found = (
        [at for at, text in numbered if text == wanted]
        or [at for at, text in numbered if text.casefold() == wanted.casefold()]
        or [at for at, text in numbered if key(text) == key(wanted) != "" and wanted.isidentifier()]
        or [at for at, _ in numbered if wanted.casefold() == f"column {letters(at)}".casefold()]
    )
    if len(found) == 1:
        return found[0]
    if found:
        fix = f"write column {letters(found[0])} or column {letters(found[1])}"
        message = f"{sheet.label} has {len(found)} columns headed {quoted(wanted)}; {fix}"
    else:
        message = f"{sheet.label} has no heading {quoted(wanted)}; it has {all_headings(headings)}"
    findings.error(rule.place, message)
    return None


def option_rules(
    headings: Mapping[str, str], values: Mapping[str, str | float], units: Mapping[str, str]
) -> list[ColumnRule]:
    """Each mapping is by `table.column`."""
    rules = []
    for name in {**headings, **values, **units}:
        table, _, column = name.partition(".")
        value = values.get(name)
        cell = read_cell(value) if isinstance(value, str) else value
        if not column or not (headings.get(name) or units.get(name) or cell is not None):
            raise InputError(f"{quoted(name)}: give a table, a column and what it is to be")
        place = f"the option for {printable(name)}"
        rules.append(
            ColumnRule(place, table, column, headings.get(name, ""), cell, units.get(name, ""))
        )
    return rules
