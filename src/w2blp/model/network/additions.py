"""A user's variables, rules and costs in numbers, as rows that any formulation can take."""

import math
from typing import NamedTuple

import numpy as np

from w2blp.common.arrays import Bools, Floats, Ints


class Family(NamedTuple):
    """Variables that are numbered from `first`, over every combination of the lists' members."""

    first: int
    lists: tuple[str, ...]
    shape: tuple[int, ...]

    def numbers(self, *indices: Ints) -> Ints:
        return self.first + np.ravel_multi_index(indices, self.shape)

    def indices(self, numbers: Ints) -> tuple[Ints, ...]:
        return np.unravel_index(numbers - self.first, self.shape)

    def holds(self, numbers: Ints) -> Bools:
        return (numbers >= self.first) & (numbers < self.first + math.prod(self.shape))


class Additions(NamedTuple):
    """Sparse linear forms over numbered variables: one for each row, and last the added cost.

    The added variables are the instance's `variables`, and then the `in_use` variables that some
    term names. A rule with a condition has become big-M rows, whose constants hold only for the
    instance that they were worked out from.
    """

    families: dict[tuple[str, str], Family]  # by "open", "size", "pipeline" or "flow", and kind
    first_added: int
    # Per added variable:
    names: list[str]
    lower: Floats
    upper: Floats
    integer: Bools
    is_decision: Bools  # False for an `in_use` variable whose value follows from the flows
    # Per term:
    form: Ints
    number: Ints
    weight: Floats
    # Per row:
    row_names: list[str]
    row_lower: Floats
    row_upper: Floats
    row_rule: Ints  # its position in the instance's `rules`, or -1 if it ties `in_use` to a flow
    constant: float  # of the cost
    distinguishing: str | None  # names a rule or cost that tells injection points apart, if any

    @property
    def adds_costs(self) -> bool:
        return bool((self.form == len(self.row_lower)).any())
