"""Reading a CSV file with any delimiter, and writing one that a spreadsheet opens safely."""

import csv
import io
import re
from collections import Counter
from itertools import islice

from w2blp.common.errors import InputError
from w2blp.io.sheets.cells import Cell, Rows, Sheet, ensure_few_cells
from w2blp.io.sheets.decoding import decode
from w2blp.io.sheets.numbers import write_number
from w2blp.io.sheets.text import read_cell, write_cell

# Text that a spreadsheet would run gets an apostrophe, as does text that looks guarded already.
_NEEDS_GUARD = re.compile(r"'*[=+\-@]")
_GUARDED = re.compile(r"'+[=+\-@]")
_DELIMITERS = "\t;|,"


def read_csv(data: bytes, name: str, label: str, encoding: str | None) -> Sheet:
    """Read a CSV file in any common encoding, with any common delimiter."""
    text, guessed = decode(data, encoding)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"line {line} holds a NUL byte: the file is damaged, or is not CSV text")
    if declared := re.match(r'"?sep=([\t;|,])"?(\r\n|\r|\n)', text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = max(_DELIMITERS, key=lambda each: _regularity(text[:200_000], each))
    ensure_few_cells(text.count(delimiter) + max(text.count("\n"), text.count("\r")), label)
    sheet = Sheet(name, label, delimiter=delimiter, guessed_encoding=guessed)
    if '" ' in text:
        text = _unpadded(text, delimiter)
    records = csv.reader(
        io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    number = 0
    try:
        for number, record in enumerate(records, 1):
            sheet.add(number, [_cell(field) if field else None for field in record])
            if number in sheet.rows:
                sheet.widths[number] = len(record)
    except csv.Error as error:
        raise InputError(
            f"row {number + 1} is not valid CSV ({error}); look for a quote mark that is not closed"
        ) from None
    return sheet


def _cell(field: str) -> Cell:
    return read_cell(field[1:] if _GUARDED.match(field) else field)


def _unpadded(text: str, delimiter: str) -> str:
    """Remove the spaces after each closing quote, which strict parsing would reject."""
    quoted_field = rf'(?<![^\r\n{delimiter}])( *+"(?:[^"]++|"")*+") *'
    return re.sub(quoted_field, r"\1", text)


def _regularity(head: str, delimiter: str) -> int:
    """Score a delimiter by how many of the first records it splits into equally many fields."""
    widths: Counter[int] = Counter()
    records = csv.reader(io.StringIO(head, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        for record in islice(records, 100):
            widths[len(record)] += len(record) > 1
    except csv.Error:
        pass  # the real reading reports it
    return 2 * max(widths.values(), default=0) + (delimiter == "," and not widths.total())


def csv_bytes(rows: Rows) -> bytes:
    """Return a CSV file in UTF-8. Excel needs a byte-order mark if the text is not ASCII."""
    out = io.StringIO(newline="")
    for row in rows:
        out.write(",".join(["" if each is None else _field(each) for each in row]) + "\r\n")
    text = out.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _field(value: str | float) -> str:
    if not isinstance(value, str):
        return write_number(value)
    text = write_cell(value)
    text = "'" + text if _NEEDS_GUARD.match(text) else text
    # csv.writer quotes only its own delimiter; a spreadsheet may split on any of them.
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;|\n]', text) else text
