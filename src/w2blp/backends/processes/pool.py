"""Keeps idle workers, so that only the first solve pays for starting one."""

import atexit
import os
import threading
import weakref
from typing import NamedTuple

from w2blp.backends.processes.process import Worker, search_path
from w2blp.common.cores import usable_cores

# The parent may see that a gap is closed before the worker does. The worker has this long to stop.
_WIND_DOWN_SECONDS = 0.5

_lock = threading.Lock()
_spare: list[Worker] = []
_started: "weakref.WeakSet[Worker]" = weakref.WeakSet()


class WorkerKind(NamedTuple):
    """What a worker starts with. `preload` names a module to import before the first task."""

    solver: str
    threads: int
    preload: str


def acquire(kind: WorkerKind) -> Worker:
    """An idle or a new worker, which is the caller's alone until it is released or closed."""
    key = (kind.solver, kind.threads, search_path())
    while worker := _take_spare(key):
        if worker.idle.wait(_WIND_DOWN_SECONDS) and worker.alive:
            # Drop what is left of its last task, but keep an error from its start-up.
            while any(message == "done" for message, _ in list(worker.inbox)):
                worker.inbox.popleft()
            return worker
        worker.close()
    with _lock:
        worker = Worker(*kind, key[2])
        _started.add(worker)
    return worker


def _take_spare(key: object) -> Worker | None:
    with _lock:
        worker = next((spare for spare in reversed(_spare) if spare.key == key), None)
        if worker is not None:
            _spare.remove(worker)
        return worker


def release(worker: Worker) -> None:
    """Keep `worker` for a later call, if it is idle or about to be."""
    with _lock:
        _spare.append(worker)
        oldest = _spare.pop(0) if len(_spare) > max(4, usable_cores()) else None
    if oldest is not None:
        oldest.close()
    if not worker.idle.is_set():
        threading.Thread(target=_close_if_stuck, args=(worker,), daemon=True).start()


def _close_if_stuck(worker: Worker) -> None:
    """End a released worker that does not finish its last task in time."""
    if worker.idle.wait(_WIND_DOWN_SECONDS):
        return
    with _lock:
        if worker not in _spare:
            return
        _spare.remove(worker)
    worker.close()


def warm_up(kind: WorkerKind) -> None:
    """Let a worker do its imports while the caller reads the instance."""
    release(acquire(kind))


@atexit.register
def close_all() -> None:
    """End every worker, idle or not."""
    with _lock:
        workers = list(_started)
        _spare.clear()
    for worker in workers:
        worker.close()


def _forget_in_child() -> None:
    """After a fork, leave the workers to the parent process."""
    global _lock
    _lock = threading.Lock()
    for worker in _started:
        worker.disown()
    _started.clear()
    _spare.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_in_child)
