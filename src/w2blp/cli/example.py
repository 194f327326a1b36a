"""`w2blp example`: the made-up region that ships with the package."""

import click

from w2blp.instance.example import example


@click.command("example")
@click.option("-o", "--output", type=click.Path(), help="The file to write; default: print it.")
def command(output: str | None) -> None:
    """Write a small made-up region to try the other commands on."""
    if output is None:
        click.echo(example().to_json(), nl=False)
    else:
        example().save(output)
        click.echo(f"Wrote {click.format_filename(output)}", err=True)
