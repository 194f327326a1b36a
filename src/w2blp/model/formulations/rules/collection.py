"""No source gives more than its supply."""

import numpy as np

from w2blp.instance.network import COLLECTED
from w2blp.model.formulations.network import Network, Terms


def collected(network: Network) -> Terms:
    """All waste collected, by case."""
    flows = [network.flows(product) for product in COLLECTED]
    return network.total("collected", flows, network.arrays.total_supply)


def supply(network: Network) -> None:
    arrays = network.arrays
    # If all waste must be collected, each source gets an equation. Otherwise a tiny source could be
    # lost within the tolerance of the total.
    least = np.where(arrays.collects_everything[:, None, None], arrays.supply, -np.inf)
    network.add_rows(
        "supply",
        ("cases", "sources", "feedstocks"),
        *map(network.flows, COLLECTED),
        lower=least,
        upper=arrays.supply,
        where=arrays.supply > 0,
    )
