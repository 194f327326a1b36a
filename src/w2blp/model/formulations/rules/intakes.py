"""Only an open plant takes anything in, and then within its limits."""

from functools import partial

import numpy as np

from w2blp.common.arrays import Floats
from w2blp.instance.network import GAS, PLANT_INTAKES, PLANT_LISTS, Conversion
from w2blp.model.formulations.flow_limits import most_intake
from w2blp.model.formulations.network import Network, Terms
from w2blp.model.formulations.rules.injection import INJECTION_CAPACITY
from w2blp.model.formulations.rules.limit import Limit
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Plan


class _GasMade(Limit):
    """With gathering, this counts the gas made at a site, as its outflow includes other gas."""

    def terms(self, network: Network) -> list[Terms]:
        return network.made(GAS) if network.arrays.gathers else super().terms(network)

    def used(self, arrays: Arrays, plan: Plan) -> Floats:
        return gas_made(arrays, plan) if arrays.gathers else super().used(arrays, plan)


def gas_made(arrays: Arrays, plan: Plan) -> Floats:
    """Return the gas that a plan makes, as cases × digester sites."""
    return output_of(GAS, arrays, plan)


def output_of(conversion: Conversion, arrays: Arrays, plan: Plan) -> Floats:
    """Return the gas or the fertilizer that a plan makes, as cases × digester sites."""
    made = np.zeros((len(arrays.supply), len(arrays.sites["digester"])))
    for product, name in conversion.yields.items():
        flow = plan.taken_in(product)
        yields = getattr(arrays.yields, name)
        np.add.at(made, (flow.case, flow.destination), flow.amount * yields[flow.feedstock])
    return made


# Capacities and minimum intakes get their rows from `intakes` and `sizes`, which also keep closed
# plants empty.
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
CAPACITIES["injection"] = INJECTION_CAPACITY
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
GAS_CAPACITY = _GasMade(
    "gas_capacity",
    "digester_sites",
    "gas capacity",
    GAS.outputs,
    most=lambda arrays: arrays.gas_potential,
)


def intakes(network: Network) -> None:
    """Add the capacity and minimum intake rows of the sites that offer no sizes."""
    arrays = network.arrays
    for kind, sites in arrays.sites.items():
        by = "cases", PLANT_LISTS[kind]
        intake, plants = network.intake(kind), network.plants(kind)
        plain = sites.is_plant & ~np.isin(np.arange(len(sites)), sites.sizes.site)
        most = np.minimum(sites.capacity, most_intake(arrays, kind)[:, None])
        room = plants.times(most[:, sites.is_plant].ravel())
        network.add_rows(f"{kind}_capacity", by, *intake, -room, upper=0, where=plain)
        least = plants.by(by[1], sites.min_intake)
        has_minimum = plain & (sites.min_intake > 0)
        network.add_rows(f"{kind}_min_intake", by, *intake, -least, lower=0, where=has_minimum)
