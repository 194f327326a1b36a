"""`w2blp explain`: why an instance has no plan, and what would give it one."""

import click

from w2blp.backends.processes import pool
from w2blp.cli.files import overwrite_option, read_with_warnings
from w2blp.cli.options import solver_option, time_limit_option
from w2blp.common.file_kinds import instance_named
from w2blp.io.region.overwriting import Outputs
from w2blp.solving.options import Options


@click.command()
@click.argument("instance_path", metavar="INSTANCE")
@click.option(
    "-o",
    "--output",
    metavar="CHANGED.json",
    help="Write the instance with the first of the changes made.",
)
@solver_option
@time_limit_option
@overwrite_option
def command(
    instance_path: str, output: str | None, solver: str | None, time_limit: float, overwrite: bool
) -> None:
    """Say why an instance has no plan, and the smallest changes that would give it one.

    Exit codes: 0 it has a plan, 3 it has none, 4 not known within the time limit.
    """
    options = Options("reduced", solver, time_limit=time_limit)
    pool.warm_up(options.worker_kind)

    from w2blp.analysis.diagnosis.explanation import diagnose

    instance = read_with_warnings(instance_path)
    outputs = Outputs(instance_path, overwrite=overwrite)
    outputs.check(output, instance_named(instance.name))
    explanation = diagnose(instance, options)
    try:
        if output is not None and explanation.remedies:
            outputs.save_instance(output, explanation.remedies[0].instance)
    finally:
        click.echo(str(explanation))
    if output is not None and not explanation.remedies:
        click.echo(f"{output} was not written, since no change was found", err=True)
    raise click.exceptions.Exit({True: 0, False: 3, None: 4}[explanation.feasible])
