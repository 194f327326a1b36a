"""Local search moves on a design: a plant goes to another site, or closes."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from w2blp.analysis.studies.decisions.designs import Design
from w2blp.analysis.studies.decisions.joining import downstream, joined, upstream
from w2blp.common.arrays import Floats
from w2blp.instance.network import (
    FLOWS,
    HAULED,
    PIPELINE_GAS,
    PLANT_INTAKES,
    PLANT_LISTS,
    PLANTS,
    PlantKind,
)
from w2blp.model.formulations.rules.limit import standing
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Plan

# A link that does not exist counts as this many times the most costly one that does.
_MISSING_LINK_FACTOR = 1.5


class Move(NamedTuple):
    """The plant at `site` moves to the site `to`, or closes if that is None."""

    kind: PlantKind
    site: int
    to: int | None = None


def _finite(costs: Floats) -> Floats:
    """Replace the infinite cost of each missing link by a large finite one."""
    largest = costs[np.isfinite(costs)].max(initial=0.0)
    return np.where(np.isfinite(costs), costs, _MISSING_LINK_FACTOR * largest)


def rough_costs(arrays: Arrays, plan: Plan, kind: PlantKind, site: int) -> Floats:
    """Estimate, for each site of its kind, what moving a plant there would add to its haulage.

    A station or an engine hauls nothing, so its estimate is the cost of a pipeline from the gas
    network.
    """
    total = np.zeros(len(arrays.sites[kind]))
    if not PLANTS[kind].conversions:
        on_network = np.concatenate([links.origin for links in plan.pipelines.values()])
        for gas in PLANT_INTAKES[kind]:
            total += _finite(arrays.costs[FLOWS[gas].table][on_network].min(axis=0, initial=np.inf))
    for product in HAULED:
        flow, ends = plan.flows[product], FLOWS[product][:2]
        if PLANT_LISTS[kind] not in ends or not flow.amount.size:
            continue
        side, table = ends.index(PLANT_LISTS[kind]), arrays.costs[FLOWS[product].table]
        own = flow.links[side] == site
        costs = (table if side else table.T)[flow.links[1 - side][own]]
        amounts = (flow.amount * arrays.case_weight[flow.case])[own]
        total += amounts @ _finite(costs)
    return total - total[site]


def moves_by_plant(arrays: Arrays, plan: Plan) -> Iterator[list[tuple[float, Move]]]:
    """For each plant that may move, list its moves with their estimated cost, cheapest first."""
    for kind, sites in arrays.sites.items():
        vacant = np.flatnonzero(sites.allowed & sites.is_plant & ~plan.open[kind]).tolist()
        for site in np.flatnonzero(plan.open[kind] & ~sites.forced).tolist():
            rough = rough_costs(arrays, plan, kind, site)
            yield sorted((rough[to], Move(kind, site, to)) for to in vacant)


def sizes_at(arrays: Arrays, kind: PlantKind, site: int) -> list[int]:
    """The indices of the sizes that a site offers, or `[-1]` if it has none."""
    sizes = arrays.sites[kind].sizes
    return sizes.size[sizes.site == site].tolist() or [-1]


def _injection_point(arrays: Arrays, plan: Plan, site: int, to: int, point: int) -> int:
    """Choose the injection point for a digester that moves from `site` to `to`.

    In order of importance, it has a link, has room, pays no less than `point`, and is cheap to
    reach.
    """
    gas, stands = plan.flows["grid_gas"], standing(arrays, plan, "injection")[-1]
    costs = np.where(stands, arrays.costs["grid_pipeline"][to], np.inf)
    loads = np.zeros((len(arrays.supply), len(costs), 2))
    np.add.at(loads, (gas.case, gas.destination, (gas.origin == site).astype(int)), gas.amount)
    others, own = loads.max(axis=0).T
    lacking = np.maximum(own[point] + others - arrays.injection_capacity, 0.0)
    paid_less = np.maximum(arrays.gas_price[point] - arrays.gas_price, 0.0)
    return int(np.lexsort((costs, paid_less, lacking, np.isinf(costs)))[0])


def moved(arrays: Arrays, plan: Plan, move: Move) -> Design:
    """The design after the move. The plant keeps its period, and if it can its size.

    In a gathering network, the same digesters and outlets are joined as before.
    """
    (kind, site, to), before = move, Design.of(plan)
    old = kind, site
    after = before.without(arrays, [old])
    if to is None:
        return joined(arrays, after)
    new, plant, offered = (kind, to), before.plants[old], sizes_at(arrays, kind, to)
    after.plants[new] = plant if plant.size in offered else plant._replace(size=offered[-1])
    if arrays.gathers and kind == "digester":
        return joined(arrays, after, ((new, end) for end in sorted(downstream(before, [old]))))
    if arrays.gathers:
        return joined(arrays, after, ((start, new) for start in sorted(upstream(before, [old]))))
    for line, period in before.pipelines.items():
        if line.start == old:
            end = line.destination
            if line.end[0] == "injection":
                end = _injection_point(arrays, plan, site, to, end)
            relaid = line._replace(origin=to, destination=end)
        elif line.end == old:
            relaid = line._replace(destination=to)
        else:
            continue
        if np.isfinite(arrays.costs[FLOWS[PIPELINE_GAS[line.kind]].table][relaid[1:]]):
            after.lay(arrays, relaid, period)
    return joined(arrays, after)
