"""This module builds the paper's full and reduced formulations, with all later extensions."""

from collections.abc import Collection, Mapping

import numpy as np

from w2blp.common.arrays import Bools
from w2blp.common.errors import ModelError
from w2blp.instance.link_table import Links
from w2blp.instance.network import FLOWS, PlantKind, Product
from w2blp.model.formulations.additions import add_variables, extend
from w2blp.model.formulations.by_size import SizeSplit
from w2blp.model.formulations.columns import add_design, add_flow
from w2blp.model.formulations.network import Network
from w2blp.model.formulations.pooling import add_dispatch
from w2blp.model.formulations.rules import LIMITS, add_rules
from w2blp.model.formulations.stores import add_store
from w2blp.model.formulations.switches import add_switches
from w2blp.model.network.arrays import Arrays


def limited_points(arrays: Arrays) -> tuple[Bools, Bools]:
    """Return two masks of injection points that the dominance argument must treat with care.

    The first marks points that cannot take any amount of gas for free. The second marks points with
    a minimum intake, from which gas cannot be moved away.
    """
    sites = arrays.sites["injection"]
    limited = sites.is_plant.copy()
    has_minimum = np.zeros(len(sites), dtype=bool)
    for limit in LIMITS:
        if "grid_gas" not in limit.counts or not limit.is_set(arrays):
            continue
        if limit.weight is not None:
            links = arrays.costs["grid_pipeline"].links
            limited |= np.unique(limit.weight(arrays, "grid_gas", links, 0 * links.origin)).size > 1
        elif limit.places == "injection_points":
            (has_minimum if limit.at_least else limited)[limit.is_set_at(arrays).any(axis=0)] = True
    return limited, has_minimum


def undominated_injection(arrays: Arrays) -> Links:
    """The grid pipelines that some optimum may need: the paper's lemma, with prices and limits.

    One is dropped only for another that is no dearer to build or to run, to a point that is no
    station, has no limit, and pays at least as much.
    """
    costs = arrays.costs["grid_pipeline"]
    limited, has_minimum = limited_points(arrays)
    site, point = links = costs.links
    carrying = arrays.carrying.get("grid_pipeline")
    running = np.zeros(costs.count) if carrying is None else carrying[links]
    order = np.lexsort((limited[point], running, -arrays.gas_price[point], costs.values, site))
    point, running = point[order], running[order]
    # Prices become ranks from 1, above those of all earlier sites. One running maximum then gives
    # the best price among each site's cheaper pipelines, or its floor if there is none.
    floor = site * (costs.shape[1] + 1)
    price = floor + 1 + np.unique(arrays.gas_price, return_inverse=True)[1][point]
    on_offer = np.where(limited[point], floor, price)
    best_before = np.maximum(np.append(0, np.maximum.accumulate(on_offer))[:-1], floor)
    # Each carrying cost is compared with that of the first point with the best price so far.
    rival = np.maximum.accumulate(np.where(on_offer > best_before, np.arange(len(site)), 0))
    needed = (price > best_before) | has_minimum[point] | (running < running[rival])
    kept = np.sort(order[needed])
    return Links(links.origin[kept], links.destination[kept])


def needs_every_injection(arrays: Arrays, method: str) -> bool:
    """Whether a method takes the full formulation. Raises ModelError if `reduced` is unsafe."""
    if method == "reduced" and arrays.additions and (culprit := arrays.additions.distinguishing):
        raise ModelError(
            f"{culprit} tells injection points or grid pipelines apart, but the reduced "
            "formulation leaves some of them out; use method full or auto"
        )
    return method == "full" or arrays.needs_every_injection


def usable_links(arrays: Arrays, product: Product, *, every_injection: bool) -> Links:
    if product == "grid_gas" and not every_injection:
        return undominated_injection(arrays)
    return arrays.costs[FLOWS[product].table].links


def formulate(
    arrays: Arrays,
    links: Mapping[Product, Links],
    split: SizeSplit | None = None,
    pooled: bool = False,
) -> Network:
    """Return the model in which each product can use only the given links."""
    network = Network(arrays, split)
    add_design(network, links)
    for product in FLOWS:
        add_flow(network, product, links[product], pooled=pooled and product == "fertilizer")
    if pooled:
        add_dispatch(network)
    for stored in arrays.storage:
        add_store(network, stored)
    if arrays.additions is not None:
        add_variables(network, arrays.additions)
    add_rules(network)
    if arrays.additions is not None:
        extend(network, arrays.additions)
    return network


def formulation(
    arrays: Arrays,
    *,
    every_injection: bool,
    by_size: Collection[PlantKind] = (),
    pooled: bool = False,
) -> Network:
    """Return the full formulation if `every_injection` is set, and else the reduced one.

    The kinds of plant in `by_size` get a separate site for each size. For `pooled`, see `pooling`.
    """
    split = SizeSplit(arrays, by_size) if by_size else None
    arrays = split.arrays if split else arrays
    links = {p: usable_links(arrays, p, every_injection=every_injection) for p in FLOWS}
    network = formulate(arrays, links, split, pooled)
    if arrays.additions is not None:
        add_switches(network)
    return network


def full(arrays: Arrays) -> Network:
    """Return the formulation with a pipeline for every digester and injection point."""
    return formulation(arrays, every_injection=True)


def reduced(arrays: Arrays) -> Network:
    """Return the formulation in which each digester keeps only undominated injection points."""
    return formulation(arrays, every_injection=False)
