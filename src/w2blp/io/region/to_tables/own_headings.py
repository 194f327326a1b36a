"""The table `columns`: our columns, taken from a user's own headings or filled with one value."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from w2blp.common import limits
from w2blp.common.errors import InputError, LimitError
from w2blp.common.json_paths import printable, quoted
from w2blp.io.region.findings import Findings
from w2blp.io.region.layout.fields import NONE, by_heading
from w2blp.io.region.layout.headings import all_headings, is_aside, text_of
from w2blp.io.region.layout.tables import TABLE_NAMES, fields_of
from w2blp.io.region.to_tables.conventions import Conventions
from w2blp.io.region.to_tables.header import data_rows, without_footnotes
from w2blp.io.region.to_tables.stacked_header import STEP, Stack, flattened, header_rows
from w2blp.io.sheets.cells import Cell, Sheet, letters
from w2blp.io.sheets.text import key, read_cell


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
    """A user's sheet with one more column, under our heading, for each row of the table `columns`.

    Problems are still reported at the cells of the user's file.
    """

    original: Sheet = field(default_factory=lambda: Sheet("", ""))
    rules: dict[int, ColumnRule] = field(default_factory=dict)
    sources: dict[int, int] = field(default_factory=dict)  # the column that each rule copies
    addends: dict[int, str] = field(default_factory=dict)  # columns that add to the one named
    header: int = 0
    width: int = 0  # of the user's own columns
    stacks: list[Stack] = field(default_factory=list)  # where the header takes several rows
    filtered: set[int] = field(default_factory=set)  # the columns that filters look at
    unwanted: dict[int, str] = field(default_factory=dict)  # the rows they leave out, and why

    def column_of(self, heading: str, place: str, findings: Findings) -> int | None:
        """Return the column whose heading matches exactly, or loosely, or as `column C`."""
        texts, folded = list(map(text_of, self.original.rows[self.header])), heading.casefold()
        numbered, parts = list(enumerate(texts)), set(folded.split(STEP))
        loose = key(heading) if heading.isidentifier() else ""
        found = (
            [at for at, text in numbered if text == heading]
            or [at for at, text in numbered if text.casefold() == folded]
            or [at for at, text in numbered if key(text) == loose != ""]
            or [at for at, stack in enumerate(self.stacks) if parts <= {*map(str.casefold, stack)}]
            or [at for at in range(self.width) if folded == f"column {letters(at)}".casefold()]
        )
        if len(found) == 1:
            return found[0]
        if found:
            own = len({texts[at] for at in found}) == len(found) and self.stacks
            names = [quoted(texts[at]) if own else f"column {letters(at)}" for at in found[:2]]
            message = f"{len(found)} columns headed {quoted(heading)}; write {' or '.join(names)}"
        else:
            message = f"no heading {quoted(heading)}; it has {all_headings(texts)}"
        findings.error(place, f"{self.label} has {message}", "unknown_name")
        return None

    def heading(self, column: int) -> Cell:
        return self.typed(self.header, column)

    def typed(self, row: int, column: int) -> Cell:
        """Return the cell as it is in the user's file, before any value fills it."""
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


def identity(rule: ColumnRule) -> str:
    """Return the standard name of the column that a rule is about."""
    if key(rule.column) == NONE:
        return f"{NONE} {rule.heading}"
    known = by_heading(fields_of(TABLE_NAMES.get(key(rule.table), "")))
    return known[key(rule.column)].name if key(rule.column) in known else rule.column


def may_add_up(rule: ColumnRule) -> bool:
    """Return whether a rule takes an amount from a heading, so that others may add to it."""
    table = TABLE_NAMES.get(key(rule.table), "")
    is_fixed = key(rule.column) in (NONE, *by_heading(fields_of(table)))
    is_amount = not is_fixed or identity(rule) in ("waste", "demand")
    return bool(rule.heading) and table in ("sources", "customers") and is_amount


def rule_names(rules: Iterable[ColumnRule]) -> dict[str, ColumnRule]:
    """Return each rule by the heading of the column that it makes.

    Where several name one column, the later ones get headings that only `SummingTable` reads.
    """
    named: dict[str, ColumnRule] = {}
    for rule in rules:
        name = identity(rule)
        named[f"#{len(named)} added to {name}" if name in named else name] = rule
    return named


def adopted(
    sheet: Sheet, rules: Mapping[str, ColumnRule], others: Collection[str], conventions: Conventions
) -> Sheet:
    """Return the sheet under one header, with the rules applied. `others` are filters' headings."""
    known, findings = by_heading(fields_of(sheet.name)), conventions.findings
    headed = header_rows(sheet, known, [*(rule.heading for rule in rules.values()), *others])
    if not (rules or others or headed[1:]):
        return sheet
    header, stacks = headed[-1], list[Stack]()
    if headed[1:]:
        sheet, stacks = flattened(sheet, headed, known)
    rows = without_footnotes(sheet, data_rows(sheet, header, conventions), findings)
    width = max(len(sheet.rows[row]) for row in (header, *rows))
    if (len(rows) + 1) * (width + len(rules)) > limits.MAX_TABLE_CELLS:
        raise LimitError(
            f"{sheet.label}: with these columns it is past the limit of "
            f"{limits.MAX_TABLE_CELLS:,} cells; take fewer"
        )
    new = Adopted(sheet.name, sheet.label, delimiter=sheet.delimiter, original=sheet, header=header)
    new.rows = {r: sheet.rows[r] + [None] * (width - len(sheet.rows[r])) for r in (header, *rows)}
    new.width, new.stacks, headings = width, stacks, new.rows[header]
    for name, rule in rules.items():
        source = new.column_of(rule.heading, rule.place, findings) if rule.heading else None
        if source is not None:
            headings[source] = "#"
        if key(rule.column) == NONE or (rule.heading and source is None):
            continue
        new.rules[len(headings)] = rule
        if source is not None:
            new.sources[len(headings)] = source
        if name != identity(rule):
            new.addends[len(headings)] = identity(rule)
        headings.append(name)
        for number, row in enumerate(rows, 1):
            cell = None if source is None else sheet.cell(row, source)
            new.rows[row].append(_value(rule, name, number) if cell is None else cell)
    _start_sums(new, rows, findings)
    for column, heading in enumerate(headings[:width]):
        name = known[key(heading)].name if key(heading) in known else text_of(heading)
        if name in rules and not is_aside(heading):
            message = f"{quoted(heading)} was ignored, since {rules[name].place} gives {name}"
            findings.warn(sheet.place(header, column), message, "ignored")
            headings[column] = "#"
    return new


def _start_sums(sheet: Adopted, rows: list[int], findings: Findings) -> None:
    """Put 0 in the first of the columns that add up, in rows that fill only a later one."""
    firsts = {sheet.cell(sheet.header, column): column for column in sheet.rules}
    counted = {(name, sheet.sources.get(column)) for name, column in firsts.items()}
    for column, name in sheet.addends.items():
        if (name, sheet.sources[column]) in counted:
            rule = sheet.rules[column]
            findings.error(
                rule.place, f"{quoted(rule.heading)} would count twice; name it once", "duplicate"
            )
        counted.add((name, sheet.sources[column]))
        for row in rows if name in firsts else ():
            if sheet.cell(row, firsts[name]) is None and sheet.cell(row, column) is not None:
                sheet.rows[row][firsts[name]] = 0


def _value(rule: ColumnRule, name: str, number: int) -> Cell:
    is_pattern = name == "id" and isinstance(rule.value, str)
    return str(rule.value).replace("#", str(number)) if is_pattern else rule.value


def option_rules(
    headings: Mapping[str, str | Sequence[str]],
    values: Mapping[str, str | float],
    units: Mapping[str, str],
) -> list[ColumnRule]:
    """Return the rules that options stand for. Each mapping is keyed by `table.column`."""
    rules = []
    for name in {**headings, **values, **units}:
        table, _, column = name.partition(".")
        value, given = values.get(name), headings.get(name) or ""
        cell = read_cell(value) if isinstance(value, str) else value
        if not column or not (given or units.get(name) or cell is not None):
            raise InputError(f"{quoted(name)}: give a table, a column and what it is to be")
        place = f"the option for {printable(name)}"
        own = [
            ColumnRule(place, table, column, heading, cell, units.get(name, ""))
            for heading in ([given] if isinstance(given, str) else given)
        ]
        if len(own) > 1 and not all(map(may_add_up, own)):
            raise InputError(f"{quoted(name)}: give it one heading, since only amounts add up")
        rules += own
    return rules
