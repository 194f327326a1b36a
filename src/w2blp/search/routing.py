"""Finds the cheapest flows through a fixed design. Every plan of a search comes from here."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from w2blp.backends.backend import Backend, LinearOptions
from w2blp.backends.linear_model import LinearModel
from w2blp.backends.refining import solve_refined
from w2blp.common.arrays import Floats, Ints
from w2blp.model.formulations.designs import without_idle
from w2blp.model.formulations.network import Network
from w2blp.model.formulations.plans import plan_of
from w2blp.model.network.plan import Plan
from w2blp.model.network.pricing import cost_parts


class Routing(NamedTuple):
    """The cheapest flows through a design, as a plan and as the LP's values.

    `cost` is inf if the design has no feasible flows, and -inf if the solver gave no verdict.
    """

    cost: float
    plan: Plan | None = None
    gross: float = 0.0  # its costs and revenues added up without their signs
    values: Floats | None = None
    duals: Floats | None = None


def route(
    network: Network,
    design: Floats,
    backend: Backend,
    options: LinearOptions,
    *,
    free: Ints | None = None,
    unlikely: Ints | None = None,
    keep_idle: bool = False,
) -> Routing:
    """Fix each integer column that is not `free` at its value in `design`, and solve the rest.

    The `unlikely` columns are fixed at 0, so the cost is then no lower bound for the design.
    `keep_idle` keeps plants and pipelines in the plan though nothing flows through them.
    """
    extended = network.added is not None
    fixed = network.linear.integer.copy()
    fixed[[] if free is None else free] = False
    linear = network.linear.fixed_at(np.round(design[: len(fixed)]), fixed)
    linear.upper[[] if unlikely is None else unlikely] = 0.0
    if network.count("years") > 1 and not extended:
        # With the design fixed, the cheapest flows of each period and scenario are also the best
        # for any weighting of the mean and the worst case.
        linear.cost[:] = 0.0
        for part in network.operation:
            shares = part.by("cases", network.arrays.share_of_year)
            np.add.at(linear.cost, part.column, shares.weight)
        for block in linear.row_blocks:
            if block.name == "worst_case":
                linear.row_upper[block.indices] = np.inf
    rest, columns, rows = linear.without_zero_columns()
    result = solve_refined(rest, backend, options)
    if result.values is None:
        return Routing(math.inf if result.status == "infeasible" else -math.inf)
    values, duals = np.zeros(len(fixed)), np.zeros(len(linear.row_lower))
    values[columns] = np.where(rest.integer, np.round(result.values), result.values)
    if result.duals is not None:
        duals[rows] = result.duals
    if extended:
        values = cheapest_in_each_case(network, linear, values, backend, options)
    return routing_of(network, values, keep_idle=keep_idle)._replace(duals=duals)


def routing_of(network: Network, values: Floats, *, keep_idle: bool = False) -> Routing:
    """Return the instance's plan that the columns' values describe, with its cost."""
    extended = network.added is not None
    if extended and not keep_idle:
        values = without_idle(network, values)
    plan = plan_of(network, values, keep_idle=keep_idle or extended)
    parts = np.array(list(cost_parts(network.arrays, plan).values()))
    cost, gross = float(parts.sum()), float(np.abs(parts).sum())
    if extended:
        column_costs = network.linear.cost * values
        gross = min(gross + abs(column_costs.sum() - cost), float(np.abs(column_costs).sum()))
        cost = float(column_costs.sum())
    plan = network.split.joined(plan) if network.split else plan
    added = () if network.added is None else tuple(values[network.added])
    return Routing(cost, replace(plan, added=added), gross, values)


def cheapest_in_each_case(
    network: Network, linear: LinearModel, values: Floats, backend: Backend, options: LinearOptions
) -> Floats:
    """Of the optima with the same integers as `values`, return one whose mean year costs least.

    The objective may give some cases no weight, as when only the worst scenario counts. Any flows
    would then do in those cases, though the profit that is shown depends on them.
    """
    if not network.arrays.has_unweighted_cases:
        return values
    weight, worst = network.arrays.case_weight, network.arrays.worst_case_weight
    optima = linear.copy()
    costly = np.flatnonzero(linear.cost)
    optima.add_rows("optimal", 1, (0, costly, linear.cost[costly]), upper=linear.cost @ values)
    for block in linear.column_blocks:
        if block.name == "worst_scenario":
            optima.cost[block.indices] = 0.0
    lacking = np.where(
        weight > 0, worst * weight, weight[weight > 0].min() * network.arrays.share_of_year
    )
    for part in network.operation:
        np.add.at(optima.cost, part.column, part.by("cases", lacking).weight)
    return cheapened(optima, values, backend, options)


def cheapened(
    linear: LinearModel, values: Floats, backend: Backend, options: LinearOptions
) -> Floats:
    """Return the cheapest values with the same integers as `values`, or those if the LP fails."""
    rest, columns, _ = linear.fixed_at(values, linear.integer).without_zero_columns()
    if (found := solve_refined(rest, backend, options).values) is None:
        return values
    cheapest = np.where(linear.integer, values, 0.0)
    cheapest[columns[~rest.integer]] = found[~rest.integer]
    return cheapest
