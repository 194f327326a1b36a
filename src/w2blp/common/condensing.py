"""Saying many errors or warnings of one kind once, with their count and first rows."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace

from w2blp.common import limits
from w2blp.common.errors import Place, Problem
from w2blp.common.json_paths import quoted
from w2blp.common.wording import listed

FEW = 3  # so many rows with one fault are each listed


def condensed(problems: Iterable[Problem]) -> list[Problem]:
    """Return each problem, but only one for all of a kind that is met in more than a few rows."""
    problems = list(dict.fromkeys(problems))
    by_row: dict[Hashable, dict[int, Problem]] = defaultdict(dict)
    for problem in problems:
        if (row := _row(problem)) is not None:
            by_row[_kind(problem)].setdefault(row, problem)
    cut_short = any(problem.code == "too_many" for problem in problems)
    many = {kind: _as_one(rows, cut_short) for kind, rows in by_row.items() if len(rows) > FEW}
    said = (each if _row(each) is None else many.get(_kind(each), each) for each in problems)
    return list(_within_limit(dict.fromkeys(said)))


def _row(problem: Problem) -> int | None:
    """Return the problem's row in a table, or the first index in its JSON path."""
    return problem.row or next((step for step in problem.path if isinstance(step, int)), None)


def _kind(problem: Problem) -> Hashable:
    """Problems are alike if they have one code and one column, or if one setting mends them."""
    if problem.code in ("incomplete_row", "repeated_row"):
        return problem.code, problem.source
    keys = tuple(step for step in problem.path if isinstance(step, str))
    return problem.code, problem.source, problem.column, keys


def _as_one(rows: dict[int, Problem], cut_short: bool) -> Problem:
    first = rows[min(rows)]
    noun = getattr(first.place, "row_noun", "entry")
    plural = "entries" if noun == "entry" else f"{noun}s"
    count = f"{'At least ' * cut_short}{len(rows):,} {plural} are like this: "
    count += listed(map(str, sorted(rows)))
    texts = dict.fromkeys(getattr(each.place, "text_in_cell", None) for each in rows.values())
    if len(values := [quoted(text) for text in texts if text]) > 1:
        count += f". They hold {listed(values, most=20 if len(values) < len(rows) else 6)}"
    return replace(first, message=f"{first.message}{'.' * (first.message[-1] != '?')} {count}")


def _within_limit(problems: Iterable[Problem]) -> Iterator[Problem]:
    counts: Counter[str | None] = Counter()
    for problem in problems:
        counts[source := problem.source] += 1
        if source is None or counts[source] <= limits.MAX_PROBLEMS:
            yield problem
        elif counts[source] == limits.MAX_PROBLEMS + 1:
            message = f"only the first {limits.MAX_PROBLEMS} are listed"
            yield Problem(Place(source, source=source), message, "too_many")
