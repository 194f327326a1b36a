"""Collects the rules and costs that are added to a model, and stores them in its instance."""

import math
from collections.abc import Iterator
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from w2blp.common.errors import InputError, ModelError
from w2blp.common.memory import paused_garbage_collector
from w2blp.instance.addition_names import group_of
from w2blp.instance.models import Instance
from w2blp.model.language.expressions import Constraint, Expression, forms_of
from w2blp.model.language.forms import Forms
from w2blp.model.language.mappings import Constraints
from w2blp.model.language.space import Added, Space
from w2blp.model.language.terms import TermData, terms_of_forms


class Statement(NamedTuple):
    """One constraint or many, each with a form that is 1 where it must hold and otherwise 0."""

    constraint: Constraint | Constraints
    condition: Forms | None
    every_case: bool

    @property
    def count(self) -> int:  # type: ignore[override]
        is_single = isinstance(self.constraint, Constraint)
        return 1 if is_single else len(self.constraint._difference)  # type: ignore[arg-type]


class Statements:
    """The rules and costs that a model has besides those of its instance."""

    def __init__(self, space: Space) -> None:
        self._space, instance = space, space.instance
        self.rules: dict[str, Statement] = {}
        self._costs: dict[str, Expression] = {}
        self._every_period = {cost.id: cost.every_period for cost in instance.added_costs}
        stored = [each.id for each in instance.variables] + [each.id for each in instance.rules]
        self.names = {*stored, *map(group_of, stored)}  # of rules, variables and their groups
        self._stored: Instance | None = instance

    def add_variables(self, name: str, variables: list[Added]) -> Any:
        """Return the numbers of the new variables."""
        self.names.add(name)
        self._stored = None
        return self._space.add_own(variables)

    def add_rule(self, name: str, statement: Statement) -> None:
        if statement.condition is not None:
            _ensure_binary(self._space, name, statement.condition)
        self.names.add(name)
        self.rules[name] = statement
        self._stored = None

    def add_cost(self, name: str, cost: Expression, every_period: bool) -> None:
        if self._every_period.setdefault(name, every_period) != every_period:
            raise ModelError(f"all of the cost {name!r} must agree in every_period; use two names")
        self._costs[name] = self._costs[name] + cost if name in self._costs else cost
        self._stored = None

    @paused_garbage_collector()
    def to_instance(self) -> Instance:
        """Return the instance with all that has been added."""
        if self._stored is None:
            instance = self._space.instance
            variables = list(self._space.own.values())[len(instance.variables) :]
            try:
                self._stored = instance.replace(
                    variables=[*instance.variables, *map(_variable_data, variables)],
                    rules=[*instance.rules, *self._rule_data()],
                    added_costs=self._cost_data(),
                )
            except InputError as error:
                raise ModelError(f"the additions cannot be stored: {error}") from None
        return self._stored

    def _rule_data(self) -> Iterator[dict[str, Any]]:
        if not self.rules:
            return
        names, parts, lower, upper = zip(*_runs(self.rules), strict=True)
        forms = Forms.stacked(parts)
        rows = zip(
            (name for run in names for name in run),
            terms_of_forms(self._space, forms),
            (np.concatenate(lower) - forms.constant).tolist(),
            (np.concatenate(upper) - forms.constant).tolist(),
            (each for each in self.rules.values() for _ in range(each.count)),
            strict=True,
        )
        conditions = self._conditions()
        for name, terms, least, most, statement in rows:
            rule = {"id": name, "terms": terms, "min": _finite(least), "max": _finite(most)}
            rule["every_case"] = statement.every_case
            yield rule if statement.condition is None else rule | next(conditions)

    def _conditions(self) -> Iterator[dict[str, TermData]]:
        """Yield the `when` or the `unless` of each row that has a condition."""
        given = (each.condition for each in self.rules.values())
        forms = Forms.stacked(condition for condition in given if condition is not None)
        for (term,) in terms_of_forms(self._space, forms):
            yield {"when" if term["coefficient"] > 0 else "unless": term | {"coefficient": 1.0}}

    def _cost_data(self) -> list[Any]:
        costs: dict[str, Any] = {cost.id: cost for cost in self._space.instance.added_costs}
        forms = forms_of(list(self._costs.values()))
        stated = zip(terms_of_forms(self._space, forms), forms.constant.tolist(), strict=True)
        for name, (terms, constant) in zip(self._costs, stated, strict=True):
            if earlier := costs.get(name):
                terms, constant = [*earlier.terms, *terms], earlier.constant + constant
            if terms or constant:
                costs[name] = {"id": name, "terms": terms, "constant": constant}
                costs[name]["every_period"] = self._every_period[name]
        return list(costs.values())


def _finite(limit: float) -> float | None:
    return limit + 0.0 if math.isfinite(limit) else None


def _variable_data(variable: Added) -> dict[str, Any]:
    kind, site = variable.plant or (None, None)
    limits = {"lower": _finite(variable.lower), "upper": _finite(variable.upper)}
    own = {"id": variable.name, "integer": variable.integer, "setup_cost": variable.setup_cost}
    return {**own, **limits, "kind": kind, "site": site}


def _ensure_binary(space: Space, name: str, condition: Forms) -> None:
    """Raise ModelError unless each row is one 0-or-1 variable, or 1 minus it."""
    row, numbers, weights, constants = (part.tolist() for part in condition)
    is_one_variable = row == list(range(condition.rows))
    if not (
        is_one_variable
        and set(zip(weights, constants, strict=True)) <= {(1, 0), (-1, 1)}
        and all(map(space.is_binary, numbers))
    ):
        raise ModelError(
            f"the condition of rule {name!r} must be one 0-or-1 variable, or 1 minus it; "
            "a variable of your own needs integer=True and upper=1"
        )


def _runs(rules: dict[str, Statement]) -> Iterator[tuple[list[str], Forms, Any, Any]]:
    """Yield names, forms and limits. Single constraints in a row are taken together, for speed."""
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
