"""The options that every command that solves has in common."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

from w2blp.common.errors import W2blpError
from w2blp.solving.options import Options

Command = TypeVar("Command", bound=Callable[..., Any])


def _checked(context: click.Context, parameter: click.Parameter, value: Any) -> Any:
    """Apply the library's own rule, as a usage error."""
    try:
        Options(**{str(parameter.name): value})
    except W2blpError as error:
        raise click.BadParameter(str(error)) from error
    return value


def _option(name: str, kind: type, metavar: str, text: str) -> Callable[[Any], Any]:
    default = getattr(Options, name.replace("-", "_"))
    return click.option(
        f"--{name}",
        type=kind,
        default=default,
        show_default="[default:" not in text,
        metavar=metavar,
        callback=_checked,
        help=text,
    )


method_option = _option(
    "method", str, "NAME", "auto is the fastest; full and reduced are the paper's MILPs."
)
solver_option = _option(
    "solver",
    str,
    "NAME",
    "The back end; `w2blp solvers` lists them.  [default: highs for auto, else cbc]",
)
gap_option = _option(
    "gap", float, "SHARE", "Stop when the plan is proven this near the optimum; 0.01 is 1%."
)
absolute_gap_option = _option(
    "absolute-gap", float, "COST", "Or stop when it is proven this near, in the unit of cost."
)
time_limit_option = _option(
    "time-limit", float, "SECONDS", "Stop by then with the best so far; inf for no limit."
)
threads_option = _option(
    "threads", int, "N", "Cores for one solve.  [default: up to 2 for auto, else 1]"
)
seed_option = _option("seed", int, "N", "Seeds the search.")


def solve_options(command: Command) -> Command:
    """Add `method`, `solver`, `gap`, `time_limit`, `threads` and `seed`, as `solve` takes them."""
    options = method_option, solver_option, gap_option, time_limit_option, threads_option
    for option in reversed((*options, seed_option)):
        command = option(command)
    return command
