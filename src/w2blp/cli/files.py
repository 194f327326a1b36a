"""A command's input files: reading a region, never overwriting an input, naming it in errors."""

import contextlib
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import click

from w2blp.common.errors import InputError, OutputError

if TYPE_CHECKING:
    from w2blp.instance.models import Instance


def read_with_warnings(path: str) -> "Instance":
    """The instance at `path`, or else the benchmark instance of that name."""
    from w2blp.io.loading import load_with_warnings

    if not os.path.lexists(path):
        from w2blp import instances

        if any(record.name == path for record in instances.records()):
            return instances.load(path)
    instance, warnings = load_with_warnings(path)
    for warning in warnings:
        click.echo(f"warning: {path}: {warning}", err=True)
    return instance


def protect_inputs(inputs: Iterable[str], outputs: Iterable[str]) -> None:
    """Refuse an output that is an input or another output, under whatever name."""
    taken = list(inputs)
    for output in outputs:
        if any(_is_same_file(output, other) for other in taken):
            raise OutputError(f"{output}: this is an input or another output; choose another name")
        taken.append(output)


def _is_same_file(first: str, second: str) -> bool:
    try:
        return Path(first).samefile(second)
    except OSError:  # one of them is yet to be written
        return os.path.realpath(first) == os.path.realpath(second)


@contextlib.contextmanager
def blaming(file: str) -> Iterator[None]:
    """Name `file` in any InputError that names none."""
    try:
        yield
    except InputError as error:
        raise type(error)(error.problems, error.file or file) from None
