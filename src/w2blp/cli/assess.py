"""`w2blp assess`: a plan in each scenario, and the cost of uncertainty."""

from typing import Any

import click

from w2blp.cli import studying
from w2blp.cli.exits import EXIT_CODES
from w2blp.cli.options import solve_options
from w2blp.io.region.overwriting import Outputs


@click.command("assess")
@studying.plan_arguments
@studying.result_options("-o", "--output")
@solve_options
@studying.parallel_options
def command(
    instance_path: str,
    solution_path: str,
    tables: str | None,
    as_json: bool,
    overwrite: bool,
    **options: Any,
) -> None:
    """Say how a plan fares in each scenario, and what the uncertainty costs.

    The design is kept and the flows are chosen anew. A rule that the plan breaks in a scenario is
    listed, and is not an error. --time-limit is for the whole command. A limit of 0 skips the
    searches for the average year and for perfect foresight, and tries the plan in every scenario
    however long that takes.
    """
    from w2blp.analysis.studies.saving import check_tables
    from w2blp.analysis.studies.uncertainty.assessing import assess

    check_tables(Outputs(instance_path, solution_path, overwrite=overwrite), tables, "assess")
    with studying.loaded_plan(instance_path, solution_path) as given:
        result = assess(*given, progress=studying.say, **studying.with_time_left(options))
    code = 0 if result.cases else EXIT_CODES["no_solution"]
    studying.finish(result, tables if result.cases else None, as_json, code)
