"""`w2blp alternatives`: the runner-up, and other good plans."""

from pathlib import Path
from typing import Any

import click

from w2blp.cli import studying
from w2blp.cli.exits import EXIT_CODES
from w2blp.cli.options import solve_options
from w2blp.common.file_kinds import SOLUTION
from w2blp.io.region.overwriting import Outputs


@click.command("alternatives")
@studying.plan_arguments
@click.option(
    "--within",
    type=click.FloatRange(min=0),
    default=0.02,
    show_default=True,
    metavar="SHARE",
    help="How much more a plan may cost; 0.02 is 2%.",
)
@click.option(
    "--count",
    type=click.IntRange(1, 100),
    default=3,
    show_default=True,
    metavar="N",
    help="The most plans to find.",
)
@click.option(
    "-o", "--output", metavar="FOLDER", help="Write the plans here, as 1.solution.json and so on."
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
    """Find other good plans, whose plants differ from each other as much as possible.

    --time-limit is for the whole command. Finding fewer than --count is no error, but the exit code
    is 4 if the search was cut short before it found any.
    """
    from w2blp.analysis.studies.decisions.alternatives import alternatives
    from w2blp.analysis.studies.saving import check_tables

    outputs = Outputs(instance_path, solution_path, overwrite=overwrite)
    names = [f"{number}.solution.json" for number in range(1, options["count"] + 1)]
    check_tables(outputs, tables, "alternatives")
    outputs.make_folder(output, ((name, SOLUTION) for name in names))
    outputs.check(save_better, SOLUTION)
    with studying.loaded_plan(instance_path, solution_path) as given:
        result = alternatives(*given, progress=studying.say, **studying.with_time_left(options))

    def write() -> None:
        if output is not None:
            for name, solution in zip(names, result.solutions, strict=False):
                outputs.save_solution(Path(output, name), solution)
            if (stale := Path(output) / f"{len(result.solutions) + 1}.solution.json").exists():
                studying.say(f"warning: {stale} and any after it are from an earlier run")
        studying.offer_better([result.better], outputs, save_better)

    code = EXIT_CODES["no_solution"] if result.out_of_time and not result.solutions else 0
    studying.finish(result, tables, as_json, code, write)
