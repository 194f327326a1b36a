"""This extended formulation tracks gas through liquefaction to each customer.

It keeps the relaxation from serving customers through a small fraction of a pipeline.
"""

import numpy as np

from w2blp.backends.linear_model import Gates
from w2blp.model.formulations.network import FlowColumns, Network
from w2blp.model.network.arrays import Arrays

_MAX_COLUMNS = 150_000
_DEAR = 0.03  # the cost of a median pipeline, as a share of a median digester's


def has_costly_pipelines(arrays: Arrays) -> bool:
    """Return whether pipelines to liquefaction are usable and costly enough to model tightly."""
    costs, sites = arrays.costs["liquefaction_pipeline"], arrays.sites["digester"]
    if not (arrays.most_liquefied.any() and costs.count):
        return False
    digester = np.median(sites.setup_cost) + sites.sizes.setup_cost.max(initial=0.0)
    return bool(np.median(costs.values) > _DEAR * digester)


def feeds(network: Network) -> FlowColumns | None:
    """Add a flow for each liquefaction pipeline and customer, gated by that pipeline.

    Returns these LNG flows from digester to customer, or None if they would be too many.
    """
    gas = network.flow["liquefaction_gas"]
    lng = network.flow["lng"]
    linear = network.linear
    if len(gas.column) * network.count("customers") > _MAX_COLUMNS:
        return None
    shape = [network.count(name) for name in ("cases", "liquefaction_sites", "customers")]
    link_of = np.full(shape, -1)
    link_of[lng.case, lng.origin, lng.destination] = np.arange(len(lng.column))
    links = link_of[gas.case, gas.destination]
    feed, link = np.nonzero(links >= 0)[0], links[links >= 0]
    per_gas = network.arrays.yields.lng[0]
    most = np.minimum(
        linear.magnitude[lng.column[link]], per_gas * linear.magnitude[gas.column[feed]]
    )
    column = linear.add_columns("fed", len(most), upper=most, magnitude=most, capped=True)
    linear.gates.append(Gates(column, network.pipes("liquefaction").column[feed]))
    for name, row, flow, factor in (("start", feed, gas, per_gas), ("end", link, lng, 1.0)):
        terms = (row, column, 1.0), (np.arange(len(flow.column)), flow.column, -factor)
        linear.add_rows(f"fed_{name}", len(flow.column), *terms, lower=0, upper=0)
    ends = gas.origin[feed], lng.destination[link]
    return FlowColumns(*ends, gas.feedstock[feed], gas.case[feed], column)
