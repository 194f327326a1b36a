"""What sweeps still import."""

from w2blp.common import wording


def rounded(value: float, *, up: bool) -> float:
    return wording.rounded(value, rounding="up" if up else "down")
