"""The LP of the flows through a fixed design, in one year or in all at once.

A year is one scenario in one period, and its seasons are always routed together. Workers import
this, so it needs no Pydantic.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from w2blp.backends.backend import LinearOptions
from w2blp.backends.fallback import lp_solver
from w2blp.backends.linear_model import LinearModel
from w2blp.backends.refining import solve_refined
from w2blp.common.arrays import Floats
from w2blp.common.errors import SolverError
from w2blp.instance.link_table import Links
from w2blp.instance.network import FLOWS, STORES
from w2blp.model.formulations.designs import formulate_design
from w2blp.model.formulations.network import Network
from w2blp.model.formulations.plans import values_of_design
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Flow, Plan, Stock

NO_VERDICT = "the solver found no flows through the design, nor proved there are none"


def one_year(arrays: Arrays, design: Plan, year: int) -> tuple[Arrays, Plan]:
    """Return the arrays of one period and scenario, and the part of the design built by then."""
    period = year // len(arrays.scenario_weight)
    standing = Plan({}, {}, {})
    for kind, plants in design.open.items():
        standing.open[kind] = plants & (design.built_in(kind) <= period)
        standing.sizes[kind] = np.where(standing.open[kind], design.size_of(kind), -1)
    for pipeline, links in design.pipelines.items():
        laid = design.laid_in(pipeline) <= period
        standing.pipelines[pipeline] = Links(links.origin[laid], links.destination[laid])
    return arrays.alone(year), standing


def all_years(arrays: Arrays, design: Plan, plans: list[Plan]) -> Plan:
    """Join one plan for each year, or one for all, into a single plan with the given design."""

    def joined(parts: list[Any]) -> Iterator[Any]:
        first = np.arange(len(parts)) * arrays.counts["seasons"]
        moved = (p._replace(case=p.case + case) for p, case in zip(parts, first, strict=True))
        return map(np.concatenate, zip(*moved, strict=True))

    empty = Stock(*np.zeros((len(Stock._fields), 0), dtype=int))
    flows = {p: Flow(*joined([plan.flows[p] for plan in plans])) for p in FLOWS}
    stocks = {p: Stock(*joined([plan.stocks.get(p, empty) for plan in plans])) for p in STORES}
    return replace(design, flows=flows, stocks=stocks, added=plans[0].added)


def fixed_network(arrays: Arrays, design: Plan) -> Network:
    """Build the LP of the flows through a design, whose integer variables are all fixed."""
    network = formulate_design(arrays, design)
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
        raise SolverError(NO_VERDICT)
    return result.values
