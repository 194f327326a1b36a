"""JSON text: parsed with helpful errors, and written for people or in canonical form."""

import json
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from functools import lru_cache
from json.encoder import encode_basestring
from typing import Any

from w2blp.common.errors import InputError, LimitError, Problem
from w2blp.common.json_paths import Fault, JsonPath, located
from w2blp.common.memory import paused_garbage_collector

TOO_DEEP = "lists and objects are nested deeper than the limit of Python's JSON parser"
_WIDTH = 100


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


def _scalar(value: Any) -> str:
    """Numbers come out as ECMAScript writes them, up to 1e21."""
    if isinstance(value, str):
        return encode_basestring(value)
    if value is None:
        return "null"
    if not isinstance(value, float):
        return json.dumps(value)
    if value.is_integer() and abs(value) < 1e16:
        return str(int(value))
    text = repr(value)
    if "e-" not in text:
        return text
    return format(Decimal(text), "f") if abs(value) >= 1e-6 else text.replace("e-0", "e-")


def _scalars(values: Any, space: str) -> str:
    if values and isinstance(values[0], str):
        return f",{space}".join(map(_scalar, values))
    text = json.dumps(values, separators=(",", ":"))[1:-1] + ","
    if "e" in text or '"' in text:
        return f",{space}".join(map(_scalar, values))
    # Plain decimals, as most matrix rows are, need no Python call for each.
    return text.replace("-0.0,", "0,").replace(".0,", ",")[:-1].replace(",", f",{space}")


def _nested(value: Any) -> bool:
    return isinstance(value, (dict, list, tuple))


@lru_cache(maxsize=64)
def _written_keys(keys: tuple[str, ...], space: str, sort: bool) -> list[tuple[str, str]]:
    """Return an object's keys in order, each with its text. Most objects share theirs."""
    ordered = sorted(keys, key=lambda key: key.encode("utf-16-be")) if sort else keys
    return [(key, f"{_scalar(key)}:{space}") for key in ordered]


def _one_line(value: Any, space: str, sort: bool) -> str:
    if isinstance(value, str):
        return encode_basestring(value)
    if isinstance(value, dict):
        keys = _written_keys(tuple(value), space, sort)
        pairs = [text + _one_line(value[key], space, sort) for key, text in keys]
        return "{" + f",{space}".join(pairs) + "}"
    if isinstance(value, (list, tuple)):
        if value and _nested(value[0]):
            return "[" + f",{space}".join(_one_line(item, space, sort) for item in value) + "]"
        return "[" + _scalars(value, space) + "]"
    return _scalar(value)


def canonical_json(value: Any) -> str:
    """Write a dumped model in the canonical form of RFC 8785."""
    return _one_line(value, "", sort=True)


def readable_json(value: Any, indent: str = "") -> str:
    """Write a dumped model with one entity, link or matrix row to a line."""
    inner = indent + "  "
    if isinstance(value, dict) and (not indent or _needs_lines(value)):
        lines = [f"{inner}{_scalar(k)}: {readable_json(v, inner)}" for k, v in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list | tuple) and value and _nested(value[0]):
        lines = [inner + _one_line(item, " ", sort=False) for item in value]
        return "[\n" + ",\n".join(lines) + f"\n{indent}]"
    return _one_line(value, " ", sort=False)


def _needs_lines(value: dict[str, Any]) -> bool:
    for child in value.values():
        if isinstance(child, dict):
            if _needs_lines(child):
                return True
        elif _nested(child) and child:
            return True
    return len(_one_line(value, " ", sort=False)) > _WIDTH
