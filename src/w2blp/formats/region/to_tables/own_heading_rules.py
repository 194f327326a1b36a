"""Reading the rules for a user's own columns, from the table `columns` or from options."""

from collections.abc import Mapping

from w2blp.common.errors import InputError
from w2blp.common.json_paths import printable, quoted
from w2blp.formats.region.layout.tables import TABLE_NAMES
from w2blp.formats.region.to_tables.own_headings import ColumnRule, identity
from w2blp.formats.region.to_tables.table import Table
from w2blp.formats.sheets.text import key, read_cell


def read_rules(table: Table) -> list[ColumnRule]:
    rules: dict[tuple[str, str], ColumnRule] = {}
    for row in table.rows:
        record = table.record(row, ("table", "column", "heading", "unit"))
        if not record.keys() >= {"table", "column"}:
            continue
        rule = ColumnRule(table.place(row), value=table.cell(row, "value"), **record)
        name = TABLE_NAMES.get(key(rule.table), rule.table), identity(rule)
        if not (rule.heading or rule.unit) and rule.value is None:
            table.findings.error(rule.place, "it says nothing; fill in heading, value or unit")
        elif (first := rules.setdefault(name, rule)) is not rule:
            message = f"{first.place} gives {quoted(rule.column)} too; delete one of the two"
            table.findings.error(rule.place, message)
    return list(rules.values())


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
