"""Reads the data that Blanco, Hinojosa and Zavala published with the paper, unchanged."""

import os
import re
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import numpy as np

from w2blp.common.arrays import Floats
from w2blp.common.errors import InputError, LimitError, Problem
from w2blp.common.files import read_text

REPOSITORY = "https://github.com/vblancoOR/w2blp"
YAHARA = "yahara"

_SYNTHETIC = re.compile(r"N([1-9]\d{0,5})M([1-9]\d{0,5})D([1-9]\d{0,5})_[1-9]\d{0,5}", re.ASCII)
_ARCHIVES = {"coord": "coords.zip", "prod": "prod.zip", "dem": "dem.zip"}
_YAHARA_SIZE = 203, 50, 30  # sources, plant sites and customers
_LARGEST_MEMBER = 10_000_000  # bytes; the authors' largest has about 14,000
_ASK_FOR_CLONE = f"give the top folder of a clone of {REPOSITORY}"


@dataclass(frozen=True)
class DataSet:
    """One data set. Its places are the sources, plant sites, customers and injection points."""

    name: str
    plant_sites: int
    waste: Floats
    demand: Floats  # as printed, before any yield is applied
    points: Floats | None = None  # a row of x and y per place
    distances: Floats | None = None  # place × place, where there are no points


def read_data_set(folder: str | os.PathLike[str], name: str) -> DataSet:
    """Read `name`, such as N25M5D10_1 or yahara, from a clone of the authors' repository."""
    root = Path(folder)
    if not os.path.isdir(root):  # noqa: PTH112
        raise InputError(f"not a folder; {_ASK_FOR_CLONE}", str(root))
    if name.lower() == YAHARA:
        return _read_yahara(root / "casestudy")
    if not (match := _SYNTHETIC.fullmatch(name.upper())):
        raise InputError(
            f"{name!r} names no published data set; use N25M5D10_1 or the like, or yahara"
        )
    sources, plant_sites, customers = map(int, match.groups())
    name, places = match.group(), sources + plant_sites + 2 * customers

    def table(kind: str, rows: int, columns: int) -> Floats:
        return _parse_table(*_synthetic_file(root / "synthetic", kind, name), rows, columns)

    return DataSet(
        name,
        plant_sites,
        points=table("coord", places, 2),
        waste=table("prod", sources, 1).ravel(),
        demand=table("dem", customers, 1).ravel(),
    )


def _read_yahara(folder: Path) -> DataSet:
    sources, plant_sites, customers = _YAHARA_SIZE
    places = sources + plant_sites + 2 * customers

    def table(kind: str, rows: int, columns: int) -> Floats:
        path = folder / f"{kind}_Case_Study.txt"
        if not os.path.isfile(path):  # noqa: PTH113
            raise InputError(f"no such file; {_ASK_FOR_CLONE}", str(path))
        return _parse_table(read_text(path), str(path), rows, columns)

    return DataSet(
        YAHARA,
        plant_sites,
        waste=table("prod", sources, 1).ravel(),
        demand=table("dem", customers, 1).ravel(),
        distances=table("dist", places, places),
    )


def _synthetic_file(folder: Path, kind: str, name: str) -> tuple[str, str]:
    """Return the text of one file, unpacked or still in its archive, and where it was found."""
    wanted = f"{kind}_{name}.txt"
    if not os.path.isdir(folder):  # noqa: PTH112
        raise InputError(f"no such folder; {_ASK_FOR_CLONE}", str(folder))
    for path in sorted(folder.rglob(wanted)):
        return read_text(path), str(path)
    archive = folder / _ARCHIVES[kind]
    if not archive.is_file():
        raise InputError(
            f"holds neither {wanted} nor {archive.name}; {_ASK_FOR_CLONE}", str(folder)
        )
    try:
        with zipfile.ZipFile(archive) as members:
            for member in members.infolist():
                if PurePosixPath(member.filename).name == wanted:
                    with members.open(member) as stream:
                        data = stream.read(_LARGEST_MEMBER + 1)
                    break
            else:
                raise InputError(
                    f"holds no {wanted}; the authors have 30 sizes, each with replicates 1 to 5, "
                    "which `w2blp instances list 'N*'` shows",
                    str(archive),
                )
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError) as error:
        raise InputError(f"cannot be unpacked ({error}); clone it again", str(archive)) from None
    if len(data) > _LARGEST_MEMBER:
        raise LimitError(f"{wanted} unpacks to over {_LARGEST_MEMBER:,} bytes", str(archive))
    return data.decode("utf-8-sig", errors="replace"), f"{archive}: {wanted}"


def _parse_table(text: str, file: str, rows: int, columns: int) -> Floats:
    table = []
    for number, line in enumerate(text.splitlines(), start=1):
        if not (words := line.split()):
            continue
        try:
            row = np.array(words, dtype=float)
        except ValueError:
            row = np.array([np.nan])
        if len(row) != columns or not (np.isfinite(row) & (row >= 0)).all():
            fault = (
                f"expected {columns} number(s) of 0 or more, with decimal points and spaces "
                f"between them, not {line[:40]!r}; restore the authors' file"
            )
            raise InputError([Problem(f"line {number}", fault)], file)
        table.append(row)
    if len(table) != rows:
        raise InputError(f"has {len(table)} rows, not {rows}; restore the authors' file", file)
    return np.array(table)
