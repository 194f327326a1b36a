"""What the commands that draw share: the options for a map's background, and saving it."""

import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from w2blp.instance.models import GeographicLocation, Instance

if TYPE_CHECKING:
    from w2blp.report.maps.base_map import BaseMapChoice


def write_picture(drawing: Any, path: str, dpi: float = 150) -> None:
    """Save a figure, and warn once if its font lacks letters."""
    from w2blp.report.figures import save

    with warnings.catch_warnings(record=True) as caught:
        save(drawing, path, dpi=dpi)
    # Matplotlib warns once for every letter, and quotes its own source.
    if any("Glyph" in str(warning.message) for warning in caught):
        click.echo(
            f"warning: {path}: the font lacks some letters of the names; "
            "set font.family in a matplotlibrc file, or use `w2blp report`",
            err=True,
        )


def ground_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options --ground and --no-ground, which choose a map's background."""
    layer = "A GeoPackage, Shapefile, GeoJSON or KML to draw under the map. May be repeated."
    bare = click.option("--no-ground", is_flag=True, help="Leave out borders, coasts and towns.")
    return click.option("--ground", "layers", multiple=True, metavar="LAYER", help=layer)(
        bare(command)
    )


def chosen_ground(instance: Instance, layers: tuple[str, ...], no_ground: bool) -> "BaseMapChoice":
    """Return the user's background layers, or else whether to draw the built-in background."""
    from w2blp.report.maps import atlas

    if layers and no_ground:
        raise click.UsageError("give --ground or --no-ground, not both")
    on_the_globe = any(isinstance(s.location, GeographicLocation) for s in instance.sources)
    if on_the_globe and not (layers or no_ground or atlas.installed()):
        click.echo("note: for borders, coasts and towns, pip install 'w2blp[maps]'", err=True)
    return layers or not no_ground
