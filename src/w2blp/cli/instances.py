"""`w2blp instances`: list, show, verify, bound and add to the benchmark repository."""

import json
from collections import Counter
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

import click

from w2blp.benchmark.repository import submission
from w2blp.benchmark.repository.page import bound_text, write_page
from w2blp.benchmark.repository.records import Record, Verdict
from w2blp.benchmark.repository.store import PUBLISHED_VARIABLE, Repository, stores_plan
from w2blp.benchmark.repository.verification import verify
from w2blp.benchmark.runner.selection import Entry, select
from w2blp.benchmark.runner.summary import GAP
from w2blp.cli import export_instances
from w2blp.cli.files import blaming, overwrite_option
from w2blp.cli.options import gap_option, solve_options
from w2blp.common.blocks import Columns, Table, as_text, table
from w2blp.common.errors import InputError, W2blpError
from w2blp.common.file_kinds import SOLUTION, instance_named
from w2blp.common.wording import Measure, counted, figure, listed
from w2blp.io.loading import load
from w2blp.io.region.overwriting import Outputs
from w2blp.solution.io import load_solution
from w2blp.solving.options import Options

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
_PATTERNS = click.argument("patterns", metavar="[PATTERN]...", nargs=-1)
_AGAIN = click.option("--again", is_flag=True, help="Skip no record, and replace its earlier run.")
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
        "Bound": [money(record.bound) for record in records],
        "Gap, %": [GAP(record.gap) for record in records],
        "Confirmed bound": [money(record.confirmed_bound) for record in records],
        "Claimed bound": [money(record.claimed_bound) for record in records],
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
    fields = record.model_dump(exclude={"proof", "confirmation"}) | {"gap": record.gap}
    for key, value in fields.items():
        text = value if isinstance(value, str) else figure(value, digits=12)
        click.echo(f"{key.replace('_', ' '):<15}{text}")
    for key, verdict in (("proof", record.proof), ("confirmation", record.confirmation)):
        click.echo(f"{key:<15}{_proven(record, verdict)}")
        if verdict is not None:
            run = verdict.model_dump(exclude={"bound", "infeasible", "seconds"}, exclude_none=True)
            click.echo(" " * 15 + ", ".join(f"{k.replace('_', ' ')} {x}" for k, x in run.items()))
    click.echo("Plans are checked. The status rests on the proof, and never on claims.")


def _proven(record: Record, verdict: Verdict | None) -> str:
    if verdict is None:
        return "none yet"
    return f"{bound_text(record, verdict.least_cost)} in {figure(verdict.seconds, 's', 2)}"


def _chosen(repository: Repository, patterns: tuple[str, ...]) -> list[Record]:
    """Return the records that match and can be loaded, the smallest first."""
    matches = (repository.matching(each) or [repository.record(each)] for each in patterns or ["*"])
    records = {record.name: record for each in matches for record in each}.values()
    if not (at_hand := list(filter(repository.is_at_hand, records))):
        repository.clone_for(next(iter(records)))
    if theirs := len(records) - len(at_hand):
        click.echo(
            f"{theirs} of the authors' instances are left out; add --published DIR", err=True
        )
    return sorted(at_hand, key=lambda record: (record.sources, record.plant_sites))


def _report(
    outcomes: Iterable[tuple[str, submission.Accepted | W2blpError]],
    announce: Callable[[submission.Accepted], None],
    success: str = "accepted",
) -> None:
    """Print each outcome and then their tally. Any error fails the command."""
    tally: Counter[str] = Counter({success: 0, "no better": 0, "failed": 0})
    for name, outcome in outcomes:
        if isinstance(outcome, submission.Accepted):
            tally[success] += 1
            announce(outcome)
        elif isinstance(outcome, submission.NoImprovementError):
            tally["no better"] += 1
        else:
            tally["failed"] += 1
            click.echo(f"error: {name}: {outcome}", err=True)
    click.echo(", ".join(f"{count} {word}" for word, count in tally.items()))
    if tally["failed"]:
        raise click.exceptions.Exit(1)


@command.command("verify")
@_PATTERNS
@click.option(
    "--bounds", is_flag=True, help="Also make again the run behind each bound that PATTERN matches."
)
@repository_options
def verify_(patterns: tuple[str, ...], bounds: bool, **where: Any) -> None:
    """Check every file, digest and stored plan, and the page of records."""
    if patterns and not bounds:
        raise click.UsageError("a PATTERN chooses the bounds to verify, so add --bounds")
    repository = Repository(**where)
    chosen = _chosen(repository, patterns) if bounds else []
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
    if bounds:
        from w2blp.benchmark.repository.proving import reproduce

        if unproven := sum(record.proof is None for record in chosen):
            click.echo(f"no run to make again for {counted(unproven, 'record')} with no proof")
        _report(reproduce(repository, chosen), partial(_announce_run, "proof"), "reproduced")


def _announce_run(key: str, accepted: submission.Accepted) -> None:
    record = accepted.record
    click.echo(f"{record.name}: bound {_proven(record, getattr(record, key))}")


def _announce(accepted: submission.Accepted) -> None:
    record = accepted.record
    click.echo(
        f"{record.name}: new {listed(accepted.gains)}; {record.status}, objective "
        f"{figure(record.objective, digits=12)}, bound {_proven(record, record.proof)}"
    )
    if accepted.refuted:
        click.echo(f"warning: {record.name}: this plan refutes {accepted.refuted}", err=True)
    if "claim" in accepted.gains:
        click.echo("A claim closes no record; `w2blp instances prove` tries to reproduce it.")


@command.command("prove")
@_PATTERNS
@solve_options
@_AGAIN
@repository_options
def prove_(
    patterns: tuple[str, ...], again: bool, root: Path | None, published: Path | None, **asked: Any
) -> None:
    """Solve the open records that match, and store each run as its record's proof.

    Each record is saved at once, so the same command resumes after an interruption.
    """
    from w2blp.benchmark.repository.proving import prove

    repository = Repository(root, published)
    records = _chosen(repository, patterns)
    _report(prove(repository, records, Options(**asked), again=again), _announce)


@command.command("confirm")
@_PATTERNS
@gap_option
@click.option(
    "--time-limit",
    type=click.FloatRange(0, min_open=True),
    default=300,
    show_default=True,
    metavar="SECONDS",
    help="The time that HiGHS has for each record.",
)
@_AGAIN
@repository_options
def confirm_(
    patterns: tuple[str, ...], again: bool, root: Path | None, published: Path | None, **asked: Any
) -> None:
    """Have HiGHS bound the strong export of each record that matches.

    Each record is saved at once, so the same command resumes after an interruption.
    """
    from w2blp.benchmark.repository.proving import confirm

    repository = Repository(root, published)
    outcomes = confirm(repository, _chosen(repository, patterns), Options(**asked), again=again)
    _report(outcomes, partial(_announce_run, "confirmation"))


@command.command()
@_ROOT
def page(root: Path | None) -> None:
    """Write RECORDS.md again, after the index was merged or edited by hand."""
    repository = Repository(root)
    submission.ensure_accepts_changes(repository)
    write_page(repository)
    click.echo(f"wrote {repository.page}")


@command.command()
@click.argument("name")
@click.argument("solution", type=_PATH)
@click.option("--by", required=True, metavar="TEXT", help="Who or what found it.")
@repository_options
def submit(name: str, solution: Path, by: str, **where: Any) -> None:
    """Check SOLUTION, and record a better plan for NAME, or a better bound as a claim."""
    _announce(submission.submit(Repository(**where), name, load_solution(solution), by))


@command.command("record")
@click.argument("results", type=_PATH)
@click.option("--by", metavar="TEXT", help="Who ran it; the method and solver are added.")
@repository_options
def record_(results: Path, by: str | None, **where: Any) -> None:
    """Submit every run in RESULTS, a results file that `w2blp bench --plans` wrote."""
    from w2blp.benchmark.submitting_runs import submit_results

    outcomes = submit_results(Repository(**where), results, by)
    _report(((repr(row.instance), outcome) for row, outcome in outcomes), _announce)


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
