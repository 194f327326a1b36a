"""The explanations that go with a region's tables."""

import textwrap

from w2blp.instance.additions import ADDITIONS
from w2blp.instance.key_index import KEYS
from w2blp.instance.versions import FIRST_VERSION, Version
from w2blp.io.region.layout.fields import Field, note_of
from w2blp.io.region.layout.headings import untagged
from w2blp.io.region.layout.tables import COLUMNS, TABLE_KEYS, TABLES
from w2blp.io.sheets.cells import Rows
from w2blp.io.sheets.xlsx_writing import Hint, Hints

_START = (
    "Replace the rows of each table with your own, and keep the headings. Then run "
    "`w2blp validate` on this {what} to have it checked, and `w2blp solve` to get a plan."
)
_CHAIN = (
    "Waste goes from sources to pretreatment plants, which dry it into DOW. Digesters turn DOW "
    "into gas and fertilizer. The fertilizer returns to the sources. The gas goes by pipeline to "
    "the grid, or to a liquefaction plant that sells it as LNG. The plan is the one with the "
    "lowest haulage, less LNG profit, whose plants and pipelines fit the budget."
)
_WHOLE_CHAIN = (
    "Feedstocks go from sources to digesters: straight there, or through pretreatment plants, "
    "which dry them into DOW. Digesters make gas and fertilizer. The fertilizer returns to the "
    "sources. The gas goes by pipeline to the grid, or to a liquefaction plant that sells it as "
    "LNG. The plan is the one with the lowest yearly costs, less sales, whose plants and pipelines "
    "fit the budget. Every amount is a mass a year, gas too. A unit in a heading or a cell, as "
    "in waste (t/day) or 90 EUR/MWh, is converted to the units in the settings."
)
_NETWORKS = (
    "Price the link gathering_pipeline, and gas may go from one digester site to another, and pass "
    "sites that have no plant. An injection point with a setup_cost is a station that must be "
    "built. An engine at a power site burns gas for power and heat."
)
_SUPPLY = (
    "A column for each feedstock, named by its id, holds what the source has of it. Or give the "
    "source a row for each, with the columns feedstock and waste."
)
_BY_SEASON = (
    "Supply is a year's. For harvests, fill in the table factors, or give each source a row for "
    "each season, with a column season and the amounts as they arise."
)
_PRICES = "What this source is paid for that feedstock. Empty: the feedstock's own price."
_LIMITS = (
    "The most of that nutrient that its land takes in a year, from fertilizer and from its own "
    "manure that is not collected, such as 17000 kg. Empty: no limit."
)
_QUALITIES = (
    "A column for each quality that the table blend may limit. Fill in all of a limited one."
)
_OWN = (
    "Add rows and columns freely. Start the name of a column or a table of your own with #, and "
    "it is passed over without a warning."
)
_ROADS = (
    "Optional, and not here until you add it: road distances in km, with the columns from, to and "
    "distance, or with ids along the top and down the side. Without it, hauls are straight lines."
)
_PURPOSES = {name: note_of(key) for name, key in TABLE_KEYS.items() if name in COLUMNS} | {
    "settings": "The budget, the policy, the yields and the units; each row is explained there.",
    "factors": "How one feedstock or source differs in one scenario or period. It may be empty.",
    "nutrients": "The fertilizer's declared analysis. No digester may take in more of a nutrient "
    "than this allows, and the land is charged with this much. Give feedstocks a column such as "
    "quality: N (kg/t), and sources one such as nutrient_limit: N (kg). The table may be empty.",
    "rules": "Limits of your own, which every plan must keep. One row is enough: name D1 intake, "
    "variable flow, kind direct, to D1 and max 20000 lets at most 20,000 a year be hauled straight "
    "to the digester D1. The table may be empty.",
    "added_costs": "Yearly costs of your own, which do not count against the budget. One row is "
    "enough: name toll, variable flow, kind direct, times distance and coefficient 0.05 charges "
    "0.05 for each unit and km hauled straight to a digester. The columns of a term are those of "
    "the table rules. The table may be empty.",
    "variables": "Quantities of your own for the plan to choose, such as a number of lorries, "
    "which rules and costs can name. The table may be empty.",
}


def guide_rows(tables: dict[str, Rows], version: Version, what: str) -> Rows:
    """Return the guide to each table and column. `what` is "workbook" or "folder"."""
    rows: Rows = [["topic", "column", "explanation"]]
    chain = _CHAIN if version == FIRST_VERSION else _WHOLE_CHAIN
    rows += [["How to start", None, _START.format(what=what)], ["The chain", None, chain]]
    rows += [["Gas networks", None, _NETWORKS]] if TABLES["power_sites"] <= version else []
    rows += [["Your own data", None, _OWN]]
    explained = set()
    for name, (header, *_) in tables.items():
        link, _, values = name.rpartition("_")
        matrix = f"The {values} of {link} links, from row to column; none means no link."
        rows.append([name, None, _PURPOSES.get(name, matrix)])
        for field in COLUMNS.get(name, ()):
            if field.note and field.name in header and (field.name, field.note) not in explained:
                explained.add((field.name, field.note))
                rows.append([None, field.name, "Required. " * field.required + field.note])
        if name == "sources" and "waste" not in header:
            rows.append([None, "each feedstock", _SUPPLY])
        if name == "sources":
            rows += [[None, "season", _BY_SEASON]] if "seasons" in tables else []
            for tag, note in (("price", _PRICES), ("nutrient_limit", _LIMITS)):
                if any(untagged(tag, str(heading)) for heading in header):
                    rows.append([None, f"{tag}: NAME", note])
        if name == "feedstocks":
            rows.append([None, "quality: NAME", _QUALITIES])
    return [*rows, ["distances", None, _ROADS]]


def guide_text(tables: dict[str, Rows], version: Version) -> str:
    paragraphs = []
    for topic, column, note in guide_rows(tables, version, "folder")[1:]:
        if topic:
            title = f"{topic}.csv" if topic in (*tables, "distances") else topic
            paragraphs += ["", str(title), *_wrapped(str(note), "  ")]
        else:
            paragraphs += _wrapped(f"- {column}: {note}", "    ")
    return "\n".join(paragraphs[1:]) + "\n"


def _wrapped(text: str, indent: str) -> list[str]:
    return textwrap.wrap(text, 88, initial_indent="  ", subsequent_indent=indent)


def column_hints(version: Version) -> Hints:
    return {
        (table, field.name): Hint(
            field.note,
            field.name in ("id", "from", "to")
            or (table in ADDITIONS and field.kind == "text")
            or field.kind == "ids"
            or (table == "factors" and field.kind == "text"),
            field.choices if table in ADDITIONS else _choices(field, version),
        )
        for table, fields in COLUMNS.items()
        for field in fields
    }


def _choices(field: Field, version: Version) -> tuple[str, ...]:
    """Return a column's choices, without the links and pipelines of later format versions."""
    part = {"link": "costs", "kind": "existing_pipelines"}.get(field.name)
    return tuple(c for c in field.choices if not part or KEYS[f"{part}.{c}"].since <= version)
