"""`w2blp export`: the model as an LP or MPS file."""

import click

from w2blp.cli.files import overwrite_option, read_with_warnings
from w2blp.common.file_kinds import MODEL
from w2blp.io.region.overwriting import Outputs


@click.command()
@click.argument("instance_path", metavar="INSTANCE")
@click.option(
    "--method",
    type=click.Choice(["full", "reduced"]),
    default="reduced",
    show_default=True,
    help="Which of the paper's two formulations to write.",
)
@click.option(
    "--tight", is_flag=True, help="Add valid inequalities, for a stronger linear relaxation."
)
@click.option(
    "-o", "--output", required=True, metavar="MODEL.lp|MODEL.mps", help="The file to write."
)
@overwrite_option
def command(instance_path: str, method: str, tight: bool, output: str, overwrite: bool) -> None:
    """Write one of the paper's formulations as an LP or MPS file, for any solver."""
    from w2blp.model.language.export import ensure_exportable
    from w2blp.solving.model import Model

    ensure_exportable(output)
    Outputs(instance_path, overwrite=overwrite).check(output, MODEL)
    Model(read_with_warnings(instance_path)).export(output, method=method, tight=tight)
