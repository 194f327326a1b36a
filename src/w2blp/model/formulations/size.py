"""Refuse a linear model that memory cannot hold, before any of it is built."""

import contextlib
import sys
from pathlib import Path

import numpy as np

from w2blp.common import limits
from w2blp.common.errors import LimitError
from w2blp.instance.network import FLOWS, STORES
from w2blp.model.formulations.paper import undominated_injection
from w2blp.model.network.arrays import Arrays

# This covers our arrays, python-mip's objects and the solver's copies, up to the root node.
BYTES_PER_COLUMN = 3000
# The search needs less, since it does not hand the whole model to a solver.
BYTES_PER_SEARCHED_COLUMN = 900

FEWER_LINKS = "set a max_distance in the cost tables, or leave out unlikely sites"

_ALWAYS_FITS = 20_000  # columns; up to this size, memory is not checked
_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def column_count(arrays: Arrays, *, every_injection: bool) -> int:
    """About how many columns the full or the reduced formulation has."""
    counts, total = arrays.counts, 0
    for product, kind in FLOWS.items():
        links = arrays.costs[kind.table].per_origin()
        if kind.origin == "sources":
            total += int(links @ (arrays.supply > 0).sum(axis=(0, 2)))
            continue
        if product == "grid_gas" and not every_injection:
            links = np.ones_like(undominated_injection(arrays).origin)
        each = counts["cases"] * (counts["feedstocks"] if kind.by_feedstock else 1)
        total += int(links.sum()) * (each + (counts["periods"] if kind.pipeline else 0))
    for stored, storage in arrays.storage.items():
        stores = len(arrays.sites[STORES[stored]]) * int(storage.keeps.sum())
        total += 4 * stores * counts["cases"]
    return total


def usable_memory() -> int:
    """Bytes: the least of the machine's memory and any cap on this process or its container."""
    import psutil

    caps = [psutil.virtual_memory().total]
    for path in _CGROUP_LIMITS:
        with contextlib.suppress(OSError, ValueError):
            caps.append(int(Path(path).read_text()))
    if sys.platform != "win32":
        import resource

        caps += [resource.getrlimit(cap)[0] for cap in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    return min(cap for cap in caps if cap > 0)


def ensure_fits(arrays: Arrays, *, every_injection: bool, advice: str, milp: bool = True) -> None:
    """Raise LimitError, ending in `advice`, if the formulation is too large."""
    ensure_columns_fit(column_count(arrays, every_injection=every_injection), advice, milp=milp)


def ensure_columns_fit(columns: int, advice: str, *, milp: bool = True) -> None:
    """Raise LimitError, ending in `advice`, if a model with this many columns is too large."""
    if columns <= _ALWAYS_FITS:
        return
    needed = columns * (BYTES_PER_COLUMN if milp else BYTES_PER_SEARCHED_COLUMN)
    memory = usable_memory()
    if needed > memory:
        reason = f"need about {needed / 1e9:.1f} GB of memory, and there is {memory / 1e9:.1f} GB"
    elif milp and columns > limits.MAX_MILP_COLUMNS:
        reason = f"pass the limit of {limits.MAX_MILP_COLUMNS:,}"
    else:
        return
    raise LimitError(f"the model's {columns:,} variables would {reason}; {advice}")
