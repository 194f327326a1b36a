"""`w2blp sample`: an instance with randomly drawn scenarios."""

from collections.abc import Callable
from typing import Any

import click

from w2blp.cli import studying
from w2blp.cli.files import read_with_warnings


def _spread(name: str, what: str) -> Callable[[Any], Any]:
    kind = click.FloatRange(min=0)
    return click.option(f"--{name}", type=kind, default=0.0, metavar="SPREAD", help=f"Of {what}.")


@click.command("sample")
@click.argument("instance_path", metavar="INSTANCE")
@click.option("-o", "--output", required=True, metavar="INSTANCE.json", help="The new instance.")
@click.option(
    "--count",
    type=click.IntRange(min=1),
    default=100,
    show_default=True,
    metavar="N",
    help="How many to draw.",
)
@_spread("supply", "all supply together")
@_spread("feedstock", "each feedstock on its own")
@_spread("source", "each source on its own")
@_spread("price", "gas and LNG prices")
@_spread("demand", "the demand for LNG")
@_spread("power-price", "the price of the engines' electricity")
@click.option("--seed", type=click.IntRange(min=0), default=0, show_default=True, metavar="N")
def command(instance_path: str, output: str, count: int, **options: Any) -> None:
    """Write the instance with randomly drawn, equally likely scenarios.

    A SPREAD is a standard deviation as a share of the mean: 0.15 is 15%.
    """
    from w2blp.analysis.studies.uncertainty.scenarios import sample_scenarios

    studying.prepare([instance_path], None, output)
    sample_scenarios(read_with_warnings(instance_path), count, **options).save(output)
    click.echo(f"wrote {output}")
