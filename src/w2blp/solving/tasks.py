"""What a worker can be asked to do. Each task reports its plans and bounds as it goes."""

from typing import TYPE_CHECKING

from w2blp.backends.backend import Backend, LinearOptions
from w2blp.backends.fallback import Fallback, second_solver
from w2blp.backends.linear_model import LinearModel
from w2blp.backends.scaling import solve_scaled
from w2blp.common.errors import SolverError
from w2blp.model.formulations import paper
from w2blp.model.formulations.designs import formulate_design
from w2blp.model.formulations.plans import values_of_design
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Plan
from w2blp.search.context import Search
from w2blp.search.interface import Settings
from w2blp.search.milp import MilpRun
from w2blp.search.routing import route

if TYPE_CHECKING:
    from w2blp.backends.processes.worker import Reporter


def solve(
    backend: Backend,
    reporter: "Reporter",
    settings: Settings,
    start: Plan | None,
    arrays: Arrays,
    method: str,
) -> None:
    """Search for the best plan by `method`."""
    if method == "auto":
        from w2blp.search import auto

        auto.run(arrays, backend, settings, reporter, start)
        return
    network = paper.formulation(arrays, every_injection=method == "full")
    for bound in MilpRun(Search(backend, settings, reporter), network).bounds(start):
        reporter.bound(bound)


def route_design(
    backend: Backend, reporter: "Reporter", settings: Settings, design: Plan, arrays: Arrays
) -> float:
    """Report the cheapest flows through `design`, and return their cost.

    The cost is inf if there are no feasible flows, and -inf if the solvers gave no verdict.
    """
    network = formulate_design(arrays, design)
    values = values_of_design(network, design)
    options = LinearOptions(threads=settings.threads)
    with_fallback = Fallback(backend, second_solver(backend), reporter.recovered_failure)
    routing = route(network, values, with_fallback, options, free=network.added, keep_idle=True)
    if routing.plan is not None:
        reporter.plan(routing.plan)
    return routing.cost


def takes_large_models(backend: Backend, reporter: "Reporter") -> bool:
    """Whether the back end solves an LP that is past the size limit of a trial licence."""
    model = LinearModel()
    model.add_rows("least", 1, (0, model.add_columns("x", 2500, cost=1.0), 1.0), lower=1.0)
    try:
        return solve_scaled(model, backend, LinearOptions()).status == "optimal"
    except SolverError:
        return False
