"""A site with sizes opens in exactly one, whose limits and unit cost then hold."""

import numpy as np

from w2blp.backends.linear_model import Gates
from w2blp.instance.network import PLANT_LISTS
from w2blp.model.formulations.flow_limits import most_intake
from w2blp.model.formulations.network import Network


def sizes(network: Network) -> None:
    arrays = network.arrays
    for kind, sites in arrays.sites.items():
        offers = sites.sizes
        name = PLANT_LISTS[kind]
        by = ("cases", f"{kind}_sizes")
        if not offers.site.size:
            continue
        sized = np.isin(np.arange(len(sites)), offers.site)
        choice = network.sizes(kind, "periods"), -network.plants(kind, "periods")
        network.add_rows(f"{kind}_size", ("periods", name), *choice, lower=0, upper=0, where=sized)

        most = np.minimum(offers.capacity, most_intake(arrays, kind)[:, None])
        load = network.add_amounts(f"{kind}_load", by, most)
        chosen = network.sizes(kind)
        load = load._replace(labels=chosen.labels)
        network.linear.gates.append(Gates(load.column, chosen.column))
        network.operation.append(load.by(by[1], offers.unit_cost))
        terms = *network.intake(kind), -load
        network.add_rows(f"{kind}_intake", ("cases", name), *terms, lower=0, upper=0, where=sized)
        network.add_rows(f"{kind}_size_capacity", by, load, -chosen.times(most.ravel()), upper=0)
        least = chosen.by(by[1], offers.min_intake)
        has_minimum = offers.min_intake > 0
        network.add_rows(f"{kind}_size_min_intake", by, load, -least, lower=0, where=has_minimum)


def one_size(network: Network) -> None:
    """Where sites are split by size, allow at most one size to open at each original site."""
    if (split := network.split) is None:
        return
    for kind, options in split.site.items():
        whole = split.whole.sites[kind]
        plants = network.open[kind]
        site = options[network.sites(kind)]
        count = len(plants) * len(whole)
        rows = np.arange(len(plants))[:, None] * len(whole) + site
        least = np.tile(np.where(whole.forced, 1.0, -np.inf), len(plants))
        network.linear.add_rows(f"{kind}_size", count, (rows, plants, 1.0), lower=least, upper=1)
        network.wanted = np.append(network.wanted, plants[:, whole.forced[site]])
