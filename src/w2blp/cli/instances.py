"""`w2blp instances`: list, show, verify and add to the benchmark repository."""

import json
from collections import Counter
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any

import click

from w2blp.benchmark.repository import submission
from w2blp.benchmark.repository.records import Record
from w2blp.benchmark.repository.store import PUBLISHED_VARIABLE, Repository, stores_plan
from w2blp.benchmark.repository.verification import verify
from w2blp.benchmark.runner.selection import Entry, select
from w2blp.benchmark.runner.summary import GAP
from w2blp.cli import export_instances
from w2blp.cli.files import blaming, overwrite_option
from w2blp.common.blocks import Columns, Table, as_text, table
from w2blp.common.errors import InputError
from w2blp.common.file_kinds import SOLUTION, instance_named
from w2blp.common.wording import Measure, counted, figure, listed
from w2blp.io.loading import load
from w2blp.io.region.overwriting import Outputs
from w2blp.solution.io import load_solution

_PATH = click.Path(path_type=Path)
_ROOT = click.option(
    "--repository",
    "root",
    type=_PATH,
    metavar="DIR",
    help="The instances folder of a clone of w2blp.  [default: the installed one]",
)
_PUBLISHED = click.option(
    "--published",
    type=_PATH,
    metavar="DIR",
    help=f"A clone of the authors' data.  [default: ${PUBLISHED_VARIABLE}]",
)
_JSON = click.option("--json", "as_json", is_flag=True, help="Print JSON, at full precision.")


def repository_options(function: Any) -> Any:
    """Add the options --repository and --published to a command."""
    return _ROOT(_PUBLISHED(function))


def selected_instances(
    arguments: Iterable[str], root: Path | None, published: Path | None
) -> list[Entry]:
    """Return the instances that a command's files, names and patterns stand for."""
    return select(arguments, lambda: Repository(root, published), partial(click.echo, err=True))


@click.group("instances")
def command() -> None:
    """List, verify and add to the shared benchmark instances."""


command.add_command(repository_options(export_instances.command))


@command.command("list")
@click.argument("pattern", default="*")
@click.option(
    "--status",
    type=click.Choice(["optimal", "open", "infeasible"]),
    help="List only those with this status.",
)
@_JSON
@_ROOT
def list_(pattern: str, status: str | None, as_json: bool, root: Path | None) -> None:
    """List the instances whose names match PATTERN, such as 'clustered-*'."""
    records = [r for r in Repository(root).matching(pattern) if status in (None, r.status)]
    if as_json:
        click.echo(json.dumps([record.model_dump() for record in records], indent=2))
    elif not records:
        click.echo(f"no instance matches; patterns are like '{pattern.strip('*')}*'", err=True)
    else:
        click.echo(as_text([_listing(records)]))


def _listing(records: list[Record]) -> Table:
    money = Measure(1, digits=3)
    columns: Columns = {
        "Sources": [figure(record.sources) for record in records],
        "Sites": [figure(record.plant_sites) for record in records],
        "Status": [record.status for record in records],
        "Objective": [money(record.objective) for record in records],
        "Claimed bound": [money(record.claimed_bound) for record in records],
        "Gap, %": [GAP(record.gap) for record in records],
    }
    return table("Name", [record.name for record in records], columns, words=["Status"])


@command.command()
@click.argument("name")
@click.option("-o", "--output", type=_PATH, help="Write the instance to this JSON file.")
@click.option("--plan", type=_PATH, help="Write its stored best plan to this JSON file.")
@_JSON
@overwrite_option
@repository_options
def show(
    name: str, output: Path | None, plan: Path | None, as_json: bool, overwrite: bool, **where: Any
) -> None:
    """Show the record of NAME, and copy out its files."""
    repository = Repository(**where)
    record = repository.record(name)
    stored = repository.index, repository.instance_path(name), repository.plan_path(name)
    outputs = Outputs(*stored, overwrite=overwrite)
    outputs.check(plan, SOLUTION)
    outputs.check(output, instance_named(name))
    if plan is not None:
        if (best := repository.best_plan(name)) is None:
            raise InputError(f"the repository stores no plan for {name}")
        outputs.save_solution(plan, best)
    if output is not None:
        outputs.save_instance(output, repository.load(name))
    if as_json:
        click.echo(record.model_dump_json(indent=2))
        return
    for key, value in (record.model_dump() | {"gap": record.gap}).items():
        text = value if isinstance(value, str) else figure(value, digits=12)
        click.echo(f"{key.replace('_', ' '):<15}{text}")
    if record.claimed_by is not None:
        click.echo(
            "Plans are checked. Bounds and infeasibility are claims: no checker verifies them."
        )


@command.command("verify")
@repository_options
def verify_(**where: Any) -> None:
    """Check every file, digest and stored plan."""
    repository = Repository(**where)
    if faults := list(verify(repository)):
        raise InputError(faults, str(repository.root))
    records = repository.records.values()
    theirs = sum(record.data_set is not None for record in records)
    click.echo(
        f"{repository.root}: verified {counted(len(records) - theirs, 'stored instance')} "
        f"and {counted(sum(map(stores_plan, records)), 'stored plan')}"
    )
    if theirs and repository.published is None:
        click.echo(f"{theirs} published records are consistent; their digests need --published DIR")
    elif theirs:
        click.echo(f"{theirs} published records match the authors' data")


def _announce(accepted: submission.Accepted) -> None:
    record = accepted.record
    click.echo(
        f"{record.name}: new {listed(accepted.gains)}; {record.status}, objective "
        f"{figure(record.objective, digits=12)}, "
        f"claimed bound {figure(record.claimed_bound, digits=12)}"
    )


@command.command()
@click.argument("name")
@click.argument("solution", type=_PATH)
@click.option("--by", required=True, metavar="TEXT", help="Who or what found it.")
@repository_options
def submit(name: str, solution: Path, by: str, **where: Any) -> None:
    """Check SOLUTION, and record its plan or bound if it improves on NAME's."""
    _announce(submission.submit(Repository(**where), name, load_solution(solution), by))


@command.command("record")
@click.argument("results", type=_PATH)
@click.option("--by", metavar="TEXT", help="Who ran it; the method and solver are added.")
@repository_options
def record_(results: Path, by: str | None, **where: Any) -> None:
    """Submit every run in RESULTS, a results file that `w2blp bench --plans` wrote."""
    from w2blp.benchmark.submitting_runs import submit_results

    tally: Counter[str] = Counter({"accepted": 0, "no better": 0, "refused": 0})
    for row, outcome in submit_results(Repository(**where), results, by):
        if isinstance(outcome, submission.Accepted):
            tally["accepted"] += 1
            _announce(outcome)
        elif isinstance(outcome, submission.NoImprovementError):
            tally["no better"] += 1
        else:
            tally["refused"] += 1
            click.echo(f"error: {row.instance!r}: {outcome}", err=True)
    click.echo(", ".join(f"{count} {word}" for word, count in tally.items()))
    if tally["refused"]:
        raise click.exceptions.Exit(1)


@command.command()
@click.argument("files", metavar="INSTANCE...", nargs=-1, required=True, type=_PATH)
@_ROOT
def add(files: tuple[Path, ...], root: Path | None) -> None:
    """Store new instances, each under the `name` inside it."""
    repository = Repository(root)
    for file in files:
        with blaming(str(file)):
            record = submission.add(repository, load(file))
        click.echo(f"added {repository.instance_path(record.name)}")
