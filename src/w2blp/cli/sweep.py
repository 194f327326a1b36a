"""`w2blp sweep`: one region under many budgets, policies or costs."""

import contextlib
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import click
from rich import progress
from rich.console import Console

from w2blp.analysis.studies.saving import check_tables
from w2blp.analysis.studies.sweeping import ranges
from w2blp.analysis.studies.sweeping.defaults import AUTO, EMISSIONS_CAP
from w2blp.analysis.studies.sweeping.outputs import Sweep
from w2blp.analysis.studies.sweeping.own_parameters import UnknownParameter
from w2blp.analysis.studies.sweeping.parameters import SHORT_NAMES
from w2blp.analysis.studies.sweeping.running import sweep
from w2blp.benchmark.runner.selection import input_files
from w2blp.cli import studying
from w2blp.cli.exits import stoppable, unstoppable
from w2blp.cli.files import overwrite_option, read_with_warnings, save_solution
from w2blp.cli.instances import repository_options, selected_instances
from w2blp.cli.options import absolute_gap_option, solve_options
from w2blp.cli.pictures import write_picture
from w2blp.common.errors import InputError
from w2blp.common.file_kinds import INSTANCE, PICTURE, SOLUTION
from w2blp.common.files import write_atomic
from w2blp.instance.models import Instance
from w2blp.io.region.overwriting import Outputs
from w2blp.solution.accounts.scope import has_emissions

_Option = Callable[[Any], Any]
# Each picture's option, and its function in `w2blp.plot`.
_PICTURES = {
    "plot": "cost_curve",
    "plot_sites": "open_sites",
    "plot_emissions": "cost_against_emissions",
    "tornado": "tornado",
}
_PARAMETERS = (
    f"Parameters: {', '.join(SHORT_NAMES)}. Any other number of an instance goes by its full name, "
    "such as digester_sites.capacity, or digester_sites.capacity.ID for one site. The name of one "
    "of the region's own rules or added costs sets its limit or coefficient, and NAME_scale "
    "multiplies that."
)


def _parsed(flag: str, metavar: str, parse: Callable[[str], Any], text: str) -> _Option:
    """Return an option that may be repeated. A value that `parse` refuses is a usage error."""

    def callback(context: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> Any:
        try:
            return [parse(each) for each in texts]
        except InputError as error:
            raise click.BadParameter(str(error)) from error

    return click.option(flag, multiple=True, metavar=metavar, callback=callback, help=text)


def _axis(name: str, text: str) -> _Option:
    flag = f"--{name.replace('_', '-')}"
    return _parsed(flag, "VALUES", lambda values: (name, ranges.parse_values(name, values)), text)


@click.command("sweep", epilog=_PARAMETERS)
@click.argument("sources", metavar="INSTANCE...", nargs=-1, required=True)
@_axis("budget", "Budgets; `none` for no budget.")
@_axis("budget_scale", "Multiples of the budget, such as 80%:120%/5.")
@_axis("min_injected", "Shares of the gas that must go to the grid.")
@_parsed("--vary", "NAME=VALUES", ranges.parse_axis, "Any parameter. Repeat it for more.")
@_parsed(
    "--point",
    "NAME=V,NAME=V",
    ranges.parse_point,
    "Values that belong together. Repeat it for more; the grid applies to each.",
)
@click.option(
    "-o", "--output", metavar="PATH", help="Write the tables: an .xlsx, a .csv or a folder."
)
@click.option(
    "--plot", metavar="PICTURE", help="Plot the curve of profit or cost, as PNG, SVG or PDF."
)
@click.option("--plot-sites", metavar="PICTURE", help="Plot which sites open at each point.")
@click.option(
    "--plot-emissions",
    metavar="PICTURE",
    help="Plot profit or cost against emissions. With nothing else to vary, "
    "the sweep steps through caps on emissions.",
)
@click.option(
    "--tornado",
    metavar="PICTURE",
    help="Vary one parameter at a time, and chart what each does. "
    "With no values given, every parameter moves by 20% each way.",
)
@click.option("--plans", metavar="DIR", help="Keep each point's instance and solution here.")
@solve_options
@absolute_gap_option
@studying.parallel_options
@overwrite_option
@repository_options
def command(
    sources: tuple[str, ...],
    root: Path | None,
    published: Path | None,
    output: str | None,
    plans: str | None,
    overwrite: bool,
    **options: Any,
) -> None:
    """Solve every combination of the values given, and compare the plans.

    VALUES is a list (10,12,15), a range with a step (10:20:2.5) or a range with a count (10:20/5).
    An INSTANCE is a file, a name from `w2blp instances list`, or a quoted pattern of either.
    --gap and --time-limit hold for each point. An infeasible point is listed, and is not an error.
    """
    grid: dict[str, list[Any]] = {}
    for option in ("vary", "min_injected", "budget", "budget_scale"):
        for name, values in options.pop(option):
            grid.setdefault(name, []).extend(values)
    points = options.pop("point")
    pictures = {name: options.pop(name) for name in _PICTURES}
    one_at_a_time = pictures["tornado"] is not None
    instances = [each for source in sources for each in _load(source, root, published)]
    plots_emissions = pictures["plot_emissions"] is not None
    if plots_emissions and not any(map(has_emissions, instances)):
        raise InputError("--plot-emissions needs emissions; give them to feedstocks or hauls")
    if len(instances) == 1 and not (grid or points or one_at_a_time):
        if not plots_emissions:
            raise click.UsageError("nothing to vary; try --budget-scale 80%:120%/5")
        grid[EMISSIONS_CAP] = [AUTO]
    outputs = Outputs(*input_files(sources), overwrite=overwrite)
    _check_outputs(outputs, output, plans, pictures)
    with stoppable():
        with _progress_bar() as show:
            options |= {"points": points, "one_at_a_time": one_at_a_time, "progress": show}
            try:
                result = sweep(instances, grid, **options)
            except UnknownParameter as error:
                raise click.UsageError(str(error)) from error
        ran = any(point.status not in ("failed", "not_run") for point in result.points)
        try:
            if ran:
                with unstoppable():
                    _write(result, outputs, output, plans, pictures)
        finally:
            click.echo(result.summary())
    if result.interrupted:
        raise KeyboardInterrupt
    if not ran:
        raise click.exceptions.Exit(1)


def _load(source: str, root: Path | None, published: Path | None) -> list[Instance]:
    is_pattern = any(mark in source for mark in "*?[")
    if os.path.exists(source) or (source.endswith((".json", ".xlsx")) and not is_pattern):  # noqa: PTH110
        return [read_with_warnings(source)]
    return [entry.load() for entry in selected_instances([source], root, published)]


def _check_outputs(
    outputs: Outputs, tables: str | None, plans: str | None, pictures: dict[str, str | None]
) -> None:
    """Refuse a bad output before any time is spent on solving."""
    check_tables(outputs, tables, "sweep")
    if plans is not None:
        # The number of points is not known yet, so every numbered file in the folder is checked.
        kinds = {"instance": INSTANCE, "solution": SOLUTION}
        numbered = [
            (file.name, kind)
            for word, kind in kinds.items()
            for file in Path(plans).glob(f"[1-9]*.{word}.json")
        ]
        outputs.make_folder(plans, numbered or [("1.solution.json", SOLUTION)])
    for path in filter(None, pictures.values()):
        from w2blp.report.figures import picture_format

        picture_format(path)
        outputs.check(path, PICTURE)


def _save_plans(result: Sweep, outputs: Outputs, folder: str) -> None:
    """Write each point's solution and instance. A plan that is kept keeps its instance too."""
    for number, point in enumerate(result.points, 1):
        path = Path(folder, f"{number}.solution.json")
        if point.solution is not None and save_solution(outputs, path, point.solution):
            write_atomic(Path(folder, f"{number}.instance.json"), point.instance.to_json())


def _write(
    result: Sweep,
    outputs: Outputs,
    tables: str | None,
    plans: str | None,
    pictures: dict[str, str | None],
) -> None:
    if tables is not None:
        result.save(tables, overwrite=True)  # the path was checked before the sweep
    if plans is not None:
        _save_plans(result, outputs, plans)
    for option, path in pictures.items():
        if path is not None:
            from w2blp import plot

            write_picture(getattr(plot, _PICTURES[option])(result), path)


@contextlib.contextmanager
def _progress_bar() -> Iterator[Callable[[int, int], None]]:
    """Show progress as a bar on a terminal, and as a line for each solve anywhere else."""
    console = Console(stderr=True)
    if not console.is_terminal:
        yield lambda done, total: click.echo(f"solved {done} of {total}", err=True)
        return
    columns = progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeElapsedColumn()
    with progress.Progress("solving", *columns, console=console, transient=True) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
