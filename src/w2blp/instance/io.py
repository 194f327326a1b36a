"""Reading instances from JSON."""

from typing import Any

from w2blp.common.errors import InputError
from w2blp.common.files import AnyPath
from w2blp.instance.documents import parse_document, read_document
from w2blp.instance.models import Instance


def parse_instance(data: Any, file: str | None = None) -> Instance:
    """The instance that a parsed JSON document describes. InputError lists every fault."""
    if isinstance(data, dict) and "sources" not in data and {"status", "flows"} <= data.keys():
        raise InputError("this is a solution, where an instance is expected", file)
    return parse_document(Instance, data, file)


def read_instance(path: AnyPath) -> Instance:
    """The instance in a JSON file. InputError lists every fault."""
    return read_document(path, parse_instance)
