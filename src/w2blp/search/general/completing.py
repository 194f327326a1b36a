"""Makes a plan of a design whose small switches are still to be set."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from w2blp.network.arrays import Floats, Ints
from w2blp.search.general.assigning import Assigner
from w2blp.search.general.deferring import relaxed
from w2blp.search.general.parts import Parts

_SWEEPS, _MOST_SWEEPS = 700, 20_000
_WAYS = (2, 4, 8)  # for each place, in one MILP after another
_NODES = 20


class _Flows(NamedTuple):
    """What the LP of a design says."""

    bound: float
    columns: Ints  # of the flows that the design leaves open
    regret: Floats  # per column of the model: its reduced cost, and below 0 if it is in use
    duals: Floats


@dataclass
class _Design:
    values: Floats
    bound: float
    cost: float = math.inf  # of its best plan
    sweeps: int = _SWEEPS


class Completer:
    """Anneals the switches, or has the MILP solver choose among the likeliest flows."""

    def __init__(self, parts: Parts) -> None:
        self._parts, self._relaxed = parts, relaxed(parts.model.firm, parts.model.deferred)
        self._search = parts.search
        self._designs: list[_Design] = []

    def complete(self, values: Floats) -> float:
        """Offer a plan, if one is found. Returns a bound on all that have this design."""
        values, incumbent = values[: len(self._relaxed.cost)], self._search.incumbent
        flows = self._flows(values)
        if not -math.inf < flows.bound < incumbent.cost:
            return flows.bound
        design, assigner = _Design(values, flows.bound), self._assigner(values, flows)
        while assigner and design.cost == math.inf and design.sweeps < 10 * _SWEEPS:
            self._anneal(design, assigner)
        if design.cost < math.inf:
            self._designs.append(design)
        else:
            self._by_milp(values, flows)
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
        return Assigner.of(self._parts, values, flows.columns, flows.duals)

    def _flows(self, values: Floats) -> _Flows:
        linear = self._relaxed.copy()
        linear.lower[linear.integer] = linear.upper[linear.integer] = values[linear.integer]
        linear.shut_gated()
        rest, columns, rows = linear.without_zeros()
        result = self._search.solve_lp(rest)
        regret, duals = np.zeros(len(values)), np.zeros(len(linear.row_lower))
        if result.values is None or result.duals is None:
            bound = math.inf if result.status == "infeasible" else -math.inf
            return _Flows(bound, columns[:0], regret, duals)
        reduced = (rest.cost - result.duals @ rest.matrix()) * rest.magnitude
        regret[columns] = np.where(result.values > 1e-9 * rest.magnitude, -1.0, reduced.clip(0))
        duals[rows] = result.duals
        return _Flows(result.bound, columns[self._parts.is_flow[columns]], regret, duals)

    def _anneal(self, design: _Design, assigner: Assigner, walks: int = 1) -> None:
        search, seeds = self._search, self._search.random.integers(2**30, size=walks).tolist()
        ends = search.map(assigner.anneal, [design.sweeps] * walks, seeds)
        guess, on = min(ends, key=lambda end: end[0])
        search.meter.count(walks * (1000 + design.sweeps * assigner.work_of_a_sweep))
        design.sweeps = min(3 * design.sweeps, _MOST_SWEEPS)
        if guess < math.inf:
            values = design.values.copy()
            values[on] = 1.0
            search.incumbent.offer(routing := search.route(self._parts.model.plain, values))
            design.cost = min(design.cost, routing.cost if routing.plan else math.inf)

    def _by_milp(self, values: Floats, flows: _Flows) -> None:
        parts, search, incumbent = self._parts, self._search, self._search.incumbent
        free = ~self._relaxed.integer & ~parts.is_deferred & ~(parts.gates @ parts.is_deferred)
        free |= (flows.regret < 0) & parts.is_flow
        gap = max(incumbent.tolerance, 0.002 * abs(flows.bound))
        for ways in _WAYS:
            free[parts.cheapest(flows.columns, flows.regret, ways)] = True
            answer = parts.solve(values, parts.with_switches(free), incumbent.cost, _NODES, gap)
            if parts.offer(answer.values) or incumbent.best is not None or search.over:
                return
