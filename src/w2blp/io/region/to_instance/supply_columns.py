"""Which columns of `sources` hold supply, and of which feedstock, scenario, period or season."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field

from w2blp.common.json_paths import quoted
from w2blp.instance.keys import OWN
from w2blp.instance.validation.shared import unknown_id
from w2blp.io.region.findings import Findings
from w2blp.io.region.layout.calendar import MONTH_HEADINGS, in_calendar
from w2blp.io.region.layout.fields import Field, by_heading, in_version
from w2blp.io.region.layout.headings import (
    TOTAL,
    Names,
    code_of,
    few,
    is_aside,
    tagged,
    text_of,
    untagged,
)
from w2blp.io.region.layout.tables import COLUMNS, HERD_ROW, TABLES
from w2blp.io.region.to_instance.dimensions import Dimensions
from w2blp.io.region.to_instance.livestock import Animals
from w2blp.io.region.to_tables.header import find_header, headings_of, likely_header
from w2blp.io.region.to_tables.own_headings import Adopted
from w2blp.io.region.to_tables.tables import Tables
from w2blp.io.region.to_tables.unknown_headings import mapping_advice, proposals
from w2blp.io.sheets.cells import Sheet
from w2blp.io.sheets.text import key
from w2blp.io.sheets.units import heading_unit

# The columns that say what a row's amounts are of.
ROW_KEYS = tuple(Field(name, "text") for name in ("feedstock", "scenario", "period"))
_CALENDAR = ("year", "month", "season")
_CASES = ("scenarios", "periods", "seasons")


@dataclass
class SupplyColumns:
    """Says whether `sources` tells feedstocks and cases apart by row or by column."""

    fields: list[Field] = field(default_factory=list)
    by_row: dict[str, str] = field(default_factory=dict)  # list: the column that names its ids
    by_column: dict[str, dict[str, str]] = field(default_factory=dict)  # list: column: id
    herds: list[Field] = field(default_factory=list)
    by_animal: bool = False  # a row for each kind, with the columns animal and heads

    @property
    def cases(self) -> list[str]:
        return [name for name in _CASES if name in self.by_row or name in self.by_column]

    def add_amounts(self, name: str, label: str, heading: str) -> None:
        column = heading
        if name in ("scenarios", "seasons") and heading_unit(label.partition("(")[0]):
            column = tagged("scenario", label)  # so that the kt of "2010 kt" is read as its unit
        elif Names([label]).meant_by(heading):
            column = label
        elif untagged("supply", heading):
            column = tagged("supply", label)
        self.fields.append(Field(column, "number", measure="mass/year", heading=heading))
        self.by_column.setdefault(name, {})[column] = label


def supply_columns(
    tables: Tables, lists: Dimensions, animals: Animals, others: Collection[str | None]
) -> SupplyColumns:
    """Return the columns of supply, which `others` are not. Raises InputError if in doubt."""
    sheet, findings = tables.sheets["sources"], tables.findings
    header, named = find_header(sheet, (*COLUMNS["sources"], *ROW_KEYS))
    found = SupplyColumns()
    if "id" not in named:
        if sheet.rows:
            propose_feedstock_column(sheet, header if named else likely_header(sheet), findings)
        return found
    for each in ROW_KEYS:
        if each.name in named:
            found.fields.append(each)
            found.by_row[f"{each.name}s"] = each.name
    known = (*in_version(COLUMNS["sources"], tables.conventions.version), *ROW_KEYS)
    free = [heading for heading in headings_of(sheet, known) if heading not in others]
    place = sheet.place(header)
    found.herds = animals.fields(free, place)
    free = [heading for heading in free if untagged("heads", heading) is None]
    free = _feedstock_columns(
        found, free, Names(f["id"] for f in lists["feedstocks"]), place, findings
    )
    has_amounts = "waste" in named or bool(found.by_column)
    of_herds = {key(heading) for heading in free} & {each.name for each in HERD_ROW}
    if len(of_herds) == 2 or (of_herds and not (has_amounts or found.herds or found.by_row)):
        found.by_animal = HERD_ROW[0].since <= tables.conventions.version
        found.herds += HERD_ROW
    if chosen := tables.settings.get("scenarios_from"):
        _chosen_columns(found, chosen, free, has_amounts, findings)
    else:
        _listed_columns(found, free, lists, sheet, header)
    if TABLES["seasons"] <= tables.conventions.version:
        taken = {field.heading for field in found.fields} | filtered_headings(sheet)
        free = [heading for heading in free if heading not in taken]
        _season_columns(found, free, Names(each["id"] for each in lists["seasons"]), has_amounts)
    if message := _contradiction(found, lists, "waste" in named):
        propose_feedstock_column(sheet, header, findings)
        findings.stop(place, message)
    return found


def propose_feedstock_column(sheet: Sheet, header: int, findings: Findings) -> None:
    """Point out a column that seems to name each row's feedstock under another heading."""
    for _, heading in proposals(sheet, header, (), ROW_KEYS[:1]):
        if heading and key(heading) != "feedstock":
            findings.hint(sheet.place(header), mapping_advice("sources", "feedstock", heading))


def _feedstock_columns(
    found: SupplyColumns, headings: list[str], feedstocks: Names, place: str, findings: Findings
) -> list[str]:
    """Take the feedstocks' columns, and return the other headings."""
    others = []
    for heading in headings:
        stated = untagged("supply", heading)
        if stated is None and is_aside(heading):
            continue
        if (label := feedstocks.meant_by(stated or heading)) is not None:
            found.add_amounts("feedstocks", label, heading)
        elif stated is not None:
            findings.stop(place, unknown_id(stated, "feedstocks", feedstocks.ids), "unknown_id")
        else:
            others.append(heading)
    if "feedstocks" in found.by_column:
        # So that a misspelt heading is an error, and not a feedstock that nobody has.
        have = {*found.by_column["feedstocks"].values()}
        for word, label in feedstocks.by_key.items():
            if label not in have and word not in by_heading((*COLUMNS["sources"], *ROW_KEYS)):
                name = tagged("supply", label)
                found.fields.append(Field(name, "number", aliases=word, measure=OWN, heading=""))
    return others


def _chosen_columns(
    found: SupplyColumns, chosen: list[str], free: list[str], has_amounts: bool, findings: Findings
) -> None:
    """Take the columns that the setting scenarios_from names."""
    if "scenarios" in found.by_row and list(map(key, chosen)) == ["scenario"]:
        return
    names, headings = Names(free), []
    place = findings.place_of(("settings", "scenarios_from")) or ""
    for each in chosen:
        span = [each] if each in free else re.split(r"\s+to\s+|\s*(?:\.\.+|[:–])\s*", each)
        if len(span) == 1 and names.meant_by(each) is None and each.count("-") == 1:
            span = each.split("-")
        ends = [names.meant_by(end) for end in span]
        if None in ends or len(ends) > 2:
            message = f"{quoted(each)} names no column of sources, nor a range as in 2010 to 2017"
            findings.stop(place, message + f"; it has {few(free)}" * bool(free), "unknown_name")
        positions = [free.index(end or "") for end in ends]
        headings += free[min(positions) : max(positions) + 1]
    if sums := [heading for heading in headings if TOTAL.search(heading) and heading not in chosen]:
        message = (
            f"it spans the column {quoted(sums[0])}, which looks like a total; list the others"
        )
        findings.stop(place, message, "total_row")
    if len(headings) == 1 and has_amounts:
        _add_row_key(found, "scenarios", headings[0])
        return
    for heading in dict.fromkeys(headings):
        found.add_amounts("scenarios", _without_unit(heading), heading)


def _listed_columns(
    found: SupplyColumns, free: list[str], lists: Dimensions, sheet: Sheet, header: int
) -> None:
    """Take the columns named after scenarios or periods, or a column that holds their ids."""
    cells = list(map(text_of, sheet.rows[header]))
    for name in ("scenarios", "periods"):
        names = Names(each["id"] for each in lists[name])
        for heading in free if names.ids else ():
            if (label := names.meant_by(heading)) is not None:
                found.add_amounts(name, label, heading)
            elif key(heading) in _CALENDAR and name not in found.by_row:
                column = cells.index(heading)
                values = {text_of(sheet.cell(row, column)) for row in sheet.below(header)}
                if len(values) > 1 and any(map(names.meant_by, values)):
                    _add_row_key(found, name, heading)


def _season_columns(
    found: SupplyColumns, free: list[str], listed: Names, has_amounts: bool
) -> None:
    """Take the columns named after seasons or months, or a column that holds their names."""
    labels = {heading: listed.meant_by(heading) for heading in free if listed.meant_by(heading)}
    dated = {heading: _without_unit(heading) for heading in free if in_calendar([heading])[0]}
    # Beside other amounts, one or two such headings are more likely about something else.
    if len(dated) > 2 or not (has_amounts or found.herds):
        labels = dated | labels
    for heading, label in labels.items():
        found.add_amounts("seasons", str(label), heading)
    for heading in free:
        if key(heading) in (*MONTH_HEADINGS, "season") and "seasons" not in found.by_row:
            _add_row_key(found, "seasons", heading)


def _without_unit(heading: str) -> str:
    return re.split(r"\s*[(\[]", heading)[0] or heading


def filtered_headings(sheet: Sheet) -> set[str]:
    """Return the headings under which the user's filters leave only one value."""
    if not isinstance(sheet, Adopted):
        return set()
    rows = [row for row in sheet.below(sheet.header) if row not in sheet.unwanted]
    return {
        text_of(sheet.cell(sheet.header, column))
        for column in sheet.filtered
        if len({code_of(sheet.cell(row, column)) for row in rows}) < 2
    }


def _add_row_key(found: SupplyColumns, name: str, heading: str) -> None:
    found.fields.append(Field(heading, "text", heading=heading))
    found.by_row[name] = heading


def _contradiction(found: SupplyColumns, lists: Dimensions, has_waste: bool) -> str | None:
    wide = [f"a column for each of the {name}" for name in found.by_column]
    if len(forms := ["the column waste"] * has_waste + wide) > 1:
        return f"{forms[0]} and {forms[1]} both give the supply; start one's headings with #"
    if twice := found.by_row.keys() & found.by_column.keys():
        return f"{twice.pop()} are told apart both by row and by column; keep to one of the two"
    if len(found.cases) > 1:
        first, second, *_ = (name.removesuffix("s") for name in found.cases)
        return (
            f"supply is given both by {first} and by {second}; give one of them here, and the "
            "other as supply_factor or in the table factors"
        )
    if "feedstocks" in found.by_row and not lists["feedstocks"]:
        return "the column feedstock needs a table feedstocks that lists them; add it"
    if found.herds and found.cases:
        case = found.cases[0].removesuffix("s")
        return f"head counts cannot stand beside supply by {case}; use the table factors"
    by_feedstock = "feedstocks" in (*found.by_row, *found.by_column)
    if lists["feedstocks"] and not by_feedstock and (has_waste or not found.herds):
        return (
            "feedstocks are listed, so say how much of each there is: add a column feedstock, or "
            "in place of waste a column for each, named by its id"
        )
    return None
