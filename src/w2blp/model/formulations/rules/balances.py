"""A plant sends on what it makes, and a digester site also the gas that arrives there."""

import numpy as np
from numpy.typing import ArrayLike

from w2blp.instance.network import FERTILIZER, FLOWS, GAS, PLANTS
from w2blp.model.formulations.network import Network


def balances(network: Network) -> None:
    handling = network.arrays.fertilizer
    for plant in PLANTS.values():
        for conversion in plant.conversions:
            if conversion is FERTILIZER and handling is None:
                continue
            by: tuple[str, ...] = ("cases", plant.sites)
            by += ("feedstocks",) if FLOWS[conversion.outputs[0]].by_feedstock else ()
            sent = list(map(network.flows, conversion.outputs))
            made = network.made(conversion)
            where: ArrayLike = True
            if conversion is FERTILIZER and network.dispatch:
                sent = [network.dispatch]
            if conversion is FERTILIZER and (tank := network.stores.get("fertilizer")):
                made = [tank.fresh, tank.taken]
            if conversion is GAS and network.arrays.gathers:
                sent += [network.flows("gathering_gas"), -network.arrivals()]
                made = list(map(network.at_junctions, made))
                where = network.junction == np.arange(len(network.junction))
            # Shares may sum to less than 1, so fertilizer may be left over.
            lower = -np.inf if conversion is FERTILIZER and handling == "shares" else 0.0
            name = f"{conversion.name}_balance"
            network.add_rows(
                name, by, *sent, *(-part for part in made), lower=lower, upper=0, where=where
            )
