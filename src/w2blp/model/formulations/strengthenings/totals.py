"""These aggregate rows are redundant in the LP, since combinations of other rows imply them.

They speed up the first-order method, and propagation can use them in rounding.
"""

import numpy as np

from w2blp.instance.network import PLANT_LISTS
from w2blp.model.formulations.flow_limits import least_collected, most_intake
from w2blp.model.formulations.network import Network
from w2blp.model.formulations.rules.collection import collected
from w2blp.model.formulations.rules.lng import liquefied


def total_liquefied(network: Network) -> None:
    """Limit the liquefied gas to the share of the collected waste that the policy allows."""
    arrays = network.arrays
    if arrays.combined or arrays.collects_everything.all() or not arrays.most_liquefied.any():
        return
    most = (1 - arrays.min_injected) * arrays.yields.gas_of_waste.max()
    terms = liquefied(network), -collected(network).by("cases", most)
    network.add_rows("most_liquefied", ("years",), *terms, upper=0)


def total_intakes(network: Network) -> None:
    """Require that each kind's open capacity covers the quota, and its minimum intakes fit."""
    arrays = network.arrays
    loss = max((storage.loss.max() for storage in arrays.storage.values()), default=0.0)
    quota = least_collected(network.arrays) * (1 - loss)
    dried = quota * (arrays.costs["direct"].count == 0)
    least = {"pretreatment": dried, "digester": quota * arrays.yields.dow.min()}
    for kind, sites in arrays.sites.items():
        if sites.sizes.site.size:
            continue
        name, plants = PLANT_LISTS[kind], network.plants(kind)
        if sites.min_intake.any():
            most = (1 + 1e-9) * most_intake(arrays, kind)
            least_intake = plants.by(name, sites.min_intake)
            network.add_rows("all_min_intakes", ("cases",), least_intake, upper=most)
        if kind in least and np.isfinite(sites.capacity).all():
            room = plants.by(name, sites.capacity)
            due = least[kind]
            network.add_rows("all_capacities", ("years",), room, lower=due, where=due > 0)
