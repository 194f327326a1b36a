"""Some optimum has no idle plant, so each optional plant that is open has a pipeline."""

import numpy as np

from w2blp.common.arrays import Bools
from w2blp.instance.network import FLOWS, PIPELINE_GAS, PLANT_LISTS, PlantKind
from w2blp.model.formulations.network import Network, Terms


def may_idle(network: Network, kind: PlantKind) -> Bools:
    """Return a mask of the sites whose plant may have to be open even if it carries no flow."""
    sites = network.arrays.sites[kind]
    kept = sites.forced | ~sites.is_plant
    kept[sites.is_plant] |= np.isin(network.open[kind], network.wanted).any(axis=0)
    kept[sites.sizes.site[np.isin(network.sized[kind], network.wanted).any(axis=0)]] = True
    if kind == "digester":
        # The sizes of one site may share their pipelines, which then start at its junction.
        kept[network.junction[kept]] = True
        kept |= network.junction != np.arange(len(sites))
    return kept


def _plants(network: Network, kind: PlantKind) -> Terms:
    plants = network.plants(kind, "periods")
    return network.at_junctions(plants) if kind == "digester" else plants


def outlets(network: Network) -> None:
    """Require a pipeline at each open plant, unless the plant may be idle.

    Some optimum obeys this, since an idle plant can be left out or built later.
    """
    for kind, name in PLANT_LISTS.items():
        if ends := [pipeline for pipeline, gas in PIPELINE_GAS.items() if name in FLOWS[gas][:2]]:
            pipes = (network.pipes(end, "periods") for end in ends)
            terms = (*pipes, -_plants(network, kind))
            used = ~may_idle(network, kind)
            network.add_rows(f"{kind}_in_use", ("periods", name), *terms, lower=0, where=used)


def budget_with_outlets(network: Network) -> None:
    """Add a budget row that charges each open digester for its cheapest pipeline in advance.

    The rows of `outlets` imply it, but it lets propagation see what a rounding can still afford.
    """
    arrays, name = network.arrays, PLANT_LISTS["digester"]
    tables = (arrays.costs[FLOWS[gas].table] for gas in PIPELINE_GAS.values())
    cheapest = np.min([table.least() for table in tables], axis=0)
    cheapest[np.isinf(cheapest) | may_idle(network, "digester")] = 0.0
    charges = [_plants(network, "digester").by(name, cheapest)]
    charges += [network.pipes(kind, "periods").by(name, -cheapest) for kind in PIPELINE_GAS]
    spent = *network.design_costs("setup_cost"), *charges
    network.add_rows(
        "outlet_budget", ("periods",), *spent, upper=arrays.budgets, where=cheapest.any()
    )
