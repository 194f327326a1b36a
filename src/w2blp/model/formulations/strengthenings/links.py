"""Link bounds are variable upper bounds on single links: flow ≤ its maximum × a binary."""

import numpy as np

from w2blp.common.arrays import Ints
from w2blp.instance.network import FLOWS, PLANT_KINDS
from w2blp.model.formulations.network import Network


def switch_links(network: Network, name: str, client: Ints, switch: Ints, column: Ints) -> None:
    """Add Σ flow ≤ maximum × switch for each client and each binary `switch` that is not fixed."""
    linear = network.linear
    undecided = (linear.lower[switch] < linear.upper[switch]) & (linear.upper[column] > 0)
    client = client[undecided]
    switch = switch[undecided]
    column = column[undecided]
    _, first, row = np.unique(
        client * len(linear.cost) + switch, return_index=True, return_inverse=True
    )
    limit = (np.arange(len(first)), switch[first], -linear.magnitude[column[first]])
    linear.add_rows(f"{name}_link", len(first), (row, column, 1.0), limit, upper=0)


def link_bounds(network: Network) -> None:
    """Add a variable upper bound for each link.

    This tightens the relaxation, and keeps a small flow from passing a big-M row within tolerance.
    """
    arrays = network.arrays
    for product, kind in FLOWS.items():
        flow = network.flow[product]
        if kind.pipeline:
            pipes = network.pipes(kind.pipeline).column
            switch_links(network, product, flow.column, pipes, flow.column)
            continue
        inward = kind.destination in PLANT_KINDS
        client, site = flow.links if inward else flow.links[::-1]
        kept = (site >= 0) & (flow.factor == 1)
        if kind.origin in PLANT_KINDS and inward:
            # Between plants, only the sender's capacity makes the limit any tighter.
            kept &= np.isfinite(arrays.sites[PLANT_KINDS[kind.origin]].capacity[client])
        plants = network.open[PLANT_KINDS[kind.destination if inward else kind.origin]]
        client = (client * arrays.counts["feedstocks"] + flow.feedstock) * arrays.counts["cases"]
        switch = plants[arrays.period_of(flow.case[kept]), site[kept]]
        switch_links(network, product, (client + flow.case)[kept], switch, flow.column[kept])
