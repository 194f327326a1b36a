"""Memory: recognising a lack of it, which is reported in many ways, and allocating in bulk."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

# Every message about a lack of memory holds these words. The solution formats have no stop reason
# for it, so a stored solution is recognised by them too.
OUT_OF_MEMORY = "ran out of memory"
# The system kills a process that passes its container's limit, but so may a person.
KILLED = f"was killed, probably because it {OUT_OF_MEMORY}"

_NEARLY_FULL = 48 * 2**20  # bytes; OpenBLAS asks for 32 MiB at a time
_MANY_OBJECTS = 100_000
_MAY_MEAN_NO_MEMORY = (OSError, ImportError, RuntimeError)
_SYMPTOMS = (
    "out of memory",  # LLVM
    "memoryerror",  # Python's last line, when it dies of one
    "bad_alloc",  # C++
    "cannot allocate memory",  # the C library
    "memory allocation still failed",  # OpenBLAS
)
# A library that cannot be loaded and a thread that cannot start have other causes too.
_SYMPTOMS_UNDER_A_CAP = ("failed to map segment", "can't start new thread")


def memory_caps() -> list[int]:
    """The caps in bytes that `ulimit` has put on this process, which its children inherit."""
    if sys.platform == "win32":
        return []
    import resource

    caps = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    return [cap for cap in caps if cap != resource.RLIM_INFINITY]


def is_at_memory_cap(pid: int) -> bool:
    """Whether a child process has used up nearly all the address space that `ulimit` allows."""
    if not (caps := memory_caps()):
        return False
    import psutil

    try:
        return psutil.Process(pid).memory_info().vms > min(caps) - _NEARLY_FULL
    except psutil.Error:
        return False


def tells_of_no_memory(text: str) -> bool:
    """Whether an error message, or what a process printed as it died, is about a lack of memory."""
    symptoms = _SYMPTOMS + _SYMPTOMS_UNDER_A_CAP if memory_caps() else _SYMPTOMS
    return any(symptom in text.lower() for symptom in symptoms)


def is_out_of_memory(error: BaseException | None) -> bool:
    """Whether this error, or one that led to it, comes from a lack of memory."""
    while error is not None:
        if isinstance(error, MemoryError):
            return True
        if isinstance(error, _MAY_MEAN_NO_MEMORY) and tells_of_no_memory(str(error)):
            return True
        error = error.__cause__ or error.__context__
    return False


@contextmanager
def paused_garbage_collector() -> Iterator[None]:
    """Save the time that Python spends searching for cycles while many lasting objects are made."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            if gc.get_count()[0] > _MANY_OBJECTS and not gc.get_freeze_count():
                # This puts them in the oldest generation, or each younger one would search them.
                gc.freeze()
                gc.unfreeze()
            gc.enable()
