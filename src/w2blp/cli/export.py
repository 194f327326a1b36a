"""`w2blp export`: the model as an LP or MPS file."""

import click

from w2blp.cli.files import read_with_warnings


@click.command()
@click.argument("instance_path", metavar="INSTANCE")
@click.option(
    "--method", type=click.Choice(["full", "reduced"]), default="reduced", show_default=True
)
@click.option(
    "--tight", is_flag=True, help="Add link bounds and outlets, for a stronger relaxation."
)
@click.option("-o", "--output", required=True, metavar="MODEL.lp|MODEL.mps")
def command(instance_path: str, method: str, tight: bool, output: str) -> None:
    """Write one of the paper's formulations as an LP or MPS file, for any solver."""
    from w2blp.model.language.export import ensure_exportable
    from w2blp.solving.model import Model

    ensure_exportable(output)
    Model(read_with_warnings(instance_path)).export(output, method=method, tight=tight)
