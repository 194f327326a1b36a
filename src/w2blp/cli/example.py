"""`w2blp example`: the made-up regions that ship with the package."""

import click

from w2blp.cli.files import overwrite_option
from w2blp.common.file_kinds import instance_named
from w2blp.instance.example import EXAMPLES, example
from w2blp.io.region.overwriting import Outputs


@click.command("example")
@click.argument("name", type=click.Choice(list(EXAMPLES)), default="basic")
@click.option("-o", "--output", type=click.Path(), help="The file to write; default: print it.")
@overwrite_option
def command(name: str, output: str | None, overwrite: bool) -> None:
    """Write a small made-up region to try the other commands on.

    basic, the default, is the paper's problem. farms has feedstocks, plant sizes and gas sales.
    clusters has gathering pipelines, stations and engines. seasons has harvests, stores and tanks.
    """
    instance = example(name)
    if output is None:
        click.echo(instance.to_json(), nl=False)
    else:
        outputs = Outputs(overwrite=overwrite)
        outputs.check(output, instance_named(instance.name))
        outputs.save_instance(output, instance)
        click.echo(f"Wrote {click.format_filename(output)}", err=True)
