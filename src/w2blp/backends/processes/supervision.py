"""Watches one task in a worker until it ends, or until there is a reason to end it."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

from w2blp.backends.processes import pool
from w2blp.backends.processes.process import LAST_MESSAGES, Worker

if TYPE_CHECKING:
    from w2blp.solution.fields import StopReason

# Past the deadline, a method has this long to hand in its last plan.
GRACE = 1.0
_TICK = 0.2


class Watcher(Protocol):
    """The parent's side of a run."""

    def hear(self, kind: str, value: Any) -> None:
        """Take note of a message, cheaply. After Ctrl-C the last one may come twice."""

    def review(self) -> "StopReason | None":
        """Act on what was heard, and say why the task should end now, if it should."""


@dataclass(frozen=True)
class Ending:
    """Why a task ended, with what it returned or what went wrong."""

    reason: "StopReason"
    result: Any = None
    failure: str | None = None
    error: Exception | None = None  # one of our own, raised in the worker
    crashed: bool = False  # the process died, and not for want of memory or by `kill -9`


def supervise(
    kind: pool.WorkerKind,
    deadline: float,
    watcher: Watcher,
    task: Callable[..., Any],
    *arguments: Any,
    keep_worker: bool = True,
) -> Ending:
    """Run `task` in a worker. `watcher` hears every message, but may have some left to review."""
    if time.monotonic() >= deadline:
        return Ending("time_limit")
    worker = pool.acquire(kind)
    ending = None
    try:
        worker.begin(task, *arguments)
        ending = _watch(worker, watcher, deadline + GRACE)
        if ending.failure and ending.error is None and not worker.heard_from:
            # It was killed while idle, too lately for the pool to notice.
            worker = pool.acquire(kind)
            worker.begin(task, *arguments)
            ending = _watch(worker, watcher, deadline + GRACE)
    except KeyboardInterrupt:
        ending = Ending("interrupted")
    finally:
        if ending is not None and ending.reason == "finished" and keep_worker:
            pool.release(worker)
        else:
            worker.close()
    if ending.reason != "finished":
        _pass_on(worker, watcher)
    return ending


def _watch(worker: Worker, watcher: Watcher, cutoff: float) -> Ending:
    while True:
        ending = _pass_on(worker, watcher)
        if ending is not None:
            return ending
        if time.monotonic() >= cutoff:
            return Ending("time_limit")
        if (reason := watcher.review()) is not None:
            return Ending(reason)
        worker.wait(min(_TICK, cutoff - time.monotonic()))


def _pass_on(worker: Worker, watcher: Watcher) -> Ending | None:
    while worker.inbox:
        kind, value = worker.inbox[0]
        if kind in LAST_MESSAGES:
            if kind == "done":
                return Ending("finished", value)
            error = value if kind == "refused" else None
            return Ending("solver_failure", None, str(value), error, crashed=kind == "crashed")
        watcher.hear(kind, value)
        # Only now, so that Ctrl-C cannot lose a message.
        worker.inbox.popleft()
    return None
