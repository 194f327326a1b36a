"""`w2blp generate`: a seeded random instance."""

from pathlib import Path
from typing import Any

import click

from w2blp.benchmark.families import FAMILIES
from w2blp.benchmark.generator import generate
from w2blp.cli.import_published import deliver, recipe_options
from w2blp.common.files import ensure_writable

_FAMILIES = "\b\nFamilies:\n" + "\n".join(
    f"  {name:<17}{family.summary}" for name, family in FAMILIES.items()
)
_COUNT = click.IntRange(min=1)


@click.command("generate", epilog=_FAMILIES)
@click.argument("family", type=click.Choice(list(FAMILIES)), default="paper", metavar="[FAMILY]")
@click.option(
    "--sources", type=_COUNT, help="Sources, each a pretreatment site too.  [default: 50]"
)
@click.option("--plant-sites", type=_COUNT, help="Sites for a digester and a liquefaction plant.")
@click.option("--customers", type=_COUNT, help="Customers, and as many injection points.")
@click.option("--scenarios", type=_COUNT, help="For a family past format 1.0.  [harvests: 4]")
@click.option("--periods", type=_COUNT, help="Likewise.  [staged: 3]")
@click.option(
    "--seed", type=click.IntRange(min=0), default=0, show_default=True, help="Seeds the draw."
)
@recipe_options(default=0.7, show_default=True)
def command(family: str, output: Path | None, **options: Any) -> None:
    """Make a random instance, by the paper's recipe unless FAMILY names another."""
    if output is not None:
        ensure_writable(output)
    deliver(generate(family, **options), output)
