"""`w2blp explain`."""

import click

from w2blp.backends.processes import pool
from w2blp.cli.files import protect_inputs, read_with_warnings
from w2blp.cli.options import solver_option, time_limit_option
from w2blp.common import files
from w2blp.solving.options import Options


@click.command()
@click.argument("instance_path", metavar="INSTANCE")
@click.option("-o", "--output", metavar="CHANGED.json", help="Write it with the first change made.")
@solver_option
@time_limit_option
def command(instance_path: str, output: str | None, solver: str, time_limit: float) -> None:
    """Say why an instance has no plan, and the smallest changes that would give it one.

    Exit codes: 0 it has a plan, 3 it has none, 4 not known within the time limit.
    """
    options = Options("reduced", solver, time_limit=time_limit)
    if output is not None:
        files.ensure_writable(output)
        protect_inputs([instance_path], [output])
    pool.warm_up(options.worker_kind)

    from w2blp.analysis.diagnosis.explanation import diagnose

    explanation = diagnose(read_with_warnings(instance_path), options)
    click.echo(str(explanation))
    if output is not None and explanation.remedies:
        explanation.remedies[0].instance.save(output)
    elif output is not None:
        click.echo(f"{output} was not written, since there is no change to make", err=True)
    raise click.exceptions.Exit({True: 0, False: 3, None: 4}[explanation.feasible])
