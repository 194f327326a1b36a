"""The settings table: budget, policy, yields, labels, and how to read the other tables."""

from typing import Any

from w2blp.common.errors import InputError
from w2blp.common.json_paths import quoted
from w2blp.io.gis.systems import system_named
from w2blp.io.region.layout.fields import Field, by_heading, fields_in
from w2blp.io.region.layout.headings import is_aside, likely_meant, text_of
from w2blp.io.region.layout.settings import PARTS, SETTINGS
from w2blp.io.region.layout.tables import COLUMNS
from w2blp.io.region.to_tables.conventions import Conventions
from w2blp.io.region.to_tables.table import Table
from w2blp.io.region.to_tables.unit_conversion import Converter
from w2blp.io.sheets.cells import Sheet
from w2blp.io.sheets.text import key
from w2blp.io.sheets.units import heading_unit

_GAS = {"gas_density": ("kg/Nm3", 0.5, 1.5), "heating_value": ("kWh/Nm3", 3, 15)}
# The objects that may be left out, but not in part.
_WHOLE = {("finance",): "the capital charge", ("finance", "loan"): "the loan"}
# Earlier releases wrote this row into every table of settings. Units are now always converted.
_RETIRED = Field("convert_units", "choice", choices=("yes", "no"))


def read_settings(sheet: Sheet, conventions: Conventions) -> dict[str, Any]:
    """Return the settings that have a value, by name, and pass some on to `conventions`."""
    table, findings = Table(sheet, COLUMNS["settings"], conventions), conventions.findings
    rows = _rows_by_name(table) if table.usable else {}
    values: dict[str, Any] = {}
    # The decimal mark comes first and what has a unit last, since they depend on the others.
    plain = [_RETIRED, *(field for field in SETTINGS if not field.measure or field.name in _GAS)]
    plain.sort(key=lambda field: field.name != "decimal_mark")
    for field in dict.fromkeys([*plain, *SETTINGS]):
        if field.name in rows:
            values[field.name] = _read(table, rows[field.name], field)
        elif field.required:
            findings.give_up_on(*field.path)
            if table.usable and field.name not in table.misspelt:
                findings.error(
                    sheet.place(), f"the setting {field.name} is missing; add its row", "missing"
                )
        conventions.decimal_mark = conventions.decimal_mark or values.get("decimal_mark")
        if field is plain[-1]:
            _apply_conventions(values, conventions)
    for part in PARTS:
        findings.pin(tuple(part.split(".")), sheet.label)
    values = {name: value for name, value in values.items() if value is not None}
    for path, what in _WHOLE.items():
        own = [field for field in SETTINGS if field.path[: len(path)] == path]
        if not any(field.name in values for field in own):
            continue
        needed = [(*path, field.name) for field in fields_in(".".join(path)) if field.required]
        for field in (f for f in own if f.path in needed and f.name not in values):
            if field.name not in rows or table.cell(rows[field.name], "value") is None:
                message = f"{what} needs the setting {field.name} too; fill it in"
                findings.error_at(field.path, message, sheet.place(), code="missing")
            findings.give_up_on(*field.path)
    return values


def _apply_conventions(values: dict[str, Any], conventions: Conventions) -> None:
    """Store in `conventions` the settings that say how to read the other tables."""
    for name, (unit, least, most) in _GAS.items():
        if values.get(name) is not None and not least <= values[name] <= most:
            message = f"{name} is in {unit}, from {least} to {most}; check its unit"
            conventions.findings.error_at(("settings", name), message, code="out_of_range")
    conventions.converter = Converter(values)
    try:
        conventions.system = system_named(values["crs"]) if values.get("crs") else None
    except InputError as error:
        conventions.findings.error_at(("settings", "crs"), str(error), code="location")
    conventions.converter.grid_metres = conventions.system.metres if conventions.system else None
    if conventions.system and conventions.system.warning:
        place = conventions.findings.place_of(("settings", "crs"))
        conventions.findings.warn(place or "", conventions.system.warning)


def _rows_by_name(table: Table) -> dict[str, int]:
    rows: dict[str, int] = {}
    known = by_heading((*SETTINGS, _RETIRED))
    for row in table.rows:
        name, place = table.cell(row, "setting"), table.place(row, "setting")
        if is_aside(name):
            continue
        if (field := known.get(key(name))) is not None:
            # A line that was added to a template fills in the template's empty one.
            if table.cell(rows.setdefault(field.name, row), "value") is None:
                rows[field.name] = row
            elif rows[field.name] != row and table.cell(row, "value") is not None:
                table.findings.error(
                    place, f"{field.name} is set twice; delete one of its rows", "duplicate"
                )
        elif table.cell(row, "value") is not None:
            meant = likely_meant(name, {k: f.name for k, f in known.items()})
            fix = f"did you mean {meant}?" if meant else "start it with # to have it ignored"
            table.misspelt.add(meant or "")
            table.findings.error(
                place, f"{quoted(name or '')} is not a setting; {fix}", "unknown_name"
            )
    return rows


def _read(table: Table, row: int, field: Field) -> Any:
    place, name = table.place(row, "value"), text_of(table.cell(row, "setting"))
    unit = heading_unit(name) if name != field.name else ""
    table.findings.pin(field.path or ("settings", field.name), place)
    value = table.read(row, "value", field, unit)
    if field.name == "format_version" and isinstance(value, str):
        value = value.replace(",", ".")  # a spreadsheet may have taken 1.0 for a number
        return f"{value}.0" if value.isdigit() else value
    return value
