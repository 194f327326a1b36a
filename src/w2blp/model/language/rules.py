"""The rules and costs that a user has added to a model."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from w2blp.common.arrays import Floats
from w2blp.common.errors import ModelError
from w2blp.model.language.expressions import Constraint, Expression, forms_of
from w2blp.model.language.forms import Forms
from w2blp.model.language.mappings import Constraints
from w2blp.model.language.variables import Space


class Rule(NamedTuple):
    """A rule is one constraint or a batch, with an optional condition that is 1 where it holds."""

    constraint: Constraint | Constraints
    condition: Forms | None


class Rows(NamedTuple):
    """Each row says lower ≤ form ≤ upper if its condition is 1. Each limit is 0 or infinite."""

    names: list[str]
    forms: Forms
    lower: Floats
    upper: Floats
    conditions: Forms


class Statements:
    """Rules by name, in the order in which they came, and the added cost."""

    def __init__(self, space: Space) -> None:
        self.cost = Expression(space, [])
        self.rules = dict[str, Rule]()
        self.count = 0  # the number of scalar constraints
        self._space, self._rows = space, _stacked({})

    def __bool__(self) -> bool:
        if self._space.own or self.count:
            return True
        return bool(self.cost._constant or self.cost._terms()[0].size)

    def add(self, name: str, rule: Rule) -> None:
        difference = rule.constraint._difference
        if rule.condition is not None:
            _ensure_binary(self._space, name, rule.condition)
        self.rules[name] = rule
        self.count += 1 if isinstance(difference, Expression) else len(difference)

    @property
    def rows(self) -> Rows:
        if len(self._rows.names) < self.count:
            self._rows = _stacked(self.rules)
        return self._rows


def _ensure_binary(space: Space, name: str, condition: Forms) -> None:
    """Raise ModelError unless each condition is a binary variable or 1 minus one.

    Plain Python is faster than NumPy for the single rules that a user adds in a loop.
    """
    row, numbers, weights, constants = (part.tolist() for part in condition)
    own = filter(None, map(space.own.get, numbers))
    if not (
        row == list(range(condition.rows))
        and set(zip(weights, constants, strict=True)) <= {(1, 0), (-1, 1)}
        and not any(map(space.is_flow, numbers))
        and all(x.integer and x.lower > -1 and x.upper < 2 for x in own)
    ):
        raise ModelError(
            f"the condition of rule {name!r} must be one 0-or-1 variable, or 1 minus it; "
            "a variable of your own needs integer=True and upper=1"
        )


def _runs(rules: dict[str, Rule]) -> Iterator[tuple[list[str], Forms, Any, Any]]:
    """Yield the rules' names, forms and limits, batching consecutive single rules for speed."""
    stated: dict[str, Any] = {name: rule.constraint for name, rule in rules.items()}
    for is_single, run in groupby(stated, lambda name: isinstance(stated[name], Constraint)):
        names = list(run)
        each = [stated[name] for name in names]
        if is_single:
            forms = forms_of([x._difference for x in each])
            yield names, forms, [x._lower for x in each], [x._upper for x in each]
        else:
            for name, x in zip(names, each, strict=True):
                yield x._difference._keys.names(name), x._difference._forms, x._lower, x._upper


def _stacked(rules: dict[str, Rule]) -> Rows:
    nothing = [], Forms.stacked([]), [], []  # type: ignore[var-annotated]
    names, forms, lower, upper = zip(nothing, *_runs(rules), strict=True)
    conditions = []
    for is_plain, run in groupby(rules.values(), lambda rule: rule.condition is None):
        if is_plain:
            sizes = (getattr(rule.constraint._lower, "size", 1) for rule in run)
            conditions.append(Forms.of_constants(np.ones(sum(sizes))))
        else:
            conditions += [rule.condition for rule in run if rule.condition is not None]
    return Rows(
        [name for run in names for name in run],
        Forms.stacked(forms).merged(),
        np.concatenate(lower),
        np.concatenate(upper),
        Forms.stacked(conditions),
    )
