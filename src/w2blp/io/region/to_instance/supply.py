"""The supply in `sources`: long or wide by feedstock, and by scenario, period or season."""

import re
from collections.abc import Collection, Iterator
from functools import partial

from w2blp.common.json_paths import JsonPath, quoted
from w2blp.instance.validation.shared import unknown_id
from w2blp.io.region.findings import version_hint
from w2blp.io.region.layout.calendar import ALL_YEAR
from w2blp.io.region.layout.headings import Names, tagged, text_of
from w2blp.io.region.layout.tables import COLUMNS, HERD_ROW, TABLES
from w2blp.io.region.to_instance.dimensions import Dimensions
from w2blp.io.region.to_instance.livestock import Animals
from w2blp.io.region.to_instance.source_terms import term_fields
from w2blp.io.region.to_instance.supply_by_case import Amount, Amounts, set_cases
from w2blp.io.region.to_instance.supply_columns import (
    filtered_headings,
    propose_feedstock_column,
    supply_columns,
)
from w2blp.io.region.to_tables.header import headings_of
from w2blp.io.region.to_tables.joining import row_name
from w2blp.io.region.to_tables.register_rows import RequiredCells
from w2blp.io.region.to_tables.table import Record
from w2blp.io.region.to_tables.tables import Tables
from w2blp.io.region.to_tables.unknown_headings import as_line, report_absent
from w2blp.io.sheets.cells import Sheet
from w2blp.io.sheets.text import key

_DATED = re.compile(r"(19|20)\d\d\b.*|jan(uary)?|year|month|season", re.IGNORECASE)


class Supply:
    """Reads the amounts of `sources`, and leaves its other columns to `read_places`."""

    def __init__(self, tables: Tables, lists: Dimensions, nutrients: Collection[str]) -> None:
        self._lists, self._tables, self._findings = lists, tables, tables.findings
        feedstocks = [each["id"] for each in lists["feedstocks"]]
        self._animals = Animals(tables, feedstocks)
        terms = tuple(term_fields(tables, {"feedstocks": feedstocks, "nutrients": nutrients}))
        others = {field.heading for field in terms}
        self._found = found = supply_columns(tables, lists, self._animals, others)
        self._plain = not found.fields
        own = COLUMNS["sources"]
        if not self._plain or found.herds:
            own = tuple(f._replace(required=False) if f.name == "waste" else f for f in own)
        fields = (*found.fields, *found.herds)
        self._grouped = bool(found.by_row) or found.by_animal
        needs = RequiredCells(
            [*found.by_row.values()]
            + [column for name in found.cases for column in found.by_column.get(name, ())],
            ["waste", *(f.name for f in fields if f.kind != "text")],
            self._grouped,
        )
        self.table = tables.open_list("sources", (*own, *fields, *terms), needs)
        self.columns = set() if self._plain else {"waste", *(each.name for each in found.fields)}
        self._has_price_by_row = "feedstocks" in found.by_row and "price" in self.table.columns
        if self._has_price_by_row:
            self.columns.add("price")
        if found.by_animal:
            self.columns |= (both := {each.name for each in HERD_ROW})
            if absent := both - self.table.columns.keys():
                report_absent(self.table, list(absent), "head counts by row need animal and heads")
                found.by_animal = False
        self._spellings: dict[str, str] = {}
        self._given: dict[tuple[str, int, str, str], Amount] = {}
        self._names = {name: Names(each["id"] for each in lists[name]) for name in lists}
        if not (self._plain or found.by_column or "waste" in self.table.columns):
            report_absent(self.table, ["waste"], "add it")
        self._hint_at_undeclared_columns(tables.sheets["sources"])

    def _hint_at_undeclared_columns(self, sheet: Sheet) -> None:
        """Point out columns that look like years, months or feedstocks but are not declared so."""
        table = self.table
        filtered = filtered_headings(sheet)
        free = [each for each in headings_of(sheet, COLUMNS["sources"]) if each not in filtered]
        dated = list(filter(_DATED.fullmatch, free))
        rows = {tuple(sheet.rows[row]): row for row in table.rows}.values()  # each only once
        ids = [] if self._found.by_animal else [table.cell(row, "id") for row in rows]
        no_amounts = "waste" not in table.columns and not (
            self._found.by_column or self._found.herds
        )
        repeats = len(set(ids)) < len(ids) and "feedstocks" not in self._found.by_row
        if repeats and not dated and "id" in table.columns:
            propose_feedstock_column(sheet, table.header, self._findings)
        if no_amounts and not dated and sheet.rows and not self._found.by_row:
            fix = "feedstock, list them as ids in a table feedstocks, in place of a column waste"
            if {"1", "12"} <= {*free}:
                fix = "month, head them Jan to Dec"
            self._findings.hint(sheet.place(), f"if it has a column for each {fix}")
        if dated and not self._found.cases and (no_amounts or repeats):
            choice = f"{dated[0]} to LAST" if no_amounts else dated[0]
            if key(dated[0]) in ("jan", "january", "month", "season"):
                message = f"month or season; {version_hint(TABLES['seasons'])}"
            else:
                message = (
                    "year; to plan for each as a scenario, add the setting scenarios_from, with "
                    "the value "
                    + choice.replace("LAST", dated[-1] if len(dated) > 1 else "the last heading")
                )
            message = f"{quoted(dated[0])} looks like supply by {message}"
            self._findings.error(sheet.place(table.header), message, "ambiguous")

    def grouped(self, rows: list[int]) -> list[list[int]]:
        """Return the rows of each source."""
        groups: dict[str | int, list[int]] = {}
        for row in rows:
            label = text_of(self.table.cell(row, "id")) if self._grouped else ""
            groups.setdefault(label or row, []).append(row)
        return list(groups.values())

    def fill(self, sources: list[Record], groups: list[list[int]]) -> None:
        """Give each source its supply, and each case the factors that go with it."""
        for source, rows in enumerate(groups) if self._found.by_animal else ():
            self._count_heads(source, sources[source], rows)
        if self._plain:
            for record in sources if self._found.herds and not self._lists["feedstocks"] else ():
                record.setdefault("waste", 0.0)
            return
        amounts: Amounts = {}
        for source, rows in enumerate(groups):
            for row in rows:
                for feedstock, case, cell in self._cells(row):
                    if self._has_price_by_row:
                        self._add_price(source, sources[source], feedstock, row)
                    if self._is_new((case, source, feedstock), cell, "feedstock"):
                        first = amounts.get((case, source, feedstock))
                        total = cell._replace(value=first.value + cell.value) if first else cell
                        amounts[case, source, feedstock] = total
        stated = {(source, kind): cell.value for (_, source, kind), cell in amounts.items()}
        if cases := self._found.cases:
            per = self._tables.settings.get("supply_per", "")
            by_column = cases[0] in self._found.by_column
            stated = set_cases(
                cases[0], amounts, sources, self._lists, per, self.table, by_column=by_column
            )
        for record in sources:
            if self._lists["feedstocks"]:
                record["supply"] = {}
            else:
                record["waste"] = 0.0
        for (_, source, kind), cell in amounts.items():
            amount, record = stated[source, kind], sources[source]
            (record["supply"] if kind else record)[kind or "waste"] = amount
            path = ("sources", source, "supply", kind) if kind else ("sources", source, "waste")
            self._findings.locate(path, partial(self._place, cell.row, cell.column))

    def _add_price(self, source: int, record: Record, feedstock: str, row: int) -> None:
        """Take the price in a row as that of the row's feedstock."""
        if (price := self.table.read(row, "price")) is None:
            return
        if record.setdefault("prices", {}).setdefault(feedstock, price) != price:
            message = f"this id has another price for {quoted(feedstock)} too; make them agree"
            self.table.error(row, "price", message, "duplicate")
        self._findings.pin(("sources", source, "prices", feedstock), self.table.place(row, "price"))

    def _place(self, row: int, column: str, _: JsonPath) -> str:
        return self.table.place(row, column)

    def _is_new(self, which: tuple[str, int, str], cell: Amount, kind_column: str) -> bool:
        """Return whether an amount is given for the first time, and report it if it is not.

        Amounts under two of the user's words for one kind are both new, and add up.
        """
        word = self.table.own_word(cell.row, kind_column)
        if (first := self._given.setdefault((*which, word), cell)) is not cell:
            other = row_name(self.table.sheet, first.row)
            message = f"{other} gives this supply too; add the two up in one row"
            message += ", if they are of one year" * ("seasons" in self._found.cases)
            self.table.error(cell.row, cell.column, message, "duplicate")
        return first is cell

    def _count_heads(self, source: int, record: Record, rows: list[int]) -> None:
        """Note the animals of a source's rows as if each kind had a column."""
        table = self.table
        for row in rows:
            if all(table.cell(row, each.name) is None for each in HERD_ROW):
                continue
            word, count = (table.read(row, f.name, f._replace(required=True)) for f in HERD_ROW)
            if word is None or count is None:
                continue
            kind = self._animals.named(word)
            column = tagged("heads", kind or word)
            if kind is None:
                table.error(row, "animal", self._unknown_animal(word), "unknown_name")
            if self._is_new(("", source, column), Amount(count, row, "heads"), "animal") and kind:
                record[column] = record.get(column, 0) + count
                self._findings.locate(
                    ("sources", source, column), partial(self._place, row, "animal")
                )

    def _unknown_animal(self, word: str) -> str:
        line = as_line("sources", "animal", word, "KIND")
        return (
            f"{self._animals.unknown(word)}; or add the line `{line}` to the table words, under "
            "`table,column,word,means`; or leave such rows out with the table filters"
        )

    def _cells(self, row: int) -> Iterator[tuple[str, str, Amount]]:
        """Yield a row's amounts with their feedstock and case, which are empty if not in use."""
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
            if amount is not None and None not in keys.values():
                of = keys | {wide: label}
                case = next((of[name] or "" for name in found.cases), "")
                yield of.get("feedstocks") or "", case, Amount(amount, row, column)

    def _id(self, row: int, name: str, column: str) -> str | None:
        table, names = self.table, self._names[name]
        if name == "seasons" and table.cell(row, column) is None:
            message = f"{column} is empty; fill it in, or write all for what arises all year"
            table.error(row, column, message, "missing")
            return None
        text = table.read(row, column, table.fields[column]._replace(required=True))
        if text is None or (text not in names.ids and table.refuses_total(row, column)):
            return None
        if name == "seasons" and key(text) in ALL_YEAR and names.meant_by(text) is None:
            return ALL_YEAR[0]
        if name in ("scenarios", "seasons") and not names.ids:
            # Jan, JAN and Jan. are one month.
            alike = self._spellings.setdefault(key(text), text)
            return Names([alike]).meant_by(text) or text
        if (label := names.meant_by(text)) is None:
            table.error(row, column, unknown_id(text, name, names.ids), "unknown_id")
        return label
