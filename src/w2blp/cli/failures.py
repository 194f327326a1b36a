"""Turning whatever stops a command into one plain line and an exit code."""

import contextlib
import errno
import os
import sys
from collections.abc import Iterator
from typing import TextIO

import click

from w2blp.common.errors import W2blpError
from w2blp.common.memory import is_out_of_memory

# Shells report a program that a signal ended as 128 plus the number of the signal.
_INTERRUPTED, _BROKEN_PIPE = 130, 141
_WRITE_ERRORS = (errno.EBADF, errno.EDQUOT, errno.EFBIG, errno.ENOSPC)


@contextlib.contextmanager
def plain_failures() -> Iterator[None]:
    """Exit with one line for a failure that the user can act on. A bug keeps its traceback."""
    try:
        yield
    except (click.ClickException, click.exceptions.Exit, SystemExit):
        raise
    except BaseException as error:
        if (failure := _describe(error)) is None:
            raise
    else:
        return
    # By now the failed call's frames are freed, which leaves memory for the message.
    line, code = failure
    _flush_or_discard(sys.stdout)
    with contextlib.suppress(OSError):
        click.echo(line, err=True)
    _flush_or_discard(sys.stderr)
    raise click.exceptions.Exit(code)


def _describe(error: BaseException) -> tuple[str, int] | None:
    """Return the message and the exit code for an error, or None if it is a bug."""
    if isinstance(error, W2blpError):
        return f"error: {error}", 1
    # A library may wrap Ctrl-C or a MemoryError in an error of its own, above all in an import.
    for cause in _chain(error):
        if isinstance(cause, KeyboardInterrupt):
            return "interrupted", _INTERRUPTED
        if is_out_of_memory(cause):
            return "error: out of memory; close other programs, or allow this one more", 1
    if isinstance(error, BrokenPipeError):
        return "error: the output was closed before all of it was written", _BROKEN_PIPE
    if isinstance(error, OSError) and error.filename:
        return f"error: {error.filename}: {error.strerror}", 1
    if isinstance(error, OSError) and error.errno in _WRITE_ERRORS:
        reason = "it is closed" if error.errno == errno.EBADF else error.strerror
        return f"error: the output cannot be written: {reason}", 1
    return None


def _chain(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__context__


def _flush_or_discard(stream: TextIO) -> None:
    """Drop text that cannot be written, or Python would try again at exit and complain."""
    try:
        stream.flush()
    except OSError:
        with contextlib.suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def replace_closed_streams() -> None:
    """Stand in for standard streams that were closed at the start, as by `>&-`.

    Otherwise the next file to be opened would take the stream's descriptor, and receive its text.
    Writing to the stand-in for standard output fails, so that a lost result is not a success.
    """
    if sys.stdin is None:
        sys.stdin = os.fdopen(_open_null(os.O_RDONLY))
    if sys.stdout is None:
        sys.stdout = os.fdopen(_open_null(os.O_RDONLY), "w")
    if sys.stderr is None:
        sys.stderr = os.fdopen(_open_null(os.O_WRONLY), "w")


def _open_null(access: int) -> int:
    """Open the null device on the lowest free descriptor, which worker processes inherit."""
    descriptor = os.open(os.devnull, access)
    os.set_inheritable(descriptor, True)
    return descriptor
