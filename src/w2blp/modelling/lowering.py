"""Turns what a user has stated into the arrays that a formulation takes."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from w2blp.common.errors import ModelError
from w2blp.formulations.additions import Additions
from w2blp.modelling.expressions import forms_of
from w2blp.modelling.extremes import most
from w2blp.modelling.forms import Forms
from w2blp.modelling.rules import Rows, Statements
from w2blp.modelling.variables import InUseVariables, Space
from w2blp.network.arrays import Bools, Floats, Ints


class Lowered(NamedTuple):
    """The additions, and what their rows and columns stand for."""

    additions: Additions
    rules: list[str]
    variables: list[str]
    numbers: Ints  # of those variables: the user's own, and then the links in use
    # Per variable, whether its value is the solver's to say. The others follow from the flows.
    chosen: Bools


class _Part(NamedTuple):
    names: list[str]
    forms: Forms
    lower: Floats
    upper: Floats


def _switched(names: list[str], forms: Forms, large: Floats, off: Forms) -> _Part:
    """form ≤ large × off. A form that can never be above 0 needs no row."""
    kept = np.flatnonzero(large > 0)
    rows = forms.take(kept).plus(off.take(kept).times(-large[kept]))
    return _Part([names[at] for at in kept], rows, np.full(len(kept), -np.inf), np.zeros(len(kept)))


def _rules(space: Space, rows: Rows) -> list[_Part]:
    conditional = np.isin(np.arange(len(rows.names)), rows.conditions.row)
    at = np.flatnonzero(~conditional)
    parts = [
        _Part([rows.names[n] for n in at], rows.forms.take(at), rows.lower[at], rows.upper[at])
    ]
    # An equation becomes two rows, whose names must differ in an exported file.
    for sign, limit, side in ((1.0, rows.upper, ""), (-1.0, rows.lower, ", at least")):
        at = np.flatnonzero(conditional & np.isfinite(limit))
        forms, off = rows.forms.take(at).times(sign), rows.conditions.take(at).opposite()
        parts.append(_switched([rows.names[n] + side for n in at], forms, most(space, forms), off))
    return parts


def _gates(space: Space, links: InUseVariables, numbers: Ints, names: list[str]) -> _Part:
    """For each of these links and each case: its load ≤ the most that it can be × in use."""
    loads = links._loads(numbers)
    link = np.arange(loads.rows) // (loads.rows // len(numbers))
    used = Forms.of_variables(numbers[link])
    return _switched([names[at] for at in link], loads, most(space, loads), used)


def _telling_points_apart(space: Space, forms: Forms) -> Ints:
    """The rows that moving a digester's gas to another injection point could change."""
    gas = space.flow["grid_gas"]
    inside = gas._family.holds(forms.number)
    origin, _, *case = gas._family.indices(forms.number[inside])
    row, weight = forms.row[inside], forms.weight[inside]
    _, first, group, count = np.unique([row, origin, *case], True, True, True, axis=1)
    group = group.ravel()
    uneven = (weight != weight[first[group]]) | (count[group] < gas._exists.sum(axis=1)[origin])
    return np.append(row[uneven], forms.row[space.pipeline["grid"]._family.holds(forms.number)])


def lower(space: Space, statements: Statements, method: str) -> Lowered:
    """The reduced formulation is only right while the paper's lemma holds."""
    if method not in ("auto", "full", "reduced"):
        raise ModelError(f"a Model takes method auto, full or reduced, not {method!r}")
    parts, cost = _rules(space, statements.rows), forms_of([statements.cost]).merged()
    # A link gets a column only if a rule or a cost names it.
    named = np.unique(np.concatenate([cost.number, *(part.forms.number for part in parts)]))
    numbers, variables = np.fromiter(space.own, dtype=int), [x.name for x in space.own.values()]
    held = [cost.number[cost.weight < 0]]
    for _, (row, number, weight, _), least, limit in parts:
        held.append(number[np.isfinite(np.where(weight > 0, least[row], limit[row]))])
    for links in space.in_use_sets.values():
        if (used := named[links._family.holds(named)]).size:
            parts.append(_gates(space, links, used, names := links._names(used)))
            numbers, variables = np.append(numbers, used), variables + names
    for name, count in Counter(variables).most_common(1):
        if count > 1:
            raise ModelError(f"the model has two variables called {name!r}; rename one")
    rules = [name for part in parts for name in part.names]
    forms = Forms.stacked([*(part.forms for part in parts), cost]).merged()
    culprits = _telling_points_apart(space, forms)
    if culprits.size and method == "reduced":
        first = culprits.min()
        culprit = f"rule {rules[first]!r}" if first < len(rules) else "the added cost"
        raise ModelError(
            f"{culprit} tells injection points or grid pipelines apart, but the reduced "
            "formulation leaves some of them out; use method full or auto"
        )
    number, added, order = forms.number.copy(), forms.number >= space.first_added, numbers.argsort()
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
    return Lowered(additions, rules, variables, numbers, chosen)
