"""The tables that list no places: feedstocks and their qualities, sizes, cases and factors."""

from collections.abc import Collection
from functools import partial

from w2blp.common.json_paths import JsonPath, quoted
from w2blp.common.units import Unit
from w2blp.instance.key_index import keys_in
from w2blp.instance.keys import OWN
from w2blp.instance.network import DIMENSIONS
from w2blp.instance.validation.shared import unknown_id
from w2blp.io.region.layout.fields import YES, Field, fields_in
from w2blp.io.region.layout.headings import Names, tagged, untagged
from w2blp.io.region.layout.tables import COLUMNS, KEEPS, STORAGE
from w2blp.io.region.to_instance.seasons import factors_for_shares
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


def read_nutrients(tables: Tables) -> dict[str, float]:
    """Return the fertilizer's declared analysis."""
    nutrients: dict[str, float] = {}
    if "nutrients" not in tables:
        return nutrients
    table, findings = tables.open("nutrients"), tables.findings
    findings.pin(("policy", "nutrients"), table.sheet.label)
    for row in table.rows:
        if table.refuses_total(row, "nutrient"):
            continue
        if (name := table.read(row, "nutrient")) in nutrients:
            table.error(row, "nutrient", f"{quoted(name)} has two rows; keep one", "duplicate")
        elif name is not None:
            content = table.read(row, "content", table.fields["content"]._replace(substance=name))
            nutrients[name] = 0.0 if content is None else content
            findings.pin(("policy", "nutrients", name), table.place(row))
    if not table.usable:
        findings.raise_errors()
    return nutrients


def read_dimensions(
    tables: Tables, blend: Collection[str], nutrients: Collection[str]
) -> Dimensions:
    """Return the feedstocks, sizes, scenarios, periods and seasons."""
    lists: Dimensions = {name: [] for name in DIMENSIONS}
    findings = tables.findings
    for name, records in lists.items():
        if (sheet := tables.sheets.get(name)) is None:
            findings.pin((name,), f"table {name}")
            continue
        qualities = _qualities(sheet, blend, nutrients) if name == "feedstocks" else []
        table = tables.open(name, (*COLUMNS[name], *(field for field, _ in qualities)))
        table.rows = [row for row in table.rows if not table.refuses_total(row, "id")]
        findings.locate((name,), partial(_place, table))
        for row in table.rows:
            record = table.record(row, (field.name for field in COLUMNS[name]))
            flags = (key.name for key in keys_in(name) if key.form == "flag")
            record |= {flag: record[flag] == YES for flag in flags if flag in record}
            for field, quality in qualities:
                if (value := table.read(row, field.name)) is not None:
                    record.setdefault("qualities", {})[quality] = value
            records.append(table.with_placeholders(row, record))
        if name in ("scenarios", "seasons"):
            _fill_in_weights(table, records)
        _require_closed_seasons_to_be_named(table, records)
        for field, quality in qualities:
            if field.substance and quality in blend and table.units_in([field.name]) - {Unit()}:
                message = (
                    "the blend limits this nutrient too, and its limits take no unit; give both "
                    "as plain shares of the mass, such as 0.004 for 4 kg/t"
                )
                findings.error(table.place(None, field.name), message, "unit")
        if not table.usable:
            findings.give_up_on(name)
    if "factors" in tables:
        _add_factors(tables.open("factors"), lists)
    return lists


def _qualities(
    sheet: Sheet, blend: Collection[str], nutrients: Collection[str]
) -> list[tuple[Field, str]]:
    """Return the columns that are headed `quality:` or are named after a limited quality."""
    limited = Names([*blend, *nutrients])
    stated = {h: untagged("quality", h) for h in headings_of(sheet, COLUMNS["feedstocks"])}
    found = []
    for heading, name in stated.items():
        meant = limited.meant_by(name or heading)
        if quality := name if name and meant in (None, *stated.values()) else meant:
            field = Field(tagged("quality", quality), "number", measure=OWN, heading=heading)
            if quality in nutrients:  # Its limits on land are masses, so it needs a known unit.
                field = field._replace(kind="share", measure="mass/mass", substance=quality)
            found.append((field, quality))
    return found


def _place(table: Table, path: JsonPath) -> str:
    match path:
        case (int(index), "qualities", str(quality), *_):
            return table.place(table.rows[index], tagged("quality", quality))
        case (int(index), "storage", *rest):
            row, terms = table.rows[index], [name for name in STORAGE if [STORAGE[name]] == rest]
            filled = (name for name in (*terms, KEEPS, *STORAGE) if table.cell(row, name))
            return table.place(row, next(filled, ""))
        case (int(index), *rest) if index < len(table.rows):
            return table.place_at(table.rows[index], tuple(rest))
    return table.sheet.label


def _fill_in_weights(table: Table, cases: list[Record]) -> None:
    empty = [row for row in table.rows if table.cell(row, "weight") is None]
    for row in empty if len(empty) < len(cases) else ():
        message = "weight is empty; fill it in, or empty it in every row for equal weights"
        table.error(row, "weight", message, "missing")
    for case in cases:
        case.setdefault("weight", 1 / len(cases))


def _require_closed_seasons_to_be_named(table: Table, records: list[Record]) -> None:
    """Report an empty cell beside a yes, since it was more likely left empty for no."""
    if any(record.get("spreading") for record in records):
        for row in (row for row in table.rows if table.cell(row, "spreading") is None):
            message = "spreading is empty, while other rows say yes; write yes or no"
            table.error(row, "spreading", message, "missing")


def _add_factors(table: Table, lists: Dimensions) -> None:
    """Give scenarios, periods and seasons their factors for single feedstocks and sources."""
    index = {name: {each["id"]: at for at, each in enumerate(lists[name])} for name in lists}
    # A region with no seasons is not told of the columns for them.
    cases = ["scenario", "period", *table.columns.keys() & {"season"}]
    ways = ["factor", *table.columns.keys() & {"share"}]
    shares: dict[tuple[str, str], dict[int, tuple[int, float]]] = {}
    for row in table.rows:
        when = _one_of(table, row, *cases)
        what, how = _one_of(table, row, "feedstock", "source"), _one_of(table, row, *ways)
        if when is None or what is None or how is None:
            continue
        case, subject, factor = (table.read(row, name) for name in (when, what, how))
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
        table.findings.pin(path, table.place(row, how if factor < 0 else what))
        if how == "share" and when != "season":
            table.error(
                row, how, f"only a season has a share of the year; give the {when} a factor"
            )
        elif how == "share":
            shares.setdefault((what, subject), {})[at] = row, factor
    for (what, subject), given in shares.items():
        _share_out(table, lists["seasons"], what, subject, given)


def _share_out(
    table: Table,
    seasons: list[Record],
    what: str,
    subject: str,
    given: dict[int, tuple[int, float]],
) -> None:
    """Put factors in place of one feedstock's or source's shares, which are `given` by season."""
    name, row = f"{what}_factors", next(iter(given.values()))[0]
    if table.findings.errors or min(each["weight"] for each in seasons) <= 0:
        return
    factors = factors_for_shares({at: share for at, (_, share) in given.items()}, seasons)
    if sum(subject in each.get(name, ()) for each in seasons) > len(given):
        message = f"another season gives {quoted(subject)} a factor; keep to shares or to factors"
        table.error(row, "share", message, "ambiguous")
    elif factors is None or min(factors) < 0:
        total = sum(share for _, share in given.values())
        message = f"the shares of {quoted(subject)} add up to {100 * total:g}%; make that 100%"
        table.error(row, "share", message, "out_of_range")
    else:
        for at, factor in enumerate(factors):
            seasons[at].setdefault(name, {})[subject] = factor
            table.findings.pin(("seasons", at, name, subject), table.place(row, what))


def _one_of(table: Table, row: int, *names: str) -> str | None:
    filled = [name for name in names if table.cell(row, name) is not None]
    if len(filled) != 1:
        message = f"fill in {'either ' * (len(names) > 1)}{' or '.join(names)}"
        message += ", not both" * bool(filled)
        table.error(row, (filled or names)[0], message)
    return filled[0] if len(filled) == 1 else None
