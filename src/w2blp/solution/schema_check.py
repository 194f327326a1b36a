"""Checking a file against its published JSON Schema and nothing else, as another tool would."""

import json
import math
from pathlib import Path
from typing import Any, get_args

from w2blp.common.errors import InputError
from w2blp.common.files import read_json
from w2blp.common.json_paths import Fault, located, member, quoted
from w2blp.instance.versions import FORMAT_VERSION, Version
from w2blp.solution.schemas import Kind, published_schema


def check_against_schema(file: str) -> tuple[Kind, Version]:
    """Check a file against the schema of the version that it states.

    Returns the kind of file and that version, or raises InputError.
    """
    from jsonschema import Draft202012Validator, validators

    if Path(file).is_dir() or Path(file).suffix.lower() in (".xlsx", ".csv"):
        raise InputError("a schema describes JSON only; leave out --schema for tables", file)
    data = read_json(file)
    is_solution = isinstance(data, dict) and "status" in data and "sources" not in data
    kind: Kind = "solution" if is_solution else "instance"
    stated = member(data, "format_version")
    version: Version = stated if stated in get_args(Version) else FORMAT_VERSION
    # Python reads NaN as a number, which JSON does not.
    types = Draft202012Validator.TYPE_CHECKER.redefine("number", _is_number)
    validator = validators.extend(Draft202012Validator, type_checker=types)
    errors = validator(json.loads(published_schema(kind, version))).iter_errors(data)
    if problems := located(map(_fault, errors), data):
        raise InputError(problems, file)
    return kind, version


def _is_number(_: Any, value: Any) -> bool:
    return type(value) is int or (type(value) is float and not math.isnan(value))


def _fault(error: Any) -> Fault:
    """Give jsonschema's message for the alternative that came closest, with long values cut."""
    from jsonschema.exceptions import best_match

    error = best_match([error])
    message = error.message.replace(repr(error.instance), quoted(error.instance), 1)
    return tuple(error.absolute_path), message if len(message) < 300 else f"{message[:297]}..."
