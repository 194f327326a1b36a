"""What a run's figures depend on: versions and hardware."""

import contextlib
import platform
from functools import cache
from importlib import metadata
from pathlib import Path

import psutil

from w2blp._version import __version__
from w2blp.execution.cores import usable_cores

_PACKAGES = ("numpy", "numba", "mip", "cbcbox", "highspy", "gurobipy")


@cache
def versions() -> dict[str, str]:
    found = {"w2blp": __version__, "python": platform.python_version()}
    for package in _PACKAGES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            found[package] = metadata.version(package)
    return found


@cache
def hardware() -> dict[str, str | int | float]:
    return {
        "processor": _processor(),
        "cores": usable_cores(),
        "memory_gigabytes": round(psutil.virtual_memory().total / 1e9, 1),
        "system": f"{platform.system()} {platform.machine()}",
    }


def _processor() -> str:
    with contextlib.suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
