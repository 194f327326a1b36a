"""`w2blp plot`. Matplotlib is imported late, since `report` and `sweep` share these helpers."""

import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from w2blp.accounts.units import PAYLOAD
from w2blp.cli.files import blaming, protect_inputs
from w2blp.cli.solve import read_with_warnings
from w2blp.instance.models import GeographicLocation, Instance

if TYPE_CHECKING:
    from w2blp.visuals.ground import GroundChoice


def write_picture(drawing: Any, path: str, dpi: float = 150) -> None:
    from w2blp.visuals.figures import save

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
    layer = "A GeoPackage, Shapefile or GeoJSON to draw under the map. May be repeated."
    bare = click.option("--no-ground", is_flag=True, help="Leave out borders, coasts and towns.")
    return click.option("--ground", "layers", multiple=True, metavar="LAYER", help=layer)(
        bare(command)
    )


def chosen_ground(instance: Instance, layers: tuple[str, ...], no_ground: bool) -> "GroundChoice":
    from w2blp.visuals import atlas

    if layers and no_ground:
        raise click.UsageError("give --ground or --no-ground, not both")
    on_the_globe = any(isinstance(s.location, GeographicLocation) for s in instance.sources)
    if on_the_globe and not (layers or no_ground or atlas.installed()):
        click.echo("note: for borders, coasts and towns, pip install 'w2blp[maps]'", err=True)
    return layers or not no_ground


payload_option = click.option(
    "--payload",
    type=click.FloatRange(0, 1000, min_open=True),
    default=PAYLOAD,
    show_default=True,
    metavar="TONNES",
    help="What a lorry carries, for lorry kilometres.",
)


@click.command("plot")
@click.argument("instance_path", metavar="INSTANCE")
@click.argument("solution_path", metavar="[SOLUTION]", required=False)
@click.option("-o", "--output", required=True, metavar="PICTURE", help="A .png, .svg or .pdf file.")
@click.option(
    "--view",
    type=click.Choice(["overview", "plants", "haulage", "gas", "region"]),
    help="overview sets plants, haulage and gas side by side; region is the input alone.  "
    "[default: overview, or region with no SOLUTION]",
)
@click.option(
    "--dpi", type=click.IntRange(30, 600), default=150, show_default=True, help="For PNG files."
)
@click.option("--period", metavar="ID", help="The period to draw.  [default: the last]")
@click.option("--scenario", metavar="ID", help="The scenario to draw.  [default: their mean]")
@ground_options
def command(
    instance_path: str,
    solution_path: str | None,
    output: str,
    view: str | None,
    dpi: int,
    layers: tuple[str, ...],
    no_ground: bool,
    **case: str | None,
) -> None:
    """Draw a plan: plants and pipelines, waste and fertilizer flows, gas and LNG flows."""
    from w2blp.solution.io import load_solution
    from w2blp.visuals import maps
    from w2blp.visuals.figures import picture_format

    if solution_path is None and view not in (None, "region"):
        raise click.UsageError(f"--view {view} needs a SOLUTION; `w2blp solve -o` writes one")
    if (solution_path is None or view == "region") and any(case.values()):
        raise click.UsageError("--period and --scenario are for a view of a SOLUTION")
    protect_inputs(filter(None, [instance_path, solution_path, *layers]), [output])
    picture_format(output)
    instance = read_with_warnings(instance_path)
    ground = chosen_ground(instance, layers, no_ground)
    if solution_path is None or view == "region":
        drawing = maps.region(instance, ground=ground)
    else:
        draw = getattr(maps, view or "overview")
        with blaming(solution_path):
            drawing = draw(instance, load_solution(solution_path), ground=ground, **case)
    write_picture(drawing, output, dpi)
    click.echo(f"wrote {output}")
