"""A region's own rules as rows of numbers. Workers import this, so it needs no Pydantic."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from w2blp.common.arrays import Ints
from w2blp.model.network.additions import Additions
from w2blp.model.network.arrays import Arrays


class Slack(NamedTuple):
    """The slack variables of one group."""

    variables: Ints  # their positions in `Additions.names`
    typical_limit: float


def positions(additions: Additions, name: str) -> tuple[Ints, Ints]:
    """For each term, its variable's position in the list `name`, or -1 if it has none there.

    Also returns how far the variable's number moves when that position moves by one.
    """
    index, step = np.full(len(additions.number), -1), np.zeros_like(additions.number)
    for family in additions.families.values():
        if name in family.lists and (inside := family.holds(additions.number)).any():
            axis = family.lists.index(name)
            index[inside] = family.indices(additions.number[inside])[axis]
            step[inside] = math.prod(family.shape[axis + 1 :])
    return index, step


def ties_cases(additions: Additions | None) -> bool:
    """Whether some rule is about several periods or scenarios together, such as their mean."""
    if additions is None:
        return False
    for name in ("periods", "scenarios"):
        index, _ = positions(additions, name)
        rows = np.unique([additions.form[index >= 0], index[index >= 0]], axis=1)[0]
        if (np.diff(rows) == 0).any():
            return True
    return False


def alone_with_rules(arrays: Arrays, year: int) -> Arrays:
    """Return one year as an instance of its own, with the rows that concern no other year."""
    alone, additions = arrays.alone(year), arrays.additions
    if additions is None:
        return alone
    number, is_foreign = additions.number.copy(), np.zeros(len(additions.number), dtype=bool)
    own_year = divmod(year, arrays.counts["scenarios"])
    for name, own in zip(("periods", "scenarios"), own_year, strict=True):
        index, step = positions(additions, name)
        is_foreign |= (index >= 0) & (index != own)
        number -= index * step  # the year becomes the first
    dropped = np.isin(np.arange(len(additions.row_lower)), additions.form[is_foreign])
    kept = ~dropped[additions.form]
    # A dropped row stays as 0 ≤ 0, so that the others keep their numbers.
    own_rows = additions._replace(
        form=additions.form[kept],
        number=number[kept],
        weight=additions.weight[kept],
        row_lower=np.where(dropped, -np.inf, additions.row_lower),
        row_upper=np.where(dropped, 0.0, additions.row_upper),
    )
    return replace(alone, additions=own_rows)
