"""Fertilizer keeps to its declared analysis, and no land gets too much of a nutrient."""

import numpy as np

from w2blp.common.arrays import Floats
from w2blp.instance.network import COLLECTED, FERTILIZER
from w2blp.model.formulations.network import Network
from w2blp.model.formulations.rules.blend import feed_as_collected
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Plan


def nutrients(network: Network) -> None:
    arrays = network.arrays
    limits = arrays.numbers("sources.nutrient_limits").T
    for number, (declared, content, spread) in enumerate(zip(*arrays.nutrients, strict=True)):
        name = f"nutrient_{number + 1}"
        terms = [part.by("feedstocks", content) for part in feed_as_collected(network)]
        terms += [part.times(-declared) for part in network.made(FERTILIZER)]
        network.add_rows(f"{name}_analysis", ("years", "digester_sites"), *terms, upper=0)
        terms = [network.flows(product).by("feedstocks", -spread) for product in COLLECTED]
        terms.append(network.flows("fertilizer").times(declared))
        room = limits[number] - arrays.by_year(arrays.supply @ spread)
        network.add_rows(f"{name}_limit", ("years", "sources"), *terms, upper=room)


def nutrients_on_land(arrays: Arrays, plan: Plan) -> Floats:
    """Return what a plan leaves on the land, as cases × sources × nutrients."""
    left, fertilizer = arrays.supply.copy(), plan.flows["fertilizer"]
    for flow in (plan.flows[product] for product in COLLECTED):
        np.subtract.at(left, (flow.case, flow.origin, flow.feedstock), flow.amount)
    got = np.zeros(left.shape[:2])
    np.add.at(got, (fertilizer.case, fertilizer.destination), fertilizer.amount)
    return left @ arrays.nutrients.spread.T + got[:, :, None] * arrays.nutrients.declared
