"""The shortest-path heuristic for Steiner trees, with arcs that lead toward the root."""

import numpy as np

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.search.kernels.jit import kernel
from w2blp.search.kernels.min_cuts import Digraph


@kernel
def join_terminals(
    graph: Digraph,
    cost: Floats,
    toll: Floats,
    root: int,
    terminals: Ints,
    first: int,
    users: Floats,
    distance: Floats,
    onward: Ints,
    queue: Ints,
    queued: Bools,
    joined: Bools,
) -> bool:
    """Connect `first` to the root, and then repeatedly the terminal that is cheapest to connect.

    An arc pays its `cost` once, and its `toll` for each terminal whose path uses it. `users` gets
    the number of those terminals. Returns False if a terminal cannot reach the root. The last five
    arguments are scratch space, per node.
    """
    nodes = len(distance)
    for node in range(nodes):
        distance[node] = np.inf
        onward[node] = -1
        queued[node] = False
        joined[node] = False
    distance[root] = 0.0
    joined[root] = True
    queue[0] = root
    start = 0
    end = 1
    while True:
        # Distances only fall as the tree grows, so each search goes on from the last.
        while start < end:
            node = queue[start % nodes]
            queued[node], start = False, start + 1
            for rank in range(graph.first_in[node], graph.first_in[node + 1]):
                arc = graph.into[rank]
                tail = graph.tail[arc]
                reach = distance[node] + cost[arc] + toll[arc] + 1e-12
                if reach < distance[tail] and not joined[tail]:
                    distance[tail], onward[tail] = reach, arc
                    if not queued[tail]:
                        queued[tail], queue[end % nodes] = True, tail
                        end += 1
        node, first = first, -1
        if node < 0:
            for terminal in terminals:
                if not joined[terminal] and (node < 0 or distance[terminal] < distance[node]):
                    node = terminal
        if node < 0:
            break
        if distance[node] == np.inf:
            return False
        newest = end
        while not joined[node]:
            joined[node], queued[node], queue[end % nodes] = True, True, node
            node, end = graph.head[onward[node]], end + 1
        for place in range(end - 1, newest - 1, -1):
            arc = onward[queue[place % nodes]]
            distance[graph.tail[arc]] = distance[graph.head[arc]] + toll[arc]
    for node in terminals:
        while node != root:
            users[onward[node]] += 1
            node = graph.head[onward[node]]
    return True
