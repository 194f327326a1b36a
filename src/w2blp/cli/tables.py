"""`w2blp tables`: an instance or a plan for a spreadsheet or a GIS."""

import click

from w2blp import tables
from w2blp.io.loading import load
from w2blp.solution.io import load_solution


@click.command("tables")
@click.argument("instance")
@click.argument("solution", required=False)
@click.option(
    "-o", "--output", required=True, metavar="OUT.xlsx|FOLDER|OUT.geojson", help="Where to write."
)
@click.option("--overwrite", is_flag=True, help="Replace files that are not an earlier plan.")
def command(instance: str, solution: str | None, output: str, overwrite: bool) -> None:
    """Write an instance, or its plan, as a workbook, CSV files or GeoJSON.

    With SOLUTION, the plan is checked and then written. Without, the instance is written as
    tables that can be edited and read back. A plan can also be a GeoPackage, OUT.gpkg.
    """
    region = load(instance)
    tables.write(output, region, load_solution(solution) if solution else None, overwrite=overwrite)
    click.echo(f"Wrote {output}")
