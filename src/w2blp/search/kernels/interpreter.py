"""Runs a kernel's source as plain Python, on lists, while its compiled form is missing.

That takes some 70 times as long and gives the same figures, so a small region is solved before the
compiler would have finished. Such a kernel must not write through a slice, which of a list is a
copy.
"""

import dataclasses
import operator
import time
from collections.abc import Callable
from functools import cache, wraps
from types import FunctionType, SimpleNamespace
from typing import Any, cast

import numpy as np
from numba.extending import is_jitted

from w2blp.search.kernels.cache import compile_in_background, holds
from w2blp.search.kernels.jit import Function, kernel

_MOST_ENTRIES = 500_000  # in the arrays of a call that is interpreted
# What a process may still spend on interpreting. It starts a little above the time that compiling
# takes, and so runs out only if the compiling in the background is held up.
_seconds_left = 10.0

# NumPy's scalars, and Python's `min` and `max` for any number of values, are slow.
_CASTS = np.uint32, np.int64
_FASTER = {
    "np": SimpleNamespace(**vars(np) | {each.__name__: operator.index for each in _CASTS}),
    "min": lambda first, second: second if second < first else first,
    "max": lambda first, second: second if second > first else first,
}


@cache
def _as_python(compiled: Any) -> Callable[..., Any]:
    """Return the source of a compiled function, made to call the source of its helpers."""
    function = compiled.py_func
    names = function.__globals__ | _FASTER
    for name in function.__code__.co_names:
        if is_jitted(value := names.get(name)):
            names[name] = _as_python(value)
        elif any(value is each for each in _CASTS):
            names[name] = operator.index
    return FunctionType(function.__code__, names)


@cache
def _record_type(named_tuple: Any) -> type:
    """Return a class with the same fields, which Python reads faster than those of a tuple."""
    return dataclasses.make_dataclass(named_tuple.__name__, named_tuple._fields, slots=True)


def _arrays(values: tuple[Any, ...]) -> dict[int, Any]:
    """Return the arrays among these values and within their tuples, by their identity."""
    found = {id(value): value for value in values if isinstance(value, np.ndarray)}
    for value in values:
        if isinstance(value, tuple):
            found |= _arrays(value)
    return found


def interpret(compiled: Any, arguments: tuple[Any, ...]) -> Any:
    """Call a kernel's source on copies of its arrays, and write back those that it changed."""
    arrays = _arrays(arguments)
    copies = {key: a.tolist() if a.ndim == 1 else memoryview(a.copy()) for key, a in arrays.items()}
    before = {key: copy.copy() for key, copy in copies.items() if isinstance(copy, list)}

    def plain(value: Any) -> Any:
        if isinstance(value, tuple):
            return _record_type(type(value))(*map(plain, value))
        return value.item() if isinstance(value, np.generic) else copies.get(id(value), value)

    result = _as_python(compiled)(*map(plain, arguments))
    for key, copy in copies.items():
        if copy != before.get(key, arrays[key].data):
            arrays[key][...] = copy
    return result


def stop_interpreting() -> None:
    """Have this process compile each kernel that is missing."""
    global _seconds_left
    _seconds_left = 0.0


def interpreted_at_first(function: Function) -> Function:
    """Make a kernel that is interpreted on small data, until another process has compiled it."""
    compiled: Any = kernel(function)
    if not is_jitted(compiled):  # NUMBA_DISABLE_JIT is set
        return function

    @wraps(function)
    def call(*arguments: Any) -> Any:
        global _seconds_left
        if compiled.overloads or _seconds_left <= 0 or holds(compiled):
            return compiled(*arguments)
        if sum(array.size for array in _arrays(arguments).values()) > _MOST_ENTRIES:
            stop_interpreting()
            return compiled(*arguments)
        compile_in_background()
        began = time.monotonic()
        try:
            return interpret(compiled, arguments)
        except ArithmeticError:  # compiled code goes on with an infinity
            return compiled(*arguments)
        finally:
            _seconds_left -= time.monotonic() - began

    return cast(Function, call)
