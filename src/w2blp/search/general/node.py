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
    # The bound at the prices that gave `net_reduced_cost`; `bound` may be higher.
    value: float = -np.inf
    error: float = np.inf  # about how far below the relaxation's optimum that may be
    overshoot: float = 0.0  # by how much it passes the relaxation's cost, as a share of the gross
    shares: Floats = field(default_factory=_none)  # the relaxation's values
    net_reduced_cost: Floats = field(default_factory=_none)  # what a unit adds to `value`
    pseudocost_priors: Floats = field(default_factory=_none)  # the money that hangs on each
    stalls: int = 0  # the rounds of cuts in a row that have gained little
    # The most undecided columns with which a MILP is worth another try.
    milp_retry_size: float = np.inf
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
        self.shares, self.net_reduced_cost, self.pseudocost_priors = (
            other.shares,
            other.net_reduced_cost,
            other.pseudocost_priors,
        )

    def child(self) -> "Node":
        return replace(self, lower=self.lower.copy(), upper=self.upper.copy())

    def split(self, column: int) -> tuple["Node", "Node"]:
        """The nodes below and above the column's share."""
        below, above = self.child(), self.child()
        at = np.clip(np.floor(self.shares[column]), self.lower[column], self.upper[column] - 1)
        below.upper[column], above.lower[column] = at, at + 1
        return below, above
