"""This kernel separates connectivity cuts by maximum flows from each commodity to the root."""

import math
from typing import NamedTuple

from w2blp.common.arrays import Floats, Ints
from w2blp.search.kernels.jit import helper, kernel

_TOLERANCE = 1e-4  # a residual capacity that counts as none
_NEARLY = 0.2  # an arc is saturated once no more than this share of its cost is slack
_UNSEEN = -1
_START = -2


class Digraph(NamedTuple):
    """`out_of` lists the arcs by their tail, and `into` by their head."""

    tail: Ints
    head: Ints
    out_of: Ints
    first_out: Ints  # per node, and one more
    into: Ints
    first_in: Ints


class Commodities(NamedTuple):
    """The entries are sorted by commodity, and each puts a share of its commodity at a node."""

    first: Ints  # per commodity, and one more
    node: Ints
    share: Floats


class Scratch(NamedTuple):
    residual: Floats  # per arc
    flow: Floats
    slack: Floats  # the part of its cost that no cut has used up
    left: Floats  # per node: the share that has not been sent
    reached_by: Ints  # per node: an arc, plus the number of arcs if it is taken backwards
    queue: Ints


class Found(NamedTuple):
    """Cuts as lists of items: the arcs, and after those the commodities' entries."""

    first: Ints
    item: Ints
    violation: Floats
    key: Ints  # a hash of the cut's node set


@helper
def _search(graph: Digraph, scratch: Scratch, wanted: Commodities, commodity: int) -> int:
    """Search the residual graph breadth first from the unsent supply. Return the nodes reached."""
    count = 0
    arcs = len(graph.tail)
    root = len(scratch.left) - 1
    for entry in range(wanted.first[commodity], wanted.first[commodity + 1]):
        node = wanted.node[entry]
        if scratch.left[node] > _TOLERANCE and scratch.reached_by[node] == _UNSEEN:
            scratch.reached_by[node], scratch.queue[count] = _START, node
            count += 1
    place = 0
    while place < count and scratch.reached_by[root] == _UNSEEN:
        node = scratch.queue[place]
        place += 1
        for rank in range(graph.first_out[node], graph.first_out[node + 1]):
            arc = graph.out_of[rank]
            if (
                scratch.residual[arc] > _TOLERANCE
                and scratch.reached_by[graph.head[arc]] == _UNSEEN
            ):
                scratch.reached_by[graph.head[arc]], scratch.queue[count] = arc, graph.head[arc]
                count += 1
        for rank in range(graph.first_in[node], graph.first_in[node + 1]):
            arc = graph.into[rank]
            if scratch.flow[arc] > _TOLERANCE and scratch.reached_by[graph.tail[arc]] == _UNSEEN:
                scratch.reached_by[graph.tail[arc]] = arcs + arc
                scratch.queue[count] = graph.tail[arc]
                count += 1
    return count


@helper
def _augment(graph: Digraph, scratch: Scratch) -> None:
    """Push flow along the augmenting path that the last search found."""
    arcs = len(graph.tail)
    root = len(scratch.left) - 1
    amount = 1.0
    node = root
    while scratch.reached_by[node] != _START:
        arc = scratch.reached_by[node]
        amount = min(amount, scratch.residual[arc] if arc < arcs else scratch.flow[arc - arcs])
        node = graph.tail[arc] if arc < arcs else graph.head[arc - arcs]
    amount = min(amount, scratch.left[node])
    scratch.left[node] -= amount
    node = root
    while scratch.reached_by[node] != _START:
        arc = scratch.reached_by[node]
        sent = amount if arc < arcs else -amount
        scratch.flow[arc % arcs] += sent
        scratch.residual[arc % arcs] -= sent
        node = graph.tail[arc] if arc < arcs else graph.head[arc - arcs]


@helper
def _ascend(cut: Ints, cost: Floats, scratch: Scratch) -> None:
    """Lower the slack of a cut's arcs until one has none, and saturate those with nearly none."""
    step = math.inf
    for arc in cut:
        step = min(step, scratch.slack[arc])
    for arc in cut:
        if scratch.slack[arc] <= step + _NEARLY * cost[arc]:
            scratch.residual[arc] = 1.0
        scratch.slack[arc] -= step


@kernel
def nested_cuts(
    graph: Digraph,
    built: Floats,
    cost: Floats,
    wanted: Commodities,
    order: Ints,
    depth: int,
    least: float,
    scratch: Scratch,
    out: Found,
) -> tuple[int, int]:
    """Find up to `depth` cuts for each commodity in `order`, each violated by at least `least`.

    A cut's cheapest arcs are then saturated, as in Wong's dual ascent, so the next cut lies a
    little further out. The search stops early if `out` is full. Returns the number of cuts and the
    number of nodes visited.
    """
    arcs = len(built)
    root = len(scratch.left) - 1
    cuts = 0
    visits = 0
    for commodity in order:
        entries = range(wanted.first[commodity], wanted.first[commodity + 1])
        found = 0
        for arc in range(arcs):
            scratch.residual[arc] = built[arc]
            scratch.flow[arc] = 0.0
        for node in range(root + 1):
            scratch.left[node], scratch.reached_by[node] = 0.0, _UNSEEN
        for entry in entries:
            scratch.left[wanted.node[entry]] += wanted.share[entry]
        while found < depth:
            count = _search(graph, scratch, wanted, commodity)
            visits += count
            if scratch.reached_by[root] != _UNSEEN:
                _augment(graph, scratch)
            else:
                end = out.first[cuts]
                violation = 0.0
                key = 0
                if cuts == len(out.key) or end + arcs + len(entries) > len(out.item):
                    return cuts, visits
                for entry in entries:
                    if scratch.reached_by[wanted.node[entry]] != _UNSEEN:
                        out.item[end], violation = arcs + entry, violation + wanted.share[entry]
                        end += 1
                first_arc = end
                for place in range(count):
                    node = scratch.queue[place]
                    key += (node * 2654435761 + 1) ** 2 % 1000000007
                    for rank in range(graph.first_out[node], graph.first_out[node + 1]):
                        arc = graph.out_of[rank]
                        if scratch.reached_by[graph.head[arc]] == _UNSEEN:
                            out.item[end], violation = arc, violation - built[arc]
                            end += 1
                if violation < least:
                    break
                _ascend(out.item[first_arc:end], cost, scratch)
                out.violation[cuts] = violation
                out.key[cuts] = key
                out.first[cuts + 1] = end
                cuts, found = cuts + 1, found + 1
            for place in range(count):
                scratch.reached_by[scratch.queue[place]] = _UNSEEN
    return cuts, visits
