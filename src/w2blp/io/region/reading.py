"""Reading a region from tables: the stages in order, under the right format version."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from w2blp.common.condensing import condensed
from w2blp.common.errors import InputError, LimitError, Problem, in_file
from w2blp.instance.models import Instance
from w2blp.instance.network import LISTS
from w2blp.instance.validation.rules import REQUIRED_LISTS
from w2blp.instance.warnings.general import warnings_for
from w2blp.io.region.findings import Findings
from w2blp.io.region.layout.versions import FIRST, HINT, LATEST, LAYOUTS, Layout
from w2blp.io.region.to_instance.assembly import instance_data, validated
from w2blp.io.region.to_instance.warnings import table_warnings
from w2blp.io.region.to_sheets.folders import Gatherer
from w2blp.io.region.to_tables.conventions import Conventions
from w2blp.io.region.to_tables.settings import read_settings
from w2blp.io.region.to_tables.tables import Options, Tables
from w2blp.io.sheets.cells import Sheet
from w2blp.io.sheets.numbers import Mark

_NO_OPTIONS = Options()


class _Request(NamedTuple):
    """The files to read, and the options that outrank their settings."""

    paths: Sequence[Path]
    named: Mapping[str, Path]
    decimal_mark: Mark | None = None
    encoding: str | None = None
    options: Options = _NO_OPTIONS
    needed: tuple[str, ...] = ("settings", *REQUIRED_LISTS)
    sheets: Mapping[str, str] = {}  # by table: the name of its sheet or layer


def read_region(
    paths: Sequence[Path],
    named: Mapping[str, Path] | None = None,
    decimal_mark: Mark | None = None,
    encoding: str | None = None,
    options: Options = _NO_OPTIONS,
) -> tuple[Instance, list[Problem]]:
    """The instance and its warnings. `named` gives files by the table that they hold."""
    request = _Request(paths, named or {}, decimal_mark, encoding, options)
    with _reported(paths[0] if len(paths) == 1 and not named else None):
        instance, tables = _read(request)
    general = filter(None, map(tables.findings.translate, warnings_for(instance)))
    warnings = [*tables.findings.warnings, *table_warnings(instance, tables), *general]
    return instance, condensed(warnings)


def read_draft(path: Path) -> tuple[dict[str, Any], dict[str, Sheet]]:
    """The unvalidated data and the sheets of a region that may still lack sites or distances."""
    request = _Request([path], {}, needed=("settings", "sources"))
    with _reported(path):
        request, layouts = _prepared(request)
        for layout in layouts:
            tables = _tables(request, layout)
            sheets = dict(tables.sheets)
            tables.sheets.pop("distances", None)
            tables.findings.give_up_on("pretreatment_sites")
            data = instance_data(tables, path.stem)
            # A later version may know better, as it does of locations in one cell.
            located = all("location" in each for name in LISTS for each in data.get(name, ()))
            if not tables.findings.errors and (located or layout is not FIRST or not layouts[1:]):
                return data, sheets
        raise InputError(tables.findings.with_hints())


@contextmanager
def _reported(path: Path | None) -> Iterator[None]:
    with in_file(path):
        try:
            yield
        except InputError as error:
            raise type(error)(condensed(error.problems)) from None
        except MemoryError:
            raise LimitError("the tables are too large for this machine's memory") from None


def _prepared(request: _Request) -> tuple[_Request, list[Layout]]:
    """The request with the sheets that are named, and the versions to try.

    Both decide what is opened, so the settings come first.
    """
    unheeded = Findings()  # the real reading reports all this
    gatherer = Gatherer(LATEST._replace(tables=("settings",)), request.encoding, unheeded)
    gatherer.gather(request.paths, request.named)
    settings: dict[str, Any] = {}
    if sheet := gatherer.sheets.get("settings"):
        settings = read_settings(sheet, Conventions(LATEST, unheeded, request.decimal_mark))
    pairs = (each.partition("=") for each in settings.get("sheets", ()))
    sheets = {table.strip(): name.strip() for table, _, name in pairs}
    request = request._replace(sheets=sheets | request.options.settings.get("sheets", {}))
    version = settings.get("format_version")
    return request, [LAYOUTS.get(version, LATEST)] if version else list(LAYOUTS.values())


def _read(request: _Request) -> tuple[Instance, Tables]:
    """Tables that state no version are in the first that can read them: they keep their meaning."""
    name = [*request.paths, *request.named.values()][0].absolute().stem
    refusal: InputError | None = None
    request, layouts = _prepared(request)
    for layout in layouts:
        try:
            tables = _tables(request, layout)
            instance = validated(instance_data(tables, name), tables.findings)
        except InputError as error:
            if refusal is None and isinstance(error, LimitError):
                raise
            # A later version's faults help only where something points to that version.
            if refusal is None or any(request.options) or HINT in str(refusal):
                refusal = error
            continue
        if refusal is not None:
            tables.findings.warn(
                tables.findings.place_of(("policy",)) or "",
                f"read as format {layout.version}, since no earlier one can hold it; "
                f"set format_version to {layout.version} to confirm",
            )
        return instance, tables
    assert refusal is not None
    raise refusal


def _sheets(request: _Request, layout: Layout, findings: Findings) -> dict[str, Sheet]:
    """Stage 1."""
    gatherer = Gatherer(layout, request.encoding, findings, request.needed, request.sheets)
    if not gatherer.gather(request.paths, request.named):
        raise InputError(findings.errors)
    if absent := [table for table in request.needed if table not in gatherer.sheets]:
        message = (
            f"there is no table named {', '.join(absent)}; add or rename sheets or files "
            "(`w2blp new` writes a template with all of them)"
        )
        raise InputError(findings.with_hints([*findings.errors, Problem("", message)]))
    return gatherer.sheets


def _tables(request: _Request, layout: Layout) -> Tables:
    """Stages 1 and 2. A step that changes whole sheets goes at the end, as own headings do."""
    findings = Findings()
    sheets = _sheets(request, layout, findings)
    tables = Tables(sheets, Conventions(layout, findings, request.decimal_mark))
    for sheet in (sheet for sheet in sheets.values() if sheet.guessed_encoding):
        if "encoding" in tables.settings:
            return _tables(request._replace(encoding=tables.settings["encoding"]), layout)
        findings.hint(
            sheet.label,
            f"it is not Unicode, and was read as {sheet.guessed_encoding}; if names look "
            'wrong, give the encoding in the settings, or save it as "CSV UTF-8"',
        )
    tables.settings |= request.options.settings
    tables.take_as_they_came(request.options)
    return tables
