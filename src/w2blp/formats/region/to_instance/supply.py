"""The supply in `sources`: long or wide by feedstock, and by scenario or period."""

import re
from collections.abc import Iterator

from w2blp.common.errors import InputError
from w2blp.common.json_paths import quoted
from w2blp.formats.region.layout.headings import Names, text_of
from w2blp.formats.region.layout.tables import COLUMNS
from w2blp.formats.region.to_instance.dimensions import Dimensions
from w2blp.formats.region.to_instance.supply_by_case import Amount, Amounts, set_cases
from w2blp.formats.region.to_instance.supply_columns import feedstock_hint, supply_columns
from w2blp.formats.region.to_tables.header import headings_of
from w2blp.formats.region.to_tables.table import Record
from w2blp.formats.region.to_tables.tables import Tables
from w2blp.formats.region.to_tables.unknown_headings import report_absent
from w2blp.formats.sheets.cells import Sheet
from w2blp.formats.sheets.text import key
from w2blp.instance.shared_rules import unknown_id

_DATED = re.compile(r"(19|20)\d\d\b.*|jan(uary)?|year|month|season", re.IGNORECASE)


class Supply:
    """Reads the amounts of `sources`, and leaves its other columns to `read_places`."""

    def __init__(self, tables: Tables, lists: Dimensions) -> None:
        sheet, findings = tables.sheets["sources"], tables.findings
        self._lists, self._tables, self._findings = lists, tables, findings
        try:
            self._found = found = supply_columns(tables, lists)
        except InputError as error:
            raise InputError([*findings.errors, *error.problems]) from None
        self._plain = not found.fields
        own = COLUMNS["sources"]
        if not self._plain or found.herds:
            own = tuple(f._replace(required=False) if f.name == "waste" else f for f in own)
        self.table = tables.open("sources", (*own, *found.fields, *found.herds))
        self.columns = set() if self._plain else {"waste", *(each.name for each in found.fields)}
        self._spellings: dict[str, str] = {}
        self._names = {name: Names(each["id"] for each in lists[name]) for name in lists}
        if not (self._plain or found.by_column or "waste" in self.table.columns):
            report_absent(self.table, ["waste"], "add it")
        self._hint_at_layouts(sheet)

    def _hint_at_layouts(self, sheet: Sheet) -> None:
        """Years, months and feedstocks are told apart only on the user's word."""
        table = self.table
        dated = [h for h in headings_of(sheet, COLUMNS["sources"]) if _DATED.fullmatch(h)]
        ids = [table.cell(row, "id") for row in table.rows]
        no_amounts = "waste" not in table.columns and not (
            self._found.by_column or self._found.herds
        )
        repeats = len(set(ids)) < len(ids) and "feedstocks" not in self._found.by_row
        if repeats and not dated and "id" in table.columns:
            self._findings.hints += feedstock_hint(sheet, table.header, self._tables.layout)
        if no_amounts and not dated and sheet.rows and not self._found.by_row:
            fix = "list them as ids in a table feedstocks, in place of a column waste"
            self._findings.hint(sheet.label, f"if it has a column for each feedstock, {fix}")
        if dated and not self._found.cases and (no_amounts or repeats):
            choice = f"{dated[0]} to LAST" if no_amounts else dated[0]
            self._findings.error(
                sheet.place(table.header),
                f"{quoted(dated[0])} looks like supply by year or month; to plan for each as a "
                f"scenario, add the setting scenarios_from, with the value "
                + choice.replace("LAST", dated[-1] if len(dated) > 1 else "the last heading"),
            )

    def grouped(self, rows: list[int]) -> list[list[int]]:
        """The rows of each source."""
        groups: dict[str | int, list[int]] = {}
        for row in rows:
            label = text_of(self.table.cell(row, "id")) if self._found.by_row else ""
            groups.setdefault(label or row, []).append(row)
        return list(groups.values())

    def fill(self, sources: list[Record], groups: list[list[int]]) -> None:
        """Give each source its supply, and each scenario or period the factors that go with it."""
        if self._plain:
            for record in sources if self._found.herds and not self._lists["feedstocks"] else ():
                record.setdefault("waste", 0.0)
            return
        amounts: Amounts = {}
        for source, rows in enumerate(groups):
            for row in rows:
                for feedstock, case, cell in self._cells(row):
                    if (first := amounts.setdefault((case, source, feedstock), cell)) is not cell:
                        self.table.error(
                            row,
                            cell.column,
                            f"row {first.row} gives this supply too; add the two up in one row",
                        )
        stated = {(source, kind): cell.value for (_, source, kind), cell in amounts.items()}
        if cases := self._found.cases:
            per = self._tables.settings.get("supply_per", "")
            stated = set_cases(cases[0], amounts, sources, self._lists, per, self.table)
        for record in sources:
            if self._lists["feedstocks"]:
                record["supply"] = {}
            else:
                record["waste"] = 0.0
        for (_, source, kind), cell in amounts.items():
            amount, record = stated[source, kind], sources[source]
            (record["supply"] if kind else record)[kind or "waste"] = amount
            path = ("sources", source, "supply", kind) if kind else ("sources", source, "waste")
            self._findings.pin(path, self.table.place(cell.row, cell.column))

    def _cells(self, row: int) -> Iterator[tuple[str, str, Amount]]:
        """A row's amounts, each with its feedstock and its case; either is empty if not in use."""
        table, found = self.table, self._found
        wide, columns = next(iter(found.by_column.items()), ("", {"waste": ""}))
        empty = all(table.cell(row, name) is None for name in (*columns, *found.by_row.values()))
        if empty and self._lists["feedstocks"]:
            return  # land that only takes fertilizer
        keys = {name: self._id(row, name, column) for name, column in found.by_row.items()}
        for column, label in columns.items():
            if column not in table.columns:
                continue
            field = table.fields[column]._replace(required=wide != "feedstocks")
            amount = table.read(row, column, field)
            if amount is not None and amount < 0:
                message = f"{quoted(amount)} is negative; supply must be at least 0"
                table.error(row, column, message)
            elif amount is not None and None not in keys.values():
                of = keys | {wide: label}
                case = of.get("scenarios") or of.get("periods") or ""
                yield of.get("feedstocks") or "", case, Amount(amount, row, column)

    def _id(self, row: int, name: str, column: str) -> str | None:
        table, names = self.table, self._names[name]
        text = table.read(row, column, table.fields[column]._replace(required=True))
        if text is None or (text not in names.ids and table.refuses_total(row, column)):
            return None
        if name == "scenarios" and not names.ids:
            # Jan, JAN and Jan. are one month.
            alike = self._spellings.setdefault(key(text), text)
            return Names([alike]).meant_by(text) or text
        if (label := names.meant_by(text)) is None:
            table.error(row, column, unknown_id(text, name, names.ids))
        return label
