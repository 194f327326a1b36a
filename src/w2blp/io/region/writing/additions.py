"""A user's variables, rules and costs as the records of their tables, with a row for each term."""

import json
import re
from collections.abc import Iterator, Sequence
from functools import cache

from w2blp.instance.additions import AddedCost, Rule, Term
from w2blp.instance.keys import keys_of
from w2blp.instance.models import Instance
from w2blp.instance.network import DIMENSIONS, LISTS
from w2blp.io.region.layout.additions import (
    CONDITIONS,
    CONTINUED,
    PER_BUDGET_UNIT,
    TERM_COLUMNS,
)
from w2blp.io.region.layout.fields import NO, NONE, YES
from w2blp.io.region.to_tables.table import Record
from w2blp.io.sheets.numbers import write_number

_COLUMNS = {attribute: TERM_COLUMNS[key.name] for attribute, key in keys_of(Term).items()}
_LONGEST_LIST = 8_000  # characters, so that it fits a cell even if it must be escaped again


def addition_records(instance: Instance) -> dict[str, list[Record]]:
    """Return the records of the tables `rules`, `added_costs` and `variables`."""
    writer = _TermWriter(instance)
    return {
        "rules": [row for rule in instance.rules for row in writer.rule(rule)],
        "added_costs": [row for cost in instance.added_costs for row in writer.cost(cost)],
        "variables": [
            dict(variable)
            | {
                "name": variable.id,
                "lower": NONE if variable.lower is None else variable.lower,
                "integer": YES if variable.integer else NO,
            }
            for variable in instance.variables
        ],
    }


class _TermWriter:
    """Writes terms so that no list of ids can be mistaken for one id of the region."""

    def __init__(self, instance: Instance) -> None:
        lists = (getattr(instance, name) for name in (*LISTS, *DIMENSIONS, "variables"))
        self._ids = {entry.id for entries in lists for entry in entries}
        self._cells = cache(self._cells_for)

    def rule(self, rule: Rule) -> list[Record]:
        rows = [row for term in rule.terms for row in self._rows(rule.id, term)]
        rows = rows or [{"name": rule.id, "variable": NONE}]
        rows[0] |= {"min": rule.min, "max": rule.max, "every_case": YES if rule.every_case else NO}
        for role in CONDITIONS:
            if condition := getattr(rule, role):
                rows += self._rows(rule.id, condition, role=role)
        return rows

    def cost(self, cost: AddedCost) -> list[Record]:
        rows = [
            row
            for term in cost.terms
            for row in self._rows(cost.id, term, coefficient=_price(term))
        ]
        rows = rows or [{"name": cost.id}]
        if not cost.terms or repr(cost.constant) != "0.0":  # -0.0 has another digest
            rows[0]["constant"] = cost.constant
        rows[0]["every_period"] = YES if cost.every_period else NO
        return rows

    def _rows(self, name: str, term: Term, **cells: str | float) -> list[Record]:
        """Return a term's row, and further ones if its lists are too long for one cell each."""
        rows: list[Record] = [{"name": name, **cells}]
        for attribute, value in term.__dict__.items():
            if isinstance(value, tuple):
                for at, text in enumerate(self._cells(value)):
                    if at == len(rows):
                        rows.append({"name": name, "role": CONTINUED})
                    rows[at][_COLUMNS[attribute]] = text
            elif value not in (None, 1):
                rows[0].setdefault(_COLUMNS[attribute], value)
        return rows

    def _cells_for(self, ids: tuple[str, ...]) -> list[str]:
        return [self._text(part) for part in _parts(ids)]

    def _text(self, ids: Sequence[str]) -> str:
        text = ", ".join(ids)
        is_plain = all(each == each.strip() and not re.search(r'[,;|\n"]', each) for each in ids)
        if is_plain and (len(ids) == 1 or text not in self._ids):
            return text
        return json.dumps(list(ids), ensure_ascii=False)


def _price(term: Term) -> str | float:
    if term.times == "setup_cost":
        return write_number(term.coefficient) + PER_BUDGET_UNIT
    return term.coefficient


def _parts(ids: tuple[str, ...]) -> Iterator[list[str]]:
    """Yield a list of ids in parts that each fit a cell."""
    part: list[str] = []
    length = 0
    for each in ids:
        size = len(json.dumps(each)) + 2
        if part and length + size > _LONGEST_LIST:
            yield part
            part, length = [], 0
        part.append(each)
        length += size
    yield part
