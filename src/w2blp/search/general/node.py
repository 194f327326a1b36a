"""A node holds bounds on the integer columns, and the solution of its relaxation."""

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
    value: float = -np.inf  # the bound at the prices of `net_reduced_cost`; `bound` may be higher
    error: float = np.inf  # an estimate of how far `value` is below the LP optimum
    overshoot: float = 0.0  # `value` minus the primal objective, as a share of the gross cost
    shares: Floats = field(default_factory=_none)  # the relaxation's values
    net_reduced_cost: Floats = field(default_factory=_none)  # with the gains of each gate's flows
    # The money that depends on each column, from which its pseudocosts start.
    pseudocost_priors: Floats = field(default_factory=_none)
    stalls: int = 0  # the rounds of cuts in a row that have gained little
    # The MILP solver is tried again at this many free columns or fewer.
    milp_retry_size: float = np.inf
    milp_calls: int = 0  # how often the MILP solver has had this node's fixed design

    @property
    def free(self) -> Bools:
        return self.lower < self.upper

    @property
    def fraction(self) -> Floats:
        """How far each undecided column is from a whole number."""
        shares = np.clip(self.shares, self.lower, self.upper)
        return np.abs(shares - np.round(shares))

    def take_relaxation_of(self, other: "Node") -> None:
        """Copy the other node's solution and prices, but keep this node's `bound`."""
        self.start = other.start
        self.value = other.value
        self.error = other.error
        self.shares = other.shares
        self.net_reduced_cost = other.net_reduced_cost
        self.pseudocost_priors = other.pseudocost_priors

    def child(self) -> "Node":
        return replace(self, lower=self.lower.copy(), upper=self.upper.copy())

    def split(self, column: int) -> tuple["Node", "Node"]:
        """Return the down and the up child of a branching on `column`."""
        below, above = self.child(), self.child()
        at = np.clip(np.floor(self.shares[column]), self.lower[column], self.upper[column] - 1)
        below.upper[column], above.lower[column] = at, at + 1
        return below, above
