"""The shortest-path heuristic for Steiner trees, with arcs that lead toward the root."""

import numpy as np

from w2blp.network.arrays import Bools, Floats, Ints
from w2blp.search.kernels.jit import kernel
from w2blp.search.kernels.min_cuts import Digraph


@kernel
def join_terminals(
    graph: Digraph,
    cost: Floats,
    root: int,
    terminals: Ints,
    first: int,
    laid: Bools,
    distance: Floats,
    onward: Ints,
    queue: Ints,
    queued: Bools,
) -> bool:
    """Join the terminal `first` to the root, and then each time the one nearest to the tree.

    Marks the arcs in `laid`. False if a terminal has no way. The last four are scratch, per node.
    """
    nodes = len(distance)
    for node in range(nodes):
        distance[node], onward[node], queued[node] = np.inf, -1, False
    distance[root], queue[0], start, end = 0.0, root, 0, 1
    while True:
        # Distances only fall as the tree grows, so each search goes on from the last.
        while start < end:
            node = queue[start % nodes]
            queued[node], start = False, start + 1
            for rank in range(graph.first_in[node], graph.first_in[node + 1]):
                arc = graph.into[rank]
                tail, reach = graph.tail[arc], distance[node] + cost[arc] + 1e-12
                if reach < distance[tail]:
                    distance[tail], onward[tail] = reach, arc
                    if not queued[tail]:
                        queued[tail], queue[end % nodes] = True, tail
                        end += 1
        node, first = first, -1
        if node < 0:
            for terminal in terminals:
                if distance[terminal] > 0 and (node < 0 or distance[terminal] < distance[node]):
                    node = terminal
        if node < 0 or distance[node] == np.inf:
            return node < 0
        while distance[node] > 0:
            laid[onward[node]], distance[node] = True, 0.0
            queued[node], queue[end % nodes] = True, node
            node, end = graph.head[onward[node]], end + 1
