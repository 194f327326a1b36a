"""Putting the tables' content together as an instance, and validating it."""

from types import SimpleNamespace
from typing import Any, cast

from w2blp.common.errors import InputError
from w2blp.common.json_paths import located, quoted
from w2blp.common.units import read_unit
from w2blp.instance.io import parse_instance
from w2blp.instance.key_index import KEYS
from w2blp.instance.models import Instance
from w2blp.instance.network import LISTS
from w2blp.instance.versions import FIRST_VERSION, FORMAT_VERSION, VERSIONS
from w2blp.instance.warnings.locations import location_faults
from w2blp.io.region.findings import Findings
from w2blp.io.region.layout.settings import SETTINGS
from w2blp.io.region.layout.tables import TABLES
from w2blp.io.region.to_instance.additions import read_additions
from w2blp.io.region.to_instance.assumptions import Typical, record_assumptions
from w2blp.io.region.to_instance.dimensions import read_blend, read_dimensions, read_nutrients
from w2blp.io.region.to_instance.gaps import report_gaps
from w2blp.io.region.to_instance.links import read_costs, read_existing_pipelines
from w2blp.io.region.to_instance.places import read_places
from w2blp.io.region.to_instance.stores import read_stores
from w2blp.io.region.to_instance.supply import Supply
from w2blp.io.region.to_tables.tables import Tables
from w2blp.io.region.to_tables.unit_conversion import rounded


def instance_data(tables: Tables, default_name: str) -> dict[str, Any]:
    """Return the data of an instance file, with placeholders in place of faulty cells."""
    data, supply = _settings_data(tables, default_name), None
    version = tables.conventions.version
    # Format 1.0 knows one amount for each source, and passes over a column such as `feedstock`.
    if version > FIRST_VERSION or "scenarios_from" in tables.settings:
        blend = data["policy"]["blend"] = read_blend(tables)
        if nutrients := read_nutrients(tables):
            data["policy"]["nutrients"] = nutrients
        dimensions = read_dimensions(tables, blend, nutrients)
        supply = Supply(tables, dimensions, nutrients)
        data |= dimensions
    places = read_places(tables, supply)
    if not data.get("seasons"):
        data.pop("seasons", None)  # An earlier format does not even have the key.
    data |= {name: entries for name, entries in places.items() if TABLES[name] <= version}
    data["costs"] = read_costs(tables, places)
    if not places["pretreatment_sites"] and "direct" not in data["costs"]:
        message = "there are none; list them, or fill in pretreatment_setup_cost for some sources"
        if version > FIRST_VERSION:
            message += ", or price the link direct in the table costs"
        if places["sources"]:  # or else the empty table of sources is the one fault
            tables.findings.error_at(("pretreatment_sites",), message, code="missing")
        tables.findings.give_up_on("pretreatment_sites")
    if "existing_pipelines" in tables:
        data["existing_pipelines"] = read_existing_pipelines(tables.open("existing_pipelines"))
    if additions := read_additions(tables, data):
        data |= additions | {"format_version": FORMAT_VERSION}
    _check_units(data, tables)
    report_gaps(data, tables)
    record_assumptions(data, Typical(data, tables).apply() if supply else [], tables)
    read_stores(data, tables)
    _scale_methane_factor(data, tables)
    return data


def _check_units(data: dict[str, Any], tables: Tables) -> None:
    """Report the units that would be right in another region, but are not in this one."""
    converter, findings = tables.conventions.converter, tables.findings
    is_known = "budget_unit" in converter.labels or converter.budget_scale
    if converter.set_up_in_multiples and converter.set_up_without_unit and not is_known:
        findings.error(
            converter.set_up_without_unit,
            f"it has no unit, and may or may not be in that of {converter.set_up_in_multiples}; "
            "set budget_unit as in EUR or million EUR",
            "unit",
        )
    yields = [each.get("dow_yield", 1) for each in (data["process"], *data.get("feedstocks", ()))]
    if converter.yield_per_fresh_matter and any(each != 1 for each in yields):
        findings.error(
            converter.yield_per_fresh_matter,
            "it is per fresh matter, but a yield is per unit of DOW; divide each figure by its "
            "dow_yield, and take FM out of the unit",
            "unit",
        )


def _scale_methane_factor(data: dict[str, Any], tables: Tables) -> None:
    """Convert the default for leaking gas, which is per tonne, to the region's unit."""
    if not data["process"].get("leakage") or "methane_factor" in data["policy"]:
        return
    unit = read_unit(label := tables.settings.get("quantity_unit", "t"))
    if (tonnes := unit._replace(below=()).size_as("mass")) is None:
        message = (
            f"leakage needs the setting methane_factor too; give the tonnes of CO2e in one unit "
            f"of {quoted(label)} of gas, at 28 for each tonne"
        )
        tables.findings.error_at(("process", "leakage"), message, code="missing")
    else:
        data["policy"]["methane_factor"] = rounded(KEYS["policy.methane_factor"].default * tonnes)


def _settings_data(tables: Tables, default_name: str) -> dict[str, Any]:
    data: dict[str, Any] = {"format_version": tables.conventions.version, "name": default_name}
    data |= {"budget": None, "process": {}, "policy": {}}
    for field in SETTINGS:
        if field.path and field.name in tables.settings:
            part = data
            for step in field.path[:-1]:
                part = part.setdefault(step, {})
            part[field.path[-1]] = tables.settings[field.name]
    if data["format_version"] in VERSIONS:  # any other is left for the validation to refuse
        data["format_version"] = tables.conventions.version
    return data


def validated(data: dict[str, Any], findings: Findings) -> Instance:
    """Return the validated instance, or raise InputError with every fault at its cell."""
    try:
        instance = parse_instance(data)
    except InputError as error:
        found = list(error.problems)
        if any(problem.path[-1:] == ("rule",) for problem in found):
            # A rule that turns a profit into a loss usually means a misplaced point.
            unchecked = cast(Instance, SimpleNamespace(**dict.fromkeys(LISTS, ()) | data))
            found += located(location_faults(unchecked), data, "location")
        problems = [*findings.errors, *filter(None, map(findings.translate, found))]
        raise type(error)(findings.with_hints(problems or error.problems)) from None
    if findings.errors:
        raise InputError(findings.with_hints())
    return instance
