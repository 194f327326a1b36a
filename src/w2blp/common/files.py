"""Reading files within the limits, and writing them so that a failure damages nothing."""

import contextlib
import errno
import json
import os
import re
import stat
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from w2blp.common import limits
from w2blp.common.errors import InputError, LimitError, OutputError
from w2blp.common.json_text import parse_json

AnyPath = str | os.PathLike[str]

_DESCRIPTOR = re.compile(r"/dev/std(out|err)|/(?:dev|proc/self)/fd/(\d+)")


def read_bytes(path: AnyPath) -> bytes:
    """Return a file's content. Raises InputError if it is unreadable, LimitError if too large."""
    name, most = os.fspath(path), limits.MAX_FILE_BYTES
    chunks: list[bytes] = []
    try:
        with Path(path).open("rb") as file:
            stated, size = os.fstat(file.fileno()).st_size, 0
            # A pipe states no size, so count as well.
            while max(stated, size) <= most and (chunk := file.read(max(stated, 2**20))):
                chunks.append(chunk)
                size += len(chunk)
    except FileNotFoundError:
        raise InputError("there is no such file; check the name and the folder", name) from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {_reason(error)}", name) from None
    if max(stated, size) > most:
        raise LimitError(f"the file is larger than the limit of {most / 2**20:g} MiB", name)
    return b"".join(chunks)


def read_text(path: AnyPath) -> str:
    """Return a file's text, from UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    return _text_of(read_bytes(path), path)


def _text_of(data: bytes, path: AnyPath) -> str:
    encoding = json.detect_encoding(data)
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"line {line}: byte 0x{error.object[error.start]:02x} is not valid "
            f"{encoding.removesuffix('-sig').upper()}; save the file as UTF-8 text",
            os.fspath(path),
        ) from None


def read_json(path: AnyPath) -> Any:
    """Return a JSON file's value. A key that an object repeats is an error."""
    return json_of(read_bytes(path), os.fspath(path))


def json_of(content: bytes, name: str) -> Any:
    """Return the JSON value of a file whose bytes have been read already."""
    data, repeats = parse_json(_text_of(content, name), name)
    if repeats:
        raise InputError(repeats, name)
    return data


def ensure_writable(path: AnyPath) -> None:
    """Raise OutputError now if `write_atomic` could not write there. It leaves nothing behind."""
    with _reported(path):
        if (descriptor := _descriptor(path)) is not None:
            os.fstat(descriptor)
        elif (target := _replaceable(path)) is not None:
            with _scratch_beside(target) as scratch:
                scratch.write_bytes(b"\0")


def is_stored_file(path: AnyPath) -> bool:
    """Return whether `path` is an existing file, as opposed to a stream, a device or a folder."""
    return _descriptor(path) is None and os.path.isfile(path)  # noqa: PTH113


def write_atomic(path: AnyPath, data: str | bytes) -> None:
    """Write all of `data` or nothing, text as UTF-8. Links are followed; streams are written to."""
    write_together({path: data})


def write_together(files: Mapping[AnyPath, str | bytes]) -> None:
    """Write every file in full before any takes its place, so that a full disk changes nothing.

    A symbolic link stays a link, and a file that is replaced keeps its mode.
    """
    with contextlib.ExitStack() as scratch_files:
        ready = []
        for path, data in files.items():
            with _reported(path):
                content = data.encode() if isinstance(data, str) else data
                if (descriptor := _descriptor(path)) is not None:
                    _write_to_descriptor(descriptor, content)
                elif (target := _replaceable(path)) is None:
                    Path(path).write_bytes(content)
                else:
                    scratch = scratch_files.enter_context(_scratch_beside(target))
                    _fill(scratch, target, content)
                    ready.append((path, scratch, target))
        for path, scratch, target in ready:
            with _reported(path):
                scratch.replace(target)


def make_folder(folder: AnyPath) -> None:
    """Make a folder unless it exists. Raises OutputError."""
    with _reported(folder):
        Path(folder).mkdir(exist_ok=True)


def _write_to_descriptor(descriptor: int, content: bytes) -> None:
    if sys.stdout is not None:
        sys.stdout.flush()
    with os.fdopen(os.dup(descriptor), "wb") as stream:
        stream.write(content)


def _fill(scratch: Path, target: Path, content: bytes) -> None:
    with scratch.open("xb") as file:
        with contextlib.suppress(OSError):  # a new file, or a file system without modes
            scratch.chmod(stat.S_IMODE(target.stat().st_mode))
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _descriptor(path: AnyPath) -> int | None:
    """Return the open descriptor that a path such as /dev/stdout stands for."""
    match = _DESCRIPTOR.fullmatch(os.fspath(path))
    return int(match[2] or {"out": 1, "err": 2}[match[1]]) if match else None


def _replaceable(path: AnyPath) -> Path | None:
    """Return the file to replace, or None for a device or pipe, which must stay what it is."""
    if os.fspath(path).endswith(("/", os.sep)) or Path(path).is_dir():
        raise OSError(errno.EISDIR, "it is a folder; give a file name")
    with contextlib.suppress(FileNotFoundError):
        mode = Path(path).stat().st_mode
        if not os.access(path, os.W_OK):
            raise OSError(errno.EACCES, "the file is read-only")
        if not stat.S_ISREG(mode):
            return None
    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():
        raise OSError(errno.ENOENT, f"the folder {target.parent} does not exist")
    return target


@contextlib.contextmanager
def _scratch_beside(target: Path) -> Iterator[Path]:
    scratch = target.with_name(f".w2blp-{os.urandom(8).hex()}.tmp")
    try:
        yield scratch
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()


@contextlib.contextmanager
def _reported(path: AnyPath) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as error:
        raise OutputError(f"{os.fspath(path)}: cannot be written: {_reason(error)}") from error


def _reason(error: Exception) -> str:
    reason = getattr(error, "strerror", None) or str(error)
    return reason[:1].lower() + reason[1:]
