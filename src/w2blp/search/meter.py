"""The meter counts the work and the time that each part of a search takes."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from w2blp.search.interface import Activity


class Meter:
    """`work` is a deterministic count, in about microseconds, and steers the search.

    Seconds are measured only to be reported.
    """

    def __init__(self) -> None:
        self.work = 0
        self._lock = threading.Lock()
        self._activities: dict[str, Activity] = {}
        self._current = "setting up"
        self._since = time.monotonic()
        self._update(calls=1)

    def count(self, work: float) -> None:
        with self._lock:
            self.work += int(work)

    def _update(self, calls: int = 0, best: float | None = None) -> None:
        now = time.monotonic()
        old = self._activities.get(self._current, Activity(self._current))
        self._activities[old.name] = Activity(
            old.name,
            old.calls + calls,
            old.seconds + now - self._since,
            old.plans + (best is not None),
            old.best if best is None else best,
        )
        self._since = now

    @contextmanager
    def doing(self, name: str) -> Iterator[None]:
        """Charge the time inside this block to the activity `name`, and not to an enclosing one.

        Only the main thread may call this.
        """
        self._update()
        outer, self._current = self._current, name
        self._update(calls=1)
        try:
            yield
        finally:
            self._update()
            self._current = outer

    def found(self, cost: float) -> None:
        self._update(best=cost)

    def activities(self) -> tuple[Activity, ...]:
        self._update()
        return tuple(self._activities.values())
