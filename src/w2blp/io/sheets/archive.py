"""Zip files within limits, and the XML parts of the workbooks that are zip files."""

import io
import zipfile
import zlib
from collections.abc import Callable
from xml.parsers import expat

from w2blp.common import limits
from w2blp.common.errors import InputError, LimitError, reported_as
from w2blp.io.sheets.cells import Allowance

_CHUNK = 1 << 20
_DEEPEST = 50
# Real sheets shrink some 5 to 30 times; small parts may shrink by any factor.
_GREATEST_RATIO = 100
ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)
_XML_FAULTS = (*ZIP_FAULTS, expat.ExpatError, LookupError, OverflowError)
_SHRINK = "delete unused sheets, rows and columns, or save the tables as CSV files"

Start = Callable[[str, dict[str, str]], None]
End = Callable[[str, str], None]


def damaged(detail: object) -> InputError:
    return InputError(
        f"not a readable workbook ({detail}); open it in a spreadsheet program "
        "and save it as .xlsx, with no password"
    )


def open_zip(data: bytes) -> zipfile.ZipFile:
    """Raises one of ZIP_FAULTS if it is damaged."""
    if data.count(b"PK\1\2") > limits.MAX_ZIP_ENTRIES:
        raise LimitError(f"it holds more than the limit of {limits.MAX_ZIP_ENTRIES:,} files")
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(info.compress_size for info in archive.infolist()) > len(data):
        raise zipfile.BadZipFile("its entries claim more room than it has")
    return archive


def admit(info: zipfile.ZipInfo, allowance: Allowance, what: str, fix: str) -> None:
    """Charge for an entry before it is unpacked. zipfile stops at the size that it declares."""
    if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise zipfile.BadZipFile("it is compressed in an unusual way")
    allowance.unpacked_left -= info.file_size
    if allowance.unpacked_left < 0:
        limit = limits.MAX_UNPACKED_BYTES // 2**20
        raise LimitError(f"{what} unpacks past the limit of {limit} MiB; {fix}")
    if info.file_size > max(8 * _CHUNK, _GREATEST_RATIO * info.compress_size):
        raise LimitError(
            f"{what} unpacks to more than the limit of {_GREATEST_RATIO} times its size; {fix}"
        )


class Archive:
    """An xlsx or ods file. Parts that are never asked for are never unpacked."""

    def __init__(self, data: bytes, allowance: Allowance) -> None:
        with reported_as(damaged, *ZIP_FAULTS):
            self._zip = open_zip(data)
        # The names of parts ignore case.
        self._parts = {info.filename.lower(): info for info in self._zip.infolist()}
        self._allowance = allowance
        self._elements_left = 4 * limits.MAX_TABLE_CELLS

    def __contains__(self, part: str) -> bool:
        return part.lower() in self._parts

    def scan(
        self,
        part: str,
        start: Start,
        end: End = lambda tag, text: None,
        between: Callable[[str], None] | None = None,
    ) -> None:
        """Call `start` with each element's attributes, and `end` with its text.

        `between` takes all text instead, for elements that mix it with other elements.
        """
        with reported_as(lambda error: damaged(f"{part!r}: {error}"), *_XML_FAULTS):
            info = self._parts.get(part.lower()) or self._zip.getinfo(part)
            admit(info, self._allowance, "the workbook", _SHRINK)
            parser = self._parser(start, end)
            if between:
                parser.CharacterDataHandler = between
            with self._zip.open(info) as stream:
                while chunk := stream.read(_CHUNK):
                    before = self._elements_left
                    parser.Parse(chunk, False)
                    if len(chunk) == _CHUNK and self._elements_left == before:
                        raise LimitError(f"one entry in the workbook is over 1 MiB; {_SHRINK}")
            parser.Parse(b"", True)

    def _parser(self, start: Start, end: End) -> expat.XMLParserType:
        pieces: list[str] = []
        depth = 0

        def opened(tag: str, attributes: dict[str, str]) -> None:
            nonlocal depth
            depth += 1
            self._elements_left -= 1
            if depth > _DEEPEST or self._elements_left < 0:
                raise LimitError(f"the workbook's XML is past the limits on its size; {_SHRINK}")
            pieces.clear()
            start(tag.rpartition(":")[2], attributes)

        def closed(tag: str) -> None:
            nonlocal depth
            depth -= 1
            end(tag.rpartition(":")[2], "".join(pieces))
            pieces.clear()

        def refuse(*_: object) -> None:
            raise damaged("it declares a document type, which can hide expanding entities")

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = opened
        parser.EndElementHandler = closed
        parser.CharacterDataHandler = pieces.append
        parser.StartDoctypeDeclHandler = refuse
        return parser
