"""`w2blp solve`: the best plan for an instance.

Heavy modules are imported late, so that the worker process starts while they load.
"""

import time
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from w2blp.backends.processes import pool
from w2blp.cli.exits import EXIT_CODES, stoppable, unstoppable
from w2blp.cli.files import overwrite_option, read_with_warnings, save_solution
from w2blp.cli.live import live_progress
from w2blp.cli.options import absolute_gap_option, solve_options
from w2blp.common.file_kinds import SOLUTION
from w2blp.common.memory import paused_garbage_collector
from w2blp.io.region.overwriting import Outputs
from w2blp.solving.options import Options

if TYPE_CHECKING:
    from w2blp.instance.models import Instance
    from w2blp.solution.models import Solution

_MOST_SECONDS_EXPLAINING = 20


def _advice(instance: "Instance", solution: "Solution", options: Options) -> str | None:
    """Return a note on the plan, or the reason why there is none, if there is anything to say."""
    from w2blp.analysis.diagnosis.lng_limit import lng_limit_note

    if solution.has_plan:
        return lng_limit_note(instance, sum(load.amount for load in solution.flows.lng))
    if solution.status != "infeasible":
        return None
    from w2blp.analysis.diagnosis.explanation import diagnose

    now = time.monotonic()
    left = max(min(options.deadline - now, _MOST_SECONDS_EXPLAINING), 0)
    return str(diagnose(instance, replace(options, began=now, time_limit=left), infeasible=True))


@click.command()
@click.argument("instance_path", metavar="INSTANCE")
@click.option(
    "-o",
    "--output",
    metavar="SOLUTION.json",
    help="Write the solution here. A plan in this file is kept if the run finds none.",
)
@click.option("--start", metavar="SOLUTION.json", help="A plan to begin from.")
@solve_options
@absolute_gap_option
@click.option(
    "-v",
    "--verbose",
    is_flag=True,
    help="Say where the time went, and which heuristic found each plan.",
)
@overwrite_option
def command(
    instance_path: str,
    output: str | None,
    start: str | None,
    verbose: bool,
    overwrite: bool,
    **asked: Any,
) -> None:
    """Find the best plan for an instance, and say how near to optimal it is proven.

    Ctrl-C keeps the best plan so far. Exit codes: 0 with a plan, 3 proven infeasible, 4 no plan
    within the limits, 130 interrupted.
    """
    options = Options(**asked)
    outputs = Outputs(instance_path, start, overwrite=overwrite)
    outputs.check(output, SOLUTION)
    pool.warm_up(options.worker_kind)

    with paused_garbage_collector():
        from w2blp.solution.accounts.objective import Objective
        from w2blp.solution.io import load_solution
        from w2blp.solving.running import run

    instance = read_with_warnings(instance_path)
    earlier = None if start is None else load_solution(start)
    with stoppable():
        with live_progress(Objective.of(instance), verbose) as show:
            solution = run(instance, options, earlier, show)
        try:
            with unstoppable():
                if output is not None:
                    save_solution(outputs, output, solution)
        finally:
            click.echo(solution.summary(instance))
    assert solution.run is not None
    if solution.run.stop_reason == "interrupted":
        raise click.exceptions.Exit(130)
    if solution.run.stop_reason == "solver_failure":
        click.echo(f"warning: {solution.run.message}", err=True)
    if advice := _advice(instance, solution, options):
        click.echo(f"\n{advice}")
    raise click.exceptions.Exit(EXIT_CODES[solution.status])
