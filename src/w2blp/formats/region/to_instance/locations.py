"""Where a row's place is: in degrees, on a grid, or in one cell."""

from collections.abc import Callable
from typing import Any

from w2blp.formats.gis.places import on_grid, read_place
from w2blp.formats.region.layout.fields import Field, by_heading
from w2blp.formats.region.to_tables.heading_guesses import how_to_adopt, proposals
from w2blp.formats.region.to_tables.table import Record, Table
from w2blp.formats.region.to_tables.unknown_headings import report_absent
from w2blp.formats.sheets.cells import CellError
from w2blp.formats.sheets.text import key

Form = tuple[str, ...]
_DEGREES, _GRID, _ONE_CELL = ("latitude", "longitude"), ("x", "y"), ("coordinates",)
COORDINATES = (*_DEGREES, *_GRID, *_ONE_CELL)


def forms_of(table: Table) -> list[Form]:
    """The ways in which the table gives locations. A row's first that is filled in holds."""
    present: list[Form] = [
        form for form in (_DEGREES, _GRID, _ONE_CELL) if table.columns.keys() & form
    ]
    if _DEGREES in present and _GRID in present and not table.conventions.system:
        table.findings.warn(table.sheet.label, "x and y are ignored beside latitude and longitude")
        present.remove(_GRID)
    if not present and table.sheet.rows:
        _propose(table)
    for form in present:
        if absent := set(form) - table.columns.keys():
            if not absent & table.misspelt:
                report_absent(table, list(absent), "a location needs both")
            return []
    return present


def _propose(table: Table) -> None:
    fields = [table.every_field[name] for name in COORDINATES]
    found = {f.name: h for f, h in proposals(table.sheet, table.header, table.taken, fields) if h}
    for name in next((f for f in (_DEGREES, _GRID, _ONE_CELL) if found.keys() >= {*f}), ()):
        if key(found[name]) not in by_heading(fields[-1:]):
            advice = how_to_adopt(table.sheet.name, name, found[name], table.conventions.layout)
            table.findings.hint(table.sheet.place(table.header), f"it has no locations: {advice}")


def read_location(table: Table, row: int, form: Form, read: Callable[[str, Field], Any]) -> Record:
    """The location in one form's cells, or a stand-in after a fault."""
    values = [read(name, table.fields[name]._replace(required=True)) for name in form]
    system = table.conventions.system
    # Some programs write GeoJSON on a grid, and name none.
    past_degrees = form == _DEGREES and all(abs(value or 0) > 360 for value in values)
    if form != _ONE_CELL and not (system and (form == _GRID or past_degrees)):
        return {name: 0.0 if v is None else v for name, v in zip(form, values, strict=True)}
    try:
        if None not in values and form != _ONE_CELL and system:
            x, y = reversed(values) if past_degrees else values
            return on_grid(x, y, system)._asdict()
        if None not in values:
            east_first = key(table.heading("coordinates")).startswith(("lon", "lng", "xy"))
            return read_place(values[0], system, east_first=east_first)._asdict()
    except CellError as error:
        table.error(row, form[0], str(error))
    return dict.fromkeys(_DEGREES, 0.0)
