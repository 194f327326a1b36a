"""What a plan needs built if its gas takes the cheapest pipelines. Runs in a solver's process."""

import numpy as np

from w2blp.common.errors import SolverError
from w2blp.linear.backend import Backend, LinearOptions
from w2blp.linear.model import LinearModel
from w2blp.linear.scaling import solve_scaled
from w2blp.network.arrays import Arrays, Floats
from w2blp.network.description import PLANT_INTAKES
from w2blp.network.plan import Flow, Plan

_TRICKLE = 1e-9  # of a product's whole flow; less than this is a solver's rounding


def spend_of_flows(backend: Backend, reporter: object, arrays: Arrays, plan: Plan) -> float:
    """The set-up cost of what carries flow, the same on every solver."""
    intakes = {
        kind: _intake([plan.flows[product] for product in products], len(arrays.sites[kind]))
        for kind, products in PLANT_INTAKES.items()
    }
    plants = sum(arrays.sites[kind].setup_cost[taken > 0].sum() for kind, taken in intakes.items())
    gas = arrays.yields.gas_of_dow[0] * intakes["digester"]
    digesters, liquefiers = np.flatnonzero(gas), np.flatnonzero(intakes["liquefaction"])

    # Gas travels free, so the optimum leaves its route open. This transport problem settles it;
    # its last column is the grid, which takes the rest by each digester's cheapest pipeline.
    costs = np.column_stack(
        [
            arrays.costs["liquefaction_pipeline"][np.ix_(digesters, liquefiers)],
            arrays.costs["grid_pipeline"][digesters].min(axis=1, initial=np.inf),
        ]
    )
    rows, columns = np.nonzero(np.isfinite(costs))
    if not rows.size:
        return float(plants)
    supply, wanted = gas[digesters], intakes["liquefaction"][liquefiers]
    model = LinearModel()
    flow = model.add_columns("gas", len(rows), cost=costs[rows, columns], magnitude=supply[rows])
    model.add_rows("output", len(supply), (rows, flow, 1.0), lower=supply, upper=supply)
    inward = columns < len(wanted)
    terms = columns[inward], flow[inward], 1.0
    model.add_rows("intake", len(wanted), terms, lower=wanted, upper=wanted)
    result = solve_scaled(model, backend, LinearOptions())
    if result.status != "optimal" or result.values is None:
        raise SolverError(f"routing the gas ended as {result.status}")
    return float(plants + costs[rows, columns][result.values > _TRICKLE * supply.sum()].sum())


def _intake(flows: list[Flow], sites: int) -> Floats:
    taken = np.sum([np.bincount(flow.destination, flow.amount, sites) for flow in flows], axis=0)
    return np.where(taken > _TRICKLE * taken.sum(), taken, 0.0)
