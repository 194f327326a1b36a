"""The completer turns a design into a plan by choosing values for a user's small switches."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from w2blp.common.arrays import Floats, Ints, best_few
from w2blp.search.general.assigning import Assigner
from w2blp.search.general.sub_milp import SubMilp

_SWEEPS = 700


class _Flows(NamedTuple):
    """This is the solution of a design's LP, with the small switches relaxed."""

    bound: float
    columns: Ints  # the flows that the design allows
    reduced_cost: Floats  # per column of the model; -1 marks a column in use
    duals: Floats
    amounts: Floats  # per column


@dataclass
class _Design:
    values: Floats
    bound: float
    cost: float = math.inf  # of its best plan
    sweeps: int = _SWEEPS


class Completer:
    """The completer tries rounding and annealing, and then a MILP on the most promising flows."""

    def __init__(self, sub_milp: SubMilp) -> None:
        self._sub_milp, self._relaxed = sub_milp, sub_milp.relaxed
        self._search = sub_milp.search
        self._designs: list[_Design] = []
        self._annealing_credit = 3  # falls whenever rounding does far better

    def complete(self, values: Floats) -> float:
        """Offer a plan for the design if one is found. Return a lower bound on all its plans."""
        values = values[: len(self._relaxed.cost)]
        incumbent = self._search.incumbent
        flows = self._flows(values)
        if not -math.inf < flows.bound < incumbent.cost:
            return flows.bound
        design, rounded = _Design(values, flows.bound), self._by_rounding(values, flows)
        assigner = self._assigner(values, flows) if self._annealing_credit > 0 else None
        while assigner and design.cost == math.inf and design.sweeps < 10 * _SWEEPS:
            self._anneal(design, assigner)
        if design.cost < rounded:
            self._designs.append(design)
            self._annealing_credit += 1
        elif rounded == math.inf:
            self._by_milp(values, flows)
        elif assigner and design.cost - rounded > rounded - flows.bound + 1e-6 * incumbent.gross:
            # Annealing assigns whole supplies, so it fails where good plans take only parts of
            # them.
            self._annealing_credit -= 1
        return flows.bound

    def improve(self) -> None:
        """Anneal the most promising design again, and for longer."""
        cost = self._search.incumbent.cost

        def promise(design: _Design) -> float:
            return (
                (cost - design.bound) / max(design.cost - design.bound, 1e-300) / design.sweeps**0.2
            )

        self._designs = [each for each in self._designs if each.bound < cost - 1e-9 * abs(cost)]
        if self._designs:
            design = max(self._designs, key=promise)
            if assigner := self._assigner(design.values, self._flows(design.values)):
                self._anneal(design, assigner, walks=2)

    def _assigner(self, values: Floats, flows: _Flows) -> Assigner | None:
        return Assigner.of(self._sub_milp, values, flows.columns, flows.duals)

    def _flows(self, values: Floats) -> _Flows:
        """Solve the design's LP with the small switches relaxed."""
        linear = self._relaxed.fixed_at(values, self._relaxed.integer)
        rest, columns, rows = linear.without_zero_columns()
        result = self._search.solve_lp(rest)
        (reduced_cost, amounts) = np.zeros((2, len(values)))
        duals = np.zeros(len(linear.row_lower))
        if result.values is None or result.duals is None:
            bound = math.inf if result.status == "infeasible" else -math.inf
            return _Flows(bound, columns[:0], reduced_cost, duals, amounts)
        reduced = (rest.cost - result.duals @ rest.matrix()) * rest.magnitude
        reduced_cost[columns] = np.where(
            result.values > 1e-9 * rest.magnitude, -1.0, reduced.clip(0)
        )
        duals[rows], amounts[columns] = result.duals, result.values
        flows = columns[self._sub_milp.is_flow[columns]]
        return _Flows(result.bound, flows, reduced_cost, duals, amounts)

    def _by_rounding(self, values: Floats, flows: _Flows) -> float:
        """Try every switch that the LP uses, or else each place's busiest.

        Return the plan's cost.
        """
        sub_milp = self._sub_milp
        used = np.flatnonzero((flows.reduced_cost < 0) & self._sub_milp.is_flow)
        flow, switch = sub_milp.gates[used].multiply(sub_milp.is_deferred).nonzero()
        load = np.bincount(switch, flows.amounts[used[flow]], len(values))
        busiest = best_few(1, sub_milp.ends[0][used[flow]], -load[switch])
        cost = self._try(values, switch)
        return cost if cost < math.inf else self._try(values, switch[busiest])

    def _try(self, design: Floats, on: Ints) -> float:
        """Offer the plan with just these switches on, and return its cost."""
        values = design.copy()
        values[on] = 1.0
        return self._sub_milp.offer(values)

    def _anneal(self, design: _Design, assigner: Assigner, walks: int = 1) -> None:
        search = self._search
        seeds = self._search.random.integers(2**30, size=walks).tolist()
        ends = search.map(assigner.anneal, [design.sweeps] * walks, seeds)
        guess, on = min(ends, key=lambda end: end[0])
        search.meter.count(walks * (1000 + design.sweeps * assigner.work_of_a_sweep))
        design.sweeps = min(3 * design.sweeps, self._search.parameters.switches.max_sweeps)
        if guess < math.inf:
            design.cost = min(design.cost, self._try(design.values, on))

    def _by_milp(self, values: Floats, flows: _Flows) -> None:
        """Solve sub-MILPs on ever more of the cheapest flows, until there is an incumbent."""
        constants = self._search.parameters.switches
        sub_milp = self._sub_milp
        search = self._search
        incumbent = self._search.incumbent
        free = (
            ~self._relaxed.integer
            & ~sub_milp.is_deferred
            & ~(sub_milp.gates @ sub_milp.is_deferred)
        )
        free |= (flows.reduced_cost < 0) & sub_milp.is_flow
        gap = max(incumbent.tolerance, 0.002 * abs(flows.bound))
        for ways in constants.ways:
            free[sub_milp.cheapest(flows.columns, flows.reduced_cost, ways)] = True
            answer = sub_milp.solve(
                values, sub_milp.with_switches(free), incumbent.cost, constants.nodes, gap
            )
            if answer.values is not None:
                sub_milp.offer(answer.values)
            if incumbent.best is not None or search.over:
                return
