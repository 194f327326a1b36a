"""The kinds of file that w2blp writes, and how each is recognised on disk."""

import csv
import os
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from w2blp.common.errors import OutputError
from w2blp.common.files import AnyPath, is_stored_file, read_json

# People and programs, w2blp among them, take these endings at their word.
TELLING_ENDINGS = {
    *(".json", ".csv", ".tsv", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".numbers"),
    *(".geojson", ".gpkg", ".shp", ".kml", ".kmz", ".zip", ".gz"),
    *(".html", ".htm", ".pdf", ".docx", ".doc", ".png", ".svg"),
}


@dataclass(frozen=True)
class FileKind:
    """A kind of output. A new file of this kind may take the place of an earlier one."""

    description: str
    """What an earlier file must hold, to complete the sentence "It holds no ..."."""
    test: Callable[[Path], object]
    """Returns a true value for a file of this kind. It may raise anything for other files."""
    endings: tuple[str, ...] = ()
    """The endings that fit it. There are none where the ending chooses the form."""
    other_forms: str = ""
    """How to get it in another form, as the end of a sentence."""

    def ensure_fitting_name(self, path: AnyPath) -> None:
        """Raise OutputError if the ending of `path` promises another form of file."""
        ending = Path(path).suffix.lower()
        if self.endings and ending in TELLING_ENDINGS and ending not in self.endings:
            fix = f"end the name in {self.endings[0]}{self.other_forms}"
            raise OutputError(f"{os.fspath(path)}: this output is no {ending} file; {fix}")

    def recognises(self, path: AnyPath) -> bool:
        """Return whether the file is of this kind. A file that cannot be read is not."""
        try:
            return bool(self.test(Path(path)))
        except MemoryError:
            raise
        except Exception:  # each parser has errors of its own for a foreign file
            return False

    def ensure_may_replace(self, path: AnyPath) -> None:
        """Raise OutputError if `path` is a file that holds something of another kind."""
        if is_stored_file(path) and Path(path).stat().st_size and not self.recognises(path):
            lacking = f", and holds no {self.description}" if self.description else ""
            raise refusal(path, f"it exists already{lacking}")


def refusal(path: AnyPath, reason: str) -> OutputError:
    """Return the error for an output that only `--overwrite` allows."""
    return OutputError(f"{os.fspath(path)}: {reason}; choose another name, or use --overwrite")


def csv_headings(path: Path) -> set[str]:
    """Return the headings of a CSV file, without their units."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        return {heading.partition(" (")[0] for heading in next(csv.reader(file))}


def starts_with(pattern: bytes) -> Callable[[Path], object]:
    """Return a test of whether the start of a file matches a regular expression."""

    def test(path: Path) -> object:
        with path.open("rb") as file:
            return re.match(pattern, file.read(2**16), re.DOTALL)

    return test


def _document(path: Path) -> dict[str, Any]:
    """Return the content of an instance or a solution, and nothing for other JSON."""
    content = read_json(path)
    return content if "format_version" in content else {}


def instance_named(name: str) -> FileKind:
    """Return the kind of the instance files that carry this name."""

    def test(path: Path) -> bool:
        content = _document(path)
        return "sources" in content and content["name"] == name

    return replace(INSTANCE, description=f"instance named {name!r}", test=test)


def _is_picture(path: Path) -> bool:
    is_image = starts_with(rb"\x89PNG|%PDF|<\?xml|<svg")(path)
    return bool(is_image and re.search(rb"Matplotlib (v|pdf)", path.read_bytes()))


REGION = FileKind("", lambda path: False)
"""People edit a region's tables by hand, so no earlier file counts as a mere output."""
_AS_TABLES = ", and make a workbook, CSV files or a GIS layer of that with `w2blp tables`"
INSTANCE = FileKind("instance", lambda path: "sources" in _document(path), (".json",), _AS_TABLES)
SOLUTION = FileKind("solution", lambda path: "status" in _document(path), (".json",), _AS_TABLES)
PLAN = FileKind("plan", lambda path: _document(path)["status"] in ("optimal", "feasible"))
PICTURE = FileKind("earlier plot", _is_picture)
REPORT = FileKind(
    "earlier report",
    starts_with(rb"<!DOCTYPE html>.*: biomethane plan</title>"),
    (".html", ".htm"),
    ", and print that from a browser for a PDF",
)
SCHEMA = FileKind("earlier schema", starts_with(rb'\{[^{]*"\$id": "urn:w2blp:'), (".json",))
MODEL = FileKind("exported model", starts_with(rb"(\\|NAME) \S+\n(Minimize\n|ROWS\n N) total_cost"))
