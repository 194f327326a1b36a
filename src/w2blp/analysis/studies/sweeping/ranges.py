"""Parses a sweep's values and ranges as they are typed on a command line."""

import math
import re

from w2blp.analysis.studies.sweeping.defaults import AUTO, EMISSIONS_CAP
from w2blp.analysis.studies.sweeping.grid import MOST_POINTS
from w2blp.analysis.studies.sweeping.parameters import (
    SCALE,
    Value,
    is_built_in,
    known,
    parameter,
    plain,
    tidy,
)
from w2blp.common.errors import InputError

_RANGE = re.compile(r"([^:/]+):([^:/]+)([:/])([^:/]+)")
# A name may hold commas and "=". If it holds a comma after a "=", it has to be in quotes.
_SETTING = re.compile(r'\s*(".+?"|.+?)\s*=([^=,]*)(?:,|$)')
_FORMS = "write values as 10,12,15, or as 10:20:2.5 for a step, or as 10:20/5 for a count"


def parse_values(name: str, text: str) -> list[Value]:
    """Parse values and ranges that are separated by commas. A range includes both ends."""
    if name == EMISSIONS_CAP and text.strip() == AUTO:
        return [AUTO]
    values: list[Value] = []
    for item in map(str.strip, text.split(",")):
        found = _RANGE.fullmatch(item)
        values += _range(name, *found.groups()) if found else [_value(name, item)]
    return values


def parse_axis(text: str) -> tuple[str, list[Value]]:
    name, sign, values = text.rpartition("=")
    if not sign:
        raise _no_value(text)
    return _name(name), parse_values(_name(name), values)


def parse_point(text: str) -> dict[str, Value]:
    if (rest := _SETTING.sub("", text)) or not text:
        raise _no_value(rest)
    pairs = [(_name(name), value) for name, value in _SETTING.findall(text)]
    if len(dict(pairs)) < len(pairs):
        raise InputError(f"{text!r} sets a parameter twice")
    return {name: _value(name, value.strip()) for name, value in pairs}


def _no_value(text: str) -> InputError:
    return InputError(f"{text!r} has no '='; write it like min_injected=0.5")


def _name(text: str) -> str:
    name = text.strip()
    return known(name[1:-1] if re.fullmatch('".+"', name) else name)


def _value(name: str, text: str) -> Value:
    if parameter(name).choices:
        return text
    if parameter(name).may_be_none and text.lower() in ("none", "inf"):
        return None
    return plain(name, _number(name, text))


def _number(name: str, text: str) -> float:
    if re.match(r"-?0\d", text := text.strip()):
        raise InputError(f"{text!r} starts with 0; commas part values, so write 10000 or 0.05")
    if name == "budget" and text.endswith("%"):
        raise InputError(f"for {text} of the budget, use --budget-scale {text}")
    if text.endswith("%") and not (is_built_in(name) or name.endswith(SCALE)):
        raise InputError(f"for {text} of {name!r}, write {name}{SCALE}={text}")
    try:
        number = tidy(float(text[:-1]) / 100) if text.endswith("%") else float(text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{text!r} is not a number for {name}; {_FORMS}")
    return number


def _range(name: str, start: str, end: str, sign: str, size: str) -> list[Value]:
    first, last, given = (_number(name, text) for text in (start, end, size))
    if sign == "/" and (given < 2 or not given.is_integer()):
        raise InputError(f"the count after / is {size}; it must be a whole number from 2 up")
    if sign == ":" and not 0 < given <= abs(last - first) * (1 + 1e-9):
        raise InputError(f"a step of {size} does not lead from {start} to {end}; {_FORMS}")
    steps = given - 1 if sign == "/" else abs(last - first) / given
    if steps >= MOST_POINTS:
        raise InputError(f"the range has more than {MOST_POINTS:,} values; use fewer")
    step = (last - first) / steps
    # Rounded at the size of the ends, so that a falling range reaches exactly 0.
    digits = 11 - math.floor(math.log10(max(abs(first), abs(last)) or 1))
    return [
        plain(name, round(first + i * step, digits) + 0.0) for i in range(int(steps + 1e-9) + 1)
    ]
