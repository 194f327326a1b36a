"""`w2blp import published`: one of the paper's data sets as an instance."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from w2blp.benchmark.published import import_published
from w2blp.cli.files import overwrite_option
from w2blp.common.file_kinds import INSTANCE
from w2blp.common.wording import counted, figure
from w2blp.instance.models import Instance
from w2blp.io.region.overwriting import Outputs


def _only_one_budget(context: click.Context, option: click.Parameter, value: float | None) -> Any:
    other = "budget" if option.name == "budget_fraction" else "budget_fraction"
    if value is not None and context.params.get(other) is not None:
        raise click.UsageError("give --budget or --budget-fraction, not both")
    return value


def recipe_options(**min_injected: Any) -> Callable[[Any], Any]:
    """Add the options of the paper's recipe. The keywords go to the option --min-injected."""
    amount: dict[str, Any] = {"type": click.FloatRange(min=0), "callback": _only_one_budget}
    options = [
        click.option(
            "--min-injected",
            type=click.FloatRange(0, 1, min_open=True),
            metavar="Q",
            help="The share of the gas that must go to the grid.",
            **min_injected,
        ),
        click.option("--budget", metavar="B", help="The budget itself; inf for none.", **amount),
        click.option(
            "--budget-fraction",
            metavar="K",
            help="The budget as a share of what an optimum with no budget spends; "
            "the paper's is 0.2.",
            **amount,
        ),
        click.option(
            "-o",
            "--output",
            type=click.Path(path_type=Path),
            help="The JSON file to write.  [default: standard output]",
        ),
        overwrite_option,
    ]

    def decorate(function: Any) -> Any:
        for option in reversed(options):
            function = option(function)
        return function

    return decorate


def write_instance(instance: Instance, outputs: Outputs, output: Path | None) -> None:
    """Save an instance and say what it holds, or print it if there is no output file."""
    if output is None:
        click.echo(instance.to_json(), nl=False)
        return
    outputs.save_instance(output, instance)
    budget = (
        "no budget" if instance.budget is None else f"budget {figure(instance.budget, digits=12)}"
    )
    click.echo(
        f"Wrote {output}: {instance.name}, {counted(len(instance.sources), 'source')}, {budget}"
    )


@click.command("published")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.argument("name")
@recipe_options(required=True)
def command(folder: Path, name: str, output: Path | None, overwrite: bool, **options: Any) -> None:
    """Convert one of the paper's data sets.

    DIR is a clone of https://github.com/vblancoOR/w2blp. NAME is N25M5D10_1 or the like, or yahara.
    """
    outputs = Outputs(folder, overwrite=overwrite)
    # The instance's name depends on its budget, so that is compared only when it is saved.
    outputs.check(output, INSTANCE)
    write_instance(import_published(folder, name, **options), outputs, output)
