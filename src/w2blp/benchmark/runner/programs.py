"""Another program in a benchmark: its command line, and what is checked of its answer."""

import math
import re
import shlex
from typing import Any

from w2blp.benchmark.runner.results import Task
from w2blp.common.errors import InputError
from w2blp.common.wording import listed
from w2blp.solution.checker.findings import CheckResult, in_full
from w2blp.solution.checker.reading import RELATIVE_TOLERANCE
from w2blp.solution.models import Solution
from w2blp.solving.options import Options

_REQUIRED = ("instance", "solution")
PLACEHOLDERS = (*_REQUIRED, "time_limit", "gap", "absolute_gap", "threads", "seed")
_PLACEHOLDER = re.compile(r"\{([\w-]+)\}")
_SHELL_WORDS = {"<", ">", ">>", "2>", "2>&1", "|", "&", "&&", "||", ";"}


def words_of(command: str) -> list[str]:
    """Split a command into words, and raise InputError if it cannot work."""
    try:
        words = shlex.split(command)
    except ValueError as error:
        raise InputError(f"it cannot be split into words: {str(error).lower()}") from None
    used = _PLACEHOLDER.findall(command)
    for name in used:
        if name not in PLACEHOLDERS:
            known = listed([f"{{{each}}}" for each in PLACEHOLDERS], last="or")
            raise InputError(f"{{{name}}} is no placeholder; use {known}")
    if not set(_REQUIRED) <= set(used):
        raise InputError("it needs {instance} and {solution}, for the files to read and to write")
    if operators := _SHELL_WORDS.intersection(words):
        raise InputError(f"no shell runs it, so {min(operators)} would not work; use a script")
    return words


def filled_in(command: str, values: dict[str, Any]) -> list[str]:
    """Return a command's words with each placeholder's value, which never splits a word."""
    values = values | {"threads": Options(threads=values["threads"]).thread_count}
    # A program that expects a whole number can read 60, but not 60.0.
    texts = {key: f"{x:.15g}" if isinstance(x, float) else str(x) for key, x in values.items()}
    return [_PLACEHOLDER.sub(lambda found: texts[found[1]], word) for word in words_of(command)]


def judged(
    task: Task, solution: Solution, checked: CheckResult | None, record: float | None
) -> dict[str, Any]:
    """Return the fields of a row for a program's solution, with its claims kept apart.

    `checked` is the checker's verdict if there is a plan, and `record` is the cost of the best
    known plan. A run fails if either shows that the solution states something false.
    """
    status, bound = solution.status, solution.bound
    fields: dict[str, Any] = {"status": "no_solution", "claimed_bound": bound}
    # `least` is the lowest cost that any plan can have, if the program is right.
    least, scale = math.inf if status == "infeasible" else bound, abs(record or 0.0)
    if checked is not None:
        if not checked.ok or (objective := checked.objective) is None:
            return _failed(f"its plan fails the check: {checked.violations[0]}")
        fields |= {"status": "feasible", "objective": objective}
        scale = sum(abs(cost) for _, cost in checked.cost_by_product or ())
        allowed = max(task.gap_limit * abs(objective), task.absolute_gap_limit)
        if bound is not None:
            room = max(objective - bound, 0.0)
            fields["claimed_gap"] = room / abs(objective) if objective else None
            # The program may have a wider idea of optimal than the gap of this benchmark.
            status = "optimal" if room <= allowed + RELATIVE_TOLERANCE * scale else "feasible"
        elif status == "optimal":
            least = objective - allowed
    if record is not None and least is not None and least > record + RELATIVE_TOLERANCE * scale:
        claim = f"the status {status}"
        claim = f"a bound of {in_full(bound)}" if least == bound else claim
        return _failed(f"it claims {claim}, but the record's plan costs {in_full(record)}")
    return fields | {"claimed_status": status}


def _failed(error: str) -> dict[str, Any]:
    return {"status": "failed", "error": error}
