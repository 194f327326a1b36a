"""This reformulation helps a first-order method converge on a gas network. No cost changes.

A gathering pipeline can carry all of the region's gas, so a tiny error in the dual price at one of
its ends would lower the bound by more than the pipeline costs.
"""

import numpy as np
from scipy.sparse import csr_array

from w2blp.common.arrays import Floats
from w2blp.instance.network import GAS
from w2blp.model.formulations.network import Network


def _cost_of_disposal(network: Network) -> Floats:
    """Return the unit cost of the cheapest route to an outlet, as cases × digester sites."""
    cost = network.linear.cost
    least = np.full((network.count("cases"), network.count("digester_sites")), np.inf)
    for flow in (network.flow[product] for product in GAS.outputs):
        np.minimum.at(least, (flow.case, flow.origin), cost[flow.column])
    flow = network.flow["gathering_gas"]
    # A user's negative cost could form a negative cycle, on which this loop would not end.
    carrying = np.maximum(cost[flow.column], 0.0)
    while True:
        onward = carrying + least[flow.case, flow.destination]
        if not (better := onward < least[flow.case, flow.origin]).any():
            return np.nan_to_num(least, posinf=0.0)
        np.minimum.at(least, (flow.case[better], flow.origin[better]), onward[better])


def gas_prices(network: Network) -> None:
    """Move the revenue of gas to where it is made, and add a total gas balance for each case.

    Both steps add multiples of the sites' balance equations, whose dual prices then stay near 0.
    """
    if not network.built["gathering"].size:
        return
    linear, cases = network.linear, network.count("cases")
    (rows,) = (block.indices for block in linear.row_blocks if block.name == "gas_balance")
    balances = linear.matrix()[rows]
    junctions = np.unique(network.junction)
    linear.cost -= _cost_of_disposal(network)[:, junctions].ravel() @ balances
    each = np.arange(len(rows))
    total = (csr_array((np.ones(len(rows)), (each // len(junctions), each))) @ balances).tocoo()
    linear.add_rows("all_gas", cases, (*total.coords, total.data), lower=0, upper=0)
