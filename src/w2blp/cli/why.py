"""`w2blp why`: the cost of the opposite choice at a site."""

from typing import Any

import click

from w2blp.cli import studying
from w2blp.cli.exits import EXIT_CODES
from w2blp.cli.options import solve_options
from w2blp.common.file_kinds import SOLUTION
from w2blp.instance.network import PLANT_LISTS
from w2blp.io.region.overwriting import Outputs


@click.command("why")
@studying.plan_arguments
@click.argument("site")
@click.option(
    "--kind",
    type=click.Choice(list(PLANT_LISTS)),
    help="The kind of plant, if sites of several kinds have this id.",
)
@click.option(
    "-o", "--output", metavar="OTHER.json", help="Write the plan with the opposite choice."
)
@studying.better_option
@studying.result_options()
@solve_options
def command(
    instance_path: str,
    solution_path: str,
    output: str | None,
    save_better: str | None,
    tables: str | None,
    as_json: bool,
    overwrite: bool,
    **options: Any,
) -> None:
    """Say what the opposite choice at a site would cost, and what else would change.

    Exit codes: 0 with an answer, which may be that no plan has the opposite choice; 4 if none was
    found within the limits.
    """
    from w2blp.analysis.studies.decisions.opposite import why
    from w2blp.analysis.studies.decisions.sites import find_site
    from w2blp.analysis.studies.saving import check_tables

    outputs = Outputs(instance_path, solution_path, overwrite=overwrite)
    check_tables(outputs, tables, "why")
    outputs.check(output, SOLUTION)
    outputs.check(save_better, SOLUTION)

    def ensure_site(instance: Any) -> None:
        find_site(instance, options["site"], options["kind"])

    with studying.loaded_plan(instance_path, solution_path, ensure_site) as given:
        result = why(*given, **studying.with_time_left(options))

    def write() -> None:
        if output is not None and result.solution is not None:
            outputs.save_solution(output, result.solution)
        elif output is not None:
            studying.say(f"{output} was not written, since there is no such plan")
        studying.offer_better([result.better], outputs, save_better)

    code = EXIT_CODES["no_solution"] if result.status == "no_solution" else 0
    studying.finish(result, tables, as_json, code, write)
