"""The LP of the flows through a fixed design, one period and scenario at a time.

Workers import this, so it needs no Pydantic.
"""

from dataclasses import replace

import numpy as np

from w2blp.backends.backend import LinearOptions
from w2blp.backends.fallback import lp_solver
from w2blp.backends.linear_model import LinearModel
from w2blp.backends.refining import solve_refined
from w2blp.common.arrays import Floats
from w2blp.common.errors import SolverError
from w2blp.instance.network import FLOWS
from w2blp.model.formulations.designs import design_links, formulate_without_budget
from w2blp.model.formulations.network import Network
from w2blp.model.formulations.plans import plan_of, values_of_design
from w2blp.model.network.arrays import Arrays, Links
from w2blp.model.network.plan import Flow, Plan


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
    """Join one plan for each case into a single plan with the given design."""
    flows = {}
    for product in FLOWS:
        parts = [plan.flows[product] for plan in plans]
        parts = [part._replace(case=part.case + case) for case, part in enumerate(parts)]
        flows[product] = Flow(*map(np.concatenate, zip(*parts, strict=True)))
    return replace(design, flows=flows)


def fixed_network(arrays: Arrays, design: Plan) -> Network:
    """Build the LP of the flows through a design, whose integer variables are all fixed."""
    network = formulate_without_budget(arrays, design_links(arrays, design))
    linear = network.linear
    built = values_of_design(network, design)[linear.integer]
    linear.lower[linear.integer] = linear.upper[linear.integer] = built
    linear.fix_closed_gates()
    return network


def optimum(linear: LinearModel) -> Floats | None:
    """The values of an LP's columns, or None if it is proven infeasible. Raises SolverError."""
    result = solve_refined(linear, lp_solver(), LinearOptions())
    if result.values is None and result.status != "infeasible":
        raise SolverError("the solver found no flows through the design, nor proved there are none")
    return result.values


def _least_violating_flows(linear: LinearModel) -> Floats:
    """The cheapest of the flows that come nearest to the rules that doing nothing would break.

    Those are the quotas, the least intakes and a cap below 0. Supply and capacity always hold.
    Each rule's shortfall counts as a share of all that the rule asks for.
    """
    idle, count = linear.matrix() @ linear.lower, len(linear.cost)
    need = np.maximum(linear.row_lower - idle, 0) + np.minimum(linear.row_upper - idle, 0)
    weight = np.zeros(len(need))
    for block in linear.row_blocks:
        weight[block.indices] = 1 / (np.abs(need[block.indices]).sum() or 1.0)
    rows, elastic = np.flatnonzero(need), linear.copy()
    elastic.cost[:] = 0.0
    # In shares of each row's own need.
    short = elastic.add_columns("short", len(rows), cost=(weight * abs(need))[rows], upper=1.0)
    elastic.add_rows("short", 0, (rows - len(need), short, need[rows]))
    if (nearest := optimum(elastic)) is None:
        raise SolverError("the design breaks a rule whatever flows through it")
    elastic.upper[short] = nearest[short] * (1 + 1e-9)
    elastic.cost = np.append(linear.cost, np.zeros(len(rows)))
    cheapest = solve_refined(elastic, lp_solver(), LinearOptions()).values
    return (nearest if cheapest is None else cheapest)[:count]


def route_case(backend: object, reporter: object, arrays: Arrays, design: Plan) -> Plan:
    """Find the cheapest flows through a design, or else those that break the rules least."""
    network = fixed_network(arrays, design)
    values = optimum(network.linear)
    values = _least_violating_flows(network.linear) if values is None else values
    return replace(design, flows=plan_of(network, values, keep_idle=True).flows)
