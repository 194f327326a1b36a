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
from w2blp.common.memory import KILLED, OUT_OF_MEMORY, is_out_of_memory, tells_of_no_memory

Message = tuple[str, Any]  # its kind, and its value
# A task ends in one of these: with its result, with one of w2blp's own errors, with another
# failure, or with a crash that another solver might avoid.
LAST_MESSAGES = ("done", "refused", "failed", "crashed")
# The worker writes this before its first message. Whatever comes earlier was printed while Python
# started, for example by a `sitecustomize` module.
GREETING = b"\0w2blp worker\n"
NO_MEMORY: Message = ("failed", f"the solver {OUT_OF_MEMORY}")

_BOOT = (
    "import sys; sys.path[:] = sys.argv[5:]; "
    "from w2blp.backends.processes.worker import main; main(*sys.argv[1:5])"
)
_ERROR_BYTES_KEPT = 2000
_SIGKILL = 9  # Windows has no name for it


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
        self.heard_from = False  # whether it has sent a message since `begin`
        self._has_news = threading.Event()
        self._writing = threading.Lock()
        self._last_errors = b""
        # Nothing is sent through this pipe. On Linux, the worker ends as soon as our end closes.
        their_lifeline, our_lifeline = os.pipe()
        self._lifeline = FileIO(our_lifeline, "w")
        arguments = [solver, str(threads), preload, str(their_lifeline), *path]
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _BOOT, *arguments],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                pass_fds=[their_lifeline] if sys.platform == "linux" else [],
                env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
                # Ctrl-C then reaches only the parent, which decides what to keep.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        except OSError as error:
            self._lifeline.close()
            raise SolverError(f"cannot start a solver process: {error}") from error
        finally:
            os.close(their_lifeline)
        self._stdin = cast(FileIO, self._process.stdin)
        self._stdout = cast(FileIO, self._process.stdout)
        self._stderr = cast(FileIO, self._process.stderr)
        self._requests = BufferedWriter(self._stdin)
        self._error_reader = threading.Thread(target=self._read_errors, daemon=True)
        self._error_reader.start()
        threading.Thread(target=self._listen, name="w2blp-listener", daemon=True).start()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    @property
    def pid(self) -> int:
        return self._process.pid

    def begin(self, task: Callable[..., Any], *arguments: Any) -> None:
        """Hand over a task without waiting: the worker may still be importing."""
        self.idle.clear()
        self.heard_from = False
        threading.Thread(target=self._send, args=((task, arguments),), daemon=True).start()

    def wait(self, seconds: float) -> None:
        """Return when there is a message, or after `seconds`."""
        self._has_news.clear()
        if not self.inbox:
            self._has_news.wait(max(seconds, 0.0))

    def close(self) -> None:
        """End the process, and any that a solver started from it."""
        if self.alive:
            with contextlib.suppress(OSError):
                if sys.platform != "win32":
                    os.killpg(self._process.pid, signal.SIGKILL)
            self._process.kill()
        self._process.wait()

    def disown(self) -> None:
        """Close a forked child's copies of the pipes, or the worker would outlive its parent."""
        self._process.returncode = 0
        self._close_pipes()

    def _close_pipes(self) -> None:
        for pipe in (self._stdin, self._stdout, self._stderr, self._lifeline):
            pipe.close()

    def _send(self, request: object) -> None:
        try:
            # `_listen` reports a dead worker.
            with self._writing, contextlib.suppress(OSError, ValueError):
                # Protocol 5 writes arrays straight from their memory.
                pickle.dump(request, self._requests, protocol=5)
                self._requests.flush()
        except MemoryError:
            self._post(NO_MEMORY)

    def _read_errors(self) -> None:
        """Keep the end of the worker's standard error, where a library says why it aborts."""
        with contextlib.suppress(OSError, ValueError):
            while printed := self._stderr.read(65536):
                self._last_errors = (self._last_errors + printed)[-_ERROR_BYTES_KEPT:]

    def _listen(self) -> None:
        """Put each message in the inbox, and at last one that says why no more will come."""
        replies = BufferedReader(self._stdout)
        try:
            for line in replies:
                if line.endswith(GREETING):
                    break
            while True:
                message = pickle.load(replies)
                self.heard_from = True
                self._post(message)
        except Exception as error:
            self._post(self._last_message(error))
        with self._writing:
            self._close_pipes()

    def _post(self, message: Message) -> None:
        self.inbox.append(message)
        if message[0] == "done":
            self.idle.set()
        self._has_news.set()

    def _last_message(self, read_error: Exception) -> Message:
        """End the process if it still runs, and say why its next message could not be read."""
        # A large process takes a while to end after its output has closed.
        seconds = 10 if isinstance(read_error, EOFError) else 0.5
        try:
            code = self._process.wait(seconds)
        except subprocess.TimeoutExpired:
            self.close()
            if is_out_of_memory(read_error):
                return NO_MEMORY
            return "crashed", f"the solver process sent what cannot be read: {read_error!r}"
        if code == -_SIGKILL:
            return "failed", f"the solver process {KILLED}"
        self._error_reader.join(0.5)
        printed = self._last_errors.decode(errors="replace").strip()
        if tells_of_no_memory(printed):
            return NO_MEMORY
        how = f"was ended by signal {-code}" if code < 0 else f"ended with exit code {code}"
        return "crashed", ": ".join([f"the solver process {how}", *printed.splitlines()[-1:]])
