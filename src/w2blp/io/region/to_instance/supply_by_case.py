"""From amounts for each scenario, period or season to one stated supply, and factors on it."""

from typing import NamedTuple

import numpy as np

from w2blp.common import limits
from w2blp.common.arrays import Floats
from w2blp.common.errors import LimitError
from w2blp.common.json_paths import JsonPath, quoted
from w2blp.io.region.layout.calendar import ALL_YEAR
from w2blp.io.region.layout.headings import Names, few
from w2blp.io.region.layout.tables import TABLES
from w2blp.io.region.to_instance.dimensions import Dimensions
from w2blp.io.region.to_instance.seasons import are_parts_of_a_year, are_yearly_rates, seasons_named
from w2blp.io.region.to_instance.supply_factors import MisfitError, factorise
from w2blp.io.region.to_tables.table import Record, Table
from w2blp.io.sheets.text import key

_SUPPLY_FACTORS = ("supply_factor", "feedstock_factors", "source_factors")


class Amount(NamedTuple):
    value: float
    row: int
    column: str


Amounts = dict[tuple[str, int, str], Amount]  # by case, source and feedstock


def set_cases(
    name: str,
    amounts: Amounts,
    sources: list[Record],
    lists: Dimensions,
    per: str,
    table: Table,
    *,
    by_column: bool,
) -> dict[tuple[int, str], float]:
    """Put the factors into the list `name`, and return the supply that they multiply.

    `per` is the setting supply_per, or empty. Scenarios that are parts of a year become seasons.
    """
    findings = table.findings
    stated = {(source, kind): 1.0 for _, source, kind in amounts}  # stand-ins, after a fault
    given = list(dict.fromkeys(case for case, _, _ in amounts))
    in_part = name == "seasons" or (name == "scenarios" and are_parts_of_a_year(given, per, table))
    if in_part and name == "scenarios" and TABLES["seasons"] <= table.conventions.version:
        if lists[name]:
            message = "these are parts of a year; name this table seasons, and list them in order"
            findings.stop(findings.place_of((name,)) or "", message, "ambiguous")
        name = "seasons"
    cases, columns = lists[name], {cell.column for cell in amounts.values()}
    if name == "seasons":
        if findings.errors:  # A month whose cells are faulty would be reported as missing too.
            return stated
        listed = {case["id"] for case in cases}
        given = [label for label in given if label in listed or key(label) not in ALL_YEAR]
    if not cases and amounts:
        if name == "seasons":
            cases += seasons_named(given, per, table, by_column=by_column)
        else:
            cases += [{"id": label, "weight": 1 / len(given)} for label in given]
        findings.pin((name,), table.sheet.label)
    case_at = _positions(
        name, given, cases, table, may_lack_some=name == "seasons" and not by_column
    )
    weights = np.array([case.get("weight", case.get("years")) for case in cases], dtype=float)
    as_they_arise = in_part and not are_yearly_rates(table, columns, per)
    for at in np.flatnonzero(weights <= 0).tolist() if as_they_arise else ():
        message = "each must last part of the year, since supply arises in it; raise it"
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
    is_given, weights = np.zeros(supply.shape, dtype=bool), weights / weights.sum()
    for (case, source, kind), cell in amounts.items():
        when = case_at.get(case, slice(None))  # What is not a case is all the year.
        length = weights[when] if as_they_arise and case in case_at else 1.0
        supply[when, source, kind_at[kind]] += min(cell.value, 1e30) / length
        is_given[when, source, kind_at[kind]] = True
    if absent := len(stated) * len(cases) - is_given.sum():
        message = f"{absent:,} amounts are given for some {name} only, and are 0 in the others"
        findings.warn(table.sheet.place(), f"{message}; write 0 there to confirm that")
    if in_part and name == "scenarios":
        _report_unstored(supply, cases, kinds, table)
    try:
        base, by_source, by_kind = factorise(supply, weights)
    except MisfitError as error:
        at, source, kind = error.case, error.source, kinds[error.feedstock]
        case = cases[at]["id"]
        own = {label: cell for (label, *of), cell in amounts.items() if of == [source, kind]}
        cell = own[min(own, key=lambda label: case_at.get(label) != at)]
        findings.error(
            table.place(cell.row, cell.column),
            f"the {quoted(kind)} of {quoted(sources[source]['id'])} in {quoted(case)} cannot be "
            f"stated: {name} scale whole sources and whole feedstocks, and this amount moves "
            "apart from both; give each feedstock of such a source an id of its own",
        )
        return stated
    for record, of_sources, by_feedstock in zip(
        cases, by_source.tolist(), by_kind.tolist(), strict=True
    ):
        pairs = zip(sources, of_sources, strict=True)
        record["source_factors"] = {source["id"]: f for source, f in pairs if f != 1}
        record["feedstock_factors"] = {
            kind: f for kind, f in zip(kinds, by_feedstock, strict=True) if f != 1
        }
    return {(source, kind): float(base[source, kind_at[kind]]) for source, kind in stated}


def _report_unstored(supply: Floats, cases: list[Record], kinds: list[str], table: Table) -> None:
    """Report months that are read as scenarios, since nothing is stored from one to the next."""
    findings, place = table.findings, table.sheet.place()
    fix = f"in format {TABLES['seasons']} they are seasons, with stores; set format_version to that"
    idle = np.argwhere((supply.sum(axis=1) == 0) & supply.any(axis=(0, 1)))
    if not len(idle):
        findings.warn(place, f"its parts of the year were read as scenarios; {fix}")
        return
    case, kind = idle[0]
    message = (
        f"there is no {quoted(kinds[kind]) if kinds[kind] else 'supply'} in "
        f"{(idle[:, 1] == kind).sum()} of {len(cases)} scenarios, such as "
        f"{quoted(cases[case]['id'])}, and nothing is stored from one to the next; {fix}"
    )
    findings.refuse_guess(place, message, "version")


def _positions(
    name: str, given: list[str], cases: list[Record], table: Table, *, may_lack_some: bool
) -> dict[str, int]:
    """Return each given case's position in the list, and report where the two disagree."""
    findings, place = table.findings, {case["id"]: at for at, case in enumerate(cases)}
    names = Names(place)
    found = {label: place[meant] for label in given if (meant := names.meant_by(label))}
    if unlisted := [label for label in given if label not in found]:
        findings.error(
            table.sheet.place(), f"the table {name} lacks {few(unlisted)}; add them", "missing"
        )
    for at, case in enumerate(cases):
        if at not in found.values() and given and not may_lack_some:
            message = f"sources has no supply for {quoted(case['id'])}; add it, or delete this row"
            findings.error_at((name, at, "id"), message, table.sheet.place(), code="missing")
        for factor in _SUPPLY_FACTORS:
            if (value := case.get(factor, 1)) != 1:
                path: JsonPath = (name, at, factor)
                path += tuple(value)[:1] if isinstance(value, dict) else ()
                message = f"sources gives the supply in {quoted(case['id'])} already; clear this"
                findings.error_at(path, message, table.sheet.place(), code="duplicate")
    return found
