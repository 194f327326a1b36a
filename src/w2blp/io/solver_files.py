"""Reads the solution files that HiGHS, CBC, SCIP and Gurobi write."""

import contextlib
import os
import re
from typing import NamedTuple

from w2blp.common import limits
from w2blp.common.errors import InputError, Problem
from w2blp.common.files import AnyPath, read_text
from w2blp.common.json_paths import quoted
from w2blp.common.wording import caption

_BEGINNINGS = {
    "highs": r"Model status",
    "cbc": r".* - objective value",
    "scip": r"solution status:|objective value:",
    "gurobi": r"# (Solution for model|Objective value)",
}
_NO_SOLUTION = re.compile(
    r"^(?:(?:Integer i|I)nfeasible|Unbounded|.*no integer solution|no solution available|None$)",
    re.MULTILINE,
)
_OBJECTIVE = re.compile(r"(?:.*objective value|objective|=obj=)[\s:=]+(\S+)", re.IGNORECASE)
_REMARK = re.compile(r"#.*|solution status:.*|")
_HIGHS_HEAD = re.compile(r"\A\s*Model status.*?^# Columns", re.DOTALL | re.MULTILINE)
_HIGHS_END = re.compile(r"# (Rows|Dual solution values)\b.*")
# CBC puts a number before the name, and stars before that. Any solver may add a last word.
_COLUMN = re.compile(r"(?:\*\*\s*)?(?:(?P<number>\d+)\s+)?(?P<name>\S+)\s+(?P<value>\S+)(\s+\S+)?")


class SolverFile(NamedTuple):
    """The values of the columns by name, the objective if it is stated, and who wrote them."""

    values: dict[str, float]
    objective: float | None
    solver: str


def read_solver_file(path: AnyPath) -> SolverFile:
    """Read a solver's solution. Raises InputError if the file holds none."""
    lines = [line.strip() for line in read_text(path).splitlines()]
    text = "\n".join(lines)
    if verdict := _NO_SOLUTION.search("\n".join(lines[:8])):
        said = "no values" if verdict[0] == "None" else quoted(verdict[0])
        raise InputError(f"the solver found no plan: the file says {said}", os.fspath(path))
    # Of the lines before its columns, which vary with HiGHS's version, only the objective counts.
    head_lines = head[0].count("\n") if (head := _HIGHS_HEAD.match(text)) else 0
    values: dict[str, float] = {}
    objective = None
    for number, line in enumerate(lines, start=1):
        if _HIGHS_END.fullmatch(line):
            break
        try:
            if stated := _OBJECTIVE.fullmatch(line.lstrip("# ")):
                objective = _number(stated[1])
            elif number > head_lines and not _REMARK.fullmatch(line):
                _add_column(values, line)
        except ValueError as error:
            raise InputError([Problem(f"line {number}", str(error))], os.fspath(path)) from None
    if not values and objective is None:
        raise InputError("it holds no solution", os.fspath(path))
    solvers = (name for name, start in _BEGINNINGS.items() if re.match(start, text.lstrip()))
    return SolverFile(values, objective, next(solvers, "an unknown solver"))


def _add_column(values: dict[str, float], line: str) -> None:
    if not (column := _COLUMN.fullmatch(line)):
        raise ValueError(
            f"{quoted(caption(line))} is not a column's name and value; give a solution file of "
            "CBC, SCIP, Gurobi (.sol) or HiGHS (in its raw style, 0)"
        )
    if column["number"] == "0":
        values.clear()  # CBC may list the rows first, and then numbers the columns from 0 again
    if column["name"] in values:
        raise ValueError(f"{quoted(column['name'])} has a value already; give one solution")
    values[column["name"]] = _number(column["value"])


def _number(text: str) -> float:
    with contextlib.suppress(ValueError):
        if abs(value := float(text)) <= limits.MAX_AMOUNT:
            return value
    raise ValueError(f"{quoted(caption(text))} is no finite number; give a solver's solution file")
