"""How a kernel is compiled and cached."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}


def kernel(function: Function) -> Function:
    """A loop that Python calls. It frees the GIL, so nodes can be bounded side by side."""
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        # Neither the package's folder nor the user's cache is writable.
        return cast(Function, numba.njit(**_OPTIONS)(function))


def helper(function: Function) -> Function:
    """A loop that only kernels call, and that allocates nothing."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, _nrt=False, **_OPTIONS)(function))


def is_cached(function: Any) -> bool:
    """Whether a kernel can run without being compiled first."""
    if numba.config.DISABLE_JIT or function.signatures:
        return True
    index = getattr(function._cache, "_cache_file", None)
    return bool(index and index._load_index())
