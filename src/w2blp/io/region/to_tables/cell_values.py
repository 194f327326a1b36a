"""Reading one cell as the word or number that its field needs."""

import json
import re
from collections.abc import Callable, Sequence
from functools import cache
from typing import cast

from w2blp.common.json_paths import quoted
from w2blp.common.units import is_currency_alone, read_unit
from w2blp.io.gis.places import Axis, read_angle
from w2blp.io.region.layout.fields import NO, NONE_WORDS, YES, Field
from w2blp.io.region.to_tables.column_units import ColumnUnit
from w2blp.io.region.to_tables.conventions import Conventions
from w2blp.io.sheets.cells import Cell, CellError, Formatted, Sheet
from w2blp.io.sheets.numbers import Mark, TwoWaysError, as_number, is_percentage
from w2blp.io.sheets.text import as_text, key
from w2blp.io.sheets.units import split_unit, without_substance

_ANSWERS = dict.fromkeys(("true", "1", "y", "ja", "wahr"), YES)
_ANSWERS |= dict.fromkeys(("false", "0", "n", "nein", "falsch"), NO)


def read_word(cell: Cell, field: Field) -> str | None:
    """Return a cell's text, or the one of the field's choices that the text spells."""
    text = as_text(cell)
    if field.kind != "choice":
        return text
    word = key(text).replace("fertiliser", "fertilizer")
    for choice in field.choices:
        if key(choice) in (word, _ANSWERS.get(str(text).casefold())):
            return choice
    raise CellError(f"{quoted(text)} is not one of: {', '.join(field.choices)}", "unknown_name")


def read_ids(text: str) -> list[str]:
    """Split a cell into ids, at commas, semicolons or bars, or as a JSON list."""
    if not text.startswith('["'):
        return [each.strip() for each in re.split(r"[,;|\n]", text) if each.strip()]
    try:
        ids = json.loads(text)
    except (ValueError, RecursionError):
        ids = [None]
    if not all(isinstance(each, str) for each in ids):
        raise CellError('this is not a list; write it as a, b or as ["a", "b"]')
    return ids


def write_ids(ids: Sequence[str]) -> str:
    plain = all(re.fullmatch(r"\w[\w .+-]*", each) and each == each.strip() for each in ids)
    return ", ".join(ids) if plain else json.dumps(list(ids))


def whole(value: float | None) -> int | None:
    if value is not None and not value.is_integer():
        raise CellError(f"{quoted(value)} is not a whole number; round it", "wrong_type")
    return None if value is None else int(value)


class Numbers:
    """Reads the numbers of one column or matrix, which share a decimal mark."""

    def __init__(
        self,
        sheet: Sheet,
        conventions: Conventions,
        evidence: Callable[[], set[Mark]],
        unit: ColumnUnit,
    ) -> None:
        """If no decimal mark is stated, `evidence` returns the marks that nearby cells use."""
        self._mark, self._findings = conventions.decimal_mark, conventions.findings
        self._sheet, self._marks, self.unit = sheet, cache(evidence), unit
        self._warned = False

    def read(
        self, cell: Cell, field: Field, place: Callable[[], str], unit: str = ""
    ) -> float | None:
        """Return the number in the region's unit, or None for `none`. Raises CellError.

        `unit` is what a column of units says of this cell.
        """
        if field.substance and isinstance(cell, str):
            cell = without_substance(cell, field.substance)
        is_word = isinstance(cell, str) and cell[:1].isalpha()
        if is_word and field.kind in ("limit", "whole") and key(cell) in NONE_WORDS:
            return None
        if isinstance(cell, Formatted) and cell.unit and (field.measure or field.kind == "share"):
            # A format of currency says less than a heading such as k€ or €/MWh does.
            says_less = is_currency_alone(cell.unit) and (unit or self.unit.text)
            unit = unit if says_less else cell.unit
        try:
            value = self._number(cell, field, unit, place)
        except CellError:
            if field.name in ("latitude", "longitude") and isinstance(cell, str):
                return read_angle(cell, cast(Axis, field.name))
            number, unit = split_unit(cell)
            if number is cell:
                raise
            value = self._number(number, field, unit, place)
        if value is None:
            return None
        if field.kind == "share" and is_percentage(cell):
            self.unit.check()
            return value
        return self.unit.convert(value, unit, place)

    def _number(
        self, cell: Cell, field: Field, unit: str, place: Callable[[], str]
    ) -> float | None:
        # A yield is below 1 as a share, but may run to thousands in kWh/t.
        is_small = field.kind in ("share", "small") and not (
            field.measure and read_unit(unit or self.unit.text).below
        )
        try:
            return as_number(cell, self._mark, share=field.kind == "share", small=is_small)
        except TwoWaysError:
            # In a comma-separated file a point is a decimal point, unless something says not.
            plain = self._sheet.delimiter == "," and "." in str(cell)
            marks: set[Mark] = self._marks() or ({"point"} if plain else set())
            if len(marks) != 1:
                raise
        (mark,) = marks
        value = as_number(cell, mark)
        if abs(value or 0) >= 1000 and not self._warned:
            self._warned = True
            self._findings.warn(
                place(),
                f"read {quoted(cell)} as {value:.0f}, since other numbers here have a decimal "
                f"{mark}; set decimal_mark in the settings to confirm or change that",
            )
        return value
