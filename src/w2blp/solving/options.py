"""The options of a run, checked before anything starts. This module imports nothing heavy."""

import math
import numbers
import time
from dataclasses import dataclass, field

from w2blp.backends.processes.pool import WorkerKind
from w2blp.backends.registry import backend_name, plug_ins, unknown_name_error
from w2blp.common.cores import usable_cores
from w2blp.common.errors import InputError

METHODS = ("auto", "full", "reduced")
FORMULATION_GROUP = "w2blp.formulations"
_LARGEST_SEED = 1_000_000_000


def method_names() -> list[str]:
    return [*METHODS, *plug_ins(FORMULATION_GROUP, METHODS)]


def _within(value: object, kind: type, least: float, most: float) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool) and least <= value <= most  # type: ignore[operator]


@dataclass(frozen=True)
class Options:
    """What the user asked for. The clock starts when the options are made."""

    method: str = "auto"
    solver: str | None = None
    gap: float = 1e-4
    time_limit: float | None = 60
    threads: int | None = None
    seed: int = 0
    absolute_gap: float = 0.0
    began: float = field(default_factory=time.monotonic)

    def __post_init__(self) -> None:
        if not _within(self.gap, numbers.Real, 0, 1e300):
            raise InputError(f"gap is {self.gap!r}; give a number from 0 up, such as 0.01 for 1%")
        if not _within(self.absolute_gap, numbers.Real, 0, 1e300):
            raise InputError(f"absolute_gap is {self.absolute_gap!r}; give a cost, from 0 up")
        if self.time_limit is not None and not _within(self.time_limit, numbers.Real, 0, math.inf):
            raise InputError(f"time_limit is {self.time_limit!r}; give seconds, from 0 up")
        if self.threads is not None and not _within(self.threads, numbers.Integral, 1, 1024):
            raise InputError(f"threads is {self.threads!r}; give a whole number from 1 to 1024")
        if not _within(self.seed, numbers.Integral, 0, _LARGEST_SEED):
            raise InputError(f"seed is {self.seed!r}; give a whole number, 0 to {_LARGEST_SEED}")
        if self.method not in METHODS and self.method not in (names := method_names()):
            raise unknown_name_error("method", self.method, names)
        if self.solver is not None:
            backend_name(self.solver)

    @property
    def deadline(self) -> float:
        return self.began + (math.inf if self.time_limit is None else float(self.time_limit))

    @property
    def thread_count(self) -> int:
        if self.threads is not None:
            return int(self.threads)
        return min(2, usable_cores()) if self.method == "auto" else 1

    @property
    def backend(self) -> str:
        """The name of the solver that gets the MILPs."""
        if self.solver is not None:
            return backend_name(self.solver)
        return "highs" if self.method == "auto" else "cbc"

    @property
    def worker_kind(self) -> WorkerKind:
        preload = "w2blp.search.auto" if self.method == "auto" else "w2blp.solving.tasks"
        return WorkerKind(self.backend, self.thread_count, preload)
