"""Numbers in words that a councillor can read."""

import math

from w2blp.common.wording import Measure as Measure

ROUNDING = 1e-9


def column(
    name: str, values: list[float | None] | list[float], unit: str | None = None
) -> dict[str, list[str | None]]:
    """A table's column under its heading, with the decimals that suit its largest figure."""
    measure = Measure.compact(max((abs(value or 0.0) for value in values), default=0.0), unit)
    return {measure.heading(name): [None if v is None else measure(v) for v in values]}


def percent(part: float, whole: float = 1.0) -> str:
    """A share, which reads 0% or 100% only when it is."""
    if not whole:
        return "–"
    share = 100 * part / whole
    if 1e-4 < share < 0.05 or 99.95 <= share < 100 - 1e-4:
        return "< 0.1%" if share < 1 else "> 99.9%"
    return f"{share:z.1f}%".replace(".0%", "%").replace("-", "−")


def percents(shares: list[float | None]) -> list[str | None]:
    return [None if share is None else percent(share) for share in shares]


def at_most(value: float, figures: int = 2) -> str:
    """A positive number rounded up, so that it never claims more than was proven."""
    decimals = figures - 1 - math.floor(math.log10(value))
    rounded = math.ceil(value * 10.0**decimals - 1e-9) / 10.0**decimals
    text = f"{rounded:,.{max(decimals, 0)}f}"
    return text.rstrip("0").rstrip(".") if decimals > 0 else text
