"""`w2blp validate`: every error and warning in instance files."""

import json
import sys
from collections.abc import Sequence
from typing import Any, NamedTuple

import click

from w2blp.common.condensing import condensed
from w2blp.common.errors import InputError, Problem
from w2blp.common.json_paths import printable
from w2blp.common.wording import counted
from w2blp.instance.models import Instance
from w2blp.instance.network import DIMENSIONS, LISTS
from w2blp.io.loading import load_with_warnings
from w2blp.solution.schema_check import check_against_schema


class _Verdict(NamedTuple):
    """What was found in one file."""

    file: str
    errors: Sequence[Problem] = ()
    warnings: Sequence[Problem] = ()
    instance: Instance | None = None
    contents: str = ""


@click.command("validate")
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=click.Path())
@click.option("--json", "as_json", is_flag=True, help="Print the results as JSON.")
@click.option(
    "--schema", is_flag=True, help="Check JSON instances or solutions by their JSON Schema alone."
)
def command(files: tuple[str, ...], as_json: bool, schema: bool) -> None:
    """List every error and warning in instances: JSON, workbooks or CSV folders."""
    records, valid = [], True
    for verdict in (_validate(file, schema) for file in files):
        valid &= not verdict.errors
        if as_json:
            records.append(_record(verdict))
        else:
            _print(verdict)
    if as_json:
        click.echo(json.dumps(records, indent=2))
    sys.exit(0 if valid else 1)


def _validate(file: str, by_schema: bool) -> _Verdict:
    try:
        if by_schema:
            kind, version = check_against_schema(file)
            return _Verdict(file, contents=f"by the {kind} schema of format {version}")
        instance, warnings = load_with_warnings(file)
    except InputError as error:
        return _Verdict(file, error.problems)
    return _Verdict(file, (), warnings, instance, describe_contents(instance))


def describe_contents(instance: Instance) -> str:
    """Return a count of what the instance holds, such as "8 sources, 1 digester site"."""
    lists = {name[:-1].replace("_", " "): getattr(instance, name) for name in (*LISTS, *DIMENSIONS)}
    return ", ".join(counted(len(entries), noun) for noun, entries in lists.items() if entries)


def _record(verdict: _Verdict) -> dict[str, Any]:
    """Return one file's result as --json prints it."""
    return {
        "file": verdict.file,
        "valid": not verdict.errors,
        "digest": verdict.instance.digest if verdict.instance else None,
        "errors": [_entry(problem) for problem in verdict.errors],
        "warnings": [_entry(problem) for problem in verdict.warnings],
    }


def _entry(problem: Problem) -> dict[str, Any]:
    names = ("code", "place", "source", "table", "row", "column", "path", "id", "message")
    return {name: getattr(problem, name) or None for name in names} | {"place": problem.place}


def _print(verdict: _Verdict) -> None:
    name = printable(verdict.file)
    for level, problems in (("error", verdict.errors), ("warning", verdict.warnings)):
        for problem in condensed(problems):
            click.echo(f"{name}: {level}: {printable(str(problem))}", err=True)
    click.echo(f"{name}: invalid" if verdict.errors else f"{name}: valid ({verdict.contents})")
