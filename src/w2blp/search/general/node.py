"""A part of the search space: limits on the integer columns, and what its relaxation says."""

from dataclasses import dataclass, field, replace

import numpy as np

from w2blp.common.arrays import Bools, Floats
from w2blp.search.general.first_order import Iterate


def _none() -> Floats:
    return np.zeros(0)


@dataclass
class Node:
    """The arrays have an entry for each integer column."""

    lower: Floats
    upper: Floats
    start: Iterate | None = None
    bound: float = -np.inf
    value: float = -np.inf  # the bound at the prices that gave `net`; `bound` may be higher
    error: float = np.inf  # about how far below the relaxation's optimum that may be
    overshoot: float = 0.0  # by how much it passes the relaxation's cost, as a share of the gross
    shares: Floats = field(default_factory=_none)  # the relaxation's values
    net: Floats = field(default_factory=_none)  # what a unit adds to `value`
    stakes: Floats = field(default_factory=_none)  # the money that hangs on each
    stalls: int = 0  # the rounds of cuts in a row that have gained little
    milp_from: float = np.inf  # the most undecided columns with which a MILP is worth another try
    milp_nodes: int = 100  # for the MILP solver's next try at its design

    @property
    def free(self) -> Bools:
        return self.lower < self.upper

    @property
    def fraction(self) -> Floats:
        """How far each undecided column is from a whole number."""
        shares = np.clip(self.shares, self.lower, self.upper)
        return np.abs(shares - np.round(shares))

    def take_relaxation_of(self, other: "Node") -> None:
        """Its prices and all that they say. This node's own bound stays."""
        self.start, self.value, self.error = other.start, other.value, other.error
        self.shares, self.net, self.stakes = other.shares, other.net, other.stakes

    def child(self) -> "Node":
        return replace(self, lower=self.lower.copy(), upper=self.upper.copy())

    def split(self, column: int) -> tuple["Node", "Node"]:
        """The nodes below and above the column's share."""
        below, above = self.child(), self.child()
        at = np.clip(np.floor(self.shares[column]), self.lower[column], self.upper[column] - 1)
        below.upper[column], above.lower[column] = at, at + 1
        return below, above
