"""This module derives bounds on a user's variables that keep some optimum, for big-M values."""

import numpy as np

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.model.language.big_m import most
from w2blp.model.language.forms import Forms
from w2blp.model.language.space import Space

_ROUNDS = 3  # each round propagates bounds through one more rule
_ROUNDING = 1e-14  # a relative margin for rounding errors


def highest_terms(space: Space, sides: Forms, always: Bools, cost: Forms, kept: Ints) -> Floats:
    """Return an upper bound on each term of a user's variable, and 0 for all other terms.

    Each row of `sides` is a constraint form ≤ 0, which holds `always` or under a condition. Primal
    bound tightening uses the rows that always hold. Dual bound tightening then caps a variable at
    the point beyond which neither a row nor the cost can benefit from it. The variables in `kept`
    are exempt from the dual step.
    """
    is_own = space.is_own(sides.number)
    numbers, variable = np.unique(sides.number[is_own], return_inverse=True)
    network = sides.only(~is_own)
    own = sides.only(is_own)._replace(constant=most(space, network))
    negated = own._replace(constant=most(space, network.times(-1.0)))
    lower, upper, whole = space.limits(numbers)
    reach = np.array([upper, -lower])  # each variable's upper bound, and its negated lower one
    way = (own.weight < 0).astype(int)
    size = np.abs(own.weight)
    sure = always[own.row]
    gains = [np.append(kept, cost.number[sign * cost.weight < 0]) for sign in (1, -1)]
    for _ in range(_ROUNDS):
        allowed = _others(negated, size * reach[1 - way, variable]) / size
        np.minimum.at(reach, (way[sure], variable[sure]), allowed[sure])
        for out in (0, 1):
            pull = _others(own, size * reach[way, variable]) / size
            need = -reach[1 - out]
            np.maximum.at(need, variable[way != out], pull[way != out])
            need = np.maximum(np.where(whole, np.ceil(need), need), 0.0)
            np.minimum(reach[out], need, out=reach[out], where=~np.isin(numbers, gains[out]))
    terms = np.zeros(len(is_own))
    terms[is_own] = size * reach[way, variable]
    return terms


def _others(forms: Forms, terms: Floats) -> Floats:
    """Return, per term, the sum of its row's constant and other terms, plus a rounding margin."""
    endless = np.isinf(terms)
    finite = np.where(endless, 0.0, terms)
    slack = _ROUNDING * (forms.totals(np.abs(finite)) + np.abs(forms.constant))
    others = (forms.totals(finite) + forms.constant + slack)[forms.row] - finite
    return np.where(forms.totals(endless * 1.0)[forms.row] > endless, np.inf, others)
