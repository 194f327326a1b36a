"""The exceptions that the library raises on purpose."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal, Self

JsonPath = tuple[str | int, ...]
Code = Literal[
    "unreadable",  # A file, or a row of one, is damaged or of a kind that is not read.
    "version",  # It needs another format version than the stated one.
    "missing",  # A table, column, setting, key or value that is needed is not there.
    "unknown_name",  # A table, column, setting, key or word is not one that w2blp knows.
    "unknown_id",  # An id is not in the list that it refers to.
    "duplicate",  # Something is given twice.
    "wrong_type",  # A value is not of the kind that is needed, such as a number.
    "out_of_range",  # A number is too small or too large.
    "unit",  # A unit is lacking, unknown or does not fit.
    "location",  # A location cannot be read, or looks wrong.
    "ambiguous",  # It can be read in two ways.
    "total_row",  # A row or a column looks like the sum of the others.
    "incomplete_row",  # The setting `incomplete_rows` would leave this row out.
    "repeated_row",  # The setting `repeated_rows` would count this row once.
    "invalid",  # It is any other error.
    "implausible",  # It is valid, but probably not what was meant.
    "ignored",  # It was not read, or has no effect.
    "assumed",  # It was read in the way that the message states.
    "advice",  # It is no fault itself, but may explain or mend another.
    "too_many",  # More problems were found than are listed.
]


class Place(str):
    """The words that name a place among tables. They carry the parts that they were made from."""

    source: str | None = None
    table: str | None = None
    row: int | None = None
    column: str | None = None
    row_noun = "row"  # or feature, record or entry
    text_in_cell: str | None = None

    def __new__(cls, words: str, **parts: Any) -> Self:
        place = super().__new__(cls, words)
        place.__dict__ = parts
        return place


@dataclass(frozen=True)
class Problem:
    """One error or warning about an input: where it is, what is wrong and how to fix it.

    `place` and `message` are for people, and may be reworded. A program goes by `code` and by the
    parts of the place: `source`, `table`, `row` and `column` for tables, and for JSON the `path`
    of keys and indices, with the `id` of the entry there.
    """

    place: str
    message: str
    code: Code = "invalid"
    path: JsonPath = ()
    id: str | None = None

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message

    @property
    def source(self) -> str | None:
        """The file, sheet, layer or option that the problem is in."""
        return getattr(self.place, "source", None)

    @property
    def table(self) -> str | None:
        """The standard name of the table, such as `sources`."""
        return getattr(self.place, "table", None)

    @property
    def row(self) -> int | None:
        """The number of the row, feature or record in `source`, counted from 1."""
        return getattr(self.place, "row", None)

    @property
    def column(self) -> str | None:
        """The name of the column."""
        return getattr(self.place, "column", None)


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
