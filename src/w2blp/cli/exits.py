"""How a command ends: exit codes, Ctrl-C, and the SIGTERM that job schedulers send."""

import contextlib
import signal
import threading
from collections.abc import Iterator
from typing import Any

EXIT_CODES = {"optimal": 0, "feasible": 0, "infeasible": 3, "no_solution": 4}
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def stoppable() -> contextlib.AbstractContextManager[None]:
    """SIGTERM acts as Ctrl-C does. A second one is ignored, so that results can be saved."""
    return _handled_by(_interrupt_once)


def unstoppable() -> contextlib.AbstractContextManager[None]:
    """Ctrl-C and SIGTERM are ignored, as while a result is written."""
    return _handled_by(signal.SIG_IGN)


@contextlib.contextmanager
def _handled_by(handler: Any) -> Iterator[None]:
    in_main = threading.current_thread() is threading.main_thread()
    before = {number: signal.signal(number, handler) for number in _STOP_SIGNALS if in_main}
    try:
        yield
    finally:
        for number, earlier in before.items():
            signal.signal(number, earlier)


def _interrupt_once(*_: object) -> None:
    for number in _STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt
