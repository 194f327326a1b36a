"""Repairs a changed design's gas network: joins plants by cheap paths, and drops dead ends."""

from collections.abc import Collection, Iterable

import numpy as np

from w2blp.analysis.studies.decisions.designs import Design, Pipeline, Site
from w2blp.common.arrays import Floats
from w2blp.instance.network import FLOWS, GAS, PIPELINE_GAS, PLANT_KINDS, PipelineKind
from w2blp.model.network.arrays import Arrays

_OUTLETS = {
    PLANT_KINDS[FLOWS[gas].destination]: kind
    for kind, gas in PIPELINE_GAS.items()
    if gas in GAS.outputs
}
# A pipeline that is already laid counts at this share of its cost, so that the shorter path wins.
_LAID = 1e-3


def _reached(links: Iterable[tuple[Site, Site]], starts: Iterable[Site]) -> set[Site]:
    links, found = list(links), set(starts)
    while new := {end for start, end in links if start in found} - found:
        found |= new
    return found


def downstream(design: Design, sites: Iterable[Site]) -> set[Site]:
    """These sites, and all to which the design's pipelines can take their gas."""
    return _reached(((line.start, line.end) for line in design.pipelines), sites)


def upstream(design: Design, sites: Iterable[Site]) -> set[Site]:
    """These sites, and all from which the design's pipelines can bring gas to them."""
    return _reached(((line.end, line.start) for line in design.pipelines), sites)


def _costs(arrays: Arrays, design: Design, kind: PipelineKind) -> Floats:
    costs = arrays.costs[FLOWS[PIPELINE_GAS[kind]].table].copy()
    for line in design.pipelines:
        if line.kind == kind:
            costs[line[1:]] *= _LAID
    return costs


def _cheapest_path(
    arrays: Arrays, design: Design, digesters: list[int], outlets: Collection[Site]
) -> list[Pipeline]:
    """Find the cheapest pipelines from any of the digesters to any of the outlets.

    They are listed from the outlet backwards. The list is empty if there is no path.
    """
    from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

    so_far = np.full(len(arrays.sites["digester"]), np.inf)
    so_far[digesters], before = 0.0, np.full(len(so_far), -1)
    if arrays.gathers:
        graph = csgraph_from_dense(_costs(arrays, design, "gathering"), null_value=np.inf)
        so_far, before, _ = dijkstra(
            graph, indices=digesters, min_only=True, return_predecessors=True
        )
    totals = {own: so_far[:, None] + _costs(arrays, design, k) for own, k in _OUTLETS.items()}
    cost, kind, at = min((totals[kind][:, at].min(), kind, at) for kind, at in outlets)
    if cost == np.inf:
        return []
    path = [Pipeline(_OUTLETS[kind], int(totals[kind][:, at].argmin()), at)]
    while before[site := path[-1].origin] >= 0:
        path.append(Pipeline("gathering", int(before[site]), site))
    return path


def joined(arrays: Arrays, design: Design, pairs: Iterable[tuple[Site, Site]] = ()) -> Design:
    """Connect each digester to an outlet and each outlet plant to a digester, where links allow.

    `pairs` are digesters and outlets to be connected first. Pipelines that lead nowhere are
    dropped.
    """
    points = arrays.sites["injection"].is_plant
    if not (arrays.gathers or points.any() or len(arrays.sites["power"])):
        return design  # each pipeline then moves with its digester
    design = Design(design.plants, dict(design.pipelines))
    digesters = sorted(site for site in design.plants if site[0] == "digester")
    plants = sorted(site for site in design.plants if site[0] in _OUTLETS)
    outlets = plants + [("injection", at) for at in np.flatnonzero(~points).tolist()]

    def join(starts: list[Site], ends: list[Site]) -> None:
        if starts and ends and downstream(design, starts).isdisjoint(ends):
            period = min(design.plants[site].period for site in starts)
            for line in _cheapest_path(arrays, design, [at for _, at in starts], ends):
                design.lay(arrays, line, period)

    for digester, outlet in pairs:
        if digester in digesters and outlet in outlets:
            join([digester], [outlet])
    for plant in plants:
        join(digesters, [plant])
    for digester in digesters:
        join([digester], outlets)
    fed, drained = downstream(design, digesters), upstream(design, outlets)
    live = {k: laid for k, laid in design.pipelines.items() if k.start in fed and k.end in drained}
    return design._replace(pipelines=live)
