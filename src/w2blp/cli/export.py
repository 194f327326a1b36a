"""`w2blp export`: the model as an LP or MPS file."""

import click

from w2blp.cli.files import overwrite_option, read_with_warnings
from w2blp.common.file_kinds import MODEL
from w2blp.io.region.overwriting import Outputs


@click.command()
@click.argument("instance_path", metavar="INSTANCE")
@click.option(
    "--method",
    type=click.Choice(["auto", "full", "reduced"]),
    default="auto",
    show_default=True,
    help="Which of the paper's two formulations to write. auto is reduced, unless a rule of the "
    "region's own needs the full one.",
)
@click.option(
    "--tight", is_flag=True, help="Add valid inequalities, for a stronger linear relaxation."
)
@click.option(
    "--strong",
    is_flag=True,
    help="Write the model that the search bounds. It has further columns, a relaxation that is "
    "stronger still, and the same optimum.",
)
@click.option(
    "-o", "--output", required=True, metavar="MODEL.lp|MODEL.mps", help="The file to write."
)
@overwrite_option
def command(
    instance_path: str, method: str, tight: bool, strong: bool, output: str, overwrite: bool
) -> None:
    """Write the model as an LP or MPS file, for any solver."""
    from w2blp.solving.exporting import export_model

    Outputs(instance_path, overwrite=overwrite).check(output, MODEL)
    export_model(read_with_warnings(instance_path), output, method, tight=tight, strong=strong)
