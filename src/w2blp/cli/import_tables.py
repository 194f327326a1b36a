"""`w2blp import tables`: a planner's files as an instance file."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from w2blp import tables
from w2blp.cli.validate import contents_of
from w2blp.common.files import ensure_writable
from w2blp.formats.loading import TABLE_SUFFIXES


def _pairs(flag: str, name: str, metavar: str, example: str, text: str) -> Callable[[Any], Any]:
    """An option that may be repeated, and gives a dictionary."""

    def split(ctx: click.Context, param: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
        named: dict[str, str] = {}
        for each in given:
            name, _, value = each.partition("=")
            if not value or name in named:
                raise click.BadParameter(f"give each {metavar.split('=')[0]} once, as in {example}")
            named[name] = value
        return named

    text = f"{text}, as in {example}."
    return click.option(flag, name, multiple=True, callback=split, metavar=metavar, help=text)


@click.command("tables")
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@click.option("-o", "--output", metavar="INSTANCE.json", help="Default: standard output.")
@_pairs("--table", "named", "NAME=FILE", "distances=roads.csv", "A file not named after its table")
@_pairs("--column", "columns", "TABLE.COLUMN=HEADING", "sources.id=OBJECTID", "Your own heading")
@_pairs("--value", "values", "TABLE.COLUMN=VALUE", "digester_sites.setup_cost=3", "Fill a column")
@_pairs("--unit", "units", "TABLE.COLUMN=UNIT", "sources.waste=t/day", "Convert from this unit")
@click.option(
    "--decimal-mark", type=click.Choice(["point", "comma"]), help="How to read text like 1,234."
)
@click.option("--encoding", help="The code page of CSV files that are not Unicode, as in cp1250.")
def command(
    paths: tuple[str, ...], output: str | None, named: dict[str, str], **options: Any
) -> None:
    """Make an instance file from a workbook, a folder or zip file of tables, or GIS layers.

    The tables may be spread over several PATHs.
    """
    if output is not None:
        inputs = {Path(path).resolve() for path in (*paths, *named.values())}
        target = Path(output)
        if target.suffix.lower() in TABLE_SUFFIXES or target.resolve() in inputs:
            raise click.BadParameter("this writes JSON; name a new .json file", param_hint="-o")
        ensure_writable(output)
    instance, warnings = tables.read(*paths, tables=named, **options)
    for warning in warnings:
        click.echo(f"warning: {warning}", err=True)
    if output is None:
        click.echo(instance.to_json().encode(), nl=False)
        return
    instance.save(output)
    click.echo(f"Wrote {output}: {contents_of(instance)}")
