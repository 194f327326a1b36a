"""Tasks for a worker, which stand in for a study's LP that goes wrong."""

import os
import signal
import threading


def be_killed(backend, reporter):
    os.kill(os.getpid(), signal.SIGKILL)


def never_end(backend, reporter):
    threading.Event().wait()
