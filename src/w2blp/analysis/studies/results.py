"""The base class of a study's result, and the proven range of a figure."""

import json
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from w2blp.analysis.studies.saving import write_tables
from w2blp.common.blocks import Aside, Block, Heading, as_text
from w2blp.common.files import AnyPath
from w2blp.instance.models import Instance
from w2blp.instance.network import LISTS
from w2blp.io.sheets.cells import Rows

Record = dict[str, Any]


class Range(NamedTuple):
    """An interval that is proven to hold a figure. An infeasible problem has an infinite cost."""

    low: float = -math.inf
    high: float = math.inf

    @classmethod
    def exactly(cls, value: float) -> "Range":
        return cls(value, value)

    @property
    def is_exact(self) -> bool:
        """Whether the two ends agree, but for rounding."""
        return math.isclose(self.low, self.high, rel_tol=1e-9)

    def minus(self, other: "Range", at_least: float = -math.inf) -> "Range":
        """The interval of the difference. `at_least` is a lower bound that is known beforehand."""
        low, high = self.low - other.high, self.high - other.low
        # The difference of two infinities is NaN, and leaves that end unknown.
        low = -math.inf if math.isnan(low) else low
        high = math.inf if math.isnan(high) else high
        return Range(max(low, at_least), max(high, at_least))


def _plain(value: Any) -> Any:
    """Write an infinity as text and NaN as None, since JSON and spreadsheets have neither."""
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else f"{value}"
    return value


def plain(record: Record) -> Record:
    return {key: _plain(value) for key, value in record.items()}


def place_columns(instance: Instance) -> Callable[[str | None, str | None], Record]:
    """Make a function from a list's name and an id to the place's name and coordinates.

    For an id that is no place, the function gives the same columns with no values.
    """
    places = {
        (name, place.id): {"name": place.name or None, **dict(place.location or ())}
        for name in LISTS
        for place in getattr(instance, name)
    }
    empty = dict.fromkeys(key for columns in places.values() for key in columns)
    return lambda name, label: empty | places.get((name or "", label), {})


def _sheet(records: list[Record]) -> Rows:
    def cell(value: Any) -> Any:
        if isinstance(value, bool):
            return "yes" if value else "no"
        return _plain(value)

    if not records:
        return [["none"]]
    return [list(records[0]), *([*map(cell, record.values())] for record in records)]


class Study(ABC):
    """The result of a study, which can be printed, saved as tables or added to a report.

    A subclass words its answer once, in `_blocks`, for the terminal, the report and the workbook.
    Its `tables` hold the figures for programs.
    """

    interrupted: bool = False
    """Whether Ctrl-C cut the study short."""
    cut_short: str | None = None
    """Why part of the study was left unfinished, such as "ran out of time"; otherwise None."""
    warnings: tuple[str, ...] = ()
    """What the study had to pass over, as when a solver failed. No proof rests on that."""

    @property
    @abstractmethod
    def _title(self) -> str:
        """The question that it answers, as a heading."""

    @abstractmethod
    def _blocks(self) -> Iterable[Block]:
        """The answer, as sentences and tables."""

    @abstractmethod
    def tables(self) -> dict[str, list[Record]]:
        """Flat records by the name of their table, the main table first."""

    def _shown(self) -> list[Block]:
        return [*self._blocks(), *map(Aside, self.warnings)]

    def _written_tables(self) -> dict[str, list[Record]]:
        """The tables and one of `warnings`, which tells of a failure even if they are empty."""
        warnings = [f"The search {self.cut_short}."] if self.cut_short else []
        warnings += self.warnings
        return self.tables() | {"warnings": [{"warning": text} for text in warnings]}

    def summary(self) -> str:
        """The answer as plain text."""
        return as_text(self._shown())

    def rows(self) -> list[Record]:
        """The records of the main table."""
        return next(iter(self.tables().values()))

    def save(self, path: AnyPath, *, overwrite: bool = False) -> None:
        """Write all tables to an .xlsx file or a folder of CSV files, or the main one to a .csv.

        A workbook's last sheet has the summary. Unless `overwrite` is true, only an earlier output
        of the same study is replaced.
        """
        tables = {name: _sheet(records) for name, records in self._written_tables().items()}
        write_tables(tables, [Heading(self._title), *self._shown()], path, overwrite)

    def to_json(self) -> str:
        """All tables as JSON, with "inf" and "-inf" for the infinities."""
        tables = {name: list(map(plain, rows)) for name, rows in self._written_tables().items()}
        return json.dumps(tables, indent=2)

    def __repr__(self) -> str:
        return self.summary()
