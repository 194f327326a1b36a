"""`w2blp distances`: the length of every haul, by road or by a detour factor."""

import time
from typing import Any

import click

from w2blp.cli.adding import announce, output_options
from w2blp.geography import add_distances


@click.command("distances")
@click.argument("region")
@click.option("--roads", metavar="EXTRACT.osm.pbf", help="An OpenStreetMap extract of the region.")
@click.option(
    "--detour",
    type=float,
    metavar="FACTOR",
    help="Multiply straight-line distances by this, such as 1.3.",
)
@click.option(
    "--far",
    type=float,
    default=1.0,
    show_default=True,
    metavar="KM",
    help="Name the places that are further than this from a road.",
)
@output_options
def command(region: str, **options: Any) -> None:
    """Write a region's table of distances, with no network connection."""
    if (options["roads"] is None) == (options["detour"] is None):
        raise click.UsageError("give either --roads or --detour")
    started = shown = time.monotonic()
    current = ""

    def progress(step: str, done: float | None) -> None:
        nonlocal shown, current
        if step != current or time.monotonic() > shown + 3:
            shown, current = time.monotonic(), step
            share = "" if done is None else f": {done:.0%}"
            click.echo(f"{shown - started:5.0f} s  {step}{share}", err=True)

    announce(add_distances(region, progress=progress, **options))
