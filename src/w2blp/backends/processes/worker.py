"""The worker process: runs tasks that arrive on standard input, and reports on standard output.

A task is a function and its arguments; it is called with a back end and a `Reporter` first.
Nothing here imports Pydantic, which the parent loads meanwhile.
"""

import contextlib
import gc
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

from w2blp.backends.processes.process import GREETING, NO_MEMORY
from w2blp.backends.registry import BACKEND_GROUP, BUILT_IN, load_backend, plug_ins
from w2blp.common.errors import SolverError, W2blpError
from w2blp.common.memory import is_out_of_memory, paused_garbage_collector

if TYPE_CHECKING:
    from w2blp.model.network.plan import Plan


class Reporter:
    """The `Listener` of a search in a worker, which sends each message to the parent at once."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        self._lock = threading.Lock()

    def send(self, kind: str, value: Any) -> None:
        message = pickle.dumps((kind, value), protocol=5)
        with self._lock:
            self._stream.write(message)
            self._stream.flush()

    def plan(self, plan: "Plan") -> None:
        self.send("plan", plan)

    def bound(self, value: float) -> None:
        self.send("bound", float(value))

    def note(self, text: str) -> None:
        self.send("note", text)

    def recovered_failure(self, text: str) -> None:
        self.send("recovered_failure", text)

    def activities(self, activities: object) -> None:
        self.send("activities", activities)

    def failure(self, error: BaseException) -> None:
        """Send one of w2blp's own errors as it is, and any other as a line of text."""
        if is_out_of_memory(error):
            self.send(*NO_MEMORY)
            return
        if type(error).__module__ == W2blpError.__module__:
            self.send("refused", error)
            return
        frame = traceback.extract_tb(error.__traceback__)[-1]
        place = f"{Path(frame.filename).name}, line {frame.lineno}"
        self.send("failed", f"the solver failed with {type(error).__name__}: {error} ({place})")


def _take_streams() -> tuple[IO[bytes], IO[bytes]]:
    """Move requests and replies off the standard streams, since even silenced solvers print."""
    requests, replies = os.dup(0), os.dup(1)
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    os.write(replies, GREETING)
    return os.fdopen(requests, "rb"), os.fdopen(replies, "wb")


def _end_with_parent(lifeline: int) -> None:
    """Have SIGIO end this process when the pipe closes, even while a solver holds the GIL."""
    if sys.platform == "linux":
        import fcntl

        with contextlib.suppress(OSError):
            fcntl.fcntl(lifeline, fcntl.F_SETOWN, os.getpid())
            fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)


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
    """The versions of the packages that do the solving.

    They are read from folder names, since importlib.metadata takes longer than a small solve.
    """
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


def main(solver: str, threads: str, preload: str, lifeline: str) -> None:
    """Load the solver and the module `preload`, then run tasks until the parent goes."""
    _end_with_parent(int(lifeline))
    requests, replies = _take_streams()
    reporter = Reporter(replies)
    # A thread that comes back from a kernel would otherwise wait 5 ms for the interpreter.
    sys.setswitchinterval(2e-4)
    try:
        with paused_garbage_collector():
            backend = load_backend(solver, int(threads))
            importlib.import_module(preload)
        gc.freeze()  # the modules stay for good, so later collections may skip them
        versions = _versions(solver)
    except BaseException as error:
        if not (isinstance(error, SolverError) or is_out_of_memory(error)):
            error = SolverError(f"the solver process cannot start: {type(error).__name__}: {error}")
        reporter.failure(error)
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
