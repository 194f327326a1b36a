"""Pydantic's errors: kept few, joined with those of our own rules, and put in plain words."""

from collections.abc import Iterable, Iterator
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError, ValidatorFunctionWrapHandler
from pydantic_core import ErrorDetails, InitErrorDetails, PydanticCustomError

from w2blp.common import limits
from w2blp.common.errors import Code
from w2blp.common.json_paths import CodedFault, Fault, JsonPath, closest, quoted

# Pydantic puts the branch of a union into an error's path.
PLANAR, GEOGRAPHIC = "<planar>", "<geographic>"

_BATCH = 256
_EXPECTED = {
    "float_type": "a number",
    "int_type": "a whole number",
    "finite_number": "a finite number",
    "bool_type": "true or false",
    "string_type": "text in quotes",
    "tuple_type": "a list",
    "model_type": "an object",
    "dict_type": "an object",
    "location": 'an object with "latitude" and "longitude", or with "x" and "y"',
}
_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}
_CODES: dict[str, Code] = {
    "missing": "missing",
    "version": "version",
    "literal_error": "unknown_name",
}
_OTHER_WORDS = {"lng": "longitude", "origin": "from", "destination": "to"}


def rule_errors(faults: Iterable[Fault], kind: str = "rule") -> list[ErrorDetails]:
    return [ErrorDetails(type=kind, loc=path, msg=text, input=None) for path, text in faults]


def joined(title: str, errors: Iterable[ErrorDetails]) -> ValidationError:
    """Join errors that were collected separately into one exception."""
    details = [
        InitErrorDetails(
            type=PydanticCustomError(e["type"], e["msg"], e.get("ctx")),
            loc=e["loc"],
            input=e["input"],
        )
        for e in errors
    ]
    return ValidationError.from_exception_data(title, details)


def in_batches(value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
    """Validate a list, but stop once there are more errors than anyone will be shown."""
    if not isinstance(value, list | tuple):
        return handler(value)
    valid: list[Any] = []
    errors: list[ErrorDetails] = []
    for start in range(0, len(value), _BATCH):
        try:
            valid += handler(value[start : start + _BATCH])
        except ValidationError:
            for index in range(start, min(start + _BATCH, len(value))):
                errors += _errors_of_item(value, index, handler)
                if len(errors) > 2 * limits.MAX_PROBLEMS:
                    raise joined("list", errors) from None
            if not errors:  # an item was an iterator, and the first try used it up
                raise
    if errors:
        raise joined("list", errors)
    return tuple(valid)


def _errors_of_item(
    value: Any, index: int, handler: ValidatorFunctionWrapHandler
) -> list[ErrorDetails]:
    try:
        handler([value[index]])
    except ValidationError as error:
        return [{**e, "loc": (index, *e["loc"][1:])} for e in error.errors(include_url=False)]
    return []


def faults_of(errors: list[ErrorDetails], root: type[BaseModel]) -> Iterator[CodedFault]:
    """Each error in plain words. A misspelt key is one fault, not also a missing key."""
    unknown = [e["loc"] for e in errors if e["type"] == "extra_forbidden"]
    meant = {loc: _meant(root, loc) for loc in unknown[: limits.MAX_PROBLEMS + 1]}
    explained = {(*loc[:-1], key) for loc, key in meant.items()}
    for error in errors:
        loc = error["loc"]
        path = tuple(step for step in loc if step not in (PLANAR, GEOGRAPHIC))
        if path[-1:] == ("[key]",) and error["type"] != "extra_forbidden":
            yield path[:-1], f"this key {_message(error)}", "unknown_name"
        elif error["type"] != "extra_forbidden":
            is_missing = error["type"] == "missing" or " missing" in error["msg"]
            if not (is_missing and loc in explained):
                yield path, _message(error), _code(error)
        elif key := meant.get(loc):
            yield path, f"unknown key; did you mean {quoted(key)}?", "unknown_name"
        else:
            yield (
                path,
                f"unknown key; the keys here are {', '.join(_keys(root, loc[:-1]))}",
                "unknown_name",
            )


def _code(error: ErrorDetails) -> Code:
    if error["type"] in _EXPECTED:
        return "wrong_type"
    if _BOUNDS.keys() & error.get("ctx", {}):
        return "out_of_range"
    return _CODES.get(error["type"], "invalid")


def _meant(root: type[BaseModel], loc: JsonPath) -> str | None:
    keys, word = _keys(root, loc[:-1]), str(loc[-1])
    return _OTHER_WORDS[word] if _OTHER_WORDS.get(word) in keys else closest(word, keys)


def _models_in(annotation: Any) -> list[type[BaseModel]]:
    if hasattr(annotation, "model_fields"):
        return [annotation]
    return [model for part in get_args(annotation) for model in _models_in(part)]


def _keys(root: type[BaseModel], loc: JsonPath) -> list[str]:
    """The keys that the object at `loc` may have."""
    models, is_keyed = [root], False
    for step in loc:
        if is_keyed:  # the step is the user's own word
            is_keyed = False
        elif step in (PLANAR, GEOGRAPHIC):
            models = [models[step == GEOGRAPHIC]]
        elif isinstance(step, str):
            annotation = models[0].model_fields[step].annotation
            models, is_keyed = _models_in(annotation), get_origin(annotation) is dict
    return [field.alias or name for name, field in models[0].model_fields.items()]


def _message(error: ErrorDetails) -> str:
    kind, value, context = error["type"], error["input"], error.get("ctx", {})
    if kind == "missing":
        hint = "; write null for no budget" if error["loc"] == ("budget",) else ""
        return f"this key is missing{hint}"
    if kind in _EXPECTED:
        hint = "; write it without quotes" if kind == "float_type" and _is_digits(value) else ""
        return f"must be {_EXPECTED[kind]}, not {quoted(value)}{hint}"
    if bound := next((key for key in _BOUNDS if key in context), None):
        limit = context[bound]
        hint = "; use a larger unit" if abs(limit) >= limits.MAX_MAGNITUDE else ""
        is_percentage = isinstance(value, int | float) and 2 <= value < 100
        if limit == 1 and bound in ("lt", "le") and is_percentage:
            hint = f"; for {value:g}% write {value / 100:g}"
        if error["loc"][-1:] == ("latitude",):
            hint = "; are latitude and longitude swapped?"
        return f"must be {_BOUNDS[bound]} {limit:g}, not {quoted(value)}{hint}"
    if kind == "literal_error":
        return f"must be {context['expected']}".replace("'", '"') + f", not {quoted(value)}"
    if kind == "string_too_long":
        return f"must have at most {context['max_length']:,} characters"
    return {
        "too_short": "must not be empty; leave it out to mean all",
        "string_too_short": "must not be empty",
        "string_unicode": "holds half of a surrogate pair, which is no character; remove it",
    }.get(kind, error["msg"])


def _is_digits(value: Any) -> bool:
    return isinstance(value, str) and value.lstrip("-").replace(".", "", 1).isdecimal()
