"""The names of added rules and variables, such as `fleet[D1]`, and the cases of a rule."""

import itertools
import json
import re
from collections.abc import Iterable
from typing import Any

from w2blp.instance.additions import AddedCost, Rule, Selection
from w2blp.instance.models import Instance
from w2blp.instance.network import CASE_KEYS

Case = tuple[str | None, ...]  # a period, a scenario and a season; None stands for all
ALL_CASES: Case = (None, None, None)

_PUNCTUATION = re.compile(r'[\[\],"]')
_ONE_ID = r'("(?:[^"\\]|\\.)*"|[^\[\],"]+)'
_LINK = re.compile(rf"\[{_ONE_ID},{_ONE_ID}\]")


def in_a_name(label: Any) -> str:
    """An id as it stands between a name's brackets: in quotes if it could be mistaken for two."""
    text = str(label)
    return json.dumps(text, ensure_ascii=False) if _PUNCTUATION.search(text) else text


def group_of(name: str) -> str:
    """The group of a rule or variable: `fleet` for `fleet[D1]`, and otherwise the name itself."""
    return (name.endswith("]") and name.partition("[")[0]) or name


def cases_of(instance: Instance, rule: Rule) -> Iterable[Case]:
    """The case of each row that a rule stands for."""
    return every_case(instance) if rule.every_case else (ALL_CASES,)


def every_case(instance: Instance) -> list[Case]:
    """The ids of each case, in the order of their numbers. A list that is empty gives None."""
    lists = ([each.id for each in getattr(instance, f"{name}s")] for name in CASE_KEYS)
    return list(itertools.product(*(ids or [None] for ids in lists)))


def every_year(instance: Instance) -> list[Case]:
    """The ids of each year's period and scenario, in the order of their numbers, with no season."""
    return list(dict.fromkeys((*case[:2], None) for case in every_case(instance)))


def periods_of(
    instance: Instance, cost: AddedCost, weights: Iterable[float]
) -> Iterable[tuple[Case, float]]:
    """The periods in which a cost is counted, each with its weight in the objective."""
    if not (cost.every_period and instance.periods):
        return ((ALL_CASES, 1.0),)
    return zip(((period.id, None, None) for period in instance.periods), weights, strict=True)


def in_use_prefix(instance: Instance, selection: Selection) -> str:
    """How the names of these links' variables begin in a solution's `added_variables`."""
    name = f"in_use[{selection.kind}]"
    for dimension in selection.dimensions:
        every = [each.id for each in getattr(instance, f"{dimension}s")]
        chosen = [label for label in every if label in (getattr(selection, dimension) or every)]
        if chosen != every:
            name += f"[{dimension}s:{','.join(map(in_a_name, chosen))}]"
    return name


def link_in(name: str, prefix: str) -> tuple[str, ...] | None:
    """The two ids in a name of the form `prefix[origin,destination]`, or None for another name."""
    if not (name.startswith(prefix) and (match := _LINK.fullmatch(name, len(prefix)))):
        return None
    try:
        return tuple(json.loads(text) if text[0] == '"' else text for text in match.groups())
    except ValueError:
        return None
