"""Watches one task in a worker until it ends, or until there is a reason to end it."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

from w2blp.backends.processes import pool
from w2blp.backends.processes.process import LAST_MESSAGES, NO_MEMORY, Worker
from w2blp.common.memory import is_at_memory_cap

if TYPE_CHECKING:
    from w2blp.solution.fields import StopReason

# Past the deadline, a method has this long to hand in its last plan.
_GRACE_SECONDS = 1.0
_SECONDS_BETWEEN_REVIEWS = 0.2


class Watcher(Protocol):
    """Receives a task's messages in the parent process, and may have the task ended."""

    def hear(self, kind: str, value: Any) -> None:
        """Record a message, without slow work. After Ctrl-C the last one may come twice."""

    def review(self) -> "StopReason | None":
        """Act on what was heard, and say why the task should end now, if it should."""


@dataclass(frozen=True)
class Ending:
    """Why a task ended, with what it returned or what went wrong."""

    reason: "StopReason"
    result: Any = None
    failure: str | None = None
    error: Exception | None = None  # a W2blpError that was raised in the worker
    crashed: bool = False  # the process died, and not for want of memory or by `kill -9`


def supervise(
    kind: pool.WorkerKind,
    deadline: float,
    watcher: Watcher,
    task: Callable[..., Any],
    *arguments: Any,
    keep_worker: bool = True,
) -> Ending:
    """Run `task` in a worker until it ends, the deadline passes or `watcher` stops it.

    `watcher` hears every message, but `review` is not called after the last ones. The worker goes
    back to the pool if the task finished and `keep_worker` is set.
    """
    if time.monotonic() >= deadline:
        return Ending("time_limit")
    worker = pool.acquire(kind)
    ending = None
    try:
        worker.begin(task, *arguments)
        ending = _watch(worker, watcher, deadline + _GRACE_SECONDS)
        if ending.failure and not worker.heard_from and not worker.alive:
            # It was killed while idle, too recently for the pool to notice.
            worker = pool.acquire(kind)
            worker.begin(task, *arguments)
            ending = _watch(worker, watcher, deadline + _GRACE_SECONDS)
    except KeyboardInterrupt:
        ending = Ending("interrupted")
    finally:
        if ending is not None and ending.reason == "finished" and keep_worker:
            pool.release(worker)
        else:
            worker.close()
    if ending.reason != "finished":
        _deliver_messages(worker, watcher)
    return ending


def _watch(worker: Worker, watcher: Watcher, hard_deadline: float) -> Ending:
    while True:
        ending = _deliver_messages(worker, watcher)
        if ending is not None:
            return ending
        if time.monotonic() >= hard_deadline:
            # OpenBLAS never stops asking for memory that it cannot get.
            if is_at_memory_cap(worker.pid):
                return Ending("solver_failure", failure=NO_MEMORY[1])
            return Ending("time_limit")
        if (reason := watcher.review()) is not None:
            return Ending(reason)
        worker.wait(min(_SECONDS_BETWEEN_REVIEWS, hard_deadline - time.monotonic()))


def _deliver_messages(worker: Worker, watcher: Watcher) -> Ending | None:
    """Give `watcher` the messages in the inbox. Returns the task's ending if it is among them."""
    while worker.inbox:
        kind, value = worker.inbox[0]
        if kind in LAST_MESSAGES:
            if kind == "done":
                return Ending("finished", value)
            error = value if kind == "refused" else None
            return Ending(
                "solver_failure", failure=str(value), error=error, crashed=kind == "crashed"
            )
        watcher.hear(kind, value)
        # It is removed only now, so that Ctrl-C cannot lose a message.
        worker.inbox.popleft()
    return None
