"""Opening a zip file, such as an xlsx or ods workbook, after one test of its unpacked size."""

import io
import zipfile
import zlib

from w2blp.common import limits
from w2blp.common.errors import InputError, LimitError, reported_as

ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


def open_zip(data: bytes) -> zipfile.ZipFile:
    """Open a zip file in memory. Raises InputError if it is damaged or unpacks to too much."""
    with reported_as(_damaged, *ZIP_FAULTS):
        archive = zipfile.ZipFile(io.BytesIO(data))
    unpacked = sum(entry.file_size for entry in archive.infolist())
    in_proportion = max(limits.MAX_PACKING_RATIO * len(data), limits.ALWAYS_UNPACKED_BYTES)
    if unpacked > min(in_proportion, limits.MAX_UNPACKED_BYTES):
        raise LimitError(
            f"it unpacks to {unpacked / 2**20:,.0f} MiB, past the limit of "
            f"{limits.MAX_PACKING_RATIO} times its size or {limits.MAX_UNPACKED_BYTES // 2**20:,} "
            "MiB; delete what is not needed, or give the tables as a folder of files"
        )
    return archive


def _damaged(error: Exception) -> InputError:
    return InputError(
        f"this is a damaged zip file or workbook ({error}); get a new copy, "
        "or open it in a spreadsheet program and save it as .xlsx"
    )
