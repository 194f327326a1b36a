"""Turns a solver's solution of an exported model into a checked plan."""

import os
import time
from collections.abc import Mapping
from typing import Any

import numpy as np

from w2blp.common.arrays import Floats
from w2blp.common.errors import InputError, LimitError, Problem
from w2blp.common.files import AnyPath
from w2blp.common.json_paths import quoted
from w2blp.instance.models import Instance
from w2blp.io.solver_files import read_solver_file
from w2blp.model.export import column_names
from w2blp.model.formulations.network import Network
from w2blp.search.routing import routing_of
from w2blp.solution.checker.check import check
from w2blp.solution.checker.findings import in_full
from w2blp.solution.fields import Run
from w2blp.solution.from_plan import to_solution
from w2blp.solution.models import Solution
from w2blp.solving.api import reroute
from w2blp.solving.exporting import exported_network
from w2blp.solving.running import ensure_instance

# How far an integer may be from a whole number, and a cost from another as a share of all costs
# and revenues. It is ten times the widest default tolerance of the solvers.
_TOLERANCE = 1e-4
# The tight model has the columns of the plain one.
_EXPORTS: tuple[dict[str, Any], ...] = ({}, {"strong": True}, {"method": "full"})
_SHOWN_VIOLATIONS = 5


def import_solution(instance: Instance, path: AnyPath) -> Solution:
    """Read a solver's solution of a model that was exported from `instance`, as a checked plan.

    The file is one of HiGHS, CBC, SCIP or Gurobi. The status is `feasible`, with no bound, since a
    solver's proof cannot be checked. If the solver's flows are too coarse for the checker, they
    are solved again, and `run.message` says so. Raises InputError if the file holds no valid plan.
    """
    ensure_instance(instance)
    began = time.monotonic()
    named, stated, solver = read_solver_file(path)
    try:
        solution, message = _checked_plan(instance, *_model_and_values(instance, named), stated)
    except InputError as error:
        raise type(error)(error.problems, os.fspath(path)) from None
    seconds = time.monotonic() - began
    run = Run(
        method="import", solver=solver, stop_reason="finished", seconds=seconds, message=message
    )
    return solution.model_copy(update={"run": run})


def _model_and_values(instance: Instance, named: Mapping[str, float]) -> tuple[Network, Floats]:
    """Return the first kind of export that has all the named columns, with their values."""
    unknown = list(named)
    for keywords in _EXPORTS:
        try:
            network = exported_network(instance, **keywords)
        except LimitError:
            if not keywords:
                raise
            continue  # it is too large to have been exported
        names = column_names(instance, network)
        known = set(names)
        unknown = min(unknown, [name for name in named if name not in known], key=len)
        if not unknown:
            values = np.array([named.get(name, 0.0) for name in names])
            fraction = np.abs(values - np.round(values)) * network.linear.integer
            if fraction.max() > _TOLERANCE:
                worst = fraction.argmax()
                raise InputError(
                    f"{names[worst]} is {values[worst]:g}, but must be a whole number; "
                    "solve the MILP, and not its relaxation"
                )
            return network, values
    raise InputError(
        f"no model of this instance has a column {quoted(unknown[0])}; "
        "export the model from this instance, with this version of w2blp"
    )


def _checked_plan(
    instance: Instance, network: Network, values: Floats, stated: float | None
) -> tuple[Solution, str | None]:
    """Return the plan that the values describe, and a note if its flows had to be solved again."""
    linear = network.linear
    costs = linear.cost * values
    cost, slack = float(costs.sum()), _TOLERANCE * float(np.abs(costs).sum())
    if stated is not None and abs(stated - cost) > (slack or _TOLERANCE):
        raise InputError(
            f"it states an objective of {in_full(stated)}, but its values come to "
            f"{in_full(cost)}; it is cut short, or solves another instance"
        )
    # A solver's tolerance lets a little flow through a closed plant, which must not open it.
    design = linear.fixed_at(np.round(values), linear.integer)
    values = linear.without_repeats(np.clip(values, design.lower, design.upper))
    plan = routing_of(network, values).plan
    assert plan is not None
    solution, message = to_solution(instance, plan), None
    if violations := check(instance, solution).violations:
        given, solution = solution.objective, reroute(instance, solution)
        if given is None or solution.objective is None or abs(solution.objective - given) > slack:
            shown = violations[:_SHOWN_VIOLATIONS]
            raise InputError(Problem("the plan fails the check", str(each)) for each in shown)
        message = "the solver's flows failed the check, so its design's flows were solved again"
    return solution, message
