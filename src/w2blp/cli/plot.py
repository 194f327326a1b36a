"""`w2blp plot`: maps of a region or its plan."""

from typing import Any

import click

from w2blp.cli.files import blaming, overwrite_option, read_with_warnings
from w2blp.cli.pictures import chosen_ground, ground_options, write_picture
from w2blp.common.file_kinds import PICTURE
from w2blp.io.region.overwriting import Outputs


@click.command("plot")
@click.argument("instance_path", metavar="INSTANCE")
@click.argument("solution_path", metavar="[SOLUTION]", required=False)
@click.option("-o", "--output", required=True, metavar="PICTURE", help="A .png, .svg or .pdf file.")
@click.option(
    "--view",
    type=click.Choice(["overview", "plants", "haulage", "gas", "year", "region"]),
    help="overview sets plants, haulage and gas side by side; year charts each plant's feed and "
    "stocks; region is the input alone.  "
    "[default: overview, or region with no SOLUTION]",
)
@click.option(
    "--dpi",
    type=click.IntRange(30, 600),
    default=150,
    show_default=True,
    help="The resolution of a PNG file.",
)
@click.option("--period", metavar="ID", help="The period to draw.  [default: the last]")
@click.option("--scenario", metavar="ID", help="The scenario to draw.  [default: their mean]")
@click.option("--season", metavar="ID", help="The season to draw.  [default: the whole year]")
@click.option(
    "--site", "sites", multiple=True, metavar="ID", help="A plant for --view year. May be repeated."
)
@ground_options
@overwrite_option
def command(
    instance_path: str,
    solution_path: str | None,
    output: str,
    view: str | None,
    dpi: int,
    sites: tuple[str, ...],
    layers: tuple[str, ...],
    no_ground: bool,
    overwrite: bool,
    **case: str | None,
) -> None:
    """Draw a plan: plants and pipelines, waste and fertilizer flows, gas and LNG flows."""
    from w2blp import plot
    from w2blp.report.figures import picture_format
    from w2blp.solution.io import load_solution

    if solution_path is None and view not in (None, "region"):
        raise click.UsageError(f"--view {view} needs a SOLUTION; `w2blp solve -o` writes one")
    if (solution_path is None or view == "region") and any(case.values()):
        raise click.UsageError("--period, --scenario and --season are for a view of a SOLUTION")
    if case["season"] if view == "year" else sites:
        raise click.UsageError("--site is for --view year, and --season for the maps")
    picture_format(output)
    Outputs(instance_path, solution_path, *layers, overwrite=overwrite).check(output, PICTURE)
    instance = read_with_warnings(instance_path)
    options: dict[str, Any] = {key: label for key, label in case.items() if label is not None}
    if view == "year":
        options["sites"] = sites
    else:
        options["ground"] = chosen_ground(instance, layers, no_ground)
    if solution_path is None or view == "region":
        drawing = plot.region(instance, ground=options["ground"])
    else:
        draw = getattr(plot, view or "overview")
        with blaming(solution_path):
            drawing = draw(instance, load_solution(solution_path), **options)
    write_picture(drawing, output, dpi)
    click.echo(f"wrote {output}")
