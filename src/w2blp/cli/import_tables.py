"""`w2blp import tables`: a planner's files as an instance file."""

from collections.abc import Callable
from itertools import chain
from typing import Any

import click

from w2blp import tables
from w2blp.cli.files import overwrite_option
from w2blp.cli.validate import describe_contents
from w2blp.common.file_kinds import INSTANCE
from w2blp.io.region.overwriting import Outputs


def _pairs(
    flag: str, name: str, metavar: str, example: str, text: str, many: bool = False
) -> Callable[[Any], Any]:
    """Return a repeatable NAME=VALUE option. With `many`, each name collects a list of values."""

    def split(ctx: click.Context, param: click.Parameter, given: tuple[str, ...]) -> dict[str, Any]:
        named: dict[str, Any] = {}
        for each in given:
            name, _, value = each.partition("=")
            if not value or (name in named and not many):
                what = metavar if many else f"each {metavar.split('=')[0]} once"
                raise click.BadParameter(f"give {what}, as in {example}")
            if metavar.endswith("=NUMBER"):
                named[name] = click.FLOAT(value, param, ctx)
            else:
                named[name] = [*named.get(name, ()), value] if many else value
        return named

    text = f"{text}, as in {example}."
    return click.option(flag, name, multiple=True, callback=split, metavar=metavar, help=text)


@click.command("tables")
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@click.option("-o", "--output", metavar="INSTANCE.json", help="Default: standard output.")
@_pairs(
    "--table",
    "named",
    "NAME=FILE",
    "distances=roads.csv",
    "A file not named after its table, or each of several",
    many=True,
)
@_pairs(
    "--column",
    "columns",
    "TABLE.COLUMN=HEADING",
    "sources.id=OBJECTID",
    "Your own heading, or each of several whose amounts add up",
    many=True,
)
@_pairs("--value", "values", "TABLE.COLUMN=VALUE", "digester_sites.setup_cost=3", "Fill a column")
@_pairs("--unit", "units", "TABLE.COLUMN=UNIT", "sources.waste=t/day", "Convert from this unit")
@_pairs(
    "--sheet",
    "sheets",
    "TABLE=NAME",
    "sources=Sheet1",
    "The sheet or layer to read, or each of several",
    many=True,
)
@_pairs("--keep", "keep", "TABLE.HEADING=VALUE", "sources.County=Kern", "Rows to read", many=True)
@_pairs("--min", "min", "TABLE.HEADING=NUMBER", "sources.Year=2010", "Only rows with at least this")
@_pairs("--max", "max", "TABLE.HEADING=NUMBER", "sources.Year=2020", "Only rows with at most this")
@click.option(
    "--word",
    "meanings",
    nargs=3,
    multiple=True,
    metavar="TABLE.COLUMN WORD MEANS",
    help="What a word stands for, as in sources.animal Cows dairy_cows.",
)
@click.option(
    "--places", metavar="FILE", help="The table or layer that the column place refers to."
)
@click.option(
    "--incomplete-rows",
    type=click.Choice(["error", "skip"]),
    help="For rows whose id, amount or place is empty or null.",
)
@click.option(
    "--repeated-rows",
    type=click.Choice(["error", "once"]),
    help="For rows that agree in every column that is read.",
)
@click.option(
    "--decimal-mark", type=click.Choice(["point", "comma"]), help="How to read text like 1,234."
)
@click.option("--encoding", help="The code page of CSV files that are not Unicode, as in cp1250.")
@overwrite_option
def command(
    paths: tuple[str, ...],
    output: str | None,
    named: dict[str, list[str]],
    overwrite: bool,
    **options: Any,
) -> None:
    """Make an instance file from a workbook, a folder or zip file of tables, or GIS layers.

    The tables may be spread over several PATHs.
    """
    outputs = Outputs(*paths, *chain(*named.values()), options["places"], overwrite=overwrite)
    outputs.check(output, INSTANCE)
    filters: dict[str, dict[str, Any]] = {}
    for part in ("keep", "min", "max"):
        for name, value in options.pop(part).items():
            filters.setdefault(name, {})[part] = value
    words: dict[str, dict[str, str]] = {}
    for name, word, means in options.pop("meanings"):
        words.setdefault(name, {})[word] = means
    instance, warnings = tables.read(*paths, tables=named, filters=filters, words=words, **options)
    for warning in warnings:
        click.echo(f"warning: {warning}", err=True)
    if output is None:
        click.echo(instance.to_json().encode(), nl=False)
        return
    outputs.save_instance(output, instance)
    click.echo(f"Wrote {output}: {describe_contents(instance)}")
