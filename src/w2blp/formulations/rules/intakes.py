"""Only an open plant takes anything in, and then within its limits."""

from functools import partial

import numpy as np

from w2blp.formulations.flow_limits import most_intake
from w2blp.formulations.network import Network
from w2blp.formulations.rules.limit import Limit
from w2blp.network.description import GAS, PLANT_INTAKES, PLANT_LISTS

# A model has these two as the rows of `intakes` and `sizes`, which also keep closed plants empty.
CAPACITIES = {
    kind: Limit(
        "capacity",
        sites,
        f"{kind} capacity",
        PLANT_INTAKES[kind],
        most=partial(most_intake, kind=kind),
    )
    for kind, sites in PLANT_LISTS.items()
}
MIN_INTAKES = {
    kind: Limit(
        "min_intake",
        sites,
        f"least {kind} intake",
        PLANT_INTAKES[kind],
        at_least=True,
        most=partial(most_intake, kind=kind),
        valued=False,
    )
    for kind, sites in PLANT_LISTS.items()
}
GAS_CAPACITY = Limit(
    "gas_capacity",
    "digester_sites",
    "gas capacity",
    GAS.outputs,
    most=lambda arrays: arrays.gas_potential,
)


def intakes(network: Network) -> None:
    """For sites with no sizes."""
    arrays = network.arrays
    for kind, sites in arrays.sites.items():
        by = "cases", PLANT_LISTS[kind]
        intake, plants = network.intake(kind), network.plants(kind)
        plain = ~np.isin(np.arange(len(sites)), sites.sizes.site)
        most = np.minimum(sites.capacity, most_intake(arrays, kind)[:, None])
        room = plants.times(most.ravel())
        network.add_rows(f"{kind}_capacity", by, *intake, -room, upper=0, where=plain)
        least, needy = plants.by(by[1], sites.min_intake), plain & (sites.min_intake > 0)
        network.add_rows(f"{kind}_min_intake", by, *intake, -least, lower=0, where=needy)
