"""Gas needs its pipeline, and a pipeline the plants at its ends."""

import numpy as np

from w2blp.instance.network import PIPELINE_GAS, PLANT_LISTS, PipelineKind, PlantKind
from w2blp.model.formulations.network import Network, Terms


def pipelines(network: Network) -> None:
    arrays = network.arrays
    for kind, gas in PIPELINE_GAS.items():
        links = network.pipelines[kind]
        (start, end) = arrays.plants_at(gas)
        limit = np.full(len(links.origin), np.inf)
        if start:
            limit = arrays.sites[start].gas_capacity[links.origin]
        if end and end != "liquefaction":  # the paper's own row has no such limit
            limit = np.minimum(limit, arrays.sites[end].capacity[links.destination])
        most = np.minimum(arrays.gas_potential[:, None], limit)
        terms = network.flows(gas), -network.pipes(kind).times(most.ravel())
        network.add_rows(f"{kind}_pipeline_flow", ("cases", f"{kind}_pipelines"), *terms, upper=0)
        for side, plant in (("start", start), ("end", end)):
            if plant:
                _needs_plant(network, kind, side, plant)


def _needs_plant(network: Network, kind: PipelineKind, side: str, plant: PlantKind) -> None:
    """Add the rows pipeline ≤ plant, for the plant at one end of each pipeline."""
    built = network.pipes(kind, "periods")
    by = ("periods", f"{kind}_pipelines")
    real = network.arrays.sites[plant].is_plant[built.labels[PLANT_LISTS[plant]]]
    labels = {name: index[real] for name, index in built.labels.items()}
    column = network.stands(plant, labels["periods"], labels[PLANT_LISTS[plant]])
    terms = (built, Terms(column, -built.weight[real], labels))
    where = real.reshape(network.built[kind].shape)
    network.add_rows(f"{kind}_pipeline_{side}", by, *terms, upper=0, where=where)
