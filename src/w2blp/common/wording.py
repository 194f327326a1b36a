"""Formats numbers, percentages, lists and tables for people to read.

No number is written with an exponent. A proven bound is rounded outwards, so that it stays true.
"""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from typing import Literal, Protocol

from w2blp.common.json_paths import printable

Rounding = Literal["nearest", "up", "down"]

MISSING = "–"  # for a figure that is not known
NOISE = 1e-9  # a share of an amount that is put down to floating-point error

_MODES = {"nearest": ROUND_HALF_EVEN, "up": ROUND_CEILING, "down": ROUND_FLOOR}
_MOST_DECIMALS = 12
_EXACT = Context(prec=400)  # enough digits for any float
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def _decimals(value: float, digits: int) -> int:
    """How many decimals show `value` to so many significant digits; negative for tens and up."""
    return min(digits - 1 - math.floor(math.log10(abs(value))), _MOST_DECIMALS) if value else 0


def _quantized(value: float, decimals: int, rounding: Rounding) -> Decimal:
    # Floating-point error is dropped first, or 0.1 + 0.2 would round up to 0.31.
    clean = Decimal(f"{value:.12g}") if abs(value) < 1e12 else Decimal(float(value))
    return clean.quantize(Decimal(1).scaleb(-decimals), _MODES[rounding], _EXACT)


def rounded(value: float, digits: int = 6, rounding: Rounding = "nearest") -> float:
    """Round to `digits` significant digits. "up" is towards plus infinity."""
    if not math.isfinite(value):
        return value
    return float(_quantized(value, _decimals(value, digits), rounding))


def figure(
    value: float | None, unit: str | None = None, digits: int = 6, rounding: Rounding = "nearest"
) -> str:
    """Write a number with its unit, as in 1,234.57 t.

    Decimals stop at `digits` significant digits. The digits before the point are all kept.
    """
    if value is None or not math.isfinite(value):
        return MISSING
    text = f"{_quantized(value, max(_decimals(value, digits), 0), rounding):z,f}"
    if "." in text:
        text = text.rstrip("0").rstrip(".")
    return f"{text} {unit}" if unit else text


def roughly(value: float, unit: str | None = None, rounding: Rounding = "nearest") -> str:
    """Write a number to three significant digits for a sentence, as in 61.3 million EUR."""
    value = rounded(value, 3, rounding)
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if size <= abs(value) < 1e12:
            return figure(value / size, f"{word} {unit or ''}".strip())
    return figure(value, unit)


def span(low: float, high: float, unit: str | None = None, digits: int = 6) -> str:
    """A proven range, rounded outwards: "3.1 to 3.4", "at most 3.4", "at least 3.1" or "3.2"."""
    if math.isclose(low, high, rel_tol=NOISE):
        return figure(high, unit, digits)
    low, high = rounded(low, digits, "down"), rounded(high, digits, "up")
    if low == -math.inf:
        return "not known" if high == math.inf else f"at most {figure(high, unit, digits)}"
    if high == math.inf:
        return f"at least {figure(low, unit, digits)}"
    return f"{figure(low, None, digits)} to {figure(high, unit, digits)}"


def percent(part: float | None, whole: float = 1.0, rounding: Rounding = "nearest") -> str:
    """Write `part` as a percentage of `whole`.

    It has one decimal, and reads 0% or 100% only if it is exactly that. Rounded up or down, it has
    three significant digits.
    """
    if part is None or not whole or not math.isfinite(share := 100 * part / whole):
        return MISSING
    if rounding != "nearest":
        return f"{figure(share, digits=3, rounding=rounding)}%"
    if 1e-4 < share < 0.05:
        return "< 0.1%"
    if 99.95 <= share < 100 - 1e-4:
        return "> 99.9%"
    return f"{share:z,.1f}".removesuffix(".0") + "%"


@dataclass(frozen=True)
class Measure:
    """A number format for amounts of one unit.

    Every amount gets as many decimals as `typical` needs to show `digits` significant digits.
    """

    typical: float
    unit: str | None = None
    digits: int = 4
    scale: float = 1.0  # what every amount is divided by

    @classmethod
    def compact(cls, typical: float, unit: str | None = None) -> "Measure":
        """A format that counts in millions if `typical` is ten million or more."""
        if abs(typical) < 1e7:
            return cls(typical, unit)
        return cls(typical / 1e6, f"million {unit or ''}".strip(), scale=1e6)

    def __call__(self, value: float | None) -> str:
        if value is None or not math.isfinite(value):
            return MISSING
        value /= self.scale
        if abs(value) <= NOISE * abs(self.typical):
            return "0"
        decimals = max(_decimals(self.typical, self.digits), 0)
        if 0 < value < (step := 10.0**-decimals) / 2:
            return f"< {step:.{decimals}f}"
        return f"{value:z,.{decimals}f}"

    def full(self, value: float) -> str:
        """Write an amount followed by its unit."""
        return f"{self(value)} {self.unit or ''}".strip()

    def heading(self, name: str) -> str:
        return with_unit(name, self.unit)


def largest(values: Iterable[float | None]) -> float:
    """The largest absolute value among the finite ones, for use as a `Measure`'s `typical`."""
    return max((abs(value) for value in values if value and math.isfinite(value)), default=0.0)


def with_unit(heading: str, unit: str | None) -> str:
    """Add a unit to a heading, as in "Profit (EUR)"."""
    return f"{heading} ({unit})" if unit else heading


def in_unit(unit: str | None) -> str:
    """The words ", in EUR" for the end of a title, or nothing if there is no unit."""
    return f", in {unit}" if unit else ""


def counted(count: int, noun: str) -> str:
    """Write a count with its noun, as in "1 digester" and "1,200 digesters"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listed(items: Iterable[str], most: int = 6, last: str = "and") -> str:
    """Join items as in "a, b and c", or past `most` items as in "a, b and 7 more"."""
    items = list(items)
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1:,} more"]
    return f" {last} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def capitalised(text: str) -> str:
    """Capitalise the first letter. Unlike `str.capitalize`, this leaves "LNG" alone."""
    return text[:1].upper() + text[1:]


class Named(Protocol):
    @property
    def id(self) -> str: ...
    @property
    def name(self) -> str | None: ...


def label(entity: Named) -> str:
    """What a place, feedstock, size, scenario or period is called."""
    return entity.name or entity.id


def caption(text: str, most: int = 60) -> str:
    """Shorten a user's text to one line of at most `most` characters that is valid in SVG."""
    line = _UNPRINTABLE.sub(" ", text)
    return line if len(line) <= most else f"{line[: most - 1]}…"


def aligned(rows: Iterable[Sequence[str]], left: Sequence[int] = (0,)) -> list[str]:
    """Lay rows out as an indented table, with the columns `left` flush left and the rest right."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [
        "".join(
            f"  {cell:{'<' if at in left else '>'}{widths[at]}}" for at, cell in enumerate(row)
        ).rstrip()
        for row in cells
    ]
