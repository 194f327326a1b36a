"""Where compiled kernels are kept, and what happens while they are missing."""

import contextlib
import hashlib
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import event

_COMPILING = (
    "Compiling the solver for this machine. This takes up to a minute, once, "
    "and is finished in the background if the solve ends first."
)
# With less time than this left, another process takes over the compiling.
_ENOUGH_SECONDS = 10
_BEGUN_IN_BACKGROUND = "w2blp:compiling"  # the name of an event


def _user_cache() -> Path | None:
    """The user's cache folder, or None for a user without a home folder, as in a container."""
    # A relative path, such as a `~` that could not be expanded, would land in the working folder.
    candidates = os.environ.get("XDG_CACHE_HOME", ""), os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
    return next((Path(path) for path in candidates if Path(path).is_absolute()), None)


@cache
def folder() -> Path | None:
    """A writable folder for the cache, named after a hash of all the kernels' source, or None.

    Numba looks only at a kernel's own file, and would miss a change to one that it calls.
    """
    here = Path(__file__).parent
    source = b"".join(path.read_bytes() for path in sorted(here.glob("*.py")))
    name = f"w2blp-{hashlib.sha256(source).hexdigest()[:12]}"
    for base in filter(None, (numba.config.CACHE_DIR, here / "__pycache__", _user_cache())):
        with contextlib.suppress(OSError):
            path = Path(base, name)
            path.mkdir(parents=True, exist_ok=True)
            if os.access(path, os.W_OK):
                return path
    return None


def empty() -> None:
    """Delete the cached kernels, so that a damaged cache is compiled again."""
    if found := folder():
        for path in found.rglob("*.nb[ic]"):
            path.unlink(missing_ok=True)


def holds(kernel: Any) -> bool:
    """Whether the cache has this kernel, as compiled for this version of Python."""
    if (path := kernel.stats.cache_path) is None:
        return False
    python = f"py{sys.version_info.major}{sys.version_info.minor}"
    return any(Path(path).glob(f"*.{kernel.__name__}-*.{python}.*.nbc"))


def compile_in_background() -> None:
    """Compile the kernels in a process that outlives this run, unless one was just started."""
    if (path := folder()) is None:
        return
    with contextlib.suppress(OSError):
        mark = path / "compiling"
        if mark.exists() and time.time() - mark.stat().st_mtime < 120:
            return
        mark.touch()
        command = sys.executable, "-P", "-m", "w2blp.search.compiling"
        quiet: Any = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        env = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
        subprocess.Popen(command, env=env, start_new_session=True, **quiet)
        event.start_event(_BEGUN_IN_BACKGROUND)


class _CompileListener(event.Listener):  # type: ignore[misc]
    """Is called by Numba as it compiles. It tells the user once, and watches the deadline."""

    def __init__(self, tell: Callable[[str], None], deadline: float) -> None:
        self._tell = tell
        self._deadline = deadline
        self._told = False
        self._handed_on = False

    def on_start(self, event: Any) -> None:
        if not self._told:
            self._told = True
            self._tell(_COMPILING)
        if not self._handed_on and self._deadline - time.monotonic() < _ENOUGH_SECONDS:
            self._handed_on = True
            compile_in_background()

    def on_end(self, event: Any) -> None:
        pass


@contextlib.contextmanager
def watched(tell: Callable[[str], None], deadline: float) -> Iterator[None]:
    """Have `tell` called once if a kernel turns out to need compiling."""
    listener = _CompileListener(tell, deadline)
    with (
        event.install_listener("numba:run_pass", listener),
        event.install_listener(_BEGUN_IN_BACKGROUND, listener),
    ):
        yield
