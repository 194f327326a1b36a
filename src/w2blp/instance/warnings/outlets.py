"""Warnings about gas networks: digesters with no way to an outlet, and outlets out of reach."""

from collections.abc import Iterator

import numpy as np

from w2blp.common.arrays import Bools
from w2blp.common.json_paths import Fault, quoted
from w2blp.instance.costs import cost_table
from w2blp.instance.models import Instance
from w2blp.instance.network import FLOWS, GAS, PIPELINE_GAS, PLANT_KINDS, PLANTS


def outlet_faults(instance: Instance) -> Iterator[Fault]:
    digesters = _may_open(instance, "digester_sites")
    gathering, reached = None, digesters
    if instance.costs.gathering_pipeline is not None:
        gathering = cost_table(instance, "gathering_pipeline")
        reached = gathering.transposed().reaching(digesters)
        if not gathering.count:
            yield ("costs", "gathering_pipeline"), "it links no two sites, so no gas is gathered"
    drained = np.zeros_like(digesters)
    for flow in (FLOWS[gas] for gas in GAS.outputs):
        links = cost_table(instance, flow.table)
        may_open = _may_open(instance, flow.destination)
        drained |= links.origins_of(may_open)
        cut_off = may_open & ~links.destinations_of(reached)
        cause = f"no pipeline can bring gas here from any digester; see costs.{flow.table}"
        yield from _unusable_plants(instance, flow.destination, cut_off, cause)
    drained = drained if gathering is None else gathering.reaching(drained)
    cause = (
        "gas has no way from here to any outlet that may open; add a link, or raise a pipeline "
        "table's max_distance"
    )
    yield from _unusable_plants(instance, "digester_sites", digesters & ~drained, cause)
    yield from _unknown_lengths(instance)


def _may_open(instance: Instance, name: str) -> Bools:
    return np.array([site.status != "excluded" for site in getattr(instance, name)], dtype=bool)


def _unusable_plants(instance: Instance, name: str, chosen: Bools, cause: str) -> Iterator[Fault]:
    """Warn of each chosen plant that must take something in, and once of all the other chosen."""
    sites, plant = getattr(instance, name), PLANTS[PLANT_KINDS[name]].label
    least = {size.id: size.min_intake for size in instance.sizes}
    idle = []
    for index in np.flatnonzero(chosen).tolist():
        site = sites[index]
        needs = site.min_intake or min((least[size] for size in site.sizes), default=0)
        if needs and site.status != "candidate":
            effect = f"no plan exists, since this {plant} is {site.status} and has a min_intake"
            yield (name, index), f"{effect}, but {cause}"
        elif site.setup_cost is not None:
            idle.append(index)
    if idle:
        others = f", here or at {len(idle) - 1:,} more" if idle[1:] else ""
        yield (name, idle[0]), f"no {plant} can be used{others}: {cause}"


def _unknown_lengths(instance: Instance) -> Iterator[Fault]:
    for kind, gas in PIPELINE_GAS.items():
        flow, existing = FLOWS[gas], getattr(instance.existing_pipelines, kind)
        table = getattr(instance.costs, flow.table)
        if not (existing and table and table.carrying_cost and table.distances):
            continue
        rows, columns = (
            {place.id: at for at, place in enumerate(getattr(instance, name))} for name in flow[:2]
        )
        for index, link in enumerate(existing):
            if table.distances[rows[link.origin]][columns[link.destination]] is None:
                pair = f"from {quoted(link.origin)} to {quoted(link.destination)}"
                message = f"it carries gas free, since costs.{flow.table} has no distance {pair}"
                yield ("existing_pipelines", kind, index), message
