"""JSON text: parsed with helpful errors, and written for people or in canonical form."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from functools import partial
from typing import Any

from w2blp.common.errors import InputError, LimitError, Problem
from w2blp.common.json_paths import Fault, JsonPath, located
from w2blp.common.memory import paused_garbage_collector

TOO_DEEP = "lists and objects are nested deeper than the limit of Python's JSON parser"
_WIDTH = 100
_SPACED = json.JSONEncoder(ensure_ascii=False)
# Text is taken a thousand strings at a time, since a million pieces would take much memory.
_STRETCH = re.compile(r'(?:[^"]*+"[^"]*+"){1,1000}|[^"]+')
_MINUS_ZERO = re.compile(r"-0(?=[,\]}])")
_SMALL_NUMBER = re.compile(r"\d(?:\.\d+)?e-\d+")


@paused_garbage_collector()
def parse_json(text: str, file: str | None = None) -> tuple[Any, list[Problem]]:
    """Return the value, and a problem for each key that an object repeats."""
    repeated: dict[int, tuple[object, list[str]]] = {}

    def to_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found = dict(pairs)
        if len(found) < len(pairs):
            counts = Counter(key for key, _ in pairs)
            # Holding the object keeps its id from being used again.
            repeated[id(found)] = found, [key for key in found if counts[key] > 1]
        return found

    try:
        data = json.loads(text, object_pairs_hook=to_object)
        repeats = list(_repeats(data, (), repeated)) if repeated else []
    except RecursionError:
        raise LimitError(TOO_DEEP, file) from None
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError([Problem(place, f"not valid JSON: {_cause(error)}")], file) from None
    except ValueError:
        raise InputError("a number has thousands of digits; shorten it", file) from None
    return data, located(repeats, data) if repeats else []


def _cause(error: json.JSONDecodeError) -> str:
    before, ahead = error.doc[: error.pos].rstrip()[-1:], error.doc[error.pos :][:80].strip()
    if not ahead:
        return "it ends too early; was it cut off?" if before else "the file is empty"
    if (before == "," and ahead[0] in "]}") or "trailing comma" in error.msg:
        return "remove the comma before the closing bracket"
    if ahead.startswith(("//", "/*", "#")):
        return "remove the comment; notes can go in a description"
    if ahead[0] in "'“”„‘’":
        return 'put text in straight double quotes (")'
    if before == "," and ahead[0].isdigit():
        return "write numbers with a decimal point and no thousands separator"
    return error.msg[0].lower() + error.msg[1:].removesuffix(" at").removesuffix(" starting")


def _repeats(
    value: Any, path: JsonPath, repeated: dict[int, tuple[object, list[str]]]
) -> Iterator[Fault]:
    if id(value) in repeated:
        for key in repeated[id(value)][1]:
            yield (*path, key), "this key is given more than once; keep one"
    for step, child in value.items() if isinstance(value, dict) else enumerate(value):
        if isinstance(child, dict | list):
            yield from _repeats(child, (*path, step), repeated)


def _nested(value: Any) -> bool:
    return isinstance(value, (dict, list, tuple))


def _small_number(match: re.Match[str]) -> str:
    text = match[0]
    return format(Decimal(text), "f") if float(text) >= 1e-6 else text.replace("e-0", "e-")


def _with_numbers_respelt(stretch: re.Match[str]) -> str:
    # All that lies between the strings is changed at once, with no Python call for each number.
    pieces = stretch[0].split('"')
    between = '"'.join(pieces[::2])
    for end in ",]}":
        between = between.replace(f".0{end}", end)
    if "-0" in between:
        between = _MINUS_ZERO.sub("0", between)
    if "e-" in between:
        between = _SMALL_NUMBER.sub(_small_number, between)
    pieces[::2] = between.split('"')
    return '"'.join(pieces)


def _as_in_ecmascript(text: str) -> str:
    """Respell the numbers of Python's JSON text as ECMAScript writes them, up to 1e21."""
    # Control characters, which JSON text cannot hold, stand in for the escapes meanwhile.
    text = f"{text},".replace("\\\\", "\0").replace('\\"', "\1")
    text = _STRETCH.sub(_with_numbers_respelt, text)
    return text[:-1].replace("\1", '\\"').replace("\0", "\\\\")


def _one_line(value: Any) -> str:
    return _as_in_ecmascript(_SPACED.encode(value))


def _in_utf16_order(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    return dict(sorted(pairs, key=lambda pair: pair[0].encode("utf-16-be")))


def canonical_json(value: Any) -> str:
    """Write a dumped model in the canonical form of RFC 8785."""
    write = partial(json.dumps, ensure_ascii=False, separators=(",", ":"))
    text = write(value, sort_keys=True)
    # Python sorts by code point, which differs from the standard's order only beyond 16 bits.
    if not text.isascii() and max(text) > "\uffff":
        text = write(json.loads(text, object_pairs_hook=_in_utf16_order))
    return _as_in_ecmascript(text)


def readable_json(value: Any, indent: str = "") -> str:
    """Write a dumped model with one entity, link or matrix row to a line."""
    inner = indent + "  "
    if isinstance(value, dict) and (not indent or _needs_lines(value)):
        lines = [f"{inner}{_one_line(k)}: {readable_json(v, inner)}" for k, v in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list | tuple) and value and _nested(value[0]):
        lines = [inner + _one_line(item) for item in value]
        return "[\n" + ",\n".join(lines) + f"\n{indent}]"
    return _one_line(value)


def _needs_lines(value: dict[str, Any]) -> bool:
    for child in value.values():
        if isinstance(child, dict):
            if _needs_lines(child):
                return True
        elif _nested(child) and child:
            return True
    return len(_one_line(value)) > _WIDTH
