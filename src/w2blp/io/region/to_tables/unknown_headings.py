"""Unknown, misspelt and missing headings: their errors, and guesses at which column is meant."""

import re
import shlex
from collections.abc import Collection, Iterable, Iterator
from itertools import islice
from typing import TYPE_CHECKING

from w2blp.common.json_paths import printable, quoted
from w2blp.common.wording import listed
from w2blp.instance.network import DIMENSIONS, LISTS
from w2blp.instance.versions import Version
from w2blp.io.gis.places import read_place
from w2blp.io.region.layout.fields import NONE, WORDS, Field, by_heading
from w2blp.io.region.layout.headings import (
    TOTAL,
    Names,
    all_headings,
    is_aside,
    likely_meant,
    tagged,
    text_of,
    untagged,
)
from w2blp.io.region.layout.tables import ABOUT_OTHERS, HERD_ROW, PLACE, PLACE_CODE
from w2blp.io.region.layout.typical_figures import LIVESTOCK
from w2blp.io.region.to_tables.own_headings import Adopted
from w2blp.io.sheets.cells import Cell, CellError, Sheet, letters
from w2blp.io.sheets.csv_files import csv_bytes
from w2blp.io.sheets.text import key
from w2blp.io.sheets.units import split_unit

if TYPE_CHECKING:
    from w2blp.io.region.to_tables.table import Table

_AXES = ("latitude", "longitude", "x", "y")
# Patterns for the words of a heading, the likeliest first.
_SIGNS = {
    "id": (
        r"\bid\b|objectid|\bfid\b",
        r"\b(index|key|code|nr|no|number|ref)\b|\b\w{1,2}id\b",
        r"name|location|holding|\bfarm\b",
    ),
    "latitude": (r"\blat|breite",),
    "longitude": (r"\b(lon|long|lng)\b|longit|l[äa]e?nge",),
    "x": (r"\bx\b|xcoord|\beast|rechtswert|\bost",),
    "y": (r"\by\b|ycoord|\bnorth|hochwert|\bnord",),
    "coordinates": (".",),  # its cells tell
    "feedstock": (r"substrat|feedstock|material|\bcrop\b",),
    "waste": (r"waste|supply|biomass|manure|slurry|residue", r"\bpot|amount|quantity|menge|\bton"),
    "heads": (r"population|\bheads?\b|\bherd|animals|livestock",),
    "animal": (r"animal|species|tierart", r"type|\bkind|categor"),
    "demand": (r"demand|consum|bedarf", r"amount|quantity|menge"),
    "setup_cost": (r"capex|invest|capital", r"cost|kosten"),
    "distance": (r"dist|\bkm\b|length",),
}
_FILLERS = {
    "id": ("to number the rows", "N#"),
    "setup_cost": ("to give all one setup_cost", "VALUE"),
}
_NUMBER = re.compile(r"[-+]?[\d.,' ]+(e[-+]?\d+)?", re.IGNORECASE)
_SAMPLE = 200
_MONEY = re.compile(r"\b(price|(gate)?fee|cost|tariff|capex|opex|revenue|yield)s?\b")
_SUPPLY = re.compile(r"\b(waste|manure|slurry|silage|straw|litter|residues?)\s*$")
_NUTRIENT_LIMIT = re.compile(r"(?=.*\b(limits?|max)\b).*\b([np]|nitrogen|phosph\w+|nutrients?)\b")


def report_unread_columns(table: "Table") -> set[str]:
    """Report the columns that are not read, and return the names that some of them misspell."""
    sheet, findings, taken, misspelt = table.sheet, table.findings, table.taken, set()
    known = by_heading(table.fields.values())
    wanted = {k: f.name for k, f in known.items() if f.name not in table.columns and f.written}
    rules, filtered = (sheet.rules, sheet.filtered) if isinstance(sheet, Adopted) else ({}, set())
    unused: dict[int, str] = {}  # each with a remark
    filled = {c for r in table.rows for c, v in enumerate(sheet.rows[r]) if v is not None}
    for column in sorted(filled if table.rows else range(len(sheet.rows[table.header]))):
        heading = sheet.cell(table.header, column)
        if column in taken | filtered or is_aside(heading):
            continue
        place, meant = sheet.place(table.header, column), likely_meant(heading, wanted)
        if column in filled and (since := _newer_version(table, heading)):
            where = rules[column].place if column in rules else place
            table.conventions.refuse_newer(where, quoted(heading), since)
        elif column in rules and key(heading) not in known:
            # Without its id, a table's columns of feedstocks are not looked for.
            if table.usable or meant:
                fix = f"did you mean {meant}?" if meant else f"it has {', '.join(table.fields)}"
                message = f"{sheet.name} has no column {quoted(heading)}; {fix}"
                findings.error(rules[column].place, message, "unknown_name")
            misspelt.add(meant or "")
        # A file that is taken as it came cannot be renamed.
        elif meant and not isinstance(sheet, Adopted):
            misspelt.add(meant)
            fix = "Rename it, or start it with # to have it ignored"
            findings.error(
                place,
                f"{quoted(heading)} is not known; did you mean {meant}? {fix}",
                "unknown_name",
            )
            if table.fields[meant].required or meant in _AXES:
                findings.error(place, mapping_advice(sheet.name, meant, text_of(heading)), "advice")
        elif key(heading) not in known and _looks_meant(table, column):
            findings.refuse_guess(place, _not_read(table, heading), "unknown_name")
        elif key(heading) not in known:
            unused[column] = f", though it looks like {meant}" * bool(meant)
    if unused:
        findings.warn(*_unused(sheet, table.header, unused), "ignored")
    return misspelt - {""}


def _newer_version(table: "Table", heading: Cell) -> Version | None:
    """Return the format version that a column needs, if the tables state an earlier one."""
    fields = table.every_field.values()
    own = {field.heading: field for field in fields if field.heading}
    field = own.get(text_of(heading)) or by_heading(fields).get(key(heading))
    since = field.since if field else "1.1" if untagged("heads", text_of(heading)) else None
    return since if since and since > table.conventions.version else None


def _looks_meant(table: "Table", column: int) -> bool:
    """Return whether a column that is not read holds figures that a plan would depend on."""
    sheet = table.sheet
    heading = re.split(r"[(\[]", text_of(sheet.cell(table.header, column)))[0]
    if sheet.name == "seasons":  # Any column may be meant to give their lengths, or to close them.
        return not isinstance(sheet, Adopted)
    if sheet.name not in (*LISTS, *DIMENSIONS, "costs") or TOTAL.search(_words(heading)):
        return False
    if isinstance(sheet, Adopted):  # a register has many columns that are of no concern here
        fits = key(heading) in ("price", "gatefee")
    else:
        signs = [_MONEY, _SUPPLY, _NUTRIENT_LIMIT] if sheet.name == "sources" else [_MONEY]
        fits = any(sign.search(_words(heading)) for sign in signs)
    return fits and any(_is_number(sheet.cell(row, column)) for row in table.rows)


def _not_read(table: "Table", heading: Cell) -> str:
    if table.sheet.name == "sources" and _MONEY.search(_words(text_of(heading))):
        fix = (
            "give prices, gate fees and yields in the table feedstocks, or head a source's own "
            "price as in price: maize"
        )
    elif table.sheet.name == "sources" and _NUTRIENT_LIMIT.search(_words(text_of(heading))):
        fix = "head it as in nutrient_limit: N (kg), and list N in a table nutrients"
    elif table.sheet.name == "sources":
        fix = "list it in the table feedstocks if it is one"
    else:
        placing = {field.name for field in (*PLACE, PLACE_CODE)}
        names = [name for name, field in table.fields.items() if field.written]
        fix = f"rename it to one of {', '.join(name for name in names if name not in placing)}"
    return (
        f"{quoted(heading)} is no column of {table.sheet.name}, so its figures would not count; "
        f"{fix}, or {_how_to_ignore(table.sheet, heading)}"
    )


def _how_to_ignore(sheet: Sheet, heading: Cell) -> str:
    if isinstance(sheet, Adopted):
        line = as_line(sheet.name, NONE, text_of(heading))
        return f"add the line `{line}` to the table columns to have it ignored"
    return "start it with # to have it ignored"


def _unused(sheet: Sheet, header: int, remarks: dict[int, str]) -> tuple[str, str]:
    """Return the place and the text of the one warning about a table's unused columns."""
    texts = {column: text_of(sheet.cell(header, column)) for column in remarks}
    if len(remarks) == 1:
        ((column, text),) = texts.items()
        what = quoted(text) if text else "a column with no name"
        return sheet.place(header, column), f"{what} is not used, and was ignored{remarks[column]}"
    names = {at: quoted(text) if text else f"column {letters(at)}" for at, text in texts.items()}
    message = f"{len(names):,} columns are not used, and were ignored: {listed(names.values(), 30)}"
    notes = [f". {names[at]} was ignored{remark}" for at, remark in remarks.items() if remark]
    return sheet.place(header), message + "".join(notes[:30])


def report_absent(table: "Table", names: list[str], fix: str) -> None:
    """Say which headings there are, and how to adopt those that are likely meant."""
    sheet, findings = table.sheet, table.findings
    shown = sheet.original if isinstance(sheet, Adopted) else sheet
    place, headings = sheet.place(table.header), list(map(text_of, shown.rows[table.header]))
    message = f"there is no column named {' or '.join(names)}; {fix}. Its headings are "
    findings.error(place, message + all_headings(headings), "missing")
    if sheet.name in ABOUT_OTHERS:
        return
    # Coordinates are proposed elsewhere, and are no candidates for anything else.
    rivals = [n for n in _AXES if n in table.fields and n not in (*names, *table.columns)]
    fields = [table.fields[name]._replace(required=name in names) for name in (*rivals, *names)]
    herds = {text: herd for text in headings if (herd := Names(LIVESTOCK).meant_by(text))}
    by_row = {f.name: h for f, h in proposals(sheet, table.header, table.taken, HERD_ROW) if h}
    for field, heading in proposals(sheet, table.header, table.taken, fields):
        if field.name == "waste" and herds:
            for text, herd in herds.items():
                advice = mapping_advice(sheet.name, tagged("heads", herd), text)
                findings.error(place, f"for typical amounts of manure: {advice}", "advice")
        elif field.name == "waste" and "heads" in by_row and heading in (None, by_row["heads"]):
            for name, text in by_row.items():
                advice = mapping_advice(sheet.name, name, text)
                findings.error(place, f"for typical amounts of manure: {advice}", "advice")
        elif field.required:
            findings.error(place, mapping_advice(sheet.name, field.name, heading), "advice")


def proposals(
    sheet: Sheet, header: int, taken: Collection[int], fields: Iterable[Field]
) -> Iterator[tuple[Field, str | None]]:
    """Yield each field with the heading that most likely holds it, if one stands out."""
    rows = list(islice(sheet.below(header), _SAMPLE))
    free = {
        text: [sheet.cell(row, column) for row in rows]
        for column, heading in enumerate(sheet.rows[header][:_SAMPLE])
        if column not in taken and not is_aside(heading) and (text := text_of(heading))
    }
    # Coordinates go first: they are numbers too, and their headings are the plainest.
    for field in sorted(fields, key=lambda field: field.required):
        fits = [text for text, cells in free.items() if _could_hold(field, cells)]
        signs = _SIGNS.get(field.name, (re.escape(field.name.replace("_", " ")),))
        found = [text for sign in signs for text in fits if re.search(sign, _words(text))]
        if field.name == "id":
            fits = [text for text in fits if not any(map(_is_number, free[text]))]
        best = found[0] if found else fits[0] if field.required and len(fits) == 1 else None
        free.pop(best or "", None)
        yield field, best


def _words(heading: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", heading[:200]).casefold()


def _is_number(cell: Cell) -> bool:
    number = split_unit(cell)[0]
    return bool(_NUMBER.fullmatch(number)) if isinstance(number, str) else cell is not None


def _is_place(cell: Cell) -> bool:
    """Return whether a cell holds a location. Whole numbers, as in 12 34, do not count."""
    try:
        return bool(isinstance(cell, str) and re.search(r"[.°(]", cell) and read_place(cell[:200]))
    except CellError:
        return str(cell).upper().startswith(("POINT", "POLYGON", "MULTIPOLYGON"))


def _could_hold(field: Field, cells: list[Cell]) -> bool:
    filled = [cell for cell in cells if cell is not None]
    if field.name == "coordinates":
        return bool(filled) and all(map(_is_place, filled[:5]))
    if field.kind in WORDS or field.name in ("latitude", "longitude"):
        return bool(filled)
    return sum(map(_is_number, filled)) > len(filled) / 2


def as_line(*cells: str | None) -> str:
    """Return these cells as a line for the user to add to a CSV file."""
    return printable(csv_bytes([list(cells)]).decode("utf-8-sig").strip())


def mapping_advice(table: str, name: str, heading: str | None) -> str:
    """Return advice on the row of `columns`, or the option, that would supply a column."""
    if heading:
        start, value = f"{quoted(heading)} may be {name}; if so", None
    elif name in _FILLERS and table != "places":  # made-up ids would match the wrong codes
        start, value = _FILLERS[name]
    else:
        start, heading, value = f"to take {name} from one of them", "HEADING", None
    line = as_line(table, name, heading, value)
    option = printable(shlex.quote(f"{table}.{name}={heading or value}"))
    return (
        f"{start}, add the line `{line}` to the table columns, under `table,column,heading,value`"
        f", or import with --{'column' if heading else 'value'} {option}"
    )
