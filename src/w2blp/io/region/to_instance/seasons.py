"""Supply by month or season: which seasons there are, and what their amounts mean."""

import math
import re
from collections.abc import Iterable

from w2blp.common.json_paths import quoted
from w2blp.common.units import read_unit
from w2blp.common.wording import listed
from w2blp.io.region.layout.calendar import MONTH_HEADINGS, MONTHS, in_calendar, position_in
from w2blp.io.region.layout.headings import few
from w2blp.io.region.to_tables.table import Record, Table
from w2blp.io.sheets.text import key

_YEAR = re.compile(r"(19|20)\d\d([/-](19|20)\d\d|/\d\d)?")
_LIST_THEM = "list them in their order in a table seasons, under `id,weight`"
_SAY_WHAT_IT_IS_PER = (
    "set supply_per in the settings: to scenario if each amount is what arises in that month or "
    "season, or to year if each is a whole year's"
)


def _are_numbered_months(labels: list[str], per: str, table: Table) -> bool:
    is_said = any(key(heading) in MONTH_HEADINGS for heading in table.columns)
    return is_said or (per == "scenario" and len(labels) == len(MONTHS))


def are_parts_of_a_year(labels: list[str], per: str, table: Table) -> bool:
    """Return whether what the tables call scenarios are months or seasons."""
    numbered = _are_numbered_months(labels, per, table)
    if per == "scenario" or in_calendar(labels, numbered=numbered)[0]:
        return True
    if per or all(map(_YEAR.fullmatch, labels)):
        return False
    looks_monthly = {"month", "season"} & set(map(key, table.columns)) or not len(labels) % 12
    if looks_monthly or any(in_calendar([label])[0] for label in labels):
        message = f"its scenarios look like parts of a year; {_SAY_WHAT_IT_IS_PER}"
        table.findings.error(table.sheet.place(), message, "ambiguous")
    else:
        message = f"each amount was read as a whole year's; {_SAY_WHAT_IT_IS_PER}"
        table.findings.warn(table.sheet.place(), message)
    return False


def seasons_named(labels: list[str], per: str, table: Table, *, by_column: bool) -> list[Record]:
    """Return a whole year of equal seasons in calendar order, of which `labels` name some."""
    findings, place = table.findings, table.sheet.place()
    calendar, positions = in_calendar(labels, numbered=_are_numbered_months(labels, per, table))
    ids: dict[int, str] = {}
    for position, label in zip(positions, labels, strict=False):
        if ids.setdefault(position, label) != label:
            message = (
                f"{quoted(ids[position])} and {quoted(label)} are the same part of the year; give "
                "one usual year, and spell each part in one way"
            )
            findings.stop(place, message, "duplicate")
    if len(calendar) < 3 and len(ids) < 2:
        odd = [label for label in labels if position_in(MONTHS, label, numbered=True) is None]
        message = (
            f"it is not clear which part of the year {few(odd or labels) or 'it'} means; use "
            f"months, or name the parts as you like and {_LIST_THEM}. "
            "If they are whole years, name their column in the setting scenarios_from, and set "
            "supply_per to year"
        )
        findings.stop(place, message, "ambiguous")
    is_numbered = all(map(str.isdecimal, labels))
    names = [
        ids.get(at, str(at + 1) if is_numbered else part.split()[0])
        for at, part in enumerate(calendar)
    ]
    # A row may well be left out, but a column that is missing may be one that is misspelt.
    if by_column and (absent := [name for name in names if name not in labels]):
        message = f"it has no column for {listed(absent)}; add columns of zeros, or {_LIST_THEM}"
        findings.stop(place, message, "missing")
    if len(calendar) == 2:
        findings.warn(place, f"{listed(names)} were taken as half a year each; or {_LIST_THEM}")
    return [{"id": name, "weight": 1 / len(names)} for name in names]


def are_yearly_rates(table: Table, columns: Iterable[str], per: str) -> bool:
    """Return whether the amounts for parts of a year were read as rates, and not as they arise.

    A unit with a time in it, such as t/month or t/day, has been converted to a rate already.
    """
    times = {unit.below[0].name if unit.below else "" for unit in table.units_in(columns)}
    own_unit = table.conventions.converter.labels.get("quantity_unit", "")
    if per == "year" or (times and times.isdisjoint({"", "year"})):
        return True
    if "year" in times:
        message = (
            "its amounts are for parts of a year, but their unit says a year; take that out of "
            "the unit if each is what arises in that part, or set supply_per to year"
        )
    elif len(times) > 1:
        message = "some amounts are per day, week or month and some are not; give all in one way"
    elif not read_unit(own_unit).is_yearly_or_total:
        message = (
            f"its amounts are for parts of a year, and the quantity_unit {quoted(own_unit)} is a "
            "rate; give each as such a rate, and set supply_per to year"
        )
    else:
        return False
    table.findings.error(table.sheet.place(), message, "unit")
    return False


def factors_for_shares(shares: dict[int, float], seasons: list[Record]) -> list[float] | None:
    """Return each season's factor, given the shares of a year's supply that arise in some.

    The rest arises evenly in the other seasons. The result is None if that is impossible.
    """
    rest = 1 - math.fsum(shares.values())
    rest = 0.0 if abs(rest) < 1e-6 else rest
    time_left = math.fsum(each["weight"] for at, each in enumerate(seasons) if at not in shares)
    if rest < 0 or (rest and not time_left):
        return None
    return [
        shares[at] / each["weight"] if at in shares else rest / time_left
        for at, each in enumerate(seasons)
    ]
