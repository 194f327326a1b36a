"""From a planner's files to an instance, with every fault at its sheet, row and column."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple, cast

from w2blp.common.errors import InputError, LimitError, Problem
from w2blp.common.json_paths import located
from w2blp.formats.region.findings import Findings
from w2blp.formats.region.layout.versions import FIRST, HINT, LATEST, Layout, layout_of
from w2blp.formats.region.to_instance.assumptions import record_assumptions
from w2blp.formats.region.to_instance.dimensions import add_factors, read_blend, read_dimensions
from w2blp.formats.region.to_instance.links import read_costs, read_existing_pipelines
from w2blp.formats.region.to_instance.places import read_lists
from w2blp.formats.region.to_instance.supply import Supply
from w2blp.formats.region.to_instance.typical import Typical
from w2blp.formats.region.to_instance.warnings import table_warnings
from w2blp.formats.region.to_sheets.folders import Gatherer
from w2blp.formats.region.to_tables.own_heading_rules import read_rules
from w2blp.formats.region.to_tables.own_headings import Rule, adopt
from w2blp.formats.region.to_tables.settings import read_settings, settings_data
from w2blp.formats.sheets.cells import Sheet
from w2blp.formats.sheets.numbers import Mark
from w2blp.instance.io import parse_instance
from w2blp.instance.location_warnings import location_faults
from w2blp.instance.models import Instance
from w2blp.instance.warnings import warnings_for
from w2blp.network.description import LISTS


class _Files(NamedTuple):
    paths: Sequence[Path]
    named: Mapping[str, Path]
    mark: Mark | None
    encoding: str | None
    rules: Sequence[Rule] = ()
    needed: tuple[str, ...] = ("settings", "sources", "digester_sites", "injection_points")


def read_region(
    paths: Sequence[Path],
    named: Mapping[str, Path] | None = None,
    decimal_mark: Mark | None = None,
    encoding: str | None = None,
    rules: Sequence[Rule] = (),
) -> tuple[Instance, list[Problem]]:
    """The instance and its warnings. `named` gives files by the table that they hold."""
    named = named or {}
    file = str(paths[0]) if len(paths) == 1 and not named else None
    files = _Files(paths, named, decimal_mark, encoding, rules)
    try:
        version = _stated_version(files)
        instance, findings = _read(files, layout_of(version)) if version else _read_unstated(files)
    except InputError as error:
        raise type(error)(error.problems, file) from None
    except MemoryError:
        raise LimitError("the tables are too large for this machine's memory", file) from None
    general = filter(None, map(findings.translate, warnings_for(instance)))
    warnings = [*findings.warnings, *table_warnings(instance, findings), *general]
    return instance, list(dict.fromkeys(warnings))


def read_draft(path: Path) -> tuple[dict[str, Any], dict[str, Sheet]]:
    """The unvalidated data and the sheets of a region that may still lack sites or distances."""
    files = _Files([path], {}, None, None, needed=("settings", "sources"))
    try:
        version = _stated_version(files)
        for layout in [layout_of(version)] if version else [FIRST, LATEST]:
            sheets, settings, findings = _open(files, layout)
            findings.give_up_on("pretreatment_sites")
            rest = {name: sheet for name, sheet in sheets.items() if name != "distances"}
            data = _assemble(rest, settings, path.stem, findings)
            # Unless 1.1 knows better, as it does of locations in one cell.
            located = all("location" in each for name in LISTS for each in data[name])
            if not findings.errors and (located or version or layout is LATEST):
                return data, sheets
        raise InputError(_with_hints(findings.errors, findings))
    except InputError as error:
        raise type(error)(error.problems, str(path)) from None


def _stated_version(files: _Files) -> str | None:
    """The version decides which files are read at all, so the settings are looked at first."""
    findings = Findings(files.mark, LATEST._replace(tables=("settings",)))
    gatherer = Gatherer(findings, files.encoding)
    gatherer.gather(files.paths, files.named)
    sheet = gatherer.sheets.get("settings")
    return read_settings(sheet, findings).get("format_version") if sheet else None


def _read_unstated(files: _Files) -> tuple[Instance, Findings]:
    """Tables that state no version are in 1.0 if they can be, so that they keep their meaning."""
    try:
        return _read(files, FIRST)
    except LimitError:
        raise
    except InputError as error:
        refusal = error
    try:
        instance, findings = _read(files, LATEST)
    except InputError:
        if files.rules or any(HINT in problem.message for problem in refusal.problems):
            raise
        raise refusal from None
    message = "read as format 1.1, since 1.0 cannot hold it; set format_version to 1.1 to confirm"
    findings.warn(findings.place_of(("policy",)) or "", message)
    return instance, findings


def _read(files: _Files, layout: Layout) -> tuple[Instance, Findings]:
    sheets, settings, findings = _open(files, layout)
    name = [*files.paths, *files.named.values()][0].absolute().stem
    return _validate(_assemble(sheets, settings, name, findings), findings), findings


def _open(files: _Files, layout: Layout) -> tuple[dict[str, Sheet], dict[str, Any], Findings]:
    findings = Findings(files.mark, layout)
    gatherer = Gatherer(findings, files.encoding, files.needed)
    if not gatherer.gather(files.paths, files.named):
        raise InputError(findings.errors)
    sheets = gatherer.sheets
    if absent := [table for table in files.needed if table not in sheets]:
        message = (
            f"there is no table named {', '.join(absent)}; add or rename sheets or files "
            "(`w2blp new` writes a template with all of them)"
        )
        raise InputError([*findings.errors, Problem("", message)])
    settings = read_settings(sheets["settings"], findings)
    for sheet in sheets.values():
        if sheet.guessed_encoding and "encoding" in settings:
            return _open(files._replace(encoding=settings["encoding"]), layout)
        if sheet.guessed_encoding:
            findings.hint(
                sheet.label,
                f"it is not Unicode, and was read as {sheet.guessed_encoding}; if names look "
                'wrong, give the encoding in the settings, or save it as "CSV UTF-8"',
            )
    faults = len(findings.errors)
    stated = read_rules(sheets["columns"], findings) if "columns" in sheets else []
    adopt(sheets, [*stated, *files.rules], findings)
    if len(findings.errors) > faults:  # the rest would only report their columns as missing
        raise InputError(_with_hints(findings.errors, findings))
    return sheets, settings, findings


def _assemble(
    sheets: Mapping[str, Sheet], settings: dict[str, Any], name: str, findings: Findings
) -> dict[str, Any]:
    data, supply = settings_data(settings, name, findings.layout.version), None
    if findings.layout is not FIRST:
        blend = data["policy"]["blend"] = read_blend(sheets.get("blend"), findings)
        dimensions = read_dimensions(sheets, blend, findings)
        add_factors(sheets.get("factors"), dimensions, findings)
        supply = Supply(sheets["sources"], dimensions, settings, findings)
        data |= dimensions
    lists = read_lists(sheets, supply, findings)
    sparse = settings.get("unlisted_distances") == "no link"
    data |= lists | {"costs": read_costs(sheets, lists, sparse, findings)}
    if not lists["pretreatment_sites"] and lists["sources"] and "direct" not in data["costs"]:
        message = "there are none; list them, or fill in pretreatment_setup_cost for some sources"
        message += "" if supply is None else ", or price the link direct in the table costs"
        findings.error_at(("pretreatment_sites",), message, otherwise="")
        findings.give_up_on("pretreatment_sites")
    if "existing_pipelines" in sheets:
        data["existing_pipelines"] = read_existing_pipelines(sheets["existing_pipelines"], findings)
    record_assumptions(data, Typical(data, findings).apply() if supply else [], findings)
    return data


def _validate(data: dict[str, Any], findings: Findings) -> Instance:
    try:
        instance = parse_instance(data)
    except InputError as error:
        found = list(error.problems)
        if any(getattr(problem, "path", ())[-1:] == ("rule",) for problem in found):
            # A rule that turns a profit into a loss usually means a misplaced point.
            unchecked = cast(Instance, SimpleNamespace(**data))
            found += located(location_faults(unchecked), data)
        problems = [*findings.errors, *filter(None, map(findings.translate, found))]
        raise type(error)(_with_hints(problems or error.problems, findings)) from None
    if findings.errors:
        raise InputError(_with_hints(findings.errors, findings))
    return instance


def _with_hints(problems: Sequence[Problem], findings: Findings) -> list[Problem]:
    """What format 1.0 passed over may be why the rest does not fit."""
    hints = (warning for warning in findings.warnings if HINT in warning.message)
    return list(dict.fromkeys([*problems, *hints, *findings.hints]))
