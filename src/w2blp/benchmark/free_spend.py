"""The paper's B̂: the set-up cost of an optimal plan for an instance with no budget."""

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_array

from w2blp.common.arrays import Floats
from w2blp.common.errors import SolverError
from w2blp.instance.models import Instance
from w2blp.instance.network import PLANT_INTAKES
from w2blp.model.from_instance import to_arrays
from w2blp.model.network.plan import Flow
from w2blp.solution.to_plan import to_plan
from w2blp.solving.api import solve

_TOLERANCE = 1e-9  # A smaller share of a product's total flow is rounding noise.


def free_spend(instance: Instance) -> float:
    """Return the set-up cost of the plants and pipelines that an optimal plan uses.

    With no budget, an idle plant adds nothing to the objective, so the optimum may open it. Only
    what carries flow is therefore counted.
    """
    # Each solver finds its own among tied optima, and stored digests depend on CBC's.
    solution = solve(instance, solver="cbc", gap=1e-9, time_limit=None)
    assert solution.run is not None
    if solution.run.stop_reason == "interrupted":
        raise KeyboardInterrupt
    if solution.run.stop_reason != "finished" or not solution.has_plan:
        raise _unknown(solution.run.message or solution.status)
    arrays, plan = to_arrays(instance), to_plan(instance, solution)
    intakes = {
        kind: _intake([plan.flows[product] for product in products], len(arrays.sites[kind]))
        for kind, products in PLANT_INTAKES.items()
    }
    plants = sum(arrays.sites[kind].setup_cost[taken > 0].sum() for kind, taken in intakes.items())
    made, liquefied = arrays.yields.gas_of_dow[0] * intakes["digester"], intakes["liquefaction"]
    to_liquefaction = arrays.costs["liquefaction_pipeline"].dense()[np.ix_(made > 0, liquefied > 0)]
    to_grid = arrays.costs["grid_pipeline"].least()[made > 0]
    costs = np.column_stack([to_liquefaction, to_grid])
    return float(plants + _pipelines_spend(costs, made[made > 0], liquefied[liquefied > 0]))


def _intake(flows: list[Flow], sites: int) -> Floats:
    """Return the amount that each site receives, with rounding noise set to zero."""
    taken = np.sum([np.bincount(flow.destination, flow.amount, sites) for flow in flows], axis=0)
    return np.where(taken > _TOLERANCE * taken.sum(), taken, 0.0)


def _pipelines_spend(costs: Floats, made: Floats, liquefied: Floats) -> float:
    """Return the set-up cost of pipelines that can carry the plan's gas.

    Gas costs nothing to move, so the optimum does not determine its route. A transportation problem
    chooses one. `costs` has a row for each digester and a column for each liquefaction plant. Its
    last column is the grid, which takes the rest.
    """
    origin, destination = np.nonzero(np.isfinite(costs))
    if not origin.size:
        return 0.0
    links = np.arange(len(origin))
    ends = np.append(origin, len(made) + destination), np.append(links, links)
    balances = csr_array((np.ones(2 * len(links)), ends), (sum(costs.shape), len(links)))[:-1]
    shares = np.append(made, liquefied) / made.mean()
    routed = linprog(costs[origin, destination], A_eq=balances, b_eq=shares)
    if not routed.success:
        raise _unknown(routed.message)
    return float(costs[origin, destination][routed.x > _TOLERANCE * len(made)].sum())


def _unknown(reason: str) -> SolverError:
    return SolverError(f"cannot work out B̂: {reason}; state the budget itself")
