"""`w2blp sample`: an instance with randomly drawn scenarios."""

from collections.abc import Callable
from typing import Any

import click

from w2blp.cli.files import overwrite_option, read_with_warnings
from w2blp.common.file_kinds import instance_named
from w2blp.io.region.overwriting import Outputs


def _spread(name: str, what: str) -> Callable[[Any], Any]:
    kind = click.FloatRange(min=0)
    return click.option(
        f"--{name}", type=kind, default=0.0, metavar="SPREAD", help=f"The spread of {what}."
    )


@click.command("sample")
@click.argument("instance_path", metavar="INSTANCE")
@click.option("-o", "--output", required=True, metavar="INSTANCE.json", help="The new instance.")
@click.option(
    "--count",
    type=click.IntRange(min=1),
    default=100,
    show_default=True,
    metavar="N",
    help="How many scenarios to draw.",
)
@_spread("supply", "all supply together")
@_spread("feedstock", "each feedstock on its own")
@_spread("source", "each source on its own")
@_spread("price", "gas and LNG prices")
@_spread("demand", "the demand for LNG")
@_spread("power-price", "the price of the engines' electricity")
@click.option(
    "--seed",
    type=click.IntRange(min=0),
    default=0,
    show_default=True,
    metavar="N",
    help="The seed of the random numbers.",
)
@overwrite_option
def command(instance_path: str, output: str, count: int, overwrite: bool, **options: Any) -> None:
    """Write the instance with randomly drawn, equally likely scenarios.

    A SPREAD is a standard deviation as a share of the mean: 0.15 is 15%.
    """
    from w2blp.analysis.studies.uncertainty.scenarios import sample_scenarios

    instance = read_with_warnings(instance_path)
    outputs = Outputs(instance_path, overwrite=overwrite)
    outputs.check(output, instance_named(instance.name))
    outputs.save_instance(output, sample_scenarios(instance, count, **options))
    click.echo(f"wrote {output}")
