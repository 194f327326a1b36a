"""`w2blp generate`: a seeded random instance."""

from pathlib import Path
from typing import Any

import click

from w2blp.benchmark.families import FAMILIES
from w2blp.benchmark.generator import generate, generated_name
from w2blp.cli.import_published import recipe_options, write_instance
from w2blp.common.file_kinds import instance_named
from w2blp.io.region.overwriting import Outputs

_FAMILIES = "\b\nFamilies:\n" + "\n".join(
    f"  {name:<17}{family.summary}" for name, family in FAMILIES.items()
)
_COUNT = click.IntRange(min=1)


@click.command("generate", epilog=_FAMILIES)
@click.argument("family", type=click.Choice(list(FAMILIES)), default="paper", metavar="[FAMILY]")
@click.option(
    "--sources", type=_COUNT, help="How many sources, each a pretreatment site too.  [default: 50]"
)
@click.option(
    "--plant-sites", type=_COUNT, help="How many sites for a digester and a liquefaction plant."
)
@click.option("--customers", type=_COUNT, help="How many customers, and as many injection points.")
@click.option(
    "--scenarios", type=_COUNT, help="How many scenarios, in a family that has them.  [harvests: 4]"
)
@click.option(
    "--periods", type=_COUNT, help="How many periods, in a family that has them.  [staged: 3]"
)
@click.option(
    "--seed",
    type=click.IntRange(min=0),
    default=0,
    show_default=True,
    help="The seed of the random numbers.",
)
@recipe_options(default=0.7, show_default=True)
def command(
    family: str, output: Path | None, budget: float | None, overwrite: bool, **options: Any
) -> None:
    """Make a random instance, by the paper's recipe unless FAMILY names another."""
    outputs = Outputs(overwrite=overwrite)
    outputs.check(output, instance_named(generated_name(family, **options)))
    write_instance(generate(family, budget=budget, **options), outputs, output)
