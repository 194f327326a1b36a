"""The files of a folder, on disk or zipped. Nothing is ever unpacked to disk."""

import stat
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath

from w2blp.common.errors import InputError, reported_as
from w2blp.common.files import read_bytes
from w2blp.common.json_paths import quoted
from w2blp.io.sheets.archive import ZIP_FAULTS, open_zip
from w2blp.io.sheets.kinds import KINDS, Kind, ensure_kind

_HIDDEN = (".", "~$", "__MACOSX")
_UNPACK = "unpack it, and give the folder"


@dataclass(frozen=True)
class File:
    """A file on disk or in a zip file.

    `beside` returns the content of another file in the same folder, whose name may be in any case.
    """

    path: PurePosixPath  # within its folder
    read: Callable[[], bytes]
    beside: Callable[[str], bytes | None]
    zipped: bool = False
    regular: bool = True

    @property
    def suffix(self) -> str:
        return self.path.suffix.lower()

    @property
    def kind(self) -> Kind:
        """The kind that the ending gives. A file with an unknown ending is taken for CSV text."""
        return KINDS.get(self.suffix, "text")

    def content(self) -> bytes:
        """Read the file. Raises InputError if its content does not fit its ending."""
        data = self.read()
        ensure_kind(self.kind, data)
        return data


def on_disk(path: Path) -> File:
    def beside(name: str) -> bytes | None:
        alike = (each for each in path.parent.iterdir() if each.name.lower() == name.lower())
        found = min(alike, key=lambda each: each.name != name, default=None)
        return read_bytes(found) if found and found.is_file() else None

    return File(PurePosixPath(path.name), partial(read_bytes, path), beside, False, path.is_file())


def folder_files(folder: Path) -> list[File]:
    return [on_disk(path) for path in sorted(folder.iterdir()) if not path.name.startswith(_HIDDEN)]


def zipped_files(data: bytes) -> list[File]:
    """List the files in a zip file, by their paths below the folder that holds them all."""
    ensure_kind("zip", data)
    archive = open_zip(data)
    entries: dict[PurePosixPath, zipfile.ZipInfo] = {}
    for info in archive.infolist():
        path = PurePosixPath(info.filename.replace("\\", "/"))
        if path.is_absolute() or ".." in path.parts or stat.S_ISLNK(info.external_attr >> 16):
            raise InputError(
                f"{quoted(info.filename)} is a link, or leads out of the zip file; "
                "pack the files themselves"
            )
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
        with reported_as(
            lambda e: InputError(f"it cannot be unpacked ({e}); {_UNPACK}"), *ZIP_FAULTS
        ):
            return archive.read(info)

    def beside(path: PurePosixPath, name: str) -> bytes | None:
        info = folded.get(str(path.with_name(name)).lower())
        return read(info) if info else None

    return [
        File(path, partial(read, info), partial(beside, path), True, len(path.parts) == 1)
        for path, info in sorted(entries.items(), key=lambda entry: entry[0])
    ]
