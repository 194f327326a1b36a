"""Guessing which of a user's headings holds a missing column, and how to say that it does."""

import re
import shlex
from collections.abc import Collection, Iterable, Iterator
from itertools import islice

from w2blp.common.json_paths import printable, quoted
from w2blp.formats.gis.places import read_place
from w2blp.formats.region.layout.fields import WORDS, Field
from w2blp.formats.region.layout.headings import is_aside, text_of
from w2blp.formats.region.layout.tables import TABLES
from w2blp.formats.region.layout.versions import Layout, version_hint
from w2blp.formats.region.to_tables.header import HEADER_WITHIN
from w2blp.formats.sheets.cells import Cell, CellError, Sheet
from w2blp.formats.sheets.csv_files import csv_bytes
from w2blp.formats.sheets.units import split_unit

# Patterns for the words of a heading, the likeliest first.
_SIGNS = {
    "id": (r"\bid\b|objectid|\bfid\b", r"\b(index|key|code|nr|no|number|ref)\b", r"name|location"),
    "latitude": (r"\blat|breite",),
    "longitude": (r"\b(lon|long|lng)\b|longit|l[äa]e?nge",),
    "x": (r"\bx\b|xcoord|\beast|rechtswert|\bost",),
    "y": (r"\by\b|ycoord|\bnorth|hochwert|\bnord",),
    "coordinates": (".",),  # its cells tell
    "feedstock": (r"substrat|feedstock|material|\bcrop\b",),
    "waste": (r"waste|supply|biomass|manure|slurry|residue", r"\bpot|amount|quantity|menge|\bton"),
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


def likely_header(sheet: Sheet) -> int:
    """For a sheet with none of our headings: the first row that is about as full as any."""
    top = islice(sheet.rows.items(), HEADER_WITHIN)
    filled = {row: sum(cell is not None for cell in cells) for row, cells in top}
    return next(row for row in filled if filled[row] > max(filled.values()) / 2)


def proposals(
    sheet: Sheet, header: int, taken: Collection[int], fields: Iterable[Field]
) -> Iterator[tuple[Field, str | None]]:
    """Each field with the heading that most likely holds it, if one stands out."""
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
    """Whole numbers, as in 12 34, could be anything."""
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


def how_to_adopt(table: str, name: str, heading: str | None, layout: Layout) -> str:
    """The row of `columns` and the option that take a column from a heading, or else fill it."""
    if heading:
        start, value = f"{quoted(heading)} may be {name}; if so", None
    elif name in _FILLERS:
        start, value = _FILLERS[name]
    else:
        start, heading, value = f"to take {name} from one of them", "HEADING", None
    line = printable(csv_bytes([[table, name, heading, value]]).decode("utf-8-sig").strip())
    option = printable(shlex.quote(f"{table}.{name}={heading or value}"))
    return (
        f"{start}, add the line `{line}` to the table columns, under `table,column,heading,value`"
        + f" ({version_hint(TABLES['columns'])})" * ("columns" not in layout.tables)
        + f", or import with --{'column' if heading else 'value'} {option}"
    )
