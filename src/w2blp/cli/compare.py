"""`w2blp compare`: two plans side by side."""

import click

from w2blp.cli import studying
from w2blp.cli.files import blaming, read_with_warnings
from w2blp.io.region.overwriting import Outputs


@click.command("compare")
@click.argument("instance_path", metavar="INSTANCE")
@click.argument("first")
@click.argument("second")
@click.option(
    "--second-instance",
    metavar="INSTANCE",
    help="The instance of SECOND, if it is not that of FIRST.",
)
@studying.result_options("-o", "--output")
def command(
    instance_path: str,
    first: str,
    second: str,
    second_instance: str | None,
    tables: str | None,
    as_json: bool,
    overwrite: bool,
) -> None:
    """Set two plans side by side: costs, plants, pipelines, flows and emissions."""
    from w2blp.analysis.studies.decisions.comparison import compare
    from w2blp.analysis.studies.given import valid_plan
    from w2blp.analysis.studies.saving import check_tables
    from w2blp.solution.io import load_solution

    outputs = Outputs(instance_path, first, second, second_instance, overwrite=overwrite)
    check_tables(outputs, tables, "compare")
    instance = read_with_warnings(instance_path)
    other = instance if second_instance is None else read_with_warnings(second_instance)
    plans = [load_solution(first), load_solution(second)]
    for path, region, plan in zip((first, second), (instance, other), plans, strict=True):
        with blaming(path):
            valid_plan(region, plan)
    studying.finish(compare(instance, plans[0], plans[1], other), tables, as_json)
