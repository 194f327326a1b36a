"""The tables that list no places: feedstocks, blend, sizes, scenarios, periods and factors."""

from collections.abc import Iterable
from functools import partial

from w2blp.common.json_paths import JsonPath, quoted
from w2blp.instance.keys import OWN
from w2blp.instance.network import DIMENSIONS
from w2blp.instance.validation.shared import unknown_id
from w2blp.io.region.layout.fields import Field, fields_in
from w2blp.io.region.layout.headings import Names, tagged, untagged
from w2blp.io.region.layout.tables import COLUMNS
from w2blp.io.region.to_tables.header import headings_of
from w2blp.io.region.to_tables.table import Record, Table
from w2blp.io.region.to_tables.tables import Tables
from w2blp.io.sheets.cells import Sheet

Dimensions = dict[str, list[Record]]


def read_blend(tables: Tables) -> dict[str, Record]:
    blend: dict[str, Record] = {}
    if "blend" not in tables:
        return blend
    table, findings = tables.open("blend"), tables.findings
    findings.pin(("policy", "blend"), table.sheet.label)
    for row in table.rows:
        if table.refuses_total(row, "quality"):
            continue
        if (quality := table.read(row, "quality")) in blend:
            message = f"{quoted(quality)} has two rows; put min and max in one"
            table.error(row, "quality", message, "duplicate")
        elif quality is not None:
            blend[quality] = table.record(row, (field.name for field in fields_in("policy.blend")))
            findings.locate(("policy", "blend", quality), partial(table.place_at, row))
    return blend


def read_dimensions(tables: Tables, limited: Iterable[str]) -> Dimensions:
    """Return the feedstocks, sizes, scenarios and periods. `limited` are the blend's qualities."""
    lists: Dimensions = {name: [] for name in DIMENSIONS}
    findings = tables.findings
    for name, records in lists.items():
        if (sheet := tables.sheets.get(name)) is None:
            findings.pin((name,), f"table {name}")
            continue
        qualities = _qualities(sheet, Names(limited)) if name == "feedstocks" else []
        table = tables.open(name, (*COLUMNS[name], *(field for field, _ in qualities)))
        table.rows = [row for row in table.rows if not table.refuses_total(row, "id")]
        findings.locate((name,), partial(_place, table))
        for row in table.rows:
            record = table.record(row, (field.name for field in COLUMNS[name]))
            for field, quality in qualities:
                if (value := table.read(row, field.name)) is not None:
                    record.setdefault("qualities", {})[quality] = value
            records.append(table.with_placeholders(row, record))
        if name == "scenarios":
            _fill_in_weights(table, records)
        if not table.usable:
            findings.give_up_on(name)
    if "factors" in tables:
        _add_factors(tables.open("factors"), lists)
    return lists


def _qualities(sheet: Sheet, limited: Names) -> list[tuple[Field, str]]:
    """Return the columns that are headed `quality:` or are named after a limited quality."""
    stated = {h: untagged("quality", h) for h in headings_of(sheet, COLUMNS["feedstocks"])}
    found = []
    for heading, name in stated.items():
        meant = limited.meant_by(name or heading)
        if quality := name if name and meant in (None, *stated.values()) else meant:
            found.append(
                (Field(tagged("quality", quality), "number", measure=OWN, heading=heading), quality)
            )
    return found


def _place(table: Table, path: JsonPath) -> str:
    match path:
        case (int(index), "qualities", str(quality), *_):
            return table.place(table.rows[index], tagged("quality", quality))
        case (int(index), *rest) if index < len(table.rows):
            return table.place_at(table.rows[index], tuple(rest))
    return table.sheet.label


def _fill_in_weights(table: Table, scenarios: list[Record]) -> None:
    empty = [row for row in table.rows if table.cell(row, "weight") is None]
    for row in empty if len(empty) < len(scenarios) else ():
        message = "weight is empty; fill it in, or empty it in every row for equal weights"
        table.error(row, "weight", message, "missing")
    for scenario in scenarios:
        scenario.setdefault("weight", 1 / len(scenarios))


def _add_factors(table: Table, lists: Dimensions) -> None:
    """Give scenarios and periods their factors for single feedstocks and sources."""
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
            table.error(row, when, unknown_id(case, f"{when}s", index[f"{when}s"]), "unknown_id")
            continue
        factors = lists[f"{when}s"][at].setdefault(f"{what}_factors", {})
        if subject in factors:
            message = f"{quoted(subject)} has a factor in {quoted(case)} already; delete one row"
            table.error(row, what, message, "duplicate")
        factors[subject] = factor
        path = (f"{when}s", at, f"{what}_factors", subject)
        table.findings.pin(path, table.place(row, "factor" if factor < 0 else what))


def _one_of(table: Table, row: int, *names: str) -> str | None:
    filled = [name for name in names if table.cell(row, name) is not None]
    if len(filled) != 1:
        message = f"fill in either {' or '.join(names)}" + ", not both" * bool(filled)
        table.error(row, (filled or names)[0], message)
    return filled[0] if len(filled) == 1 else None
