"""From a JSON document of any known version to a model, for both file formats."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from w2blp.common import limits
from w2blp.common.errors import InputError, LimitError
from w2blp.common.files import AnyPath, read_text
from w2blp.common.json_paths import located, quoted
from w2blp.common.json_text import parse_json
from w2blp.instance.field_errors import faults_of
from w2blp.instance.versions import AS_IN_A_FILE, FORMAT_VERSION

Model = TypeVar("Model", bound=BaseModel)


@contextmanager
def as_input_error(model: type[BaseModel], data: Any, file: str | None = None) -> Iterator[None]:
    """Turn a failure to validate `data` into an InputError that lists every fault."""
    try:
        yield
    except ValidationError as error:
        errors = error.errors(include_url=False)
        kind = LimitError if any(e["type"] == "limit" for e in errors) else InputError
        raise kind(located(faults_of(errors, model), data), file) from None


def parse_document(model: type[Model], data: Any, file: str | None) -> Model:
    """Validate a document with the key names that files use, in any known format version."""
    if not isinstance(data, dict):
        raise InputError(f"must hold a JSON object, not {quoted(data)}", file)
    _refuse_newer(data, file)
    with as_input_error(model, data, file):
        return model.model_validate(data, by_alias=True, by_name=False, context=AS_IN_A_FILE)


def read_document(path: AnyPath, parse: Callable[[Any, str], Model]) -> Model:
    """Read a file, reporting repeated keys together with every other fault."""
    file = os.fspath(path)
    try:
        data, repeats = parse_json(read_text(path), file)
        try:
            model = parse(data, file)
        except InputError as error:
            problems = [*repeats, *error.problems]
            del problems[limits.MAX_PROBLEMS : -1]
            raise type(error)(problems, file) from None
    except MemoryError:
        raise LimitError("the file is too large for this machine's memory", file) from None
    if repeats:
        raise InputError(repeats, file)
    return model


def _version_numbers(version: Any) -> tuple[int, ...]:
    is_version = isinstance(version, str) and re.fullmatch(r"[0-9]{1,9}\.[0-9]{1,9}", version)
    return tuple(map(int, version.split("."))) if is_version else ()


def _refuse_newer(data: dict[str, Any], file: str | None) -> None:
    version = data.get("format_version")
    if _version_numbers(version) > _version_numbers(FORMAT_VERSION):
        message = (
            f"the file is in format {version}, and this w2blp reads up to {FORMAT_VERSION}; "
            "upgrade w2blp to open it"
        )
        raise InputError(located([(("format_version",), message)], data, "version"), file)
