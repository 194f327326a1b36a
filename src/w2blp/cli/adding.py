"""The output options and closing message of `w2blp sites` and `w2blp distances`."""

import shlex
from collections.abc import Callable
from typing import Any

import click

from w2blp.cli.files import overwrite_option
from w2blp.geography import Added


def output_options(command: Callable[..., None]) -> Any:
    """Add the options -o and --overwrite to a command."""
    return click.option(
        "-o",
        "--output",
        metavar="PATH",
        help="A .csv file for the table alone, or else a copy of the region that holds it. "
        "Default: into a region's folder, or a copy beside any other region.",
    )(overwrite_option(command))


def announce(added: Added) -> None:
    """Print the warnings, the files that were written, and the command to run next."""
    for warning in added.warnings:
        click.echo(f"warning: {warning}", err=True)
    click.echo(f"Wrote {', '.join(map(str, added.files))}")
    if added.region:
        click.echo(f"Next: w2blp validate {shlex.quote(str(added.region))}")
