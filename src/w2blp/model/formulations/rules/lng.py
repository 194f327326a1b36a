"""What customers take: up to their demand, and each its share if they have shares."""

from dataclasses import replace

import numpy as np

from w2blp.common.arrays import Floats
from w2blp.model.formulations.network import Network, Terms
from w2blp.model.formulations.rules.limit import Limit
from w2blp.model.network.arrays import Arrays


class _Demand(Limit):
    """The one limit of a place that differs from case to case."""

    scaled_by = "demand_factor"

    def stated(self, arrays: Arrays) -> Floats:
        return arrays.demand

    def lifted(self, arrays: Arrays, to: float | None = None) -> Arrays:
        return replace(arrays, demand=np.maximum(arrays.demand, self.none if to is None else to))


# It has no marginal value, since by default a customer's demand also sets everyone's share.
DEMAND = _Demand("demand", "customers", "LNG demand", ("lng",), valued=False)


def liquefied(network: Network) -> Terms:
    """All gas sent to liquefaction, by case."""
    gas = network.flows("liquefaction_gas")
    return network.total("liquefied", [gas], network.arrays.most_liquefied)


def lng_shares(network: Network) -> None:
    arrays = network.arrays
    by = ("cases", "customers")
    received = network.flows("lng")
    if arrays.lng_share is not None and arrays.lng_share.size:
        per_gas = arrays.lng_share * arrays.yields.lng[0]
        owed = network.for_each("customers", liquefied(network)).by("customers", per_gas)
        network.add_rows("lng_share", by, received, -owed, lower=0, upper=0)
