"""The pipelines on offer as one digraph: digester sites first, then each kind of outlet."""

from collections.abc import Mapping

import numpy as np

from w2blp.common.arrays import Ints
from w2blp.instance.link_table import Links
from w2blp.instance.network import FLOWS, PIPELINE_GAS, PipelineKind
from w2blp.model.network.arrays import Arrays
from w2blp.search.kernels.min_cuts import Digraph


def first_nodes(arrays: Arrays) -> tuple[dict[PipelineKind, int], int]:
    """Return the first destination node for each kind of pipeline, and the number of nodes."""
    first: dict[PipelineKind, int] = {}
    count = arrays.counts["digester_sites"]
    for kind, gas in PIPELINE_GAS.items():
        first[kind] = 0 if FLOWS[gas].passes else count
        count += 0 if FLOWS[gas].passes else arrays.counts[FLOWS[gas].destination]
    return first, count


def arcs_of(arrays: Arrays, pipelines: Mapping[PipelineKind, Links]) -> Links:
    """Return the pipelines as arcs between the digraph's nodes, one kind after another."""
    first, _ = first_nodes(arrays)
    tails = [links.origin for links in pipelines.values()]
    heads = [links.destination + first[kind] for kind, links in pipelines.items()]
    return Links(np.concatenate(tails), np.concatenate(heads))


def digraph(arcs: Links, nodes: int) -> Digraph:
    def by(ends: Ints) -> tuple[Ints, Ints]:
        order = np.argsort(ends, kind="stable")
        return order, np.searchsorted(ends[order], np.arange(nodes + 1))

    tail, head = (np.ascontiguousarray(ends, dtype=np.int64) for ends in arcs)
    return Digraph(tail, head, *by(tail), *by(head))
