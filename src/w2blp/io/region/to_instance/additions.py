"""The tables `variables`, `rules` and `added_costs`, in which rows of one name form one entry."""

from functools import partial
from typing import Any

from w2blp.common.json_paths import JsonPath, quoted
from w2blp.instance.additions import ADDITIONS, KINDS, Selection
from w2blp.instance.network import CASE_KEYS, DIMENSIONS, LISTS, PLANT_LISTS
from w2blp.io.region.layout.additions import CONDITIONS, CONTINUED, TERM_COLUMNS
from w2blp.io.region.layout.fields import NO, NONE, YES
from w2blp.io.region.layout.headings import is_aside, text_of
from w2blp.io.region.layout.tables import COLUMNS
from w2blp.io.region.to_instance.term_cells import TermCells
from w2blp.io.region.to_instance.term_measures import sum_measure
from w2blp.io.region.to_tables.header import find_header
from w2blp.io.region.to_tables.own_headings import Adopted
from w2blp.io.region.to_tables.table import Record, Table
from w2blp.io.region.to_tables.tables import Tables
from w2blp.io.sheets.numbers import is_percentage

_NO_VARIABLE = "variable is empty; say what is added up, such as flow"


def read_additions(tables: Tables, region: dict[str, Any]) -> dict[str, list[Record]]:
    """Return the user's variables, rules and costs. `region` is the rest of the instance's data."""
    ids = {entry.get("id") for name in (*LISTS, *DIMENSIONS) for entry in region.get(name, ())}
    found: dict[str, list[Record]] = {}
    for name in ADDITIONS:
        if name in tables and not _is_own_sheet(tables, name):
            found[name] = _EntryReader(tables.open(name), region, ids).entries()
            ids |= {variable["id"] for variable in found.get("variables", ())}
    return {name: entries for name, entries in found.items() if entries}


def _is_own_sheet(tables: Tables, name: str) -> bool:
    """Return whether this is a user's own sheet of that name, which release 1 passed over."""
    sheet = tables.sheets[name]
    telling = {"variable", "constant", "lower", "upper", "integer"}
    if not tables.findings.saved_by_release_1 or telling & find_header(sheet, COLUMNS[name])[1]:
        return False
    tables.findings.warn(sheet.label, f"it lacks the columns of {name}, and was ignored", "ignored")
    return True


def _refuse_unread_columns(table: Table) -> None:
    """Report the filled columns that are not read, since a term without them would mean all."""
    sheet = table.sheet
    if table.misspelt or isinstance(sheet, Adopted):
        return
    filled = {c for row in table.rows for c, cell in enumerate(sheet.rows[row]) if cell is not None}
    for column in sorted(filled - table.taken):
        if not is_aside(heading := sheet.cell(table.header, column)):
            message = (
                f"{quoted(text_of(heading))} is no column of {sheet.name}; rename it to one of "
                f"{', '.join(table.fields)}, or start it with # to have it ignored"
            )
            table.findings.error(sheet.place(table.header, column), message, "unknown_name")


class _EntryReader:
    """Reads one of the three tables, and remembers the row that each part came from."""

    def __init__(self, table: Table, region: dict[str, Any], ids: set[str]) -> None:
        self._table, self._cells = table, TermCells(table, ids)
        self._cases = [n for n in CASE_KEYS if len(region.get(f"{n}s", ())) > 1]
        self._kinds_with_sizes = {
            kind
            for kind, sites in PLANT_LISTS.items()
            if any(site.get("sizes") for site in region.get(sites, ()))
        }
        self._rows_of_parts: dict[JsonPath, int] = {}

    def entries(self) -> list[Record]:
        table, findings = self._table, self._table.findings
        _refuse_unread_columns(table)
        rows_by_name: dict[str, list[int]] = {}
        for row in table.rows:
            if (name := table.read(row, "name")) is not None:
                rows_by_name.setdefault(name, []).append(row)
        findings.locate((table.sheet.name,), partial(self._place, list(rows_by_name.values())))
        read = {"variables": self._variable, "rules": self._rule, "added_costs": self._cost}
        entries = []
        for index, (name, rows) in enumerate(rows_by_name.items()):
            errors = len(findings.errors)
            entries.append({"id": name, **read[table.sheet.name](index, rows)})
            if len(findings.errors) > errors:
                findings.give_up_on(table.sheet.name, index)
        return entries

    def _variable(self, _: int, rows: list[int]) -> Record:
        table, (row, *others) = self._table, rows
        for other in others:
            table.error(
                other, "name", "an earlier row has the same name; give each its own", "duplicate"
            )
        table.link = ""  # Unlike its limits, a variable's set-up cost has one measure in all rows.
        variable = table.record(row, ("setup_cost", "kind", "site"))
        for name in ("lower", "upper"):
            if table.cell(row, name) is not None:
                variable[name] = self._cells.number(row, name, "")
        return variable | {"integer": self._cells.word(row, "integer") == YES}

    def _rule(self, index: int, rows: list[int]) -> Record:
        rule = self._terms(index, rows)
        self._require_a_term(rows)
        least, most = self._only_row(rows, "min"), self._only_row(rows, "max")
        if least and most and least != most:
            message = (
                "another row gives this rule's min, and the terms of both would be added up; "
                "put min and max in one row, or give each rule its own name"
            )
            self._table.error(most, "max", message, "ambiguous")
        for name, row in (("min", least), ("max", most)):
            if row:
                rule[name] = self._cells.number(row, name, sum_measure(rule["terms"]))
        return rule | {"every_case": self._every_case(rule, rows)}

    def _cost(self, index: int, rows: list[int]) -> Record:
        cost = self._terms(index, rows)
        cost["every_period"] = self._every_period(cost, rows)
        if row := self._only_row(rows, "constant"):
            if not cost["terms"]:
                self._table.refuses_total(row, "name")
            constant = self._cells.number(row, "constant", "money/year")
            return cost | {"constant": 0.0 if constant is None else constant}
        self._require_a_term(rows)
        return cost

    def _require_a_term(self, rows: list[int]) -> None:
        """Report an entry with no term, which would have no effect, unless it says `none`."""
        cell = self._table.cell
        if all(cell(row, "variable") is None or cell(row, "role") in CONDITIONS for row in rows):
            self._table.error(rows[0], "variable", _NO_VARIABLE, "missing")

    def _terms(self, index: int, rows: list[int]) -> Record:
        """Return an entry's terms and conditions."""
        table = self._table
        entry: Record = {"terms": []}
        previous: Record = {}
        for row in rows:
            role, term = self._cells.word(row, "role"), self._cells.term(row)
            if role == CONTINUED:
                self._lengthen(previous, term, row)
            elif "variable" not in term:
                if (term or role) and table.cell(row, "variable") is None:
                    table.error(row, "variable", _NO_VARIABLE, "missing")
            elif term["variable"] == NONE:
                if len(term) > 1 or role:
                    table.error(row, "variable", "none stands for no term, but this row has one")
            elif role in entry:
                message = f"a rule takes one {role}; delete one of the two rows"
                table.error(row, "role", message, "duplicate")
            elif role:
                self._rows_of_parts[index, role] = row
                entry[role] = previous = term
            else:
                self._rows_of_parts[index, "terms", len(entry["terms"])] = row
                entry["terms"].append(previous := term)
        self._check_sizes_are_counted(index, entry["terms"])
        return entry

    def _check_sizes_are_counted(self, index: int, terms: list[Record]) -> None:
        """Report the set-up costs of sites alone, where most of a plant's cost is in its size."""
        priced = {
            (term["variable"], term.get("kind")): at
            for at, term in enumerate(terms)
            if term.get("times") == "setup_cost"
        }
        for kind in self._kinds_with_sizes:
            if ("open", kind) in priced and ("size", kind) not in priced:
                table, row = self._table, self._rows_of_parts[index, "terms", priced["open", kind]]
                message = (
                    "this counts the set-up cost of the site, but not that of the plant's size; "
                    "add a row like it with the variable size, and the coefficient 0% if sizes "
                    "are not to count"
                )
                # A saved region never has a percentage here, and must open whatever it means.
                is_typed = is_percentage(table.cell(row, "coefficient"))
                report = table.findings.error if is_typed else table.findings.warn
                report(table.place(row, "times"), message, "ambiguous")

    def _lengthen(self, term: Record, more: Record, row: int) -> None:
        for name, ids in more.items():
            if isinstance(ids, list) and name in term:
                term[name] = term[name] + ids
            else:
                message = f"a row that is {CONTINUED} only lengthens lists of the row above it"
                self._table.error(row, TERM_COLUMNS[name], message)

    def _only_row(self, rows: list[int], name: str) -> int | None:
        """Return the row that fills a column of which an entry has one value."""
        filled = [row for row in rows if self._table.cell(row, name) is not None]
        for row in filled[1:]:
            message = (
                f"an earlier row has the same name and gives {name} too; fill it in once for the "
                "sum of these rows, or give each row its own name"
            )
            self._table.error(row, name, message, "duplicate")
        return filled[0] if filled else None

    def _every_case(self, rule: Record, rows: list[int]) -> bool:
        """Return whether a rule holds in each case. Where that matters, the user must say."""
        differs_by = _open_dimensions([*rule["terms"], *filter(None, map(rule.get, CONDITIONS))])
        cases = " and ".join(name for name in self._cases if name in differs_by)
        choice = f"yes if the rule holds in each {cases}, or no if it holds for their mean"
        stated = self._yes_or_no(rows, "every_case", choice if cases else None)
        # Like a capacity, the limit then holds in each scenario that a study may draw later.
        return "scenario" in differs_by if stated is None else stated

    def _every_period(self, cost: Record, rows: list[int]) -> bool:
        """Return whether each period pays for what stands in it. A flow's mean is the same."""
        counted = [term for term in cost["terms"] if term["variable"] != "flow"]
        matters = "period" in self._cases and "period" in _open_dimensions(counted)
        choice = "yes if only the periods in which it stands pay, or no if it counts in full"
        return bool(self._yes_or_no(rows, "every_period", choice if matters else None))

    def _yes_or_no(self, rows: list[int], name: str, choice: str | None) -> bool | None:
        """Return what an entry's rows say, if anything. With a `choice` to make, they must."""
        table = self._table
        stated = {self._cells.word(row, name): row for row in rows}
        if YES in stated and NO in stated:
            table.error(stated[NO], name, "another row of this name says yes; keep one")
        if choice and all(table.cell(row, name) is None for row in rows):
            table.error(rows[0], name, f"{name} is empty; write {choice}", "ambiguous")
        return YES in stated if YES in stated or NO in stated else None

    def _place(self, groups: list[list[int]], path: JsonPath) -> str:
        """Return the cell that a part of an entry came from."""
        table = self._table
        if not path:
            return table.sheet.label
        if row := self._rows_of_parts.get(path[:3]) or self._rows_of_parts.get(path[:2]):
            columns = (TERM_COLUMNS[str(step)] for step in path if step in TERM_COLUMNS)
            return table.place(row, next(columns, "variable"))
        rows, last = groups[int(path[0])], str(path[-1])
        name = "name" if last == "id" else last if last in table.fields else ""
        return table.place(next((r for r in rows if table.cell(r, name)), rows[0]), name)


def _open_dimensions(terms: list[Record]) -> set[str]:
    """Return the dimensions, such as scenario, in which some term differs and names no id."""
    return {
        name
        for term in terms
        if term.get("kind") in KINDS[term["variable"]]
        for name in Selection(term["variable"], term.get("kind")).dimensions
        if name not in term
    }
