"""`w2blp sites`: digester sites near the supply, and injection points along gas mains."""

from collections.abc import Callable
from typing import Any

import click

from w2blp.cli.adding import announce, output_options
from w2blp.geography import add_sites


def _cost(name: str, text: str) -> Callable[[Any], Any]:
    return click.option(f"--{name}", type=float, metavar="COST", help=text)


@click.command("sites")
@click.argument("region")
@click.option("--count", type=int, metavar="N", help="How many digester sites to propose.")
@click.option("--within", metavar="LAND", help="Allowed land, as a GIS layer of polygons.")
@click.option("--layer", metavar="NAME", help="The layer or KML folder, if there are several.")
@_cost("setup-cost", "Each digester's set-up cost. It is needed with --count.")
@_cost("pretreatment-setup-cost", "Make each a pretreatment site too, at this cost.")
@_cost("liquefaction-setup-cost", "Make each a liquefaction site too, at this cost.")
@click.option("--mains", metavar="LINES", help="Propose injection points along this GIS layer.")
@click.option("--mains-layer", metavar="NAME", help="Its layer, if there are several.")
@click.option("--spacing", type=float, metavar="KM", help="The distance between the points.")
@click.option(
    "--reach",
    type=float,
    metavar="KM",
    help="Only points within this distance of a digester site.  "
    "[default: the longest grid pipeline allowed]",
)
@click.option("--like", metavar="ID", help="Copy the terms of this injection point.")
@click.option("--price", type=float, metavar="PRICE", help="What gas earns at each point.")
@click.option("--capacity", type=float, metavar="GAS", help="The most that each point takes.")
@_cost("station-setup-cost", "Make each point a station, at this cost.")
@click.option("--sizes", metavar="ID,ID", help="The sizes on offer for each station.")
@output_options
def command(region: str, count: int | None, **options: Any) -> None:
    """Propose digester sites near the supply, or injection points along gas mains."""
    announce(add_sites(region, count, **options))
