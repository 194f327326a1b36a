"""The path model has a column for each chosen path from source through pretreatment to digester."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.instance.link_table import Links
from w2blp.instance.network import FLOWS, PLANT_LISTS, PlantKind, Product
from w2blp.model.formulations.columns import add_design, add_flow, add_gates
from w2blp.model.formulations.designs import links_among
from w2blp.model.formulations.network import FlowColumns, Network, Terms
from w2blp.model.formulations.rules import add_rules
from w2blp.search.chain.region import Region


class PathColumns(NamedTuple):
    """Paths with their cost per unit of waste. A site of -1 needs no pretreatment plant."""

    source: Ints
    site: Ints
    digester: Ints
    cost: Floats


def path_model(
    region: Region, allowed: Bools, paths: PathColumns, fertilizer: Links, *, budgeted: bool
) -> Network:
    """Return the reduced formulation on these paths and fertilizer links, among `allowed` sites."""
    arrays, plants = region.arrays, region.by_kind(allowed)
    network = Network(arrays if budgeted else replace(arrays, budgets=np.full(1, np.inf)))
    connected = plants["digester"][region.injection.origin]
    links: dict[Product, Links] = {
        "liquefaction_gas": links_among(arrays, "liquefaction_gas", plants),
        "grid_gas": Links(*(end[connected] for end in region.injection)),
        "lng": links_among(arrays, "lng", plants),
        "fertilizer": fertilizer,
    }
    links |= {
        p: Links(*np.zeros((2, 0), dtype=int)) for p, flow in FLOWS.items() if flow.since > "1.0"
    }
    add_design(network, links)
    for kind in region.kinds:
        network.linear.upper[network.open[kind][0]] = plants[kind]
    most = region.waste[paths.source]
    first = np.zeros(len(paths.cost), dtype=int)
    columns = network.linear.add_columns("path", len(most), magnitude=most, capped=True)
    network.operation.append(Terms(columns, paths.cost, {"cases": first}))
    network.flow["waste"] = FlowColumns(paths.source, paths.site, first, first, columns)
    dow = FlowColumns(paths.site, paths.digester, first, first, columns, region.dow_yield)
    network.flow["dow"] = dow
    for product in ("waste", "dow"):
        add_gates(network, product)
    for product, some in links.items():
        add_flow(network, product, some)
    add_rules(network)
    return network


def node_prices(
    region: Region, network: Network, duals: Floats
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """Return the dual terms of reduced costs, so that columns outside the LP can be priced.

    The first three arrays apply to a unit of waste on a path, by source, pretreatment site and
    digester. The last two apply to a unit of fertilizer, by digester and source.
    """
    blocks = {block.name: block for block in network.linear.row_blocks}

    def price(name: str, places: str = "cases") -> Floats:
        prices = np.zeros(network.count(places))
        if block := blocks.get(name):
            prices[block.keys.get(places, slice(None))] = -duals[block.indices]
        return prices

    def intake(kind: PlantKind) -> Floats:
        places = PLANT_LISTS[kind]
        return price(f"{kind}_capacity", places) + price(f"{kind}_min_intake", places)

    shipper = price("fertilizer_balance", "digester_sites")
    products = region.gas_yield * price("gas_balance", "digester_sites")
    products += region.fertilizer_yield * (shipper - price("total_fertilizer_made"))
    return (
        price("supply", "sources") + price("total_collected"),
        intake("pretreatment"),
        region.dow_yield * intake("digester") - products,
        shipper,
        price("fertilizer_share", "sources"),
    )
