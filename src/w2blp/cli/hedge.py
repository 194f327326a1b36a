"""`w2blp hedge`: one plan for many scenarios, designed on a few."""

from typing import Any

import click

from w2blp.cli import studying
from w2blp.cli.exits import EXIT_CODES, stoppable
from w2blp.cli.files import read_with_warnings
from w2blp.cli.options import solve_options


@click.command("hedge")
@click.argument("instance_path", metavar="INSTANCE")
@click.option("-o", "--output", metavar="SOLUTION.json", help="Written whatever the outcome.")
@click.option(
    "--keep",
    type=click.IntRange(min=1),
    default=5,
    show_default=True,
    metavar="N",
    help="The number of scenarios to design on at first.",
)
@click.option("--bound", is_flag=True, help="Bound the whole, by solving each scenario alone.")
@studying.result_options()
@solve_options
@studying.parallel_options
def command(
    instance_path: str, output: str | None, tables: str | None, as_json: bool, **options: Any
) -> None:
    """Plan for many scenarios: design on a few, and try the design on all.

    A scenario that the design fails is added, and the design made again. All searches share
    --time-limit. Exit codes are those of `w2blp solve`.
    """
    from w2blp.analysis.studies.uncertainty.hedging import hedge

    studying.prepare([instance_path], tables, output)
    instance = read_with_warnings(instance_path)
    with stoppable():
        result = hedge(instance, progress=studying.say, **options)
    code, plan = EXIT_CODES[result.solution.status], result.solution
    studying.finish(result, tables, as_json, code, (lambda: plan.save(output)) if output else None)
