"""The processor, cores and memory that a benchmark's figures depend on."""

import contextlib
import platform
from functools import cache
from pathlib import Path

import psutil

from w2blp.common.cores import usable_cores


@cache
def this_machine() -> dict[str, str | int | float]:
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
