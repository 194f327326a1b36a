"""From roads as they are drawn to junctions and arcs, with each place joined to a road."""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from w2blp.common import limits
from w2blp.common.arrays import Floats, Ints
from w2blp.instance.geometry import distance
from w2blp.io.geography.extract import Roads, too_many_points
from w2blp.io.geography.thinning import Arcs

_STEP_KM = 0.1  # a place can join a road at points this far apart
# A yard or a one-way stub that leads nowhere should not cut off a place beside a through road.
_DETOUR_TO_NETWORK_KM = 0.2


class Joined(NamedTuple):
    arcs: Arcs
    stops: Ints  # each place's junction
    approach: Floats  # from each place to it, in a straight line
    connected: Ints  # whether it can reach, and be reached from, most other places


def join(roads: Roads, places: Floats) -> Joined:
    roads = _in_steps(roads)
    lengths = _lengths(roads)
    joinable = roads.joinable if roads.joinable.any() else roads.forward | roads.backward
    usable = np.flatnonzero(joinable | np.roll(joinable, 1))
    size = int(roads.nodes.max()) + 1
    graph = _arcs(roads, lengths, np.ones(size, bool)).graph(size)
    parts = connected_components(graph, connection="strong")[1][roads.nodes]
    nearest, approach = _nearest(roads, usable, places)
    main = np.bincount(parts[usable]).argmax()
    other, further = _nearest(roads, usable[parts[usable] == main], places)
    better = further <= approach + _DETOUR_TO_NETWORK_KM
    nearest, approach = np.where(better, other, nearest), np.where(better, further, approach)
    junctions = np.bincount(roads.nodes) > 1
    junctions[roads.nodes[nearest]] = True
    connected = parts[nearest] == np.bincount(parts[nearest]).argmax()
    return Joined(_arcs(roads, lengths, junctions), roads.nodes[nearest], approach, connected)


def _lengths(roads: Roads) -> Floats:
    lengths = np.append(distance(roads.positions[:-1], roads.positions[1:], geographic=True), 0)
    return np.where(roads.forward | roads.backward, lengths, 0)


def _in_steps(roads: Roads) -> Roads:
    """With nodes numbered from 0, and more of them along long stretches."""
    steps = np.maximum(np.ceil(_lengths(roads) / _STEP_KM), 1).astype(np.intp)
    if steps.sum() > limits.MAX_ROAD_POINTS:
        raise too_many_points()
    firsts, stretch = np.cumsum(steps) - steps, np.repeat(np.arange(len(steps)), steps)
    along = (np.arange(len(stretch)) - firsts[stretch]) / steps[stretch]
    spans = np.diff(roads.positions, axis=0, append=roads.positions[-1:])
    positions = roads.positions[stretch] + along[:, None] * spans[stretch]
    _, first_use, node = np.unique(roads.nodes, return_index=True, return_inverse=True)
    nodes = np.arange(len(stretch))
    nodes[firsts] = firsts[first_use][node]
    return Roads(nodes, positions, *(flags[stretch] for flags in roads[2:]))


def _arcs(roads: Roads, lengths: Floats, junctions: Ints) -> Arcs:
    """The arcs from each junction, or end of a road, to the next."""
    is_open = roads.forward | roads.backward
    at = np.flatnonzero(junctions[roads.nodes] | ~is_open | ~np.roll(is_open, 1))
    start, end, length = at[:-1], at[1:], np.add.reduceat(lengths, at)[:-1]
    there = Arcs(roads.nodes[start], roads.nodes[end], length).only(roads.forward[start])
    back = Arcs(roads.nodes[end], roads.nodes[start], length).only(roads.backward[start])
    return Arcs(*map(np.concatenate, zip(there, back, strict=True)))


def _nearest(roads: Roads, among: Ints, places: Floats) -> tuple[Ints, Floats]:
    tree = KDTree(_on_sphere(roads.positions[among]), balanced_tree=False, compact_nodes=False)
    found = among[tree.query(_on_sphere(places))[1]]
    return found, distance(roads.positions[found], places, geographic=True)


def _on_sphere(positions: Floats) -> Floats:
    east, north = np.radians(positions).T
    return np.column_stack(
        (np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north))
    )
