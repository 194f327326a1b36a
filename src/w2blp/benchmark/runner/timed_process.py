"""Runs a program under the benchmark's clock and memory measure, and leaves no process behind."""

import contextlib
import math
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO, NamedTuple

import psutil

from w2blp.backends.processes.jobs import is_abandoned
from w2blp.common import limits
from w2blp.common.errors import SolverError

# Memory is sampled often at first, so that a quick program is measured too.
_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.005, 0.1  # seconds
_TAIL_BYTES = 4096
# It kills its process group when its standard input closes, as that does if we are killed.
_WATCHDOG = "import os, signal; os.read(0, 1); os.killpg(0, signal.SIGKILL)"


class Ended(NamedTuple):
    """A process's exit code, what it took, and the last line on its standard error."""

    code: int
    seconds: float
    peak_megabytes: float
    last_line: str


def run_timed(
    words: Sequence[str], most_seconds: float = math.inf, output: Path | None = None
) -> Ended:
    """Run a command with no shell, and then kill whatever it has left running.

    Raises SolverError if it outlasts `most_seconds`, or makes the file `output` too large to read.
    """
    peak, tail = 0, bytearray()
    with _process_group() as (group, members):
        began = time.perf_counter()
        process = _start(words, group)
        root = psutil.Process(process.pid)
        members.add(root)
        # Popen.wait with a timeout polls, which would add up to 50 ms to the time.
        waiter = threading.Thread(target=process.wait, daemon=True)
        reader = threading.Thread(target=_drain, args=(process.stderr, tail), daemon=True)
        waiter.start()
        reader.start()
        while waiter.is_alive():
            if (seconds := time.perf_counter() - began) > most_seconds or is_abandoned():
                raise SolverError(f"it was killed after {seconds:.0f} s, past its time limit")
            with contextlib.suppress(OSError):
                if output is not None and output.stat().st_size > limits.MAX_FILE_BYTES:
                    raise SolverError("it was killed, since its solution grew too large to read")
            with contextlib.suppress(psutil.Error):
                family = [root, *root.children(recursive=True)]
                members.update(family)
                peak = max(peak, sum(map(_peak_bytes, family)))
            waiter.join(min(_SHORTEST_PAUSE + seconds / 4, _LONGEST_PAUSE))
        seconds = time.perf_counter() - began
    reader.join(1)
    said = tail.decode(errors="replace").strip().rpartition("\n")[2]
    return Ended(process.returncode, seconds, peak / 1e6, said)


def _start(words: Sequence[str], group: int | None) -> subprocess.Popen[bytes]:
    quiet = subprocess.DEVNULL
    try:
        return subprocess.Popen(
            words, bufsize=0, stdin=quiet, stdout=quiet, stderr=subprocess.PIPE, process_group=group
        )
    except OSError as error:
        raise SolverError(f"{words[0]} cannot be started: {error.strerror}") from None


@contextlib.contextmanager
def _process_group() -> Iterator[tuple[int | None, set[psutil.Process]]]:
    """Yield a new process group and an empty set. The processes in both are killed at the end.

    The set serves for a process that leaves the group, and on Windows, which has no groups.
    """
    members: set[psutil.Process] = set()
    with contextlib.ExitStack() as stack:
        group = None
        if sys.platform != "win32":
            watchdog = [sys.executable, "-I", "-S", "-c", _WATCHDOG]
            leader = subprocess.Popen(watchdog, stdin=subprocess.PIPE, process_group=0)
            group = stack.enter_context(leader).pid
            stack.callback(os.killpg, group, signal.SIGKILL)
        try:
            yield group, members
        finally:
            for member in members:
                with contextlib.suppress(psutil.Error):
                    member.kill()


def _drain(stream: IO[bytes], tail: bytearray) -> None:
    """Read a stream to its end and keep only its tail, so that a flood fills no disk."""
    with stream:
        while chunk := stream.read(2**16):
            tail[:] = (tail + chunk)[-_TAIL_BYTES:]


def _peak_bytes(process: psutil.Process) -> int:
    """Return a process's peak memory in bytes on Linux, and its present memory elsewhere."""
    # Linux keeps each process's high-water mark, so a spike between two samples still counts.
    with contextlib.suppress(OSError):
        for line in Path(f"/proc/{process.pid}/status").read_bytes().splitlines():
            if line.startswith(b"VmHWM:"):
                return 1024 * int(line.split()[1])
    with contextlib.suppress(psutil.Error):
        return process.memory_info().rss
    return 0
