"""`w2blp new`: a template for a planner to fill in."""

import shlex

import click

from w2blp import tables
from w2blp.cli.files import overwrite_option
from w2blp.instance.example import EXAMPLES


@click.command("new")
@click.argument("path", metavar="REGION.xlsx|FOLDER")
@click.option(
    "--example",
    type=click.Choice(list(EXAMPLES)),
    help="Start from this example. farms has feedstocks, plant sizes and gas sales; "
    "clusters has gathering pipelines, stations and engines; "
    "seasons has harvests, stores and tanks.",
)
@overwrite_option
def command(path: str, example: str | None, overwrite: bool) -> None:
    """Write a filled-in, explained template, as a workbook or a folder of CSV files."""
    tables.write_template(path, example=example, overwrite=overwrite)
    click.echo(f"Wrote {path} with a small made-up region. Replace its rows with your own, then:")
    click.echo(f"  w2blp validate {shlex.quote(path)}")
    click.echo(f"  w2blp solve {shlex.quote(path)} -o plan.json")
