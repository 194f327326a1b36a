"""The arguments, options and outputs that the commands for studies share."""

import contextlib
import time
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any

import click

from w2blp.cli.exits import stoppable, unstoppable
from w2blp.cli.files import blaming, overwrite_option, read_with_warnings
from w2blp.io.region.overwriting import Outputs

if TYPE_CHECKING:
    from w2blp.analysis.studies.results import Study
    from w2blp.instance.models import Instance
    from w2blp.solution.models import Solution

_Decorator = Callable[[Any], Any]


def _all_of(*decorators: _Decorator) -> _Decorator:
    def decorate(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


plan_arguments = _all_of(
    click.argument("instance_path", metavar="INSTANCE"),
    click.argument("solution_path", metavar="SOLUTION"),
)
parallel_options = _all_of(
    click.option(
        "--workers",
        "--jobs",
        type=click.IntRange(min=1),
        metavar="N",
        help="How many solves run at once.  [default: one for each core, or all of a cluster]",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster."),
)
better_option: _Decorator = click.option(
    "--save-better",
    metavar="PLAN.json",
    help="Where to write a plan that beats the given one, if the search finds one.",
)


def result_options(*flags: str) -> _Decorator:
    """Add --tables, --json and --overwrite. `flags` are further names for --tables."""
    text = "Write the tables: an .xlsx, a .csv or a folder."
    return _all_of(
        click.option(*flags, "--tables", "tables", metavar="PATH", help=text),
        click.option("--json", "as_json", is_flag=True, help="Print the tables as JSON."),
        overwrite_option,
    )


@contextlib.contextmanager
def loaded_plan(
    instance_path: str, solution_path: str, ensure: Callable[["Instance"], object] | None = None
) -> Iterator[tuple["Instance", "Solution"]]:
    """Load the instance and the plan that a study is about, and let SIGTERM stop the study.

    An input error within names the plan's file. So `ensure` is called on the instance first, to
    check arguments that have nothing to do with the plan.
    """
    from w2blp.solution.io import load_solution

    instance, solution = read_with_warnings(instance_path), load_solution(solution_path)
    if ensure is not None:
        ensure(instance)
    with stoppable(), blaming(solution_path):
        yield instance, solution


def with_time_left(options: dict[str, Any]) -> dict[str, Any]:
    """Return a study's options, with the time that the command has used taken off their limit."""
    limit, used = (
        options["time_limit"],
        time.monotonic() - click.get_current_context().meta["began"],
    )
    # A limit that is used up must not become 0, which has a meaning of its own.
    return options | {"time_limit": max(limit - used, min(limit, 1e-6))}


def say(line: str) -> None:
    """Print a line of progress or a note on standard error."""
    click.echo(line, err=True)


def offer_better(plans: Iterable["Solution | None"], outputs: Outputs, path: str | None) -> None:
    """Write the best of the plans that beat the given one, or say how to."""
    best = min(filter(None, plans), key=lambda plan: plan.objective or 0.0, default=None)
    if best is not None and path is not None:
        outputs.save_solution(path, best)
        say(f"wrote a better plan than the given one to {path}")
    elif best is not None:
        say("note: the search found a better plan than the given one; --save-better FILE keeps it")
    elif path is not None:
        say(f"{path} was not written, since the search found no better plan")


def finish(
    result: "Study",
    tables: str | None,
    as_json: bool,
    code: int = 0,
    write: Callable[[], object] | None = None,
) -> None:
    """Write a study's files, print its result even if that fails, and exit with `code`.

    `write` writes the command's files other than the tables.
    """
    try:
        with unstoppable():
            if write is not None:
                write()
            if tables is not None:
                result.save(tables, overwrite=True)  # the command has checked the path
    finally:
        click.echo(result.to_json() if as_json else result.summary())
    if result.interrupted:
        raise KeyboardInterrupt
    raise click.exceptions.Exit(code)
