"""`w2blp import solution`: a solver's solution of an exported model, as a checked plan."""

import click

from w2blp.cli.files import overwrite_option, read_with_warnings
from w2blp.common.file_kinds import SOLUTION
from w2blp.io.region.overwriting import Outputs


@click.command("solution")
@click.argument("instance_path", metavar="INSTANCE")
@click.argument("solver_file", metavar="MODEL.sol")
@click.option("-o", "--output", metavar="SOLUTION.json", help="Write the plan here.")
@overwrite_option
def command(instance_path: str, solver_file: str, output: str | None, overwrite: bool) -> None:
    """Read a solver's solution of an exported model, and check it.

    MODEL.sol is what HiGHS, CBC, SCIP or Gurobi wrote for any model that `w2blp export` made of
    INSTANCE.
    """
    from w2blp.io.exported_models import import_solution

    outputs = Outputs(instance_path, solver_file, overwrite=overwrite)
    outputs.check(output, SOLUTION)
    instance = read_with_warnings(instance_path)
    solution = import_solution(instance, solver_file)
    if output is not None:
        outputs.save_solution(output, solution)
    click.echo(solution.summary(instance))
