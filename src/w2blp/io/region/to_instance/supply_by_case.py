"""From amounts for each scenario or period to one stated supply, and factors on it."""

import re
from typing import NamedTuple

import numpy as np

from w2blp.common import limits
from w2blp.common.arrays import Floats
from w2blp.common.errors import LimitError
from w2blp.common.json_paths import JsonPath, quoted
from w2blp.io.region.layout.headings import Names, few
from w2blp.io.region.to_instance.dimensions import Dimensions
from w2blp.io.region.to_instance.supply_factors import MisfitError, factorise
from w2blp.io.region.to_tables.table import Record, Table
from w2blp.io.sheets.text import key

_YEAR = re.compile(r"(19|20)\d\d([/-](19|20)\d\d|/\d\d)?")
_PART_OF_YEAR = re.compile(
    r"jan(uary)?|feb(ruary)?|jul[y]?|aug(ust)?|spring|summer|autumn|winter|q[1-4]", re.IGNORECASE
)
_SUPPLY_FACTORS = ("supply_factor", "feedstock_factors", "source_factors")


class Amount(NamedTuple):
    value: float
    row: int
    column: str


Amounts = dict[tuple[str, int, str], Amount]  # by case, source and feedstock


def set_cases(
    name: str, amounts: Amounts, sources: list[Record], lists: Dimensions, per: str, table: Table
) -> dict[tuple[int, str], float]:
    """Put the factors into the list `name`, and return the supply that they multiply.

    `per` is the setting supply_per, or empty.
    """
    findings, cases = table.findings, lists[name]
    stated = {(source, kind): 1.0 for _, source, kind in amounts}  # stand-ins, after a fault
    given = list(dict.fromkeys(case for case, _, _ in amounts))
    if not cases:
        cases += [{"id": label, "weight": 1 / len(given)} for label in given]
        findings.pin((name,), table.sheet.label)
    case_at = _positions(name, given, cases, table)
    weights = np.array([case.get("weight", case.get("years")) for case in cases], dtype=float)
    in_part = name == "scenarios" and _is_part_of_year(given, per, table)
    for at in np.flatnonzero(weights <= 0).tolist() if in_part else ():
        message = "with supply_per set to scenario, each must last part of the year; raise it"
        findings.error_at((name, at, "weight"), message, table.sheet.place(), code="out_of_range")
    if findings.errors or not amounts or weights.min() < 0 or not weights.any():
        return stated
    kinds = [each["id"] for each in lists["feedstocks"]] or [""]
    kind_at = {kind: at for at, kind in enumerate(kinds)}
    if len(cases) * len(sources) * len(kinds) > limits.MAX_TABLE_CELLS:
        raise LimitError(
            f"{table.sheet.label}: {len(cases):,} {name} of this supply would fill more than "
            f"the limit of {limits.MAX_TABLE_CELLS:,} cells; use fewer"
        )
    supply = np.zeros((len(cases), len(sources), len(kinds)))
    for (case, source, kind), cell in amounts.items():
        supply[case_at[case], source, kind_at[kind]] = min(cell.value, 1e30)
    if absent := len(stated) * len(cases) - len(amounts):
        message = f"{absent:,} amounts are given for some {name} only, and are 0 in the others"
        findings.warn(table.sheet.place(), f"{message}; write 0 there to confirm that")
    weights /= weights.sum()
    if name == "scenarios":
        _warn_of_idle_seasons(supply, cases, kinds, table)
    try:
        base, by_source, by_kind = factorise(
            supply / weights[:, None, None] if in_part else supply, weights
        )
    except MisfitError as error:
        source, kind = error.source, kinds[error.feedstock]
        case = next(label for label in given if case_at[label] == error.case)
        cell = next(
            amounts[c, source, kind] for c in (case, *given) if (c, source, kind) in amounts
        )
        findings.error(
            table.place(cell.row, cell.column),
            f"the {quoted(kind)} of {quoted(sources[source]['id'])} in {quoted(case)} cannot be "
            f"stated: {name} scale whole sources and whole feedstocks, and this amount moves "
            "apart from both; give each feedstock of such a source an id of its own",
        )
        return stated
    for record, own, by_feedstock in zip(cases, by_source.tolist(), by_kind.tolist(), strict=True):
        pairs = zip(sources, own, strict=True)
        record["source_factors"] = {source["id"]: f for source, f in pairs if f != 1}
        record["feedstock_factors"] = {
            kind: f for kind, f in zip(kinds, by_feedstock, strict=True) if f != 1
        }
    return {(source, kind): float(base[source, kind_at[kind]]) for source, kind in stated}


def _warn_of_idle_seasons(
    supply: Floats, cases: list[Record], kinds: list[str], table: Table
) -> None:
    """Warn of a harvest that arises in part of the year only, since no plan can store it."""
    totals = supply.sum(axis=1)  # by case and feedstock
    for kind, amounts in zip(kinds, totals.T, strict=True):
        idle = [case["id"] for case, amount in zip(cases, amounts, strict=True) if not amount]
        if idle and amounts.any():
            what = quoted(kind) if kind else "supply"
            table.findings.warn(
                table.sheet.place(),
                f"there is no {what} in {len(idle)} of {len(cases)} scenarios, such as "
                f"{quoted(idle[0])}, and nothing is stored from one to the next, so plants get "
                "none of it then; if it keeps, as silage does, give the amounts as they are fed",
                "implausible",
            )


def _positions(name: str, given: list[str], cases: list[Record], table: Table) -> dict[str, int]:
    """Return each given case's position in the list, and report where the two disagree."""
    findings, place = table.findings, {case["id"]: at for at, case in enumerate(cases)}
    names = Names(place)
    found = {label: place[meant] for label in given if (meant := names.meant_by(label))}
    if unlisted := [label for label in given if label not in found]:
        findings.error(
            table.sheet.place(), f"the table {name} lacks {few(unlisted)}; add them", "missing"
        )
    for at, case in enumerate(cases):
        if at not in found.values() and given:
            message = f"sources has no supply for {quoted(case['id'])}; add it, or delete this row"
            findings.error_at((name, at, "id"), message, table.sheet.place(), code="missing")
        for factor in _SUPPLY_FACTORS:
            if (value := case.get(factor, 1)) != 1:
                path: JsonPath = (name, at, factor)
                path += tuple(value)[:1] if isinstance(value, dict) else ()
                message = f"sources gives the supply in {quoted(case['id'])} already; clear this"
                findings.error_at(path, message, table.sheet.place(), code="duplicate")
    return found


def _is_part_of_year(given: list[str], per: str, table: Table) -> bool:
    """Return whether each amount is a month's or a season's, and so must become a yearly rate."""
    if per or all(map(_YEAR.fullmatch, given)):
        return per == "scenario"
    fix = (
        "set supply_per in the settings: to scenario if each amount is what arises in that month "
        "or season, to year if each is a whole year's"
    )
    monthly = {"month", "season"} & set(map(key, table.columns)) or len(given) % 12 == 0
    if monthly or any(map(_PART_OF_YEAR.fullmatch, given)):
        table.findings.error(
            table.sheet.place(), f"its scenarios look like parts of a year; {fix}", "ambiguous"
        )
    else:
        table.findings.warn(table.sheet.place(), f"each amount was read as a whole year's; {fix}")
    return False
