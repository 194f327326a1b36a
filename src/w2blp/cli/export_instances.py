"""`w2blp instances export`: a set of benchmark instances as files, for another program."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from w2blp.benchmark.matrix_form import with_matrices
from w2blp.benchmark.repository.store import Repository
from w2blp.benchmark.runner.selection import file_stem, input_files, select
from w2blp.cli.files import overwrite_option
from w2blp.common.file_kinds import instance_named
from w2blp.common.wording import counted
from w2blp.io.region.overwriting import Outputs


@click.command("export")
@click.argument("instances", metavar="INSTANCE...", nargs=-1, required=True)
@click.option(
    "-o",
    "--output",
    "folder",
    type=click.Path(path_type=Path),
    required=True,
    metavar="DIR",
    help="The folder to write to.",
)
@click.option(
    "--matrices",
    is_flag=True,
    help="Write out the cost of every link, in place of cost rules. Plans for these files count "
    "for the same records.",
)
@overwrite_option
def command(
    instances: tuple[str, ...], folder: Path, matrices: bool, overwrite: bool, **where: Any
) -> None:
    """Write each INSTANCE to a folder, as NAME.json.

    An INSTANCE is a name from `w2blp instances list`, a file, or a quoted pattern of either.
    """
    repository = Repository(**where)
    entries = select(instances, lambda: repository, partial(click.echo, err=True))
    paths = [folder / f"{file_stem(entry.name)}.json" for entry in entries]
    stored = [repository.instance_path(entry.name) for entry in entries]
    outputs = Outputs(*input_files(instances), *stored, overwrite=overwrite)
    outputs.make_folder(folder, [])
    for entry, path in zip(entries, paths, strict=True):
        outputs.check(path, instance_named(entry.name))
    for entry, path in zip(entries, paths, strict=True):
        outputs.save_instance(path, with_matrices(entry.load()) if matrices else entry.load())
    pattern = (folder / "*.json").as_posix()
    click.echo(f"wrote {counted(len(entries), 'instance')}; give `w2blp bench` '{pattern}'")
    if any(record.data_set for e in entries if (record := repository.records.get(e.name))):
        click.echo("The authors' data has no licence, so do not pass these files on.", err=True)
