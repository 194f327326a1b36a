"""The results file: JSON Lines, one row for each run, only ever appended to."""

import codecs
import csv
import hashlib
import io
import json
import math
import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO, Literal

from pydantic import ValidationError

from w2blp.benchmark.locking import locked
from w2blp.common.errors import InputError, OutputError, Problem
from w2blp.common.file_kinds import FileKind, starts_with
from w2blp.instance.base import Frozen
from w2blp.solution.fields import Status

_ROW_START = b'{"instance":'


def _begins_as_a_row(text: bytes) -> bool:
    """Return whether text is a row or the start of one. A power cut can leave zeros after it."""
    return _ROW_START.startswith(text.rstrip(b"\0")[: len(_ROW_START)])


def _is_results_file(path: Path) -> bool:
    with path.open("rb") as file:
        return _begins_as_a_row(file.read(1024).removeprefix(codecs.BOM_UTF8).lstrip())


RESULTS = FileKind(
    "results of `w2blp bench`", _is_results_file, (".jsonl", ".json"), ", and add --csv for a table"
)
RESULTS_TABLE = FileKind(
    "earlier table of results", starts_with(rb"instance,method,solver,"), (".csv",)
)


class Task(Frozen):
    """The instance and settings of one run. Two runs are the same if all of these agree."""

    instance: str
    digest: str
    method: str | None
    solver: str | None
    gap_limit: float
    time_limit: float | None
    threads: int | None
    seed: int
    whole_process: bool
    version: str
    absolute_gap_limit: float = 0.0
    label: str | None = None
    command: str | None = None
    """The command line of another program, whose run has a label and no method or solver."""

    @property
    def options(self) -> dict[str, Any]:
        """The run's settings, as keywords of `w2blp.solve`."""
        same = self.model_dump(include={"method", "solver", "time_limit", "threads", "seed"})
        return same | {"gap": self.gap_limit, "absolute_gap": self.absolute_gap_limit}

    @property
    def key(self) -> str:
        """A short hash that identifies the run."""
        # Keys name stored plans, so a field that was added later counts only where it is used.
        values = [
            value
            for name, field in Task.model_fields.items()
            if (value := getattr(self, name)) or field.is_required()
        ]
        return hashlib.sha256(json.dumps(values).encode()).hexdigest()[:16]

    @property
    def entrant(self) -> str:
        """A program's label, or the method and solver, such as `auto on highs`."""
        return self.label or f"{self.method} on {self.solver}"


class Row(Task):
    """A run's settings together with its outcome.

    For another program, `status` and `objective` are the checker's findings. There is no `bound`
    or `gap`, and what the program says is in the fields that begin with `claimed_`.
    """

    sources: int
    plant_sites: int
    customers: int
    min_injected: float
    budget: float | None
    record: str | None = None
    """The instance's name in the repository, if it is there."""
    record_objective: float | None = None
    instance_set: str | None = None
    """The version of the repository's set of instances."""
    status: Status | Literal["failed"]
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    claimed_status: Status | None = None
    claimed_bound: float | None = None
    claimed_gap: float | None = None
    seconds: float | None = None
    peak_megabytes: float | None = None
    stop_reason: str | None = None
    error: str | None = None
    plan: str | None = None
    """The solution file, relative to the results file."""
    finished: str
    versions: dict[str, str]
    hardware: dict[str, str | int | float]

    @property
    def solved(self) -> bool:
        """Whether the run reached its gap limit or proved that there is no plan, or claims so."""
        return (self.claimed_status or self.status) in ("optimal", "infeasible")

    @property
    def stated_gap(self) -> float | None:
        """The gap that w2blp has proven, or that another program claims."""
        return self.claimed_gap if self.command else self.gap

    @property
    def gap_to_record(self) -> float | None:
        """How much more the plan costs than the record's, as a share of that."""
        if self.objective is None or self.record_objective is None or self.status == "failed":
            return None
        excess = self.objective - self.record_objective
        if self.record_objective:
            return excess / abs(self.record_objective)
        return math.copysign(math.inf, excess) if excess else 0.0


def _parse(stream: BinaryIO, path: Path) -> tuple[dict[str, Row], int]:
    """Return the last row of each run, and the file's length without any incomplete last line."""
    rows, length = {}, 0
    for number, line in enumerate(stream, start=1):
        text = line.removeprefix(codecs.BOM_UTF8).strip()
        try:
            if text:
                row = Row.model_validate_json(text)
                rows[row.key] = row
        except ValidationError as error:
            first = error.errors()[0]
            is_torn = first["type"] == "json_invalid" and not line.endswith(b"\n")
            if is_torn and _begins_as_a_row(text):
                break
            fault = ": ".join([*map(str, first["loc"]), first["msg"]])
            message = f"not a row of `w2blp bench` ({fault}); remove it, or choose another file"
            raise InputError([Problem(f"line {number}", message)], str(path)) from None
        length += len(line)
    return rows, length


def read_rows(path: Path) -> list[Row]:
    try:
        with path.open("rb") as stream:
            return list(_parse(stream, path)[0].values())
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", str(path)) from None


class Results:
    """An open results file. `rows` holds the last row of each task, by key."""

    def __init__(self, stream: BinaryIO, path: Path) -> None:
        self.path, self._stream = path, stream
        with path.open("rb") as reader:
            self.rows, length = _parse(reader, path)
        stream.truncate(length)
        stream.seek(max(length - 1, 0))
        if length and stream.read(1) != b"\n":
            self._write(b"\n")

    def append(self, row: Row) -> None:
        self._write(row.model_dump_json().encode() + b"\n")
        self.rows[row.key] = row

    def _write(self, data: bytes) -> None:
        try:
            while data:
                data = data[self._stream.write(data) :]
            os.fsync(self._stream.fileno())
        except OSError as error:
            raise OutputError(
                f"{self.path}: cannot be written: {error.strerror}. Earlier rows are kept"
            ) from None


@contextmanager
def open_results(path: Path) -> Iterator[Results]:
    """Open and lock a results file, and drop a last line that a killed process left incomplete."""
    if os.path.exists(path) and not os.path.isfile(path):  # noqa: PTH110, PTH113
        raise OutputError(f"{path}: not a regular file; name one such as results.jsonl")
    try:
        stream = path.open("a+b", buffering=0)
    except OSError as error:
        raise OutputError(f"{path}: cannot be written: {error.strerror}") from None
    with stream, ExitStack() as stack:
        try:
            stack.enter_context(locked(path, wait=False))
        except BlockingIOError:
            raise OutputError(f"{path}: another `w2blp bench` is writing to it") from None
        yield Results(stream, path)


_CSV_COLUMNS = (
    *("instance", "method", "solver", "gap_limit", "time_limit", "threads", "seed"),
    *("whole_process", "version", "budget", "status", "objective", "bound", "gap"),
    *("seconds", "peak_megabytes", "absolute_gap_limit", "label", "claimed_status"),
    *("claimed_bound", "record_objective", "gap_to_record", "instance_set"),
)


def to_csv(rows: Iterable[Row]) -> str:
    """Return the rows as CSV text, with the objective and the bound at full precision."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_CSV_COLUMNS)
    for row in rows:
        cells = row.model_dump()
        for name, gap in (("gap", row.gap), ("gap_to_record", row.gap_to_record)):
            cells[name] = None if gap is None else float(f"{gap:.4g}")
        for name in ("instance", "label"):
            if (cells[name] or "").lstrip().startswith(("=", "+", "-", "@")):
                cells[name] = f"'{cells[name]}"
        writer.writerow(cells[column] for column in _CSV_COLUMNS)
    return text.getvalue()
