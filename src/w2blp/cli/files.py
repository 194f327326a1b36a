"""Keeps a command from overwriting its inputs, and has its complaints name the right file."""

import contextlib
import os
from collections.abc import Iterable, Iterator

from w2blp.common.errors import InputError, OutputError


def protect_inputs(inputs: Iterable[str], outputs: Iterable[str]) -> None:
    taken = set(map(os.path.realpath, inputs))
    for output in outputs:
        if (path := os.path.realpath(output)) in taken:
            raise OutputError(f"{output}: this is an input or another output; choose another name")
        taken.add(path)


@contextlib.contextmanager
def blaming(file: str) -> Iterator[None]:
    """Name `file` in any complaint about the plan."""
    try:
        yield
    except InputError as error:
        raise type(error)(error.problems, error.file or file) from None
