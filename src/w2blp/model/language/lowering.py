"""This module compiles a user's variables, rules and costs into arrays for a formulation."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.common.errors import ModelError
from w2blp.model.formulations.additions import Additions
from w2blp.model.language.big_m import most
from w2blp.model.language.expressions import forms_of
from w2blp.model.language.forms import Forms
from w2blp.model.language.implied_bounds import highest_terms
from w2blp.model.language.rules import Rows, Statements
from w2blp.model.language.variables import InUseVariables, Space


class Lowered(NamedTuple):
    """The compiled additions come with the names of their rows and columns."""

    additions: Additions
    cost: Forms
    rules: list[str]
    variables: list[str]
    numbers: Ints  # of those variables: the user's own, and then the links in use
    # Per variable: True if its value is read from the solver, False if it follows from the flows.
    chosen: Bools


class _Part(NamedTuple):
    names: list[str]
    forms: Forms
    lower: Floats
    upper: Floats


def _big_m_rows(names: list[str], forms: Forms, big_m: Floats, off: Forms) -> _Part:
    """Return the rows form ≤ big-M × off, where `off` is 1 when the rule is switched off."""
    rows = forms.plus(off.times(-np.maximum(big_m, 0.0)))
    return _Part(names, rows, np.full(len(names), -np.inf), np.zeros(len(names)))


def _plain_rules(rows: Rows) -> _Part:
    at = np.setdiff1d(np.arange(len(rows.names)), rows.conditions.row)
    return _Part([rows.names[n] for n in at], rows.forms.take(at), rows.lower[at], rows.upper[at])


def _rules_with_conditions(space: Space, rows: Rows, cost: Forms) -> _Part:
    """Return big-M rows for the conditional rules, or raise ModelError if a big-M is infinite."""
    above, below = (np.flatnonzero(np.isfinite(limit)) for limit in (rows.upper, rows.lower))
    sides = Forms.stacked([rows.forms.take(above), rows.forms.take(below).times(-1.0)])
    rule = np.append(above, below)
    always = ~np.isin(rule, rows.conditions.row)
    terms = highest_terms(space, sides, always, cost, kept=rows.conditions.number)
    for term in np.flatnonzero(np.isinf(terms) & ~always[sides.row]):
        side = "upper" if sides.weight[term] > 0 else "lower"
        raise ModelError(
            f"rule {rows.names[rule[sides.row[term]]]!r} cannot be switched off, because no {side} "
            f"limit follows for variable {space.own[sides.number[term]].name!r}; give it {side}=, "
            "as near as you know it"
        )
    at = np.flatnonzero(~always)
    # An equation becomes two rows, whose names must differ in an exported file.
    names = [rows.names[rule[n]] + (", at least" if n >= len(above) else "") for n in at]
    big_m = most(space, forms := sides.take(at)) + sides.totals(terms)[at]
    return _big_m_rows(names, forms, big_m, rows.conditions.take(rule[at]).opposite())


def _gates(space: Space, links: InUseVariables, numbers: Ints, names: list[str]) -> _Part:
    """Return the rows flow ≤ big-M × in_use, for each of these links in each case."""
    big_m = most(space, loads := links._loads(numbers))
    at = np.flatnonzero(big_m > 0)  # the network's own rows keep the others empty
    link = at // (loads.rows // len(numbers))
    used = Forms.of_variables(numbers[link])
    return _big_m_rows([names[n] for n in link], loads.take(at), big_m[at], used)


def _rows_that_distinguish_points(space: Space, forms: Forms) -> Ints:
    """Return the rows whose value could change if gas moved to another injection point."""
    gas = space.flow["grid_gas"]
    inside = gas._family.holds(forms.number)
    origin, _, *case = gas._family.indices(forms.number[inside])
    row, weight = forms.row[inside], forms.weight[inside]
    _, first, group, count = np.unique([row, origin, *case], True, True, True, axis=1)
    group = group.ravel()
    uneven = (weight != weight[first[group]]) | (count[group] < gas._exists.sum(axis=1)[origin])
    return np.append(row[uneven], forms.row[space.pipeline["grid"]._family.holds(forms.number)])


def lower(space: Space, statements: Statements, method: str) -> Lowered:
    """Return the user's statements as additions to a formulation.

    Raises ModelError for `reduced` if a rule or cost distinguishes injection points, because the
    paper's lemma, on which that formulation rests, then no longer holds.
    """
    if method not in ("auto", "full", "reduced"):
        raise ModelError(f"a Model takes method auto, full or reduced, not {method!r}")
    rows = statements.rows
    cost = forms_of([statements.cost]).merged()
    parts = [_plain_rules(rows)]
    if rows.conditions.row.size:
        parts.append(_rules_with_conditions(space, rows, cost))
    # A link gets a column only if a rule or a cost names it.
    named = np.unique(np.concatenate([cost.number, *(part.forms.number for part in parts)]))
    numbers = np.fromiter(space.own, dtype=int)
    variables = [x.name for x in space.own.values()]
    held = [cost.number[cost.weight < 0]]
    for _, (row, number, weight, _), least, limit in parts:
        held.append(number[np.isfinite(np.where(weight > 0, least[row], limit[row]))])
    for links in space.in_use_sets.values():
        if (used := named[links._family.holds(named)]).size:
            parts.append(_gates(space, links, used, names := links._names(used)))
            numbers = np.append(numbers, used)
            variables = variables + names
    for name, count in Counter(variables).most_common(1):
        if count > 1:
            raise ModelError(f"the model has two variables called {name!r}; rename one")
    rules = [name for part in parts for name in part.names]
    forms = Forms.stacked([*(part.forms for part in parts), cost]).merged()
    culprits = _rows_that_distinguish_points(space, forms)
    if culprits.size and method == "reduced":
        first = culprits.min()
        culprit = f"rule {rules[first]!r}" if first < len(rules) else "the added cost"
        raise ModelError(
            f"{culprit} tells injection points or grid pipelines apart, but the reduced "
            "formulation leaves some of them out; use method full or auto"
        )
    number = forms.number.copy()
    added = forms.number >= space.first_added
    order = numbers.argsort()
    number[added] = space.first_added + order[np.searchsorted(numbers[order], number[added])]
    additions = Additions(
        space.families,
        space.first_added,
        *space.limits(numbers),
        form=forms.row,
        number=number,
        weight=forms.weight,
        row_lower=np.concatenate([part.lower for part in parts]) - forms.constant[:-1],
        row_upper=np.concatenate([part.upper for part in parts]) - forms.constant[:-1],
        constant=float(forms.constant[-1]),
        every_injection=bool(culprits.size) or method == "full",
    )
    chosen = (np.arange(len(numbers)) < len(space.own)) | np.isin(numbers, np.concatenate(held))
    return Lowered(additions, cost, rules, variables, numbers, chosen)
