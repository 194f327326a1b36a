"""`w2blp schema`: the JSON Schema of instance or solution files."""

from typing import get_args

import click

from w2blp.cli.files import overwrite_option
from w2blp.common.file_kinds import SCHEMA
from w2blp.common.files import write_atomic
from w2blp.instance.versions import FORMAT_VERSION, Version
from w2blp.io.region.overwriting import Outputs
from w2blp.solution.schemas import Kind, published_schema


@click.command("schema")
@click.argument("kind", type=click.Choice(["instance", "solution"]), default="instance")
@click.option("-o", "--output", type=click.Path(), help="The file to write; default: print it.")
@click.option(
    "--format-version",
    "version",
    type=click.Choice(get_args(Version)),
    default=FORMAT_VERSION,
    show_default=True,
    help="The version of the file format.",
)
@overwrite_option
def command(kind: Kind, output: str | None, version: Version, overwrite: bool) -> None:
    """Write a JSON Schema, for editors and for other languages."""
    if output is None:
        click.echo(published_schema(kind, version).encode(), nl=False)
    else:
        Outputs(overwrite=overwrite).check(output, SCHEMA)
        write_atomic(output, published_schema(kind, version))
