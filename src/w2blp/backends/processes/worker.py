"""The worker process: runs tasks that arrive on standard input, and reports on standard output.

A task is a function and its arguments; it is called with a back end and a `Reporter` first.
Nothing here imports Pydantic, which the parent loads meanwhile.
"""

import contextlib
import importlib
import importlib.util
import os
import pickle
import queue
import sys
import threading
import traceback
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from w2blp.backends.registry import BACKEND_GROUP, BUILT_IN, load_backend, plug_ins
from w2blp.common.errors import SolverError, W2blpError

if TYPE_CHECKING:
    from w2blp.model.network.plan import Plan


class Reporter:
    """The search's Listener: each message is a kind and a value, sent at once."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        self._lock = threading.Lock()

    def send(self, kind: str, value: Any) -> None:
        message = pickle.dumps((kind, value), protocol=5)
        with self._lock:
            self._stream.write(message)
            self._stream.flush()

    def plan(self, plan: "Plan", added: tuple[float, ...] = ()) -> None:
        self.send("plan", (plan, added))

    def bound(self, value: float) -> None:
        self.send("bound", float(value))

    def note(self, text: str) -> None:
        self.send("note", text)

    def setback(self, text: str) -> None:
        self.send("setback", text)

    def activities(self, activities: object) -> None:
        self.send("activities", activities)

    def failure(self, error: BaseException) -> None:
        """Pass on our own errors whole, and any other as one line."""
        if type(error).__module__ == W2blpError.__module__:
            self.send("refused", error)
            return
        frame = traceback.extract_tb(error.__traceback__)[-1]
        place = f"{Path(frame.filename).name}, line {frame.lineno}"
        self.send("failed", f"the solver failed with {type(error).__name__}: {error} ({place})")


def _take_streams() -> tuple[IO[bytes], IO[bytes]]:
    """Move the parent's pipes out of the reach of solvers, which print whatever they are told."""
    requests, replies, lifeline = os.dup(0), os.dup(1), os.dup(2)
    nowhere = os.open(os.devnull, os.O_RDWR)
    for descriptor in (0, 1, 2):
        os.dup2(nowhere, descriptor)
    if sys.platform == "linux":
        import fcntl

        # SIGIO ends this process when the parent's end closes, even while a solver holds the GIL.
        with contextlib.suppress(OSError):
            fcntl.fcntl(lifeline, fcntl.F_SETOWN, os.getpid())
            fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)
    return os.fdopen(requests, "rb"), os.fdopen(replies, "wb")


def _receive(requests: IO[bytes], tasks: "queue.SimpleQueue[Any]", reporter: Reporter) -> None:
    try:
        while True:
            tasks.put(pickle.load(requests))
    except EOFError:
        pass  # the parent has gone
    except Exception as error:
        reporter.failure(error)
    finally:
        os._exit(0)


def _versions(solver: str) -> dict[str, str]:
    """Read from folder names, since importlib.metadata takes longer than a small solve."""
    versions = {}
    packages = ["numpy", "numba", "mip"]
    if solver in BUILT_IN:
        packages.append(BUILT_IN[solver].package)
    for name in packages:
        if file := getattr(importlib.util.find_spec(name), "origin", None):
            for folder in Path(file).parents[1].glob(f"{name}-*.dist-info"):
                versions[name] = folder.stem.removeprefix(f"{name}-")
    if solver not in BUILT_IN and (package := plug_ins(BACKEND_GROUP, BUILT_IN)[solver].dist):
        versions[package.name] = package.version
    return versions


def main(solver: str, threads: str, preload: str) -> None:
    requests, replies = _take_streams()
    reporter = Reporter(replies)
    # A thread that comes back from a kernel would otherwise wait 5 ms for the interpreter.
    sys.setswitchinterval(2e-4)
    try:
        backend = load_backend(solver)
        importlib.import_module(preload)
        versions = _versions(solver)
    except BaseException as error:
        broken = SolverError(f"the solver process cannot start: {type(error).__name__}: {error}")
        reporter.failure(error if isinstance(error, SolverError) else broken)
        os._exit(1)
    tasks: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_receive, args=(requests, tasks, reporter), daemon=True).start()
    while True:
        task, arguments = tasks.get()
        reporter.send("versions", versions)
        try:
            reporter.send("done", task(backend, reporter, *arguments))
        except BaseException as error:
            reporter.failure(error)
            os._exit(1)
        del arguments
