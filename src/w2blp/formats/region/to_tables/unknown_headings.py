"""Errors and warnings for unknown or misspelt headings, and for missing columns."""

from typing import TYPE_CHECKING

from w2blp.common.json_paths import quoted
from w2blp.formats.region.layout.fields import by_heading
from w2blp.formats.region.layout.headings import (
    Names,
    all_headings,
    is_aside,
    likely_meant,
    tagged,
    text_of,
    untagged,
)
from w2blp.formats.region.layout.typical_figures import LIVESTOCK
from w2blp.formats.region.to_tables.heading_guesses import how_to_adopt, proposals
from w2blp.formats.region.to_tables.own_headings import Adopted
from w2blp.formats.sheets.text import key

if TYPE_CHECKING:
    from w2blp.formats.region.to_tables.table import Table

_AXES = ("latitude", "longitude", "x", "y")


def pass_over_others(table: "Table") -> set[str]:
    """Report the columns that are not read, and return the names that some of them misspell."""
    sheet, findings, taken, misspelt = table.sheet, table.findings, table.taken, set()
    layout = table.conventions.layout
    known, later = by_heading(table.fields.values()), by_heading(table.every_field.values())
    wanted = {k: f.name for k, f in known.items() if f.name not in table.columns and f.written}
    rules = sheet.rules if isinstance(sheet, Adopted) else {}
    filled = {c for r in table.rows for c, v in enumerate(sheet.rows[r]) if v is not None}
    for column in sorted(filled if table.rows else range(len(sheet.rows[table.header]))):
        heading = sheet.cell(table.header, column)
        if column in taken or is_aside(heading):
            continue
        place, meant = sheet.place(table.header, column), likely_meant(heading, wanted)
        hint = layout.hint(later[key(heading)].since) if key(heading) in later else ""
        if untagged("heads", text_of(heading)):
            hint = layout.hint("1.1")
        if column in rules and key(heading) not in known:
            # Without its id, a table's columns of feedstocks are not looked for.
            if table.usable or meant:
                fix = f"did you mean {meant}?" if meant else f"it has {', '.join(table.fields)}"
                message = f"{sheet.name} has no column {quoted(heading)}{hint or f'; {fix}'}"
                findings.error(rules[column].place, message)
            misspelt.add(meant or "")
        # A file that is taken as it came cannot be renamed.
        elif meant and not isinstance(sheet, Adopted):
            misspelt.add(meant)
            fix = f"Rename it, or start it with # to have it ignored{hint}"
            findings.error(place, f"{quoted(heading)} is not known; did you mean {meant}? {fix}")
            if table.fields[meant].required or meant in _AXES:
                findings.error(place, how_to_adopt(sheet.name, meant, text_of(heading), layout))
        elif key(heading) not in known:
            what = quoted(text) if (text := text_of(heading)) else "a column with no name"
            hint = hint or f", though it looks like {meant}" * bool(meant)
            findings.warn(place, f"{what} is not used, and was ignored{hint}")
    return misspelt - {""}


def report_absent(table: "Table", names: list[str], fix: str) -> None:
    """Say which headings there are, and how to adopt those that are likely meant."""
    sheet, layout, findings = table.sheet, table.conventions.layout, table.findings
    shown = sheet.original if isinstance(sheet, Adopted) else sheet
    place, headings = sheet.place(table.header), list(map(text_of, shown.rows[table.header]))
    message = f"there is no column named {' or '.join(names)}; {fix}. Its headings are "
    findings.error(place, message + all_headings(headings))
    if sheet.name in ("settings", "columns"):
        return
    # Coordinates are proposed elsewhere, and are no candidates for anything else.
    rivals = [n for n in _AXES if n in table.fields and n not in (*names, *table.columns)]
    fields = [table.fields[name]._replace(required=name in names) for name in (*rivals, *names)]
    herds = {text: herd for text in headings if (herd := Names(LIVESTOCK).meant_by(text))}
    for field, heading in proposals(sheet, table.header, table.taken, fields):
        if field.name == "waste" and herds:
            for text, herd in herds.items():
                advice = how_to_adopt(sheet.name, tagged("heads", herd), text, layout)
                findings.error(place, f"for typical amounts of manure: {advice}")
        elif field.required:
            findings.error(place, how_to_adopt(sheet.name, field.name, heading, layout))
