"""Reading solutions from JSON."""

from typing import Any

from w2blp.common.errors import InputError
from w2blp.common.files import AnyPath
from w2blp.instance.documents import parse_document, read_document
from w2blp.solution.models import Solution


def parse_solution(data: Any, file: str | None = None) -> Solution:
    """The solution that a parsed JSON document describes. InputError lists every fault."""
    if isinstance(data, dict) and "status" not in data and {"sources", "costs"} <= data.keys():
        raise InputError("this is an instance, where a solution is expected", file)
    return parse_document(Solution, data, file)


def load_solution(path: AnyPath) -> Solution:
    """Read a solution from a JSON file. Only its form is validated; `check` verifies the plan."""
    return read_document(path, parse_solution)
