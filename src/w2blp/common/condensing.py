"""Saying many errors or warnings of one kind once, with their count and first rows."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from w2blp.common import limits
from w2blp.common.errors import Problem
from w2blp.common.wording import listed

FEW = 3  # so many rows with one fault are each listed
UNCOUNTED = "there are more"  # starts the problem that ends a list which was cut short

_QUOTED = r'"[^"]*"'
_ROW = re.compile(r"\b(row|feature|record|entry) (\d{1,9})|\[(\d{1,9})]")
_OWN_PLACE = re.compile(rf'{_ROW.pattern}| \(id ".*|, column [A-Z]+$')
_OWN_WORDS = re.compile(rf"; did you mean {_QUOTED}\?|{_QUOTED}|`[^`]*`|-?\d[\d.,]*")
_REMEDY = re.compile(r"\. To [\w ]+, add the line `\w+,\w+` to the settings")
_PLURALS = {"row": "rows", "feature": "features", "record": "records"}


def condensed(problems: Iterable[Problem]) -> list[Problem]:
    """Each problem, but one for all of a kind that is met in more than a few rows."""
    problems = list(dict.fromkeys(problems))
    kinds = list(map(_kind, problems))
    by_row: dict[tuple[str, str], dict[int, Problem]] = defaultdict(dict)
    for problem, kind in zip(problems, kinds, strict=True):
        if row := _ROW.search(problem.place):
            by_row[kind].setdefault(int(row[2] or row[3]), problem)
    cut_short = any(problem.message.startswith(UNCOUNTED) for problem in problems)
    many = {kind: _once(rows, cut_short) for kind, rows in by_row.items() if len(rows) > FEW}
    said = (many.get(kind, problem) for problem, kind in zip(problems, kinds, strict=True))
    return list(_within_limit(dict.fromkeys(said)))


def _kind(problem: Problem) -> tuple[str, str]:
    """Problems are alike if one setting mends them, or if only their rows and values differ."""
    if remedy := _REMEDY.search(problem.message):
        return problem.place.partition(", ")[0], remedy[0]
    return _OWN_PLACE.sub("", problem.place), _OWN_WORDS.sub("", problem.message)


def _once(rows: dict[int, Problem], cut_short: bool) -> Problem:
    first = rows[min(rows)]
    noun = next(_PLURALS.get(row[1], "entries") for row in _ROW.finditer(first.place))
    count = f"{'At least ' * cut_short}{len(rows):,} {noun} are like this: "
    count += listed(map(str, sorted(rows)))
    values = {found[0]: None for p in rows.values() if (found := re.match(_QUOTED, p.message))}
    if len(values) > 1:
        count += f". They hold {listed(values, most=20 if len(values) < len(rows) else 6)}"
    return replace(first, message=f"{first.message}{'.' * (first.message[-1] != '?')} {count}")


def _within_limit(problems: Iterable[Problem]) -> Iterator[Problem]:
    counts: Counter[str] = Counter()
    for problem in problems:
        counts[table := problem.place.partition(", ")[0]] += 1
        if counts[table] <= limits.MAX_PROBLEMS:
            yield problem
        elif counts[table] == limits.MAX_PROBLEMS + 1:
            yield Problem(table, f"only the first {limits.MAX_PROBLEMS} are listed")
