"""`Rows` states one of the checker's rules about quantities, and `check_rows` tests it."""

from collections.abc import Iterable
from typing import Any, Literal, NamedTuple

import numpy as np

from w2blp.common.json_paths import quoted
from w2blp.common.wording import figure
from w2blp.solution.checker.cases import Case
from w2blp.solution.checker.findings import in_full
from w2blp.solution.checker.reading import RELATIVE_TOLERANCE, Reader, named

AT_MOST: Literal["at most"] = "at most"
AT_LEAST: Literal["at least"] = "at least"
EXACTLY: Literal["exactly"] = "exactly"


class Rows(NamedTuple):
    """One rule, for the region, for each entry of a list, or for each entry and feedstock.

    It demands that `found` is at most, at least or exactly `due`, wherever `holds_for` is true.
    """

    rule: str
    list_name: str | None
    what: str
    found: Any
    sense: Literal["at most", "at least", "exactly"]
    due: Any
    holds_for: Any = True
    slack: Any = None  # for a rule whose terms may cancel, or are no amounts


def check_rows(reader: Reader, case: Case, rules: Iterable[Rows]) -> None:
    """Report each row of these rules that is broken by more than its tolerance."""
    for rows in rules:
        _check(reader, case, rows)


def _check(reader: Reader, case: Case, rows: Rows) -> None:
    over, slack = np.subtract(rows.found, rows.due), rows.slack
    size = {AT_MOST: over, AT_LEAST: -over, EXACTLY: abs(over)}[rows.sense]
    if slack is None:
        slack = RELATIVE_TOLERANCE * np.maximum(rows.found, rows.due) + case.noise
    if not (broken := (size > slack) & rows.holds_for).any():
        return
    instance, (found, due) = reader.instance, np.broadcast_arrays(rows.found, rows.due)
    for at in map(tuple, np.argwhere(broken)):
        name = rows.list_name
        place = named(name, getattr(instance, name)[at[0]].id) if name else ""
        if at[1:] and instance.feedstocks:
            place += f", feedstock {quoted(instance.feedstocks[at[1]].id)}"
        miss = f"{figure(size[at])} {'over' if over[at] > 0 else 'short'}"
        must = f"must be {rows.sense} {in_full(due[at])}"
        message = f"{rows.what} is {in_full(found[at])}, but {must} ({miss})"
        when = (each.id if each else None for each in case.conditions)
        reader.report(rows.rule, place, message, size[at], *when)
