"""`w2blp bench`: timing methods, solvers and other programs on a set of instances."""

import contextlib
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click
from rich import progress
from rich.console import Console

from w2blp.benchmark.repository.store import Repository
from w2blp.benchmark.runner import running
from w2blp.benchmark.runner.programs import words_of
from w2blp.benchmark.runner.results import RESULTS, RESULTS_TABLE, Row, open_results, to_csv
from w2blp.benchmark.runner.selection import input_files, with_record
from w2blp.benchmark.runner.summary import GAP, SECONDS, machines, summary
from w2blp.cli.files import overwrite_option
from w2blp.cli.instances import repository_options, selected_instances
from w2blp.cli.options import absolute_gap_option, seed_option, threads_option, time_limit_option
from w2blp.cli.pictures import write_picture
from w2blp.common.errors import W2blpError
from w2blp.common.file_kinds import PICTURE
from w2blp.common.files import is_stored_file, write_atomic
from w2blp.common.json_paths import printable
from w2blp.common.wording import counted
from w2blp.io.region.overwriting import Outputs
from w2blp.solving.options import Options

_PATH = click.Path(path_type=Path)


def _parse_gap(context: click.Context, option: click.Parameter, text: str) -> float | None:
    if text == "paper":
        return None
    with contextlib.suppress(ValueError):
        if 0 <= float(text) < math.inf:
            return float(text)
    raise click.BadParameter(f"{text!r} is neither `paper` nor a gap such as 1e-4")


def _parse_names(
    context: click.Context, option: click.Parameter, texts: tuple[str, ...]
) -> list[str]:
    names = [name.strip() for text in texts for name in text.split(",")]
    try:
        for name in names:
            Options(method=name) if option.name == "methods" else Options(solver=name)
    except W2blpError as error:
        raise click.BadParameter(str(error)) from error
    return names


def _programs(commands: tuple[str, ...], labels: tuple[str, ...]) -> dict[str, str]:
    """Return the commands by their labels."""
    if len(labels) != len(commands) or len(set(labels) - {""}) != len(commands):
        raise click.UsageError("give each --command a --label of its own, such as --label mine")
    try:
        for each in commands:
            words_of(each)
    except W2blpError as error:
        raise click.BadParameter(str(error), param_hint="'--command'") from error
    return dict(zip(labels, commands, strict=True))


@click.command("bench")
@click.argument("instances", metavar="INSTANCE...", nargs=-1, required=True)
@click.option(
    "-o",
    "--output",
    type=_PATH,
    default="results.jsonl",
    show_default=True,
    help="The results file. Runs that it already holds are not done again.",
)
@click.option(
    "--method",
    "methods",
    multiple=True,
    default=["auto"],
    show_default=True,
    callback=_parse_names,
    metavar="NAME",
    help="The method. Repeat it, or use commas, for several.",
)
@click.option(
    "--solver",
    "solvers",
    multiple=True,
    callback=_parse_names,
    metavar="NAME",
    help="The solver. Repeat it, or use commas, for several.  [default: highs for auto, else cbc]",
)
@click.option(
    "--command",
    "commands",
    multiple=True,
    metavar="WORDS",
    help="Run another program too, as in 'mysolver {instance} {solution} {time_limit}', and check "
    "its plans. It may also take {gap}, {absolute_gap}, {threads} and {seed}. This implies "
    "--whole-process. Repeat it for several.",
)
@click.option("--label", "labels", multiple=True, metavar="NAME", help="Names each --command.")
@click.option("--alone", is_flag=True, help="Run each --command without w2blp's methods.")
@click.option(
    "--gap",
    default="1e-4",
    show_default=True,
    callback=_parse_gap,
    metavar="GAP",
    help="The relative gap at which a run stops, or `paper` for the paper's gaps: "
    "1e-4 up to 100 sources and for Yahara, 2% up to 200 sources, and 4% beyond.",
)
@absolute_gap_option
@time_limit_option
@threads_option
@seed_option
@click.option(
    "--whole-process",
    is_flag=True,
    help="Time each run as a fresh `w2blp solve`, and measure its peak memory.",
)
@click.option(
    "--jobs",
    "--workers",
    "workers",
    type=click.IntRange(min=1),
    metavar="N",
    help="How many runs to do at once.  [default: 1, or all of a cluster]",
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@click.option("--retry-failed", is_flag=True, help="Do failed runs again.")
@click.option("--plans", type=_PATH, metavar="DIR", help="Keep each run's solution here.")
@click.option("--csv", type=_PATH, help="Write all rows of the results file as a table.")
@click.option("--profile", type=_PATH, help="Draw performance profiles, as PNG, SVG or PDF.")
@overwrite_option
@repository_options
def command(
    instances: tuple[str, ...],
    output: Path,
    commands: tuple[str, ...],
    labels: tuple[str, ...],
    alone: bool,
    workers: int | None,
    scheduler: str | None,
    retry_failed: bool,
    plans: Path | None,
    csv: Path | None,
    profile: Path | None,
    overwrite: bool,
    root: Path | None,
    published: Path | None,
    **grid: Any,
) -> None:
    """Run each INSTANCE by each method, solver and program, and sum up the results.

    An INSTANCE is a file, a name from `w2blp instances list`, or a quoted pattern of either.
    """
    if programs := _programs(commands, labels):
        grid |= {"whole_process": True, "methods": [] if alone else grid["methods"]}
    elif alone:
        raise click.UsageError("--alone needs a --command")
    outputs = Outputs(*input_files(instances), overwrite=overwrite)
    outputs.check(output, RESULTS)
    outputs.check(csv, RESULTS_TABLE)
    outputs.check(profile, PICTURE)
    if profile is not None:
        from w2blp.report.figures import picture_format

        picture_format(profile)
    repository = Repository(root, published)
    entries = [with_record(e, repository) for e in selected_instances(instances, root, published)]
    tasks = running.plan_tasks(entries, programs=programs, **grid)
    if overwrite and is_stored_file(output) and not RESULTS.recognises(output):
        write_atomic(output, "")
    with open_results(output) as results:
        to_do = running.still_to_do(tasks, results, retry_failed=retry_failed)
        if done := len(tasks) - len(to_do):
            click.echo(f"{done} of {len(tasks)} runs are already in {output}", err=True)
        if to_do:
            workers = workers or (None if scheduler else 1)
            arriving = running.run_tasks(
                to_do,
                results,
                plans=plans,
                overwrite=overwrite,
                workers=workers,
                scheduler=scheduler,
            )
            with contextlib.closing(arriving):
                _show_progress(arriving, done, len(tasks))
    # An earlier run is held against today's record.
    rows = [results.rows[task.key].model_copy(update=entry.facts) for task, entry in tasks.items()]
    try:
        if csv is not None:
            write_atomic(csv, to_csv((results.rows | {row.key: row for row in rows}).values()))
        if profile is not None:
            from w2blp.benchmark.runner.profiles import profiles

            write_picture(profiles(rows), str(profile))
    finally:
        click.echo(f"{summary(rows)}\n\n{machines(rows)}".rstrip())
    if failed := sum(row.status == "failed" for row in rows):
        click.echo(
            f"{counted(failed, 'run')} failed; see `error` in {output}, and --retry-failed",
            err=True,
        )


def _show_progress(rows: Iterator[Row], done: int, total: int) -> None:
    """Print a line for each run as it ends, above a bar if standard error is a terminal."""
    console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
    columns = progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeElapsedColumn()
    hidden = not console.is_terminal
    with progress.Progress(
        *columns, console=console, transient=True, disable=hidden, refresh_per_second=2
    ) as bar:
        task = bar.add_task("", total=total, completed=done)
        for count, row in enumerate(rows, start=done + 1):
            bar.advance(task)
            parts = [f"{row.entrant}: {row.status}"]
            parts += [] if row.gap is None else [f"gap {GAP(row.gap)}%"]
            if row.claimed_status not in (None, row.status):
                parts.append(f"claimed {row.claimed_status}")
            if row.gap_to_record is not None:
                parts.append(f"gap to the record {GAP(row.gap_to_record)}%")
            parts += [] if row.seconds is None else [SECONDS.full(row.seconds)]
            parts += [row.error] if row.error else []
            line = f"{count}/{total} {row.instance}, {', '.join(parts)}"
            console.print(printable(line))
