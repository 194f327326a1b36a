"""A design is the plants, pipelines and equipment of a plan, without its flows."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.instance.link_table import Links
from w2blp.instance.network import FLOWS, PIPELINE_GAS, PlantKind, Product
from w2blp.model.formulations.cycles import without_cycles
from w2blp.model.formulations.network import Network
from w2blp.model.formulations.paper import formulate
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Plan


def links_among(arrays: Arrays, product: Product, plants: dict[PlantKind, Bools]) -> Links:
    """The product's links that touch no closed plant. A kind left out of `plants` is all open."""
    ends = (
        plants[end] | ~arrays.sites[end].is_plant if end in plants else None
        for end in arrays.plants_at(product)
    )
    return arrays.costs[FLOWS[product].table].among(*ends).links


def design_links(arrays: Arrays, design: Plan) -> dict[Product, Links]:
    """Return, per product, the links that the design's plants and pipelines make usable."""
    pipelines = {PIPELINE_GAS[kind]: links for kind, links in design.pipelines.items()}
    hauls = (product for product in FLOWS if product not in pipelines)
    return pipelines | {product: links_among(arrays, product, design.open) for product in hauls}


def formulate_without_budget(arrays: Arrays, links: dict[Product, Links]) -> Network:
    """Return the model of these links without a budget, for callers that check spending apart."""
    return formulate(replace(arrays, budgets=np.full_like(arrays.budgets, np.inf)), links)


def formulate_design(arrays: Arrays, design: Plan) -> Network:
    """Return the model of a design's links, in which its equipment is fixed."""
    if arrays.additions is not None:
        lower, upper = arrays.additions.lower.copy(), arrays.additions.upper.copy()
        for at in np.flatnonzero(arrays.equipment_costs):
            bought = design.added[at]
            lower[at] = upper[at] = round(bought) if arrays.additions.integer[at] else bought
        arrays = replace(arrays, additions=arrays.additions._replace(lower=lower, upper=upper))
    return formulate_without_budget(arrays, design_links(arrays, design))


def _closable_groups(network: Network) -> Iterator[Ints]:
    """Yield each group of columns that must close together, such as a plant and its sizes.

    Equipment comes first, then earlier periods, and pipelines before plants, so that no group
    blocks a later one.
    """
    if network.added is not None:
        yield from network.added[np.flatnonzero(network.arrays.equipment_costs), None]
    for period in range(network.count("periods")):
        for columns in network.built.values():
            yield from columns[period, :, None]
        for kind, columns in network.open.items():
            site = network.arrays.sites[kind].sizes.site
            for at, column in zip(network.sites(kind), columns[period], strict=True):
                yield np.append(network.sized[kind][period, site == at], column)


def without_idle(network: Network, values: Floats) -> Floats:
    """Return `values` without idle plants, pipelines and equipment, where rows and costs allow."""
    linear = network.linear
    values = without_cycles(network, values)
    free = (linear.throughput(values) == 0) & (linear.lower == 0) & (linear.cost >= 0)
    built = (group[values[group] > 0] for group in _closable_groups(network))
    idle = [group for group in built if group.size and free[group].all()]
    if not idle:
        return values
    matrix = linear.matrix().tocsc()
    activity = matrix @ values
    # Twice, since closing one may release another that came before it.
    for group in idle * 2:
        change = matrix[:, group] @ values[group]
        after = activity - change
        slack = 1e-9 * np.abs(change)
        too_low = (change > 0) & (after < linear.row_lower - slack)
        too_high = (change < 0) & (after > linear.row_upper + slack)
        if not (too_low | too_high).any():
            activity, values[group] = after, 0.0
    return values
