"""Finds a region's parts: the connected components over its links and a user's rules."""

import numpy as np

from w2blp.common.arrays import Ints
from w2blp.instance.network import COST_ENDS, LISTS
from w2blp.model.network.additions import Additions
from w2blp.model.network.arrays import Arrays
from w2blp.search.parts.part import Part
from w2blp.search.parts.ties import is_indivisible

# Beside the places, the graph has a node for each of a user's variables and rows.
_NODES = (*LISTS, "variables", "rows")


def divided(arrays: Arrays, least_links: int) -> list[Part]:
    """Return the parts, the largest first, or an empty list if the region is all one.

    Small components are grouped into parts of at least `least_links` links.
    """
    links = sum(table.count for table in arrays.costs.values())
    if links < 2 * least_links or is_indivisible(arrays) or _is_plainly_connected(arrays):
        return []
    additions = arrays.additions
    own = (len(additions.lower), len(additions.row_lower)) if additions else (0, 0)
    *starts, nodes = np.cumsum([0, *(arrays.counts[name] for name in LISTS), *own]).tolist()
    first = dict(zip(_NODES, starts, strict=True))
    edges = [
        (first[start] + origin, first[end] + destination)
        for name, (start, end) in COST_ENDS.items()
        for origin, destination in [arrays.costs[name].links]
    ]
    term_node = np.zeros(0, dtype=int)
    if additions:
        term_node = _nodes_of_terms(additions, first)
        in_row = additions.form < len(additions.row_lower)  # the cost ties nothing
        edges.append((first["rows"] + additions.form[in_row], term_node[in_row]))
    component = _components(nodes, *map(np.concatenate, zip(*edges, strict=True)))
    part = _grouped(
        arrays, dict(zip(_NODES, np.split(component, starts[1:]), strict=True)), least_links
    )[component]
    if (count := int(part.max()) + 1) == 1:
        return []
    labels = dict(zip(_NODES, np.split(part, starts[1:]), strict=True)) | {"terms": part[term_node]}
    members = {name: _members(label, count) for name, label in labels.items()}
    return [Part(arrays, {name: each[at] for name, each in members.items()}) for at in range(count)]


def _is_plainly_connected(arrays: Arrays) -> bool:
    """Return whether each digester site has a link from each site or source of a list."""
    tables = arrays.costs["dow"], arrays.costs["direct"]
    return any(0 < table.count == table.shape[0] * table.shape[1] for table in tables)


def _components(nodes: int, tail: Ints, head: Ints) -> Ints:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    graph = coo_array((np.ones(len(tail), dtype=bool), (tail, head)), (nodes, nodes))
    return connected_components(graph, directed=False)[1]


def _nodes_of_terms(additions: Additions, first: dict[str, int]) -> Ints:
    """Return the node of each term: its added variable, its site, or the origin of its link."""
    node = first["variables"] + additions.number - additions.first_added
    for family in additions.families.values():
        if (inside := family.holds(additions.number)).any():
            node[inside] = first[family.lists[0]] + family.indices(additions.number[inside])[0]
    return node


def _grouped(arrays: Arrays, component: dict[str, Ints], least_links: int) -> Ints:
    """Return the part of each component, given the component of each node.

    The search expects a way from a source to an outlet, so components without one join the last
    part.
    """
    count = max(each.max(initial=0) for each in component.values()) + 1
    links = {
        name: np.bincount(component[COST_ENDS[name][0]], table.per_origin(), count)
        for name, table in arrays.costs.items()
    }
    is_fed = (links["direct"] > 0) | (links["waste"] > 0) & (links["dow"] > 0)
    has_way = is_fed & (links["grid_pipeline"] + links["power_pipeline"] > 0)
    size = np.sum(list(links.values()), axis=0)
    part, parts, filled = np.full(count, count), 0, 0
    for each in np.argsort(-size, kind="stable"):
        if has_way[each]:
            part[each], filled = parts, filled + size[each]
            if filled >= least_links:
                parts, filled = parts + 1, 0
    return np.minimum(part, max(parts - 1, 0))


def _members(label: Ints, count: int) -> list[Ints]:
    """Return, for each label up to `count`, the positions that have it, in rising order."""
    order = np.argsort(label, kind="stable")
    return np.split(order, np.searchsorted(label[order], np.arange(1, count)))
