"""The tables that list no places: feedstocks, blend, sizes, scenarios, periods and factors."""

from collections.abc import Iterable, Mapping
from functools import partial

from w2blp.common.json_paths import JsonPath, quoted
from w2blp.formats.region.findings import Findings
from w2blp.formats.region.layout.fields import Field
from w2blp.formats.region.layout.headings import Names, tagged, untagged
from w2blp.formats.region.layout.tables import COLUMNS
from w2blp.formats.region.to_tables.header import headings_of
from w2blp.formats.region.to_tables.table import Record, Table, with_stand_ins
from w2blp.formats.sheets.cells import Sheet
from w2blp.instance.rules import unknown_id
from w2blp.network.description import DIMENSIONS

Dimensions = dict[str, list[Record]]


def read_blend(sheet: Sheet | None, findings: Findings) -> dict[str, Record]:
    blend: dict[str, Record] = {}
    if sheet is None:
        return blend
    table = Table(sheet, COLUMNS["blend"], findings)
    findings.pin(("policy", "blend"), sheet.label)
    for row in table.rows:
        if table.refuses_total(row, "quality"):
            continue
        if (quality := table.read(row, "quality")) in blend:
            message = f"{quoted(quality)} has two rows; put min and max in one"
            findings.error(table.place(row, "quality"), message)
        elif quality is not None:
            blend[quality] = table.record(row, ("min", "max"))
            findings.locate(("policy", "blend", quality), partial(table.place_at, row))
    return blend


def read_dimensions(
    sheets: Mapping[str, Sheet], limited: Iterable[str], findings: Findings
) -> Dimensions:
    """Each of the four lists. `limited` are the qualities that the blend names."""
    lists: Dimensions = {name: [] for name in DIMENSIONS}
    for name, records in lists.items():
        if (sheet := sheets.get(name)) is None:
            findings.pin((name,), f"table {name}")
            continue
        qualities = _qualities(sheet, Names(limited)) if name == "feedstocks" else []
        table = Table(sheet, (*COLUMNS[name], *(field for field, _ in qualities)), findings)
        table.rows = [row for row in table.rows if not table.refuses_total(row, "id")]
        findings.locate((name,), partial(_place, table))
        for row in table.rows:
            record = table.record(row, (field.name for field in COLUMNS[name]))
            for field, quality in qualities:
                if (value := table.read(row, field.name)) is not None:
                    record.setdefault("qualities", {})[quality] = value
            records.append(with_stand_ins(record, table, row))
        if name == "scenarios":
            _weigh(table, records)
        if not table.usable:
            findings.give_up_on(name)
    return lists


def _qualities(sheet: Sheet, limited: Names) -> list[tuple[Field, str]]:
    """The columns that say `quality:`, or that bear the name of a limited quality."""
    stated = {h: untagged("quality", h) for h in headings_of(sheet, COLUMNS["feedstocks"])}
    found = []
    for heading, name in stated.items():
        meant = limited.meant_by(name or heading)
        if quality := name if name and meant in (None, *stated.values()) else meant:
            found.append(
                (Field(tagged("quality", quality), "number", "", heading=heading), quality)
            )
    return found


def _place(table: Table, path: JsonPath) -> str:
    match path:
        case (int(index), "qualities", str(quality), *_):
            return table.place(table.rows[index], tagged("quality", quality))
        case (int(index), *rest) if index < len(table.rows):
            return table.place_at(table.rows[index], tuple(rest))
    return table.sheet.label


def _weigh(table: Table, scenarios: list[Record]) -> None:
    empty = [row for row in table.rows if table.cell(row, "weight") is None]
    for row in empty if len(empty) < len(scenarios) else ():
        message = "weight is empty; fill it in, or empty it in every row for equal weights"
        table.findings.error(table.place(row, "weight"), message)
    for scenario in scenarios:
        scenario.setdefault("weight", 1 / len(scenarios))


def add_factors(sheet: Sheet | None, lists: Dimensions, findings: Findings) -> None:
    """Give scenarios and periods their factors for single feedstocks and sources."""
    if sheet is None:
        return
    table = Table(sheet, COLUMNS["factors"], findings)
    index = {name: {each["id"]: at for at, each in enumerate(lists[name])} for name in lists}
    for row in table.rows:
        when = _one_of(table, row, "scenario", "period")
        what = _one_of(table, row, "feedstock", "source")
        if when is None or what is None:
            continue
        case, subject, factor = (table.read(row, name) for name in (when, what, "factor"))
        if None in (case, subject, factor):
            continue
        if (at := index[f"{when}s"].get(case)) is None:
            findings.error(table.place(row, when), unknown_id(case, f"{when}s", index[f"{when}s"]))
            continue
        factors = lists[f"{when}s"][at].setdefault(f"{what}_factors", {})
        if subject in factors:
            message = f"{quoted(subject)} has a factor in {quoted(case)} already; delete one row"
            findings.error(table.place(row, what), message)
        factors[subject] = factor
        path = (f"{when}s", at, f"{what}_factors", subject)
        findings.pin(path, table.place(row, "factor" if factor < 0 else what))


def _one_of(table: Table, row: int, *names: str) -> str | None:
    filled = [name for name in names if table.cell(row, name) is not None]
    if len(filled) != 1:
        message = f"fill in either {' or '.join(names)}" + ", not both" * bool(filled)
        table.findings.error(table.place(row, (filled or names)[0]), message)
    return filled[0] if len(filled) == 1 else None
