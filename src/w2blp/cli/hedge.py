"""`w2blp hedge`: one plan for many scenarios, designed on a few."""

from typing import Any

import click

from w2blp.cli import studying
from w2blp.cli.exits import EXIT_CODES, stoppable
from w2blp.cli.files import read_with_warnings, save_solution
from w2blp.cli.options import solve_options
from w2blp.common.file_kinds import SOLUTION
from w2blp.io.region.overwriting import Outputs


@click.command("hedge")
@click.argument("instance_path", metavar="INSTANCE")
@click.option(
    "-o",
    "--output",
    metavar="SOLUTION.json",
    help="Write the solution here. A plan in this file is kept if the run finds none.",
)
@click.option(
    "--keep",
    type=click.IntRange(min=1),
    default=5,
    show_default=True,
    metavar="N",
    help="The number of scenarios to design on at first.",
)
@click.option(
    "--bound", is_flag=True, help="Also prove a bound for all scenarios, by solving each alone."
)
@studying.result_options()
@solve_options
@studying.parallel_options
def command(
    instance_path: str,
    output: str | None,
    tables: str | None,
    as_json: bool,
    overwrite: bool,
    **options: Any,
) -> None:
    """Plan for many scenarios: design on a few, and try the design on all.

    A scenario in which the design fails joins those few, and the design is made again.
    --time-limit is for the whole command. Exit codes are those of `w2blp solve`.
    """
    from w2blp.analysis.studies.saving import check_tables
    from w2blp.analysis.studies.uncertainty.hedging import hedge

    outputs = Outputs(instance_path, overwrite=overwrite)
    check_tables(outputs, tables, "hedge")
    outputs.check(output, SOLUTION)
    instance = read_with_warnings(instance_path)
    with stoppable():
        result = hedge(instance, progress=studying.say, **studying.with_time_left(options))

    def write() -> None:
        if output is not None:
            save_solution(outputs, output, result.solution)

    studying.finish(result, tables, as_json, EXIT_CODES[result.solution.status], write)
