"""The `Backend` protocol, with the options and the result of its one method."""

import math
from dataclasses import dataclass
from typing import Literal, Protocol

from w2blp.backends.linear_model import LinearProblem
from w2blp.common.arrays import Floats
from w2blp.common.errors import SolverError


class LicenceError(SolverError):
    """A solver's library loads, but has no licence. The message follows the solver's name."""


@dataclass(frozen=True)
class LinearOptions:
    """The limits of one solve. A back end may ignore those from `cutoff` on."""

    time_limit: float = math.inf
    relative_gap: float = 0.0
    absolute_gap: float = 0.0
    node_limit: int | None = None
    cutoff: float = math.inf  # solutions that cost this much or more are of no interest
    start: Floats | None = None
    threads: int = 1
    seed: int = 0
    quick: bool = False  # a hint to start branching soon, and to spend little on each node


@dataclass(frozen=True)
class LinearResult:
    """A back end's answer.

    `optimal`: `values` is within the gap asked for. `infeasible`: proven to have no solution
    below the cutoff. `unbounded`: the cost has no lower limit if there is any solution at all,
    which the back end need not have checked. `stopped`: a limit was reached, with or without
    `values`. `bound` is a proven lower bound on every solution below the cutoff, whatever the
    status.
    """

    status: Literal["optimal", "infeasible", "unbounded", "stopped"]
    values: Floats | None = None
    bound: float = -math.inf
    duals: Floats | None = None  # of an optimal LP: reduced costs are cost - duals·A
    iterations: int | None = None  # of the simplex method, if the solver reports them


class Backend(Protocol):
    """A mixed-integer linear solver."""

    def solve(self, problem: LinearProblem, options: LinearOptions) -> LinearResult:
        """Solve `problem` afresh, without changing it."""
        ...
