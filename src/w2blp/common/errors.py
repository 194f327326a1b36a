"""The exceptions that the library raises on purpose."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass


@dataclass(frozen=True)
class Problem:
    """One error or warning about an input: where it is, what is wrong and how to fix it."""

    place: str
    message: str

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


class W2blpError(Exception):
    """The base of every error that w2blp raises on purpose."""


class InputError(W2blpError, ValueError):
    """A file or a value is not acceptable. `problems` lists every fault, each a `Problem`."""

    def __init__(self, problems: str | Iterable[Problem], file: str | None = None) -> None:
        self.problems = (Problem("", problems),) if isinstance(problems, str) else tuple(problems)
        self.file = file
        super().__init__(self.problems, file)

    def __str__(self) -> str:
        prefix = f"{self.file}: " if self.file else ""
        return "\n".join(f"{prefix}{problem}" for problem in self.problems)


class LimitError(InputError):
    """An input or a model is larger than w2blp's stated limits."""


class OutputError(W2blpError):
    """A file cannot or may not be written. Any earlier file at that path is untouched."""


class ModelError(W2blpError, ValueError):
    """A model extension is malformed, or the chosen formulation cannot hold it."""


class SolverError(W2blpError):
    """A back end or plug-in is unknown, missing, unlicensed or broken."""


@contextmanager
def in_file(path: str | os.PathLike[str] | None) -> Iterator[None]:
    """Name this file in any InputError that is raised within."""
    try:
        yield
    except InputError as error:
        raise type(error)(error.problems, None if path is None else os.fspath(path)) from None


@contextmanager
def reported_as(
    refusal: Callable[[Exception], InputError], *faults: type[Exception]
) -> Iterator[None]:
    """Turn a library's `faults` into the InputError that `refusal` makes of them.

    An InputError or a MemoryError passes unchanged.
    """
    try:
        yield
    except (InputError, MemoryError):
        raise
    except faults as error:
        raise refusal(error) from None


@contextmanager
def raising_also(problems: Sequence[Problem]) -> Iterator[None]:
    """Raise problems that are known already, together with any that are raised within."""
    try:
        yield
    except InputError as error:
        raise type(error)([*problems, *error.problems], error.file) from None
    if problems:
        raise InputError(problems)
