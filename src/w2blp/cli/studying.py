"""What the commands for studies of a plan have in common."""

import contextlib
import signal
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import click

from w2blp.cli.files import blaming, protect_inputs
from w2blp.cli.solve import _interrupt_once, _on_stop_signals, read_with_warnings
from w2blp.common.files import ensure_writable

if TYPE_CHECKING:
    from w2blp.instance.models import Instance
    from w2blp.solution.models import Solution
    from w2blp.studies.results import Study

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
        help="Jobs at once.  [default: one for each core, or all of a cluster]",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster."),
)


def result_options(*flags: str) -> _Decorator:
    """`tables` and `as_json`. `flags` are further names for the first."""
    text = "Write the tables: an .xlsx, a .csv or a folder."
    return _all_of(
        click.option(*flags, "--tables", "tables", metavar="PATH", help=text),
        click.option("--json", "as_json", is_flag=True, help="Print the tables as JSON."),
    )


def prepare(inputs: list[str], tables: str | None, file: str | None = None) -> None:
    """Refuse a bad output before any time is spent."""
    from w2blp.studies.sweeping.tables import prepare_tables

    protect_inputs(inputs, [path for path in (tables, file) if path is not None])
    if tables is not None:
        prepare_tables(tables)
    if file is not None:
        ensure_writable(file)


def stoppable() -> contextlib.AbstractContextManager[None]:
    """SIGTERM acts as Ctrl-C does, and a second one loses nothing."""
    return _on_stop_signals(_interrupt_once)


@contextlib.contextmanager
def studying(
    instance_path: str, solution_path: str, ensure: Callable[["Instance"], object] | None = None
) -> Iterator[tuple["Instance", "Solution"]]:
    """Errors within are put down to the plan, so `ensure` tests the other arguments first."""
    from w2blp.solution.io import load_solution

    instance, solution = read_with_warnings(instance_path), load_solution(solution_path)
    if ensure is not None:
        ensure(instance)
    with stoppable(), blaming(solution_path):
        yield instance, solution


def say(line: str) -> None:
    click.echo(line, err=True)


def finish(
    result: "Study",
    tables: str | None,
    as_json: bool,
    code: int = 0,
    write: Callable[[], object] | None = None,
) -> None:
    """Write the files, and print the result even if that fails."""
    try:
        with _on_stop_signals(signal.SIG_IGN):
            if write is not None:
                write()
            if tables is not None:
                result.save(tables)
    finally:
        click.echo(result.to_json() if as_json else result.summary())
    if getattr(result, "interrupted", False):
        raise KeyboardInterrupt
    raise click.exceptions.Exit(code)
