"""Reading a region from tables: the stages in order."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from w2blp.common.condensing import condensed
from w2blp.common.errors import InputError, LimitError, Problem, in_file
from w2blp.common.json_paths import quoted
from w2blp.instance.models import Instance
from w2blp.instance.validation.shared import REQUIRED_LISTS
from w2blp.instance.versions import FIRST_VERSION, Version
from w2blp.instance.warnings.general import warnings_for
from w2blp.io.region.findings import Findings
from w2blp.io.region.layout.tables import TABLES
from w2blp.io.region.to_instance.assembly import instance_data, validated
from w2blp.io.region.to_instance.plausibility import CHECKS, doubts
from w2blp.io.region.to_instance.stores import ask_whether_it_keeps
from w2blp.io.region.to_sheets.folders import SheetCollector
from w2blp.io.region.to_tables.conventions import Conventions
from w2blp.io.region.to_tables.saved_by import is_saved_by_release_1, version_to_read
from w2blp.io.region.to_tables.settings import read_settings
from w2blp.io.region.to_tables.tables import Options, Tables
from w2blp.io.sheets.cells import Sheet
from w2blp.io.sheets.numbers import Mark

_NO_OPTIONS = Options()
_RECORDS_SINCE: Version = "1.2"  # Earlier versions read no optional table from JSON records.


class _Request(NamedTuple):
    """The files to read, and the options that outrank their settings."""

    paths: Sequence[Path]
    named: Mapping[str, Sequence[Path]]
    decimal_mark: Mark | None = None
    encoding: str | None = None
    options: Options = _NO_OPTIONS
    needed: tuple[str, ...] = ("settings", *REQUIRED_LISTS)
    ready: Mapping[str, Sheet] = {}  # by table: the sheets that come from no file


def read_region(
    paths: Sequence[Path],
    named: Mapping[str, Path | Sequence[Path]] | None = None,
    decimal_mark: Mark | None = None,
    encoding: str | None = None,
    options: Options = _NO_OPTIONS,
) -> tuple[Instance, list[Problem]]:
    """Return the instance and its warnings. `named` gives files by the table that they hold."""
    files = {t: [each] if isinstance(each, Path) else each for t, each in (named or {}).items()}
    request = _Request(paths, files, decimal_mark, encoding, options)
    name = next(chain(paths, *files.values())).absolute().stem
    return _read(request, name, paths[0] if len(paths) == 1 and not named else None)


def read_sheets(sheets: Mapping[str, Sheet], name: str) -> tuple[Instance, list[Problem]]:
    """Return the instance in sheets that are given by table. `name` is its default name."""
    return _read(_Request([], {}, ready=sheets), name, None)


def _read(request: _Request, name: str, path: Path | None) -> tuple[Instance, list[Problem]]:
    with _reported(path):
        tables = _tables(request)
        instance = validated(instance_data(tables, name), tables.findings)
        findings = tables.findings
        general = list(filter(None, map(findings.translate, warnings_for(instance))))
        # An instance file must open even so, but in tables a unit that is not known is an error.
        for problem in (each for each in general if each.code == "unit"):
            findings.refuse_guess(problem.place, problem.message, problem.code)
        ask_whether_it_keeps(instance, tables.said_to_keep_or_not, findings)
        _check_plausibility(instance, tables)
    if "format_version" not in tables.settings and instance.format_version != FIRST_VERSION:
        findings.warn(
            tables.sheets["settings"].label,
            f"read as format {instance.format_version}, since no earlier one can hold it; "
            f"set format_version to {instance.format_version} to confirm",
            "version",
        )
    return instance, condensed([*findings.warnings, *general])


def read_draft(path: Path) -> tuple[dict[str, Any], dict[str, Sheet]]:
    """Return the unvalidated data and the sheets of a region that may lack sites or distances."""
    request = _Request([path], {}, needed=("settings", "sources"))
    with _reported(path):
        tables = _tables(request)
        sheets = dict(tables.sheets)
        tables.sheets.pop("distances", None)
        tables.findings.give_up_on("pretreatment_sites")
        data = instance_data(tables, path.stem)
        tables.findings.raise_errors()
    return data, sheets


@contextmanager
def _reported(path: Path | None) -> Iterator[None]:
    with in_file(path):
        try:
            yield
        except InputError as error:
            raise type(error)(condensed(error.problems)) from None
        except MemoryError:
            raise LimitError("the tables are too large for this machine's memory") from None


def _check_plausibility(instance: Instance, tables: Tables) -> None:
    """Raise InputError for what looks wrong, unless the setting `accept` says that it is right."""
    findings, accepted = tables.findings, tables.settings.get("accept", ())
    for name in (name for name in accepted if name not in CHECKS):
        findings.error_at(
            ("settings", "accept"),
            f"{quoted(name)} is not one of: {', '.join(CHECKS)}",
            code="unknown_name",
        )
    for check, path, message, serious in doubts(instance):
        if check in accepted or (
            check == "stocks" and "stock" in tables.conventions.converter.used
        ):
            continue
        place = findings.place_of(path) or ""
        refusal = f"{message}. If it is right, add the line `accept,{check}` to the settings"
        if not serious:
            findings.warn(place, message, "implausible")
        elif check == "distances" and f"{path[1]}_distances" not in tables:
            # No release saved an instance's distances in the table that all hauls share.
            findings.error(place, refusal, "implausible")
        else:
            findings.refuse_guess(place, refusal, "implausible")
    findings.raise_errors()


def _collected(request: _Request, settings: Mapping[str, Any]) -> SheetCollector:
    """Open the files as the options say, or else the settings `encoding` and `sheets`."""
    sheets: dict[str, list[str]] = {}
    for table, _, name in (each.partition("=") for each in settings.get("sheets", ())):
        sheets.setdefault(table.strip(), []).append(name.strip())
    sheets |= request.options.settings.get("sheets", {})
    collector = SheetCollector(request.encoding or settings.get("encoding"), sheets)
    collector.collect(request.paths, request.named)
    collector.sheets |= {table: [sheet] for table, sheet in request.ready.items()}
    return collector


def _tables(request: _Request) -> Tables:
    """Return the tables, with the user's own headings, filters and words applied."""
    collector = _collected(request, {})
    sheet = collector.sheets.get("settings", [Sheet("settings", "")])[0]
    # The faults in the settings are reported later, when they are read with the other tables.
    settings = read_settings(sheet, Conventions(Findings(), request.decimal_mark))
    if "sheets" in settings or ("encoding" in settings and any(_not_unicode(collector))):
        collector = _collected(request, settings)
    findings, version = collector.findings, version_to_read(sheet, settings.get("format_version"))
    findings.saved_by_release_1 = is_saved_by_release_1(sheet, version)
    conventions = Conventions(findings, request.decimal_mark, version)
    collector.finish(request.needed, [table for table in TABLES if TABLES[table] <= version])
    _drop_newer_tables(collector.sheets, request.needed, conventions)
    for each in _not_unicode(collector):
        findings.hint(
            each.place(),
            f"it is not Unicode, and was read as {each.guessed_encoding}; if names look "
            'wrong, give the encoding in the settings, or save it as "CSV UTF-8"',
        )
    tables = Tables(collector.sheets, conventions)
    tables.settings |= request.options.settings
    tables.apply_rules(request.options)
    return tables


def _not_unicode(collector: SheetCollector) -> Iterator[Sheet]:
    return (sheet for sheet in chain(*collector.sheets.values()) if sheet.guessed_encoding)


def _drop_newer_tables(
    sheets: dict[str, list[Sheet]], needed: Sequence[str], conventions: Conventions
) -> None:
    """Report and remove the tables that came after the format version that is read."""
    for table, (first, *_) in list(sheets.items()):
        since = TABLES[table]
        if first.noun == "record" and table not in needed:
            since = max(since, _RECORDS_SINCE)
        if since > conventions.version:
            conventions.refuse_newer(first.place(), "this table", since)
            del sheets[table]
