"""The incumbent holds the best plan and the best dual bound, and reports both to the listener."""

import math
from dataclasses import replace

from w2blp.search.interface import SOLVER_TOLERANCE, Listener, Settings
from w2blp.search.meter import Meter
from w2blp.search.routing import Routing

# Below this share of the gross cost, a difference is lost in the solvers' own rounding.
_RESOLUTION = 1e-9


class Incumbent:
    """The incumbent tracks the best plan and bound. A node whose bound reaches `cutoff` is pruned.

    Once the gap is closed nothing more is reported, so the result does not depend on how soon
    the run is then ended.
    """

    def __init__(self, settings: Settings, listener: Listener, meter: Meter) -> None:
        self._settings = replace(settings, gap=min(settings.gap, 0.99))
        self._listener, self._meter = listener, meter
        self.best: Routing | None = None
        self.cost = self.cutoff = math.inf
        self.gross, self.bound = 0.0, -math.inf
        self.reported = math.inf  # the cost of a plan that an earlier search gave the listener
        self.has_integer_objective = False  # if so, bounds can be rounded up

    def set_cost_ceiling(self, ceiling: float) -> None:
        """Set a cost above that of every plan. A bound that reaches it proves infeasibility."""
        if self.best is None:
            self.cost = self.cutoff = ceiling
            self.gross = abs(ceiling)

    def offer(self, routing: Routing | None) -> bool:
        """Keep a plan if it beats the incumbent, and return whether it did."""
        if self.settled or routing is None or routing.plan is None:
            return False
        if self.best is not None and routing.cost >= self.cost - 1e-12 * self.gross:
            return False
        gap_before = self._gap
        self.best = routing
        self.cost = routing.cost
        self.gross = routing.gross
        self.cutoff = self.cost - 0.99 * self._allowed_gap()
        if self.has_integer_objective:
            self.cutoff = min(self.cutoff, self.cost - 1 + 2 * self._rounding_tolerance(self.cost))
        self._meter.found(self.cost, self._halvings_since(gap_before))
        self._listener.activities(self._meter.activities())
        if self.cost < self.reported:
            self._listener.plan(routing.plan)
        return True

    def prove(self, bound: float) -> None:
        """Record a dual bound that holds for the whole instance, if it improves on the best one."""
        if self.has_integer_objective and math.isfinite(bound):
            bound = max(bound, math.ceil(bound - self._rounding_tolerance(bound)))
        if self.best is not None:
            bound = min(bound, self.cost)
        elif bound >= self.cutoff:
            bound = math.inf
        if bound > self.bound and not self.settled:
            gap_before, self.bound = self._gap, bound
            self._meter.proved(self._halvings_since(gap_before))
            self._listener.activities(self._meter.activities())
            self._listener.bound(bound)

    @property
    def _gap(self) -> float:
        """Return the gap, clipped so that a poor first plan or a last jump counts for little."""
        if self.best is None:
            return 0.0
        return max(min(self.cost - self.bound, self.gross), self._allowed_gap())

    def _halvings_since(self, gap_before: float) -> float:
        return math.log2(gap_before / self._gap) if gap_before > self._gap > 0 else 0.0

    def rounded_up_to_cutoff(self, bound: float) -> float:
        """Return a solver's bound, raised to the cutoff if it falls short only by the tolerance."""
        short = self.best is None or bound < self.cutoff - SOLVER_TOLERANCE * self.gross
        return bound if short else max(bound, self.cutoff)

    def _rounding_tolerance(self, cost: float) -> float:
        return 1e-4 + 10 * SOLVER_TOLERANCE * abs(cost)

    def _allowed_gap(self) -> float:
        return max(self._settings.allowed(self.cost), _RESOLUTION * self.gross)

    @property
    def settled(self) -> bool:
        """Return whether the gap is closed, or the instance is proven infeasible."""
        if self.best is None:
            return self.bound == math.inf
        # The margin allows for the listener, which sums the cost in another order.
        return self.cost - self.bound <= (1 - 1e-6) * self._allowed_gap()

    @property
    def tolerance(self) -> float:
        """Return the distance from the incumbent's cost down to the cutoff, or 0 with no plan."""
        return 0.0 if self.best is None else self.cost - self.cutoff

    @property
    def milp_cutoff(self) -> float:
        """Return the cutoff for a MILP solver. It lies just above ours, so reaching it prunes."""
        return self.cost - 0.95 * self.tolerance
