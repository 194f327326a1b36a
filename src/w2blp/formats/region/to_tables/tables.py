"""A region's tables: what stage 2 makes of the sheets, and all that stage 3 is given."""

from collections.abc import Iterable

from w2blp.common.errors import InputError
from w2blp.common.json_paths import quoted
from w2blp.formats.region.layout.fields import Field
from w2blp.formats.region.layout.tables import COLUMNS, TABLE_NAMES
from w2blp.formats.region.to_tables.conventions import Conventions
from w2blp.formats.region.to_tables.own_headings import ColumnRule, adopt, identity
from w2blp.formats.region.to_tables.settings import read_settings
from w2blp.formats.region.to_tables.table import Table
from w2blp.formats.sheets.cells import Sheet
from w2blp.formats.sheets.text import key


class Tables:
    """The sheets by table, with the settings that say how to read them."""

    def __init__(self, sheets: dict[str, Sheet], conventions: Conventions) -> None:
        self.sheets, self.conventions = sheets, conventions
        self.layout, self.findings = conventions.layout, conventions.findings
        self.settings = read_settings(sheets["settings"], conventions)

    def __contains__(self, name: str) -> bool:
        return name in self.sheets

    def open(self, name: str, fields: tuple[Field, ...] = ()) -> Table:
        """A table with its usual columns, or with `fields`. Open each once: it reports faults."""
        return Table(self.sheets[name], fields or COLUMNS[name], self.conventions)

    def take_own_headings(self, options: Iterable[ColumnRule]) -> None:
        """Replace sheets by ones with our columns, as the table `columns` and the options ask."""
        faults = len(self.findings.errors)
        stated = _read_rules(self.open("columns")) if "columns" in self else []
        adopt(self.sheets, [*stated, *options], self.conventions)
        if len(self.findings.errors) > faults:  # the rest would only report columns as missing
            raise InputError(self.findings.with_hints())


def _read_rules(table: Table) -> list[ColumnRule]:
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
