"""These functions add a network's columns: binaries for the design, and continuous flows."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from w2blp.backends.linear_model import Gates
from w2blp.common.arrays import Ints
from w2blp.instance.link_table import Links
from w2blp.instance.network import FLOWS, PIPELINE_GAS, PLANT_LISTS, Product
from w2blp.model.formulations.flow_limits import most_flow
from w2blp.model.formulations.network import FlowColumns, Network, Terms
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.pricing import unit_costs


def _binaries(
    network: Network,
    name: str,
    of: str,
    lower: ArrayLike = 0.0,
    upper: ArrayLike = 1.0,
    where: ArrayLike = True,
) -> Ints:
    """Add a binary per period and member of the list `of`, and return them in that shape."""
    shape = network.count("periods"), network.count(of)
    period, member = cells = np.nonzero(np.broadcast_to(where, shape))
    return network.linear.add_columns(
        name,
        len(member),
        lower=np.broadcast_to(lower, shape)[cells],
        upper=np.broadcast_to(upper, shape)[cells],
        integer=True,
        keys=network.keys({"periods": period, of: member}),
    ).reshape(shape[0], -1)


def add_design(network: Network, links: Mapping[Product, Links]) -> None:
    """Add the binary columns for plants, for their sizes, and for a pipeline on each gas link."""
    for kind, sites in network.arrays.sites.items():
        name, offered = PLANT_LISTS[kind], sites.allowed[sites.sizes.site]
        network.open[kind] = _binaries(
            network, f"open_{kind}", name, sites.forced, sites.allowed, sites.is_plant
        )
        network.sized[kind] = _binaries(network, f"size_{kind}", f"{kind}_sizes", upper=offered)
    for pipeline, gas in PIPELINE_GAS.items():
        network.pipelines[pipeline] = links[gas]
        network.built[pipeline] = _binaries(
            network, f"{pipeline}_pipeline", f"{pipeline}_pipelines"
        )


def _spread_over(
    arrays: Arrays, product: Product, links: Links, pooled: bool
) -> tuple[Links, Ints, Ints]:
    """Repeat each link for every case and available feedstock. Return links, feedstocks, cases."""
    kind = FLOWS[product]
    if kind.origin == "sources":
        exists = (arrays.supply > 0)[:, links.origin]
    else:
        kinds = arrays.spreading[:, None] | (product != "fertilizer")
        if pooled:
            season = arrays.season_of(np.arange(len(kinds)))
            kinds = (season == arrays.spreading.argmax())[:, None]
        if kind.by_feedstock:
            kinds = arrays.at_hand.sum(axis=1) > 0
        exists = np.repeat(kinds[:, None], len(links.origin), axis=1)
    case, link, feedstock = np.nonzero(exists)
    return Links(links.origin[link], links.destination[link]), feedstock, case


def add_flow(network: Network, product: Product, links: Links, *, pooled: bool = False) -> None:
    """Add a product's flow columns, with their operating costs and their gates.

    `pooled` fertilizer is counted as if it all went in the year's first open season.
    """
    arrays, kind = network.arrays, FLOWS[product]
    links, feedstock, case = _spread_over(arrays, product, links, pooled)
    most = most_flow(arrays, product, links, feedstock, case)
    labels = {**dict(zip(kind.ends, links, strict=True)), "cases": case}
    column = network.linear.add_columns(
        product,
        len(most),
        upper=np.where(most > 0, np.inf, 0.0),
        magnitude=most,
        capped=True,
        keys=network.keys(labels | ({"feedstocks": feedstock} if kind.by_feedstock else {})),
    )
    network.flow[product] = FlowColumns(*links, feedstock, case, column)
    parts = (cost for _, cost in unit_costs(arrays, product, links, feedstock, case))
    network.operation.append(Terms(column, sum(parts, np.zeros(len(most))), {"cases": case}))
    add_gates(network, product)


def add_gates(network: Network, product: Product) -> None:
    """Record each flow's gates: the binaries of its pipeline and of the plants at its ends.

    A gate gives a variable upper bound: flow ≤ its maximum × gate. The strongest gate comes first.
    """
    kind, flows = FLOWS[product], network.flows(product)
    period = network.arrays.period_of(flows.labels["cases"])
    if kind.pipeline:
        network.linear.gates.append(Gates(flows.column, network.pipes(kind.pipeline).column))
    for plant in reversed(network.arrays.plants_at(product)):
        if plant:
            site = flows.labels[PLANT_LISTS[plant]]
            real = (site >= 0) & network.arrays.sites[plant].is_plant[site]
            plants = network.stands(plant, period[real], site[real])
            network.linear.gates.append(Gates(flows.column[real], plants))
