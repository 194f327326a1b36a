"""The tables that list places: sources, sites, injection points and customers."""

from collections.abc import Callable
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

from w2blp.common.json_paths import JsonPath, printable, quoted
from w2blp.instance.network import LISTS, PLANT_LISTS, PlantKind
from w2blp.io.gis.places import on_grid, read_place
from w2blp.io.region.layout.fields import Field, by_heading
from w2blp.io.region.layout.headings import TOTAL, is_aside, is_total, text_of
from w2blp.io.region.layout.tables import LOCATION_FORMS, guests_of, own_fields
from w2blp.io.region.to_instance.supply import Supply
from w2blp.io.region.to_tables.joining import row_name
from w2blp.io.region.to_tables.own_headings import Adopted
from w2blp.io.region.to_tables.register_rows import Places, has_location
from w2blp.io.region.to_tables.sums import addends_of
from w2blp.io.region.to_tables.table import Record, Table
from w2blp.io.region.to_tables.tables import Tables
from w2blp.io.region.to_tables.unknown_headings import mapping_advice, proposals, report_absent
from w2blp.io.sheets.cells import CellError, Exact, Sheet
from w2blp.io.sheets.text import key

_PLACE = ("id", "name", "location")
Form = tuple[str, ...]
_DEGREES, _GRID, _ONE_CELL = LOCATION_FORMS
COORDINATES = (*_DEGREES, *_GRID, *_ONE_CELL)


class _Origin(NamedTuple):
    """The rows of a table that one place was read from."""

    table: Table
    rows: list[int]  # several, for a source with a row for each feedstock or scenario
    prefix: str = ""  # of the columns that make a host's row a site too

    def row_with(self, column: str) -> int:
        if len(self.rows) == 1:
            return self.rows[0]
        filled = (row for row in self.rows if self.table.cell(row, column) is not None)
        return next(filled, self.rows[0])

    def has(self, column: str) -> bool:
        return self.table.cell(self.row_with(column), column) is not None

    def read(self, column: str, field: Field | None = None) -> Any:
        """Return the value that the rows agree on. All but one of them may leave it empty."""
        table, first = self.table, self.row_with(column)
        value = table.read(first, column, field)
        for row in self.rows if self.rows[1:] else ():
            same = table.cell(row, column) in (None, table.cell(first, column))
            if not same and table.read(row, column, field) != value:
                message = f"{row_name(table.sheet, first)} gives this id another {column}"
                table.error(
                    row, column, f"{message}; make them agree, or leave one empty", "duplicate"
                )
        return value


class _PlaceLookup:
    """Gives a row the location of its place in the table `places`."""

    def __init__(self, places: Places | None) -> None:
        self._places, self.asked = places, False
        self._forms = location_forms(places.table) if places else []

    def location(self, origin: _Origin) -> Record:
        """Return the location of the row's place, or a placeholder after an error."""
        self.asked, code, places = True, origin.read("place"), self._places
        message = "there is no table places to look this up in; add it, with ids and locations"
        if places:
            table, rows = places.table, places.rows_of(code)
            if found := _own_location(_Origin(table, rows), self._forms) if rows else None:
                return found
            fault = "has no location" if rows else "is no id"
            fix = "add it there, or leave the row out with a line in filters"
            message = f"{quoted(code)} {fault} in {table.sheet.label}; {fix}"
        if code is not None and (not places or places.table.usable):
            origin.table.error(origin.row_with("place"), "place", message, "unknown_id")
        in_plane = self._forms == [_GRID] and not origin.table.conventions.system
        return dict.fromkeys(_GRID if in_plane else _DEGREES, 0.0)


def read_places(tables: Tables, supply: Supply | None) -> dict[str, list[Record]]:
    """Return each list of places. Sites that share another table's rows come first."""
    lists: dict[str, list[Record]] = {name: [] for name in LISTS}
    origins: dict[str, list[_Origin]] = {name: [] for name in LISTS}
    findings = tables.findings
    lookup = _PlaceLookup(tables.places)
    for name in LISTS:
        findings.locate((name,), partial(_place, name, tables.sheets.get(name), origins[name]))
        if name not in tables:
            continue
        own_supply = supply if name == "sources" else None
        table = own_supply.table if own_supply else tables.open_list(name)
        guests = {kind: own_fields(PLANT_LISTS[kind]) for kind in guests_of(name)}
        elsewhere = {f"{kind}_{field.name}" for kind in guests for field in guests[kind]}
        elsewhere |= {*COORDINATES, "place", *addends_of(table)}
        elsewhere |= own_supply.columns if own_supply else set()
        columns = [column for column in table.columns if column not in elsewhere]
        forms, rows = location_forms(table), _without_totals(table)
        if tables.places and not (forms or "place" in table.columns):
            _propose_place(table, tables.places)
        groups = own_supply.grouped(rows) if own_supply else [[row] for row in rows]
        groups = _without_repeated_ids(table, groups)
        for group in groups:
            origin = _Origin(table, group)
            lists[name].append(record := _record(origin, columns, forms, lookup))
            origins[name].append(origin)
            for kind, fields in guests.items():
                if site := _colocated_site(origin, kind, fields, record):
                    lists[PLANT_LISTS[kind]].append(site)
                    origins[PLANT_LISTS[kind]].append(_Origin(table, group, f"{kind}_"))
        if own_supply:
            own_supply.fill(lists[name], groups)
        if not table.usable:
            findings.give_up_on(name)
        for kind in guests if not (table.usable and rows) or table.misspelt else ():
            findings.give_up_on(PLANT_LISTS[kind])
    if tables.places and not lookup.asked:
        message = "no row takes its location from here; name its id in a column place"
        findings.hint(tables.places.table.sheet.place(), message)
    return lists


def _place(name: str, sheet: Sheet | None, origins: list[_Origin], path: JsonPath) -> str:
    if not path or not isinstance(path[0], int) or path[0] >= len(origins):
        return sheet.label if sheet else f"table {name}"
    table, _, prefix = origin = origins[path[0]]
    field = next((step for step in reversed(path) if isinstance(step, str)), "")
    field = next(
        (name for name, each in table.fields.items() if each.path == path[1:] != ()), field
    )
    if field == "location" or (field in COORDINATES and not origin.has(field)):
        given = [name for name in (*COORDINATES, "place") if name in table.columns]
        field = next(filter(origin.has, given), given[0] if given else "latitude")
    elif field and field not in (*_PLACE, *COORDINATES):
        field = prefix + field
    return table.place(origin.row_with(field), field)


def _record(origin: _Origin, columns: list[str], forms: list[Form], lookup: _PlaceLookup) -> Record:
    table = origin.table
    record: Record = {}
    for name in columns:
        if (value := origin.read(name)) is None:
            continue
        if path := table.fields[name].path:
            record.setdefault(path[0], {})[path[1]] = value
        else:
            record[name] = value
    if origin.has("place") and not any(has_location(table, row) for row in origin.rows):
        record["location"] = lookup.location(origin)
    elif location := _own_location(origin, forms):
        record["location"] = location
    return table.with_placeholders(origin.rows[0], record)


def _own_location(origin: _Origin, forms: list[Form]) -> Record | None:
    form = next((form for form in forms if any(map(origin.has, form))), None)
    return (
        read_location(origin.table, origin.row_with(form[0]), form, origin.read) if form else None
    )


def _without_repeated_ids(table: Table, groups: list[list[int]]) -> list[list[int]]:
    """Report and drop repeated ids. The instance's validation would stop after a hundred."""
    firsts: dict[str | int, list[int]] = {}
    for group in groups:
        first = firsts.setdefault(text_of(table.cell(group[0], "id")) or group[0], group)
        if first is not group:
            message = f"{table.place(first[0])} has the same id; ids must be unique within a list"
            table.error(group[0], "id", message, "duplicate")
    return list(firsts.values())


def _colocated_site(
    origin: _Origin, kind: PlantKind, fields: tuple[Field, ...], host: Record
) -> Record | None:
    """Return the site of another kind that a row also describes, if it fills a column for one."""
    if not any(origin.has(f"{kind}_{field.name}") for field in fields):
        return None
    site = {name: host[name] for name in _PLACE if name in host} | {"setup_cost": 1.0}
    for field in fields:
        name = f"{kind}_{field.name}"
        is_read = field.required or name in origin.table.columns
        if is_read and (value := origin.read(name, field._replace(name=name))) is not None:
            site[field.name] = value
    return site


def _without_totals(table: Table) -> list[int]:
    """Report the rows that are labelled as totals, and return the others."""
    totals = {row: column for row in table.rows if (column := _total_label(table, row)) is not None}
    names = {column: name for name, column in table.columns.items()}
    for row, column in totals.items():
        heading = names.get(column) or text_of(table.sheet.cell(table.header, column))
        table.findings.error(
            table.sheet.place(row, column, printable(heading)),
            f"{quoted(table.sheet.cell(row, column))} makes this row look like a total; delete the "
            'row, or if it is a real place write its id as exact:"the id"',
            "total_row",
        )
    return [row for row in table.rows if row not in totals]


def _total_label(table: Table, row: int) -> int | None:
    """Return the column that calls this row a total. A real "Total Energies" has a location."""
    sheet, identifier = table.sheet, table.cell(row, "id")
    if isinstance(identifier, Exact):
        return None
    located = any(table.cell(row, axis) is not None for axis in (*COORDINATES, "place"))
    for name in ("id", "name"):
        label = table.cell(row, name)
        if isinstance(label, str) and TOTAL.search(label):
            bare = TOTAL.fullmatch(label.rstrip(":. "))
            if not located or identifier is None or (bare and name == "id"):
                return table.columns[name]
    # The label may stand in a column that is not read, as where the ids are made up.
    for column, label in enumerate(sheet.rows[row][: 1 if located else None]):
        if isinstance(label, str) and TOTAL.search(label) and not _is_used(table, column):
            in_every_row = all(sheet.cell(other, column) == label for other in table.rows)
            if not in_every_row and (is_total(label) or _lacks_location(table, row)):
                return column
    return None


def _is_used(table: Table, column: int) -> bool:
    """Return whether a column is read, or is one by which the user chooses rows."""
    sheet = table.sheet
    own = {*sheet.filtered, *sheet.sources.values()} if isinstance(sheet, Adopted) else set()
    return column in own | table.taken


def _lacks_location(table: Table, row: int) -> bool:
    """Return whether the table has columns for locations, and this row leaves them all empty."""
    axes = [axis for axis in (*COORDINATES, "place") if axis in table.columns]
    return bool(axes) and all(table.cell(row, axis) is None for axis in axes)


def location_forms(table: Table) -> list[Form]:
    """Return the groups of columns that give locations. A row uses the first that it fills."""
    present: list[Form] = [
        form for form in (_DEGREES, _GRID, _ONE_CELL) if table.columns.keys() & form
    ]
    if _DEGREES in present and _GRID in present and not table.conventions.system:
        table.findings.warn(
            table.sheet.place(), "x and y are ignored beside latitude and longitude", "ignored"
        )
        present.remove(_GRID)
    if not present and table.sheet.rows and "place" not in table.columns:
        _propose_coordinates(table)
    for form in present:
        if absent := set(form) - table.columns.keys():
            if not absent & table.misspelt:
                report_absent(table, list(absent), "a location needs both")
            return []
    return present


def _propose_coordinates(table: Table) -> None:
    fields = [table.every_field[name] for name in COORDINATES]
    found = {f.name: h for f, h in proposals(table.sheet, table.header, table.taken, fields) if h}
    for name in next((f for f in (_DEGREES, _GRID, _ONE_CELL) if found.keys() >= {*f}), ()):
        if key(found[name]) not in by_heading(fields[-1:]):
            advice = mapping_advice(table.sheet.name, name, found[name])
            table.findings.hint(table.sheet.place(table.header), f"it has no locations: {advice}")


def _propose_place(table: Table, places: Places) -> None:
    """Point out a column whose cells are mostly ids of the table `places`."""
    sheet = table.sheet
    rows = list(islice(sheet.below(table.header), 50))
    for column, heading in enumerate(sheet.rows.get(table.header, ())):
        found = sum(bool(places.rows_of(sheet.cell(row, column))) for row in rows)
        if found > len(rows) / 2 and text_of(heading) and not is_aside(heading):
            advice = mapping_advice(sheet.name, "place", text_of(heading))
            table.findings.hint(sheet.place(table.header), f"it has no locations: {advice}")
            return


def read_location(table: Table, row: int, form: Form, read: Callable[[str, Field], Any]) -> Record:
    """Return the location in one group of columns, or a placeholder after an error."""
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
        table.error(row, form[0], str(error), "location")
    return dict.fromkeys(_DEGREES, 0.0)
