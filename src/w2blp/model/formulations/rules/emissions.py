"""The limits on emissions, in all and at each digester. Their price is part of each flow's cost."""

import numpy as np

from w2blp.common.arrays import Floats, Ints
from w2blp.instance.link_table import Links
from w2blp.instance.network import EMITTING, GAS, Product
from w2blp.model.formulations.network import Network, Terms
from w2blp.model.formulations.rules.intakes import gas_made
from w2blp.model.formulations.rules.limit import Limit
from w2blp.model.formulations.rules.ratio import RatioLimit
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Plan
from w2blp.model.network.pricing import unit_emissions

MAX_EMISSIONS = Limit(
    "max_emissions", None, "emissions cap", EMITTING, weight=unit_emissions, yearly=True
)
_AT_A_DIGESTER: tuple[Product, ...] = ("direct", "dow", "fertilizer")


def _of_digester(arrays: Arrays, product: Product, links: Links, feedstock: Ints) -> Floats:
    """Return what a unit on each link adds to its digester's emissions."""
    emitted = unit_emissions(arrays, product, links, feedstock)
    if product == "dow":
        emitted += (arrays.feedstocks.emissions / arrays.yields.dow)[feedstock]
    return emitted


class _Intensity(RatioLimit):
    per = GAS

    def load_terms(self, network: Network) -> list[Terms]:
        arrays = network.arrays
        terms = [gas.times(arrays.leak_emissions) for gas in network.made(GAS)]
        for product in _AT_A_DIGESTER:
            flow = network.flow[product]
            rates = _of_digester(arrays, product, flow.links, flow.feedstock)
            terms.append(network.flows(product).times(rates))
        return terms

    def load(self, arrays: Arrays, plan: Plan) -> Floats:
        return digester_emissions(arrays, plan)


MAX_INTENSITY = _Intensity(
    "max_intensity", None, "highest emission intensity", _AT_A_DIGESTER, yearly=True
)


def digester_emissions(arrays: Arrays, plan: Plan) -> Floats:
    """Return the emissions that `max_intensity` counts in a plan, as cases × digester sites."""
    emitted = arrays.leak_emissions * gas_made(arrays, plan)
    for product in _AT_A_DIGESTER:
        flow = plan.flows[product]
        site = flow.origin if product == "fertilizer" else flow.destination
        rates = _of_digester(arrays, product, flow.links, flow.feedstock)
        np.add.at(emitted, (flow.case, site), rates * flow.amount)
    return emitted
