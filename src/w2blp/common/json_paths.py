"""Naming a place in a JSON document, and quoting a user's values safely."""

import difflib
import json
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import Any

from w2blp.common import limits
from w2blp.common.errors import Code, Problem
from w2blp.common.errors import JsonPath as JsonPath

Fault = tuple[JsonPath, str]  # where something is wrong, and the message
CodedFault = tuple[JsonPath, str, Code]


def printable(text: str) -> str:
    """Replace control characters, which could steer a terminal, by their JSON escapes."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else json.dumps(c)[1:-1] for c in text)


def quoted(value: Any) -> str:
    """A short, printable form of a value, spelt as in JSON."""
    if isinstance(value, str):
        return f'"{printable(value if len(value) <= 60 else value[:57] + "...")}"'
    if isinstance(value, Mapping):
        return "an object"
    if isinstance(value, list | tuple):
        return "a list"
    if isinstance(value, int) and abs(value) > 10**20:
        return "a number of more than 20 digits"
    if value is None or isinstance(value, int | float):
        return json.dumps(value).removesuffix(".0")
    return f"a value of type {type(value).__name__}"


def closest(word: str, known: Iterable[str]) -> str | None:
    """The known word that `word` is most likely a misspelling of."""
    by_folded = {name.casefold(): name for name in islice(known, 2000)}
    word = word[:100].casefold().strip()
    matches = difflib.get_close_matches(word, by_folded, n=1, cutoff=0.7) or [
        name for name in by_folded if len(word) > 2 and (word in name or name.startswith(word[:4]))
    ]
    return by_folded[matches[0]] if len(matches) == 1 else None


def did_you_mean(word: str, known: Iterable[str], otherwise: str = "") -> str:
    """Suggest a known word for the end of a message, or return `otherwise` if none is close."""
    meant = closest(word, known)
    return f"; did you mean {quoted(meant)}?" if meant else otherwise


def member(parent: Any, key: str | int) -> Any:
    """What a model, a mapping or a list holds under `key`; None if it holds nothing there."""
    if isinstance(parent, dict):
        return parent.get(key)
    if isinstance(key, int):
        return parent[key] if isinstance(parent, list | tuple) and key < len(parent) else None
    return parent.get(key) if isinstance(parent, Mapping) else getattr(parent, key, None)


def items(value: Any) -> Sequence[Any]:
    """Return `value` if it is a list, and an empty sequence if it is anything else."""
    return value if isinstance(value, list | tuple) else ()


def path_text(path: JsonPath) -> str:
    """Write a path in the form `sources[3].waste`."""
    text = ""
    for step in path:
        plain = isinstance(step, str) and len(step) < 60 and step.lstrip("$").isidentifier()
        text += f".{step}" if plain else f"[{quoted(step)}]"
    return text.removeprefix(".")


def located(
    faults: Iterable[Fault | CodedFault], document: Any, code: Code = "invalid"
) -> list[Problem]:
    """Turn faults into problems that name their path and the id of the entity there.

    `code` is for the faults that have none. Past `limits.MAX_PROBLEMS`, one last problem says that
    there are more.
    """
    problems: list[Problem] = []
    for fault in islice(faults, limits.MAX_PROBLEMS + 1):
        path, message, own_code = fault if len(fault) == 3 else (*fault, code)
        label = member(member(member(document, path[0]), path[1]), "id") if path[1:] else None
        label = label if isinstance(label, str) and label else None
        place = path_text(path) + (f" (id {quoted(label)})" if label else "")
        problems.append(Problem(place, message, own_code, path, label))
    if len(problems) > limits.MAX_PROBLEMS:
        problems[-1] = Problem(
            "", f"there are more; only {limits.MAX_PROBLEMS} are listed", "too_many"
        )
    return problems
