"""The parent's handle on one worker process.

It is a plain subprocess, since `multiprocessing` would re-run an unguarded script, and refuses
to start from a daemonic process such as a Dask worker.
"""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable
from io import BufferedReader, BufferedWriter, FileIO
from pathlib import Path
from typing import Any, cast

from w2blp.common.errors import SolverError

Message = tuple[str, Any]
LAST_MESSAGES = ("done", "refused", "failed", "crashed")
_BOOT = (
    "import sys; sys.path[:] = sys.argv[4:]; "
    "from w2blp.backends.processes.worker import main; main(*sys.argv[1:4])"
)


def search_path() -> tuple[str, ...]:
    """This process's import path, with the user's own folders last: they may hold a random.py."""
    script = getattr(sys.modules.get("__main__"), "__file__", None)
    own = {os.path.realpath("")}
    if script:
        own.add(str(Path(script).resolve().parent))
    own.discard(str(Path(__file__).resolve().parents[3]))
    entries = [os.path.realpath(entry) for entry in sys.path if isinstance(entry, str)]
    return tuple(sorted(entries, key=own.__contains__))


class Worker:
    """Runs one task at a time. Its messages gather in `inbox`, ending in one of LAST_MESSAGES."""

    def __init__(self, solver: str, threads: int, preload: str, path: tuple[str, ...]) -> None:
        self.key = (solver, threads, path)
        self.inbox: deque[Message] = deque()
        self.idle = threading.Event()
        self.idle.set()
        self.heard_from = False  # since `begin`, and before its death
        self._news = threading.Event()
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _BOOT, solver, str(threads), preload, *path],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
                # Ctrl-C then reaches only the parent, which decides what to keep.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        except OSError as error:
            raise SolverError(f"cannot start a solver process: {error}") from error
        process = self._process
        self._pipes = cast(list[FileIO], [process.stdin, process.stdout, process.stderr])
        self._requests = BufferedWriter(self._pipes[0])
        self._writing = threading.Lock()
        threading.Thread(target=self._listen, name="w2blp-listener", daemon=True).start()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def begin(self, task: Callable[..., Any], *arguments: Any) -> None:
        """Hand over a task without waiting: the worker may still be importing."""
        self.idle.clear()
        self.heard_from = False
        threading.Thread(target=self._send, args=((task, arguments),), daemon=True).start()

    def wait(self, seconds: float) -> None:
        """Return when there is a message, or after `seconds`."""
        self._news.clear()
        if not self.inbox:
            self._news.wait(max(seconds, 0.0))

    def close(self) -> None:
        """End the process, and any that a solver started from it."""
        if self.alive:
            with contextlib.suppress(OSError):
                if sys.platform != "win32":
                    os.killpg(self._process.pid, signal.SIGKILL)
            self._process.kill()
        self._process.wait()

    def disown(self) -> None:
        """In a forked child: let go of the pipes, or the worker would outlive its parent."""
        self._process.returncode = 0
        for pipe in self._pipes:
            pipe.close()

    def _send(self, request: object) -> None:
        # Protocol 5 writes arrays straight from their memory. `_listen` reports a dead worker.
        with self._writing, contextlib.suppress(OSError, ValueError):
            pickle.dump(request, self._requests, protocol=5)
            self._requests.flush()

    def _listen(self) -> None:
        replies = BufferedReader(self._pipes[1])
        with contextlib.suppress(Exception):
            while True:
                message = pickle.load(replies)
                self.heard_from = True
                self._post(message)
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(0.5)
        self.close()
        killed = self._process.returncode == -9
        self._post(("failed" if killed else "crashed", self._cause_of_death()))
        with self._writing:
            for pipe in self._pipes:
                pipe.close()

    def _post(self, message: Message) -> None:
        self.inbox.append(message)
        if message[0] == "done":
            self.idle.set()
        self._news.set()

    def _cause_of_death(self) -> str:
        code = self._process.returncode
        if code < 0:
            hint = ", perhaps for want of memory" if code == -9 else ""
            return f"the solver process was ended by signal {-code}{hint}"
        # Only Python's own start-up writes here.
        said = self._pipes[2].read().decode(errors="replace").strip().splitlines()
        return ": ".join([f"the solver process ended with exit code {code}", *said[-1:]])
