"""What commands share in reading their inputs and writing their outputs."""

import contextlib
import os
from collections.abc import Iterator
from typing import TYPE_CHECKING

import click

from w2blp.common.errors import InputError
from w2blp.common.files import AnyPath

if TYPE_CHECKING:
    from w2blp.instance.models import Instance
    from w2blp.io.region.overwriting import Outputs
    from w2blp.solution.models import Solution

overwrite_option = click.option(
    "--overwrite",
    is_flag=True,
    help="Replace whatever is in the way, even an input, a region or a file of another kind.",
)


def read_with_warnings(path: str) -> "Instance":
    """Load the region at `path`, or the benchmark instance of that name, and print its warnings."""
    from w2blp.io.loading import load_with_warnings

    if not os.path.lexists(path):
        from w2blp import instances

        if any(record.name == path for record in instances.records()):
            return instances.load(path)
    instance, warnings = load_with_warnings(path)
    for warning in warnings:
        click.echo(f"warning: {path}: {warning}", err=True)
    return instance


def save_solution(outputs: "Outputs", path: AnyPath, solution: "Solution") -> bool:
    """Write a solution, or say that an earlier plan was kept. Return whether it was written."""
    written = outputs.save_solution(path, solution)
    if not written:
        click.echo(f"{path} was kept, since it holds a plan and this run found none", err=True)
    return written


@contextlib.contextmanager
def blaming(file: str) -> Iterator[None]:
    """Name `file` in any InputError that names none."""
    try:
        yield
    except InputError as error:
        raise type(error)(error.problems, error.file or file) from None
