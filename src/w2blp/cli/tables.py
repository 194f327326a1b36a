"""`w2blp tables`: an instance or a plan for a spreadsheet or a GIS."""

from pathlib import Path

import click

from w2blp.cli.business import comparator_option
from w2blp.cli.files import overwrite_option
from w2blp.io.loading import load
from w2blp.io.region.writing.saving import save_region
from w2blp.report.tables.contents import PlanRecords
from w2blp.report.tables.saving import save_plan
from w2blp.solution.io import load_solution


@click.command("tables")
@click.argument("instance")
@click.argument("solution", required=False)
@click.option(
    "-o", "--output", required=True, metavar="OUT.xlsx|FOLDER|OUT.geojson", help="Where to write."
)
@comparator_option
@overwrite_option
def command(
    instance: str, solution: str | None, output: str, comparator: float | None, overwrite: bool
) -> None:
    """Write an instance, or its plan, as a workbook, CSV files or GeoJSON.

    With SOLUTION, the plan is checked and then written. Without, the instance is written as
    tables that can be edited and read back. A plan can also be a GeoPackage, OUT.gpkg.
    """
    region = load(instance)
    if solution is None:
        save_region(region, Path(output), overwrite, [instance])
    else:
        plan = PlanRecords(region, load_solution(solution), comparator)
        save_plan(plan, Path(output), overwrite, [instance, solution])
    click.echo(f"Wrote {output}")
