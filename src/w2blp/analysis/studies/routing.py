"""The worker's task that finds the flows through a design, even where they must break a rule."""

import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from w2blp.analysis.studies.one_year import NO_VERDICT, fixed_network, optimum
from w2blp.backends.backend import LinearOptions
from w2blp.backends.fallback import lp_solver
from w2blp.backends.linear_model import LinearModel
from w2blp.backends.scaling import solve_scaled
from w2blp.common.arrays import Floats
from w2blp.common.errors import SolverError
from w2blp.model.formulations.network import Network
from w2blp.model.formulations.plans import plan_of
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Plan
from w2blp.search.routing import cheapened, cheapest_in_each_case


class Routed(NamedTuple):
    """The flows through a design. Only a user's integer variables can leave them unproven."""

    plan: Plan
    absolute_gap: float  # the most that better flows could save
    out_of_time: bool


class _Router:
    """Solves the models of one design, and chooses the user's integer variables anew in each."""

    def __init__(self, network: Network, gap: float, seconds: float) -> None:
        self._gap, self._deadline = gap, time.monotonic() + seconds
        self.absolute_gap, self.out_of_time = 0.0, False
        additions = network.arrays.additions
        self._integers = np.zeros(0, dtype=int)
        self._limits = np.zeros((2, 0))
        if additions is not None and network.added is not None:
            self._integers = network.added[additions.integer]
            limits = np.array([np.ceil(additions.lower), np.floor(additions.upper)])
            self._limits = limits[:, additions.integer]

    def best(self, linear: LinearModel) -> Floats | None:
        """Return what `optimum` does. The integers' fixed values serve only as a warm start."""
        start = optimum(linear)
        if not self._integers.size:
            return start
        milp = linear.copy()
        milp.lower[self._integers], milp.upper[self._integers] = self._limits
        seconds = max(self._deadline - time.monotonic(), 0.0)
        result = solve_scaled(milp, lp_solver(), LinearOptions(seconds, self._gap, start=start))
        self.out_of_time |= result.status == "stopped"
        found = [start]
        if result.values is not None:
            found.append(optimum(milp.fixed_at(np.round(result.values), milp.integer)))
        feasible = [values for values in found if values is not None]
        if not feasible:
            if result.status == "infeasible":
                return None
            raise SolverError(NO_VERDICT)
        values = min(feasible, key=linear.cost.dot)
        self.absolute_gap = max(float(linear.cost @ values) - result.bound, 0.0)
        return values

    def least_violating(self, network: Network) -> Floats:
        """The cheapest of the flows that come nearest to the rules that doing nothing would break.

        Those are the quotas, the least intakes, a cap below 0, the limits of land that has too much
        manure, and a user's rules of that sort. Supply and capacity always hold.
        """
        linear = network.linear
        idle, count = linear.matrix() @ np.clip(0.0, linear.lower, linear.upper), len(linear.cost)
        need = np.maximum(linear.row_lower - idle, 0) + np.minimum(linear.row_upper - idle, 0)
        rows, elastic = np.flatnonzero(need), linear.copy()
        elastic.cost[:] = 0.0
        # In shares of each row's own need.
        short = elastic.add_columns("short", len(rows), cost=_shares(linear, need)[rows], upper=1.0)
        elastic.add_rows("short", 0, (rows - len(need), short, need[rows]))
        if (nearest := self.best(elastic)) is None:
            raise SolverError("the design breaks a rule whatever flows through it")
        elastic.upper[short] = nearest[short] * (1 + 1e-9)
        elastic.cost = np.append(linear.cost, np.zeros(len(rows)))
        solver = lp_solver(), LinearOptions()
        cheapest = cheapened(elastic, nearest, *solver)
        return cheapest_in_each_case(network, elastic, cheapest, *solver)[:count]


def _shares(linear: LinearModel, need: Floats) -> Floats:
    """Each row's share of all that its rule needs in its period and scenario."""
    shares = np.zeros(len(need))
    for _, rows, keys in linear.row_blocks:
        if (sizes := np.abs(need[rows])).any():
            by = [keys.get(name, 0 * rows) for name in ("rules", "periods", "scenarios")]
            group = np.unique(by, axis=1, return_inverse=True)[1].ravel()
            shares[rows] = sizes / np.where(sizes > 0, np.bincount(group, sizes)[group], 1.0)
    return shares


def route_part(
    backend: object, reporter: object, arrays: Arrays, design: Plan, gap: float, seconds: float
) -> Routed:
    """Find the cheapest flows through a design, or else those that break the rules least.

    `gap` and `seconds` limit only the choice of a user's integer variables.
    """
    network = fixed_network(arrays, design)
    router = _Router(network, gap, seconds)
    if (values := router.best(network.linear)) is None:
        values = router.least_violating(network)
    else:
        values = cheapest_in_each_case(
            network, network.linear, values, lp_solver(), LinearOptions()
        )
    found = plan_of(network, values, keep_idle=True)
    added = () if network.added is None else tuple(values[network.added])
    plan = replace(design, flows=found.flows, stocks=found.stocks, added=added)
    return Routed(plan, router.absolute_gap, router.out_of_time)
