"""How a kernel is compiled and cached."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from w2blp.common.arrays import Ints
from w2blp.search.kernels import cache

Function = TypeVar("Function", bound=Callable[..., Any])

# An unsigned index spares the test for a negative one.
unsigned: Any = np.uint32
ONE: Any = np.uint32(1)
_MODULUS = 2**31 - 1

_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,  # nothing is allocated, so no references need counting
}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, so kernels run in parallel."""
    folder, usual = cache.folder(), numba.config.CACHE_DIR
    # Numba reads the setting at once, so it can be put back for a program's own kernels.
    numba.config.CACHE_DIR = str(folder)
    try:
        return cast(Function, numba.njit(cache=folder is not None, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = usual


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """Compile a function into each of its callers, for one too short to be worth a call."""
    return cast(Function, numba.njit(inline="always")(function))


@inlined
def draw(state: Ints) -> float:
    """A random number between 0 and 1, by Park and Miller's generator.

    `state` is an array of one positive integer, which is updated in place.
    """
    state[0] = state[0] * 48271 % _MODULUS
    return state[0] / _MODULUS


@helper
def copy(origin: Any, to: Any, size: int) -> None:
    for place in range(size):
        to[place] = origin[place]
