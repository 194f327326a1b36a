"""What is built stays, in the same size."""

import numpy as np

from w2blp.instance.network import PLANT_LISTS
from w2blp.model.formulations.network import Network


def stays_built(network: Network) -> None:
    if (periods := network.count("periods")) == 1:
        return
    things = {PLANT_LISTS[kind]: network.plants(kind, "periods") for kind in network.open}
    things |= {f"{kind}_sizes": network.sizes(kind, "periods") for kind in network.sized}
    things |= {f"{kind}_pipelines": network.pipes(kind, "periods") for kind in network.built}
    for name, now in things.items():
        before = now._replace(column=np.roll(now.column, len(now.column) // periods))
        later = np.zeros((periods, network.count(name)), dtype=bool)
        later[1:, now.labels[name]] = True
        network.add_rows(f"{name}_stay", ("periods", name), now, -before, lower=0, where=later)
