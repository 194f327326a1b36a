"""The files of a folder, on disk or zipped. Nothing is ever unpacked to disk."""

import stat
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath

from w2blp.common import limits
from w2blp.common.errors import InputError, LimitError, reported_as
from w2blp.common.files import read_bytes
from w2blp.common.json_paths import quoted
from w2blp.io.sheets.archive import ZIP_FAULTS, admit, open_zip
from w2blp.io.sheets.cells import Allowance

_HIDDEN = (".", "~$", "__MACOSX")
_UNPACK = "unpack it, and give the folder"


@dataclass(frozen=True)
class File:
    """`beside` gives the content of another file in the same folder, by name in any case."""

    path: PurePosixPath  # within its folder
    read: Callable[[], bytes]
    beside: Callable[[str], bytes | None]
    zipped: bool = False
    regular: bool = True

    @property
    def suffix(self) -> str:
        return self.path.suffix.lower()


def on_disk(path: Path) -> File:
    def beside(name: str) -> bytes | None:
        alike = (each for each in path.parent.iterdir() if each.name.lower() == name.lower())
        found = min(alike, key=lambda each: each.name != name, default=None)
        return read_bytes(found) if found and found.is_file() else None

    return File(PurePosixPath(path.name), partial(read_bytes, path), beside, False, path.is_file())


def folder_files(folder: Path) -> list[File]:
    return [on_disk(path) for path in sorted(folder.iterdir()) if not path.name.startswith(_HIDDEN)]


def zipped_files(data: bytes, allowance: Allowance | None = None) -> list[File]:
    """The files in a zip, by their paths below the folder that holds them all."""
    archive = open_zip(data)
    entries: dict[PurePosixPath, zipfile.ZipInfo] = {}
    for info in archive.infolist():
        path = PurePosixPath(info.filename.replace("\\", "/"))
        if path.is_absolute() or ".." in path.parts or stat.S_ISLNK(info.external_attr >> 16):
            raise InputError(
                f"{quoted(info.filename)} is a link, or leads out of the zip file; "
                "pack the files themselves"
            )
        if len(path.parts) > limits.MAX_NESTING:
            raise LimitError(f"its folders nest past the limit of {limits.MAX_NESTING} levels")
        is_folder = not path.parts or info.filename.endswith(("/", "\\"))
        if is_folder or any(part.startswith(_HIDDEN) for part in path.parts):
            continue
        if entries.setdefault(path, info) is not info:
            raise InputError(f"it holds {quoted(info.filename)} twice; pack the folder again")
    while len({p.parts[0] for p in entries}) == 1 and all(len(p.parts) > 1 for p in entries):
        entries = {PurePosixPath(*path.parts[1:]): info for path, info in entries.items()}
    folded = {str(path).lower(): info for path, info in entries.items()}

    def read(info: zipfile.ZipInfo) -> bytes:
        if info.flag_bits & 1:
            raise InputError(f"the zip file has a password; {_UNPACK}")
        if info.file_size > limits.MAX_FILE_BYTES:
            most = limits.MAX_FILE_BYTES / 2**20
            raise LimitError(f"the file is larger than the limit of {most:g} MiB")
        with reported_as(
            lambda e: InputError(f"it cannot be unpacked ({e}); {_UNPACK}"), *ZIP_FAULTS
        ):
            admit(info, allowance or Allowance(), "the zip file", _UNPACK)
            with archive.open(info) as stream:
                return stream.read(info.file_size + 1)

    def beside(path: PurePosixPath, name: str) -> bytes | None:
        info = folded.get(str(path.with_name(name)).lower())
        return read(info) if info else None

    return [
        File(path, partial(read, info), partial(beside, path), True, len(path.parts) == 1)
        for path, info in sorted(entries.items(), key=lambda entry: entry[0])
    ]
