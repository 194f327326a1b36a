"""An engine sells heat up to its limit.

Without a limit, the heat price is in the gas flow's cost.
"""

import numpy as np

from w2blp.backends.linear_model import Gates
from w2blp.model.formulations.network import Network, Terms
from w2blp.model.network.pricing import heat_prices


def heat(network: Network) -> None:
    arrays, by = network.arrays, ("cases", "power_sites")
    price = heat_prices(arrays, limited=True)
    if not price.any():
        return
    labels = {
        name: index[np.tile(price > 0, len(arrays.supply))]
        for name, index in network.labels(*by).items()
    }
    case, site = labels.values()
    limit = np.minimum(arrays.numbers("power_sites.heat_limit"), arrays.sites["power"].capacity)
    most = np.minimum(limit[site], arrays.gas_potential[case])
    column = network.linear.add_columns(
        "heat", len(most), upper=most, magnitude=most, capped=True, keys=network.keys(labels)
    )
    sold = Terms(column, np.ones(len(most)), labels)
    engines = Terms(network.stands("power", arrays.period_of(case), site), most, labels)
    network.linear.gates.append(Gates(sold.column, engines.column))
    network.operation.append(sold.by("power_sites", -price))
    network.add_rows("heat_made", by, sold, -network.flows("power_gas"), upper=0, where=price > 0)
    network.add_rows("heat_limit", by, sold, -engines, upper=0, where=price > 0)
