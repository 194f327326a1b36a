"""This kernel anneals a Steiner tree whose arcs lead toward the root.

Every node has an onward arc, and only those that carry gas are paid for. A move is a pivot, as in
the network simplex method: one arc enters, and a path on the cycle that it closes is emptied.
"""

import math
from typing import NamedTuple

from w2blp.common.arrays import Floats, Ints
from w2blp.search.kernels.jit import draw, inlined, kernel

_JUMP = 0.3  # the chance that the next move starts at a terminal, and not where this one ended


class Arcs(NamedTuple):
    """An arc pays its `cost` if it is used at all, and its `toll` for each unit of its load."""

    head: Ints
    reverse: Ints  # or -1
    cost: Floats
    toll: Floats
    out_of: Ints  # the arcs by their tail, the likeliest first
    first_out: Ints


class Arborescence(NamedTuple):
    """Each array has an entry per node."""

    onward: Ints  # -1 at the root, and at nodes that cannot reach it
    load: Ints  # on the onward arc
    seen: Ints  # scratch space


@inlined
def _apex(arcs: Arcs, tree: Arborescence, one: int, other: int, mark: int) -> int:
    """Return the node at which two nodes' paths to the root meet, or -1 if they do not."""
    while one >= 0 or other >= 0:
        if one >= 0:
            if tree.seen[one] == mark:
                return one
            tree.seen[one] = mark
            one = arcs.head[tree.onward[one]] if tree.onward[one] >= 0 else -1
        one, other = other, one
    return -1


@inlined
def _pivot(arcs: Arcs, tree: Arborescence, node: int, arc: int, leaving: int, apex: int) -> None:
    """Send the load of `leaving` back to `node`, and from there along `arc`."""
    moved = tree.load[leaving]
    for start, change in ((leaving, -moved), (arcs.head[arc], moved)):
        while start != apex:
            tree.load[start] += change
            start = arcs.head[tree.onward[start]]
    load = moved
    while True:
        old, carried = tree.onward[node], tree.load[node]
        tree.onward[node], tree.load[node] = arc, load
        if node == leaving:
            return
        node, arc, load = arcs.head[old], arcs.reverse[old], moved - carried


@inlined
def _leaving(
    arcs: Arcs, tree: Arborescence, tail: int, entering: int, apex: int, most: float
) -> int:
    """Return the first node of the best path to empty, or -1 if each adds more cost than `most`.

    The candidates are the stretches of equal load between `tail` and `apex`.
    """
    head, reverse, cost, toll = arcs[:4]
    onward, load = tree[:2]
    # A pivot changes the cost by `fixed`, plus `rate` for each unit moved, less what it empties.
    fixed, rate = cost[entering], toll[entering]
    node = head[entering]
    while node != apex:
        fixed += cost[onward[node]] if load[node] == 0 else 0.0
        rate += toll[onward[node]]
        node = head[onward[node]]
    node = tail
    while node != apex:
        rate -= toll[onward[node]]
        node = head[onward[node]]
    best, node = -1, tail
    while node != apex and fixed < math.inf:
        start, moved = node, load[node]
        change = fixed + moved * rate
        while node != apex and load[node] == moved:
            arc, back = onward[node], reverse[onward[node]]
            change -= cost[arc]
            # If a later stretch is emptied instead, this one is reversed.
            fixed += (cost[back] if back >= 0 else math.inf) - (cost[arc] if moved else 0.0)
            fixed -= moved * (toll[arc] + toll[back])
            rate += toll[arc] + toll[back]
            node = head[arc]
        if moved and change < most:
            best, most = start, change
        elif not moved and change < 0:
            best = start  # a node outside the tree keeps its shortest way in, for later moves
    return best


@kernel
def anneal_tree(
    arcs: Arcs, tree: Arborescence, terminals: Ints, moves: int, heat: float, random: Ints
) -> None:
    """Try `moves` pivots at the temperature `heat`, along a random walk from the terminals."""
    for node in range(len(tree.seen)):
        tree.seen[node] = -1
    ahead = terminals[0]
    for move in range(moves):
        tail = ahead
        if tree.onward[tail] < 0 or draw(random) < _JUMP:
            tail = terminals[int(draw(random) * len(terminals))]
        first, degree = arcs.first_out[tail], arcs.first_out[tail + 1] - arcs.first_out[tail]
        entering = arcs.out_of[first + int(degree ** draw(random) + draw(random)) - 1]
        ahead = arcs.head[entering]
        apex = -1 if entering == tree.onward[tail] else _apex(arcs, tree, tail, ahead, move)
        if apex >= 0 and apex != tail:
            leaving = _leaving(arcs, tree, tail, entering, apex, -heat * math.log(draw(random)))
            if leaving >= 0:
                _pivot(arcs, tree, tail, entering, leaving, apex)
