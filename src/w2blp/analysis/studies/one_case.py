"""The LP of the flows through a fixed design, in one period and scenario or in all at once.

Workers import this, so it needs no Pydantic.
"""

import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from w2blp.backends.backend import LinearOptions
from w2blp.backends.fallback import lp_solver
from w2blp.backends.linear_model import LinearModel
from w2blp.backends.refining import solve_refined
from w2blp.backends.scaling import solve_scaled
from w2blp.common.arrays import Floats
from w2blp.common.errors import SolverError
from w2blp.instance.network import FLOWS
from w2blp.model.formulations.designs import design_links, formulate_without_budget
from w2blp.model.formulations.network import Network
from w2blp.model.formulations.plans import plan_of, values_of_design
from w2blp.model.network.arrays import Arrays, Links
from w2blp.model.network.plan import Flow, Plan

_NO_VERDICT = "the solver found no flows through the design, nor proved there are none"


def one_case(arrays: Arrays, design: Plan, case: int) -> tuple[Arrays, Plan]:
    """Return the arrays of one period and scenario, and the part of the design built by then."""
    period = case // len(arrays.scenario_weight)
    standing = Plan({}, {}, {})
    for kind, plants in design.open.items():
        standing.open[kind] = plants & (design.built_in(kind) <= period)
        standing.sizes[kind] = np.where(standing.open[kind], design.size_of(kind), -1)
    for pipeline, links in design.pipelines.items():
        laid = design.laid_in(pipeline) <= period
        standing.pipelines[pipeline] = Links(links.origin[laid], links.destination[laid])
    return arrays.alone(case), standing


def all_cases(design: Plan, plans: list[Plan]) -> Plan:
    """Join one plan for each case, or one for all, into a single plan with the given design."""
    flows = {}
    for product in FLOWS:
        parts = [plan.flows[product] for plan in plans]
        parts = [part._replace(case=part.case + case) for case, part in enumerate(parts)]
        flows[product] = Flow(*map(np.concatenate, zip(*parts, strict=True)))
    return replace(design, flows=flows, added=plans[0].added)


def fixed_network(arrays: Arrays, design: Plan) -> Network:
    """Build the LP of the flows through a design, whose integer variables are all fixed."""
    network = formulate_without_budget(arrays, design_links(arrays, design))
    linear = network.linear
    values = values_of_design(network, design)
    if design.added:
        values[network.added] = np.round(design.added)
    built = np.clip(values, linear.lower, linear.upper)[linear.integer]
    linear.lower[linear.integer] = linear.upper[linear.integer] = built
    linear.fix_closed_gates()
    return network


def optimum(linear: LinearModel) -> Floats | None:
    """The values of an LP's columns, or None if it is proven infeasible. Raises SolverError."""
    result = solve_refined(linear, lp_solver(), LinearOptions())
    if result.values is None and result.status != "infeasible":
        raise SolverError(_NO_VERDICT)
    return result.values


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
            raise SolverError(_NO_VERDICT)
        values = min(feasible, key=linear.cost.dot)
        self.absolute_gap = max(float(linear.cost @ values) - result.bound, 0.0)
        return values

    def least_violating(self, linear: LinearModel) -> Floats:
        """The cheapest of the flows that come nearest to the rules that doing nothing would break.

        Those are the quotas, the least intakes, a cap below 0 and a user's rules of that sort.
        Supply and capacity always hold.
        """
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
        cost = np.append(linear.cost, np.zeros(len(rows)))
        return _cheapest(elastic, nearest, cost)[:count]


def _shares(linear: LinearModel, need: Floats) -> Floats:
    """Each row's share of all that its rule needs in its period and scenario."""
    shares = np.zeros(len(need))
    for _, rows, keys in linear.row_blocks:
        if (sizes := np.abs(need[rows])).any():
            by = [keys.get(name, 0 * rows) for name in ("rules", "periods", "scenarios")]
            group = np.unique(by, axis=1, return_inverse=True)[1].ravel()
            shares[rows] = sizes / np.where(sizes > 0, np.bincount(group, sizes)[group], 1.0)
    return shares


def _cheapest(linear: LinearModel, values: Floats, cost: Floats) -> Floats:
    """Improve feasible `values` by another cost, keeping their integers. A failure keeps all."""
    fixed = linear.fixed_at(values, linear.integer)
    fixed.cost = cost
    cheapest = solve_refined(fixed, lp_solver(), LinearOptions()).values
    return values if cheapest is None else cheapest


def _cheapest_in_each_case(network: Network, values: Floats) -> Floats:
    """Of the optima, find one whose flows are cheap also in the cases that have no weight."""
    linear = network.linear.copy()
    columns = np.flatnonzero(linear.cost)
    linear.add_rows("optimal", 1, (0, columns, linear.cost[columns]), upper=linear.cost @ values)
    operation = np.zeros(len(values))
    for part in network.operation:
        operation[part.column] += part.weight
    return _cheapest(linear, values, operation)


def route_part(
    backend: object, reporter: object, arrays: Arrays, design: Plan, gap: float, seconds: float
) -> Routed:
    """Find the cheapest flows through a design, or else those that break the rules least.

    `gap` and `seconds` limit only the choice of a user's integer variables.
    """
    network = fixed_network(arrays, design)
    router = _Router(network, gap, seconds)
    if (values := router.best(network.linear)) is None:
        values = router.least_violating(network.linear)
    elif len(arrays.supply) > 1 and not ((1 - arrays.worst_case_weight) * arrays.case_weight).all():
        values = _cheapest_in_each_case(network, values)
    flows = plan_of(network, values, keep_idle=True).flows
    added = () if network.added is None else tuple(values[network.added])
    return Routed(
        replace(design, flows=flows, added=added), router.absolute_gap, router.out_of_time
    )
