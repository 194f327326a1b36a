"""The tables `variables`, `rules` and `added_costs`, in which rows of one name form one entry."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from w2blp.common.json_paths import JsonPath, quoted
from w2blp.instance.additions import ADDITIONS, KINDS, Selection
from w2blp.instance.network import DIMENSIONS, LISTS
from w2blp.io.region.layout.additions import CONDITIONS, CONTINUED, NO, TERM_COLUMNS, YES
from w2blp.io.region.layout.fields import NONE
from w2blp.io.region.to_instance.term_measures import price_measure, sum_measure
from w2blp.io.region.to_tables.table import Record, Table
from w2blp.io.region.to_tables.tables import Tables
from w2blp.io.sheets.cells import Cell, Formatted
from w2blp.io.sheets.numbers import is_percentage
from w2blp.io.sheets.units import split_unit

_TERM_KEYS = {column: name for name, column in TERM_COLUMNS.items()}
_FLAG_WORDS: dict[str, Cell] = {"true": YES, "1": YES, "y": YES, "false": NO, "0": NO, "n": NO}
_NO_ONE_MEANING = (
    "has no one meaning here, since only a sum of like amounts with no coefficients has a unit, "
    "and so has the price of a term in added_costs; give a plain number in the region's units"
)


def read_additions(tables: Tables, region: dict[str, Any]) -> dict[str, list[Record]]:
    """Return the user's variables, rules and costs. `region` is the rest of the instance's data."""
    ids = {entry.get("id") for name in (*LISTS, *DIMENSIONS) for entry in region.get(name, ())}
    found: dict[str, list[Record]] = {}
    for name in (name for name in ADDITIONS if name in tables):
        reader = _EntryReader(tables.open(name), region, ids)
        found[name] = reader.entries()
        if name == "variables":
            ids |= {variable["id"] for variable in found[name]}
    return {name: entries for name, entries in found.items() if entries}


class _EntryReader:
    """Reads one of the three tables, and remembers the row that each part came from."""

    def __init__(self, table: Table, region: dict[str, Any], ids: set[str]) -> None:
        self._table, self._ids = table, ids
        self._cases = [name for name in ("period", "scenario") if region.get(f"{name}s", [])[1:]]
        self._rows_of_parts: dict[JsonPath, int] = {}
        self._words: dict[tuple[str, Cell], Any] = {}  # since most cells repeat an earlier one
        self._names = {column: name for name, column in table.columns.items()}
        for flag in ("every_case", "integer"):
            if flag in table.columns:
                table.words[flag] = _FLAG_WORDS | table.words.get(flag, {})

    def entries(self) -> list[Record]:
        table = self._table
        rows_by_name: dict[str, list[int]] = {}
        for row in table.rows:
            if (name := table.read(row, "name")) is not None:
                rows_by_name.setdefault(name, []).append(row)
        groups = list(rows_by_name.values())
        table.findings.locate((table.sheet.name,), partial(self._place, groups))
        read = {"variables": self._variable, "rules": self._rule, "added_costs": self._cost}
        entries = []
        for index, (name, rows) in enumerate(rows_by_name.items()):
            errors = len(table.findings.errors)
            entries.append({"id": name, **read[table.sheet.name](index, rows)})
            if len(table.findings.errors) > errors:
                table.findings.give_up_on(table.sheet.name, index)
        return entries

    def _variable(self, _: int, rows: list[int]) -> Record:
        table, (row, *others) = self._table, rows
        for other in others:
            table.error(other, "name", f"row {row} has the same name; give each its own")
        variable = table.record(row, ("kind", "site"))
        for name in ("lower", "upper"):
            if table.cell(row, name) is not None:
                variable[name] = self._number(row, name, "")
        return variable | {"integer": self._word(row, "integer") == YES}

    def _rule(self, index: int, rows: list[int]) -> Record:
        rule = self._terms(index, rows)
        self._require_a_term(rule, rows)
        least, most = self._only_row(rows, "min"), self._only_row(rows, "max")
        if least and most and least != most:
            message = (
                f"row {least} gives this rule's min, and the terms of both rows would be added up; "
                "put min and max in one row, or give each rule its own name"
            )
            self._table.error(most, "max", message)
        for name, row in (("min", least), ("max", most)):
            if row:
                rule[name] = self._number(row, name, sum_measure(rule["terms"]))
        return rule | {"every_case": self._every_case(rule, rows)}

    def _cost(self, index: int, rows: list[int]) -> Record:
        cost = self._terms(index, rows)
        if row := self._only_row(rows, "constant"):
            return cost | {"constant": self._number(row, "constant", "money/year") or 0.0}
        self._require_a_term(cost, rows)
        return cost

    def _require_a_term(self, entry: Record, rows: list[int]) -> None:
        is_unsaid = not entry["terms"] and all(
            self._table.cell(row, "variable") is None or self._table.cell(row, "role")
            for row in rows
        )
        if is_unsaid and not any(map(self._term_cells, rows[:1])):
            self._table.error(rows[0], "variable", "variable is empty; say what is added up")

    def _terms(self, index: int, rows: list[int]) -> Record:
        """Return an entry's terms and conditions."""
        table, entry = self._table, {"terms": []}
        previous: Record = {}
        for row in rows:
            role, term = self._word(row, "role"), self._term(row)
            if role == CONTINUED:
                self._lengthen(previous, term, row)
            elif "variable" not in term and (term or role):
                if table.cell(row, "variable") is None:
                    table.error(row, "variable", "variable is empty; say what is added up")
            elif term.get("variable") == NONE:
                if len(term) > 1 or role:
                    table.error(row, "variable", "none stands for no term, but this row has one")
            elif role in entry:
                table.error(row, "role", f"a rule takes one {role}; delete one of the two rows")
            elif role:
                self._rows_of_parts[index, role] = row
                entry[role] = previous = term
            elif term:
                self._rows_of_parts[index, "terms", len(entry["terms"])] = row
                entry["terms"].append(previous := term)
        return entry

    def _term_cells(self, row: int) -> Iterator[str]:
        """Yield the columns of a term that a row fills."""
        for column, cell in enumerate(self._table.sheet.rows[row]):
            if cell is not None and self._names.get(column) in _TERM_KEYS:
                yield self._names[column]

    def _term(self, row: int) -> Record:
        filled = list(self._term_cells(row))
        words = ((_TERM_KEYS[n], self._word(row, n)) for n in filled if n != "coefficient")
        term = {name: value for name, value in words if value is not None}
        is_cost = self._table.sheet.name == "added_costs"
        if "coefficient" in filled:
            value = self._number(row, "coefficient", price_measure(term) if is_cost else "")
            term["coefficient"] = 1.0 if value is None else value
        elif is_cost and term.get("variable") in KINDS:
            self._table.error(row, "coefficient", "coefficient is empty; give the cost of one unit")
        return term

    def _lengthen(self, term: Record, more: Record, row: int) -> None:
        for name, ids in more.items():
            if isinstance(ids, list) and name in term:
                term[name] = term[name] + ids
            else:
                message = f"a row that is {CONTINUED} only lengthens lists of the row above it"
                self._table.error(row, TERM_COLUMNS[name], message)

    def _word(self, row: int, name: str) -> Any:
        """Return a cell's text, choice or list of ids."""
        table = self._table
        if (
            name not in table.columns
            or (cell := table.sheet.cell(row, table.columns[name])) is None
        ):
            return None
        if self._words.get((name, cell)) is None:
            value = table.read(row, name)
            if value == []:
                table.error(row, name, "it names no id; name some, or empty the cell for all")
            elif isinstance(value, list) and value[1:] and cell in self._ids:
                value = self._one_id_or_several(row, name, value)
            self._words[name, cell] = value or None
        return self._words[name, cell]

    def _one_id_or_several(self, row: int, name: str, parts: list[str]) -> list[str]:
        """Return the ids in a cell whose whole text is an id that holds a comma."""
        text = str(self._table.cell(row, name))
        if text.startswith('["'):
            return parts
        if self._ids.issuperset(parts):
            fix = 'write ["a, b"] for one id, or ["a", "b"] for several'
            self._table.error(row, name, f"{quoted(text)} may be one id or several; {fix}")
        return [text]

    def _number(self, row: int, name: str, measure: str) -> float | None:
        """Return a number in the region's unit for `measure`. With no measure it takes no unit."""
        table, cell = self._table, self._table.cell(row, name)
        field = table.fields[name]._replace(measure=measure)
        if not measure and name == "coefficient" and is_percentage(cell):
            field = field._replace(kind="share")
        elif not measure and (unit := _unit_in(cell)):
            table.error(row, name, f"the unit {quoted(unit)} {_NO_ONE_MEANING}")
            return None
        table.link = measure or "plain numbers"  # The rows of each measure are converted apart.
        return table.read(row, name, field)  # type: ignore[no-any-return]

    def _only_row(self, rows: list[int], name: str) -> int | None:
        """Return the row that fills a column of which an entry has one value."""
        filled = [row for row in rows if self._table.cell(row, name) is not None]
        for row in filled[1:]:
            message = (
                f"row {filled[0]} has the same name and gives {name} too; fill it in once for the "
                "sum of these rows, or give each row its own name"
            )
            self._table.error(row, name, message)
        return filled[0] if filled else None

    def _every_case(self, rule: Record, rows: list[int]) -> bool:
        """Return whether a rule holds in each case. Where that matters, the user must say."""
        stated = {self._word(row, "every_case"): row for row in rows}
        if YES in stated and NO in stated:
            self._table.error(stated[NO], "every_case", f"row {stated[YES]} says yes; keep one")
        if YES in stated or NO in stated:
            return YES in stated
        differs_by = open_dimensions([*rule["terms"], *filter(None, map(rule.get, CONDITIONS))])
        cases = " and ".join(name for name in self._cases if name in differs_by)
        if cases and all(self._table.cell(row, "every_case") is None for row in rows):
            message = (
                f"every_case is empty; write yes if the rule holds in each {cases}, or no if it "
                "holds for their mean"
            )
            self._table.error(rows[0], "every_case", message)
        # Like a capacity, the limit then holds in each scenario that a study may draw later.
        return "scenario" in differs_by

    def _place(self, groups: list[list[int]], path: JsonPath) -> str:
        """Return the cell that a part of an entry came from."""
        table = self._table
        if not path:
            return table.sheet.label
        rows, last = groups[int(path[0])], str(path[-1])
        if row := self._rows_of_parts.get(path[:3]) or self._rows_of_parts.get(path[:2]):
            keys = (step for step in reversed(path) if step in TERM_COLUMNS)
            return table.place(row, TERM_COLUMNS.get(str(next(keys, "")), "variable"))
        name = "name" if last == "id" else last if last in table.fields else ""
        return table.place(next((r for r in rows if table.cell(r, name)), rows[0]), name)


def open_dimensions(terms: list[Record]) -> set[str]:
    """Return those of period and scenario in which some term differs, and that it does not name."""
    return {
        name
        for term in terms
        if term.get("kind") in KINDS[term["variable"]]
        for name in Selection(term["variable"], term.get("kind")).dimensions
        if name != "feedstock" and name not in term
    }


def _unit_in(cell: Cell) -> str:
    return cell.unit if isinstance(cell, Formatted) else split_unit(cell)[1]
