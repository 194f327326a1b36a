"""The meter records the work and the time that each part of a search takes, and what it gains."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from w2blp.search.interface import Activity

_AMOUNTS = "calls", "seconds", "plans", "plan_gain", "bound_gain"


@dataclass
class GainRate:
    """This is a moving average of the gain per unit of work, weighted toward recent work."""

    total: float = 0.0
    work: float = 0.0
    gain: float = 0.0

    def add(self, work: float, gain: float) -> None:
        kept = (self.total / (self.total + work or 1.0)) ** 2
        self.total += work
        self.work, self.gain = kept * self.work + work, kept * self.gain + gain

    @property
    def rate(self) -> float:
        return self.gain / (self.work or 1.0)


class Meter:
    """`work` is a deterministic count, in about microseconds, and steers the search.

    `gain` is the number of times that the gap has been halved. Seconds are measured only to be
    reported.
    """

    def __init__(self) -> None:
        self.work = 0
        self.gain = 0.0
        self._lock = threading.Lock()
        self._activities: dict[str, Activity] = {}
        self.of_parts: list[Activity] = []  # those of the searches of a region's parts
        self._current = "setting up"
        self._since = time.monotonic()
        self._record(calls=1)

    def count(self, work: float) -> None:
        with self._lock:
            self.work += int(work)

    def _record(self, best: float | None = None, **amounts: float) -> None:
        """Add the amounts, and the time since the last record, to the current activity."""
        now = time.monotonic()
        old = self._activities.get(self._current, Activity(self._current))
        amounts["seconds"] = now - self._since
        sums: dict[str, Any] = {name: getattr(old, name) + more for name, more in amounts.items()}
        self._activities[old.name] = old._replace(best=old.best if best is None else best, **sums)
        self._since = now

    @contextmanager
    def doing(self, name: str) -> Iterator[None]:
        """Charge the time inside this block to the activity `name`, and not to an enclosing one.

        A block that counts no work is not a call. Only the main thread may call this.
        """
        self._record()
        outer, self._current, before = self._current, name, self.work
        try:
            yield
        finally:
            self._record(calls=int(self.work > before))
            self._current = outer

    def found(self, cost: float, gain: float) -> None:
        self.gain += gain
        self._record(best=cost, plans=1, plan_gain=gain)

    def proved(self, gain: float) -> None:
        self.gain += gain
        self._record(bound_gain=gain)

    def activities(self) -> tuple[Activity, ...]:
        self._record()
        totals = dict(self._activities)
        for each in self.of_parts:
            old = totals.get(each.name, Activity(each.name))
            sums = {name: getattr(old, name) + getattr(each, name) for name in _AMOUNTS}
            totals[each.name] = old._replace(**sums)
        return tuple(
            each
            for each in totals.values()
            if each.calls or each.plans or each.name == self._current
        )
