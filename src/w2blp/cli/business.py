"""`w2blp business-case`: whether a plan pays."""

import click

from w2blp.cli.files import blaming, read_with_warnings
from w2blp.instance.units import COMPARATOR, PAYLOAD

payload_option = click.option(
    "--payload",
    type=click.FloatRange(0, 1000, min_open=True),
    default=PAYLOAD,
    show_default=True,
    metavar="TONNES",
    help="The load of one lorry, which turns tonne-km into lorry-km.",
)
comparator_option = click.option(
    "--comparator",
    type=click.FloatRange(0, 10_000, min_open=True),
    metavar="G_PER_MJ",
    help="The fossil fuel's emissions in g CO2e/MJ, against which each digester's saving is "
    f"measured.  [default: {COMPARATOR:g}]",
)


@click.command("business-case")
@click.argument("instance_path", metavar="INSTANCE")
@click.argument("solution_path", metavar="SOLUTION")
@click.option("--period", metavar="ID", help="Give one period's yearly figures, not the mean.")
@payload_option
def command(instance_path: str, solution_path: str, period: str | None, payload: float) -> None:
    """Say whether a plan pays, for the region and for each plant, and what to build first."""
    from w2blp.analysis.studies.business import business_case
    from w2blp.solution.io import load_solution

    instance = read_with_warnings(instance_path)
    with blaming(solution_path):
        case = business_case(instance, load_solution(solution_path), period=period, payload=payload)
    click.echo(case.summary())
