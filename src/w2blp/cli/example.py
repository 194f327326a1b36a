"""`w2blp example`: the made-up regions that ship with the package."""

import click

from w2blp.instance.example import EXAMPLES, example


@click.command("example")
@click.argument("name", type=click.Choice(list(EXAMPLES)), default="basic")
@click.option("-o", "--output", type=click.Path(), help="The file to write; default: print it.")
def command(name: str, output: str | None) -> None:
    """Write a small made-up region to try the other commands on.

    basic, the default, is the paper's problem. farms has feedstocks, plant sizes and gas sales.
    clusters has gathering pipelines, stations and engines.
    """
    if output is None:
        click.echo(example(name).to_json(), nl=False)
    else:
        example(name).save(output)
        click.echo(f"Wrote {click.format_filename(output)}", err=True)
