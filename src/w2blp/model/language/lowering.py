"""Compiles an instance's variables, rules and costs into rows for a formulation."""

import math
from typing import NamedTuple

import numpy as np

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.common.errors import ModelError
from w2blp.common.memory import paused_garbage_collector
from w2blp.instance.addition_names import cases_of, periods_of
from w2blp.instance.additions import Selection
from w2blp.instance.models import Instance
from w2blp.model.language.big_m import most
from w2blp.model.language.forms import Forms
from w2blp.model.language.implied_bounds import highest_terms
from w2blp.model.language.space import Space, View
from w2blp.model.language.terms import forms_of_terms
from w2blp.model.network.additions import Additions
from w2blp.model.network.arrays import Arrays


class _Rows(NamedTuple):
    """The constraints lower ≤ form ≤ upper."""

    names: list[str]
    forms: Forms
    lower: Floats
    upper: Floats
    rule: Ints  # as `Additions.row_rule`

    def take(self, rows: Ints) -> "_Rows":
        names = [self.names[row] for row in rows.tolist()]
        limits = self.lower[rows], self.upper[rows]
        return _Rows(names, self.forms.take(rows), *limits, self.rule[rows])


@paused_garbage_collector()
def lower(instance: Instance, arrays: Arrays) -> Additions:
    """Return the instance's additions in numbers. Raises ModelError if a big-M is infinite."""
    space = Space(instance, arrays)
    rows, conditions = _stated_rows(space)
    cost = _added_cost(space)
    is_conditional = np.isin(np.arange(conditions.rows), conditions.row)
    # A condition on a link or a size that does not exist is a constant.
    always = ~is_conditional & (conditions.constant == 1)
    parts = [rows.take(np.flatnonzero(always))]
    if is_conditional.any():
        at = np.flatnonzero(always | is_conditional)
        parts.append(_conditional_rows(space, rows.take(at), conditions.take(at), cost))

    numbers, names = np.fromiter(space.own, dtype=int), [x.name for x in space.own.values()]
    wanted = _wanted(parts, cost)
    # A link gets an `in_use` column only if a rule or a cost names it.
    named = np.unique(np.concatenate([cost.number, *(part.forms.number for part in parts)]))
    for view, at in space.by_view(named):
        link_names = view.names(named[at])
        parts.append(_in_use_rows(space, view, named[at], link_names))
        numbers, names = np.append(numbers, named[at]), names + link_names

    forms = Forms.stacked([*(part.forms for part in parts), cost]).merged()
    row_names = [name for part in parts for name in part.names]
    is_added = forms.number >= space.first_added
    renumbered = space.first_added + np.searchsorted(numbers, forms.number)
    return Additions(
        space.families,
        space.first_added,
        names,
        *space.limits(numbers),
        is_decision=space.is_own(numbers) | np.isin(numbers, wanted),
        form=forms.row,
        number=np.where(is_added, renumbered, forms.number),
        weight=forms.weight,
        row_names=row_names,
        row_lower=np.concatenate([part.lower for part in parts]) - forms.constant[:-1],
        row_upper=np.concatenate([part.upper for part in parts]) - forms.constant[:-1],
        row_rule=np.concatenate([part.rule for part in parts]),
        constant=math.fsum(cost.constant for cost in instance.added_costs),
        distinguishing=_distinguishing_points(space, forms, row_names),
    )


def _added_cost(space: Space) -> Forms:
    """Return one row with the terms of all added costs."""
    counted = [
        (cost.terms, case, weight)
        for cost in space.instance.added_costs
        for case, weight in periods_of(space.instance, cost, space.arrays.period_weight.tolist())
    ]
    forms = forms_of_terms(space, ((terms, case) for terms, case, _ in counted))
    weighted = forms.times(np.array([weight for _, _, weight in counted]))
    return space.expanded(weighted.summed(np.zeros(len(counted), dtype=int), 1))


def _stated_rows(space: Space) -> tuple[_Rows, Forms]:
    """Return a row for each rule in each of its cases, and a form that is 1 where that holds."""
    instance = space.instance
    stated = [
        (position, rule, case)
        for position, rule in enumerate(instance.rules)
        for case in cases_of(instance, rule)
    ]
    rows = _Rows(
        [", ".join(filter(None, (rule.id, *case))) for _, rule, case in stated],
        space.expanded(forms_of_terms(space, ((rule.terms, case) for _, rule, case in stated))),
        np.array([-math.inf if rule.min is None else rule.min for _, rule, _ in stated]),
        np.array([math.inf if rule.max is None else rule.max for _, rule, _ in stated]),
        np.array([position for position, _, _ in stated], dtype=int),
    )
    switches = ((filter(None, (rule.when, rule.unless)), case) for _, rule, case in stated)
    holds_when_on = np.array([rule.when is not None for _, rule, _ in stated], dtype=bool)
    conditions = space.expanded(forms_of_terms(space, switches))
    conditions = conditions.times(np.where(holds_when_on, 1.0, -1.0))
    return rows, conditions._replace(constant=1.0 - holds_when_on)


def _big_m_rows(names: list[str], forms: Forms, big_m: Floats, off: Forms, rule: Ints) -> _Rows:
    """Return the rows form ≤ big-M × off, where `off` is 1 when the rule is switched off."""
    rows = forms.plus(off.times(-np.maximum(big_m, 0.0)))
    return _Rows(names, rows, np.full(len(names), -np.inf), np.zeros(len(names)), rule)


def _conditional_rows(space: Space, rows: _Rows, conditions: Forms, cost: Forms) -> _Rows:
    """Return big-M rows for those of `rows` that have a condition. The others tighten the M."""
    above, below = (np.flatnonzero(np.isfinite(limit)) for limit in (rows.upper, rows.lower))
    sides = Forms.stacked([rows.forms.take(above), rows.forms.take(below).times(-1.0)])
    sides = sides._replace(constant=np.append(-rows.upper[above], rows.lower[below]))
    row = np.append(above, below)
    always: Bools = ~np.isin(row, conditions.row)
    terms = highest_terms(space, sides, always, cost, kept=conditions.number)
    for term in np.flatnonzero(np.isinf(terms) & ~always[sides.row]):
        side = "upper" if sides.weight[term] > 0 else "lower"
        raise ModelError(
            f"rule {rows.names[row[sides.row[term]]]!r} cannot be switched off, because no {side} "
            f"limit follows for variable {space.own[sides.number[term]].name!r}; give it {side}=, "
            "as near as you know it"
        )
    at = np.flatnonzero(~always)
    # An equation becomes two rows, whose names must differ in an exported file.
    names = [rows.names[row[n]] + (", at least" if n >= len(above) else "") for n in at]
    big_m = most(space, forms := sides.take(at)) + sides.totals(terms)[at]
    return _big_m_rows(names, forms, big_m, conditions.take(row[at]).opposite(), rows.rule[row[at]])


def _in_use_rows(space: Space, view: View, numbers: Ints, names: list[str]) -> _Rows:
    """Return the rows flow ≤ big-M × in_use, for each of these links in each case."""
    big_m = most(space, loads := view.loads(numbers))
    at = np.flatnonzero(big_m > 0)  # the network's own rows keep the others empty
    link = at // (loads.rows // len(numbers))
    used, no_rule = Forms.of_variables(numbers[link]), np.full(len(at), -1)
    return _big_m_rows([names[n] for n in link], loads.take(at), big_m[at], used, no_rule)


def _wanted(parts: list[_Rows], cost: Forms) -> Ints:
    """Return the variables from whose increase some row or the cost could gain."""
    wanted = [cost.number[cost.weight < 0]]
    for part in parts:
        row, number, weight, _ = part.forms
        wanted.append(number[np.isfinite(np.where(weight > 0, part.lower[row], part.upper[row]))])
    return np.concatenate(wanted)


def _distinguishing_points(space: Space, forms: Forms, row_names: list[str]) -> str | None:
    """Name the first row whose value could change if gas moved to another injection point.

    With such a row the paper's lemma, on which the reduced formulation rests, no longer holds.
    """
    gas, exists = space.families["flow", "grid_gas"], space.exists(Selection("flow", "grid_gas"))
    inside = gas.holds(forms.number)
    origin, _, *case = gas.indices(forms.number[inside])
    row, weight = forms.row[inside], forms.weight[inside]
    _, first, group, count = np.unique([row, origin, *case], True, True, True, axis=1)
    group = group.ravel()
    uneven = (weight != weight[first[group]]) | (count[group] < exists.per_origin()[origin])
    rows = np.append(row[uneven], forms.row[space.families["pipeline", "grid"].holds(forms.number)])
    if not rows.size:
        return None
    return f"rule {row_names[rows.min()]!r}" if rows.min() < len(row_names) else "the added cost"
