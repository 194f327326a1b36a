"""Turns roads into a graph of junctions and arcs, and joins each place to its nearest road."""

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


class RoadGraph(NamedTuple):
    arcs: Arcs
    stops: Ints  # the junction at which each place joins the roads
    approach: Floats  # the straight-line distance from each place to its stop
    connected: Ints  # whether each place can reach, and be reached from, most other places


def join(roads: Roads, places: Floats) -> RoadGraph:
    """Join each place to the nearest road, preferring the largest strongly connected component."""
    roads = _subdivided(roads)
    lengths = _lengths(roads)
    joinable = roads.joinable if roads.joinable.any() else roads.forward | roads.backward
    usable = np.flatnonzero(joinable | np.roll(joinable, 1))
    size = int(roads.nodes.max()) + 1
    graph = _arcs(roads, lengths, np.ones(size, bool)).graph(size)
    components = connected_components(graph, connection="strong")[1][roads.nodes]
    nearest, approach = _nearest(roads, usable, places)
    main = np.bincount(components[usable]).argmax()
    on_main, approach_to_main = _nearest(roads, usable[components[usable] == main], places)
    prefers_main = approach_to_main <= approach + _DETOUR_TO_NETWORK_KM
    nearest = np.where(prefers_main, on_main, nearest)
    approach = np.where(prefers_main, approach_to_main, approach)
    junctions = np.bincount(roads.nodes) > 1
    junctions[roads.nodes[nearest]] = True
    connected = components[nearest] == np.bincount(components[nearest]).argmax()
    return RoadGraph(_arcs(roads, lengths, junctions), roads.nodes[nearest], approach, connected)


def _lengths(roads: Roads) -> Floats:
    lengths = np.append(distance(roads.positions[:-1], roads.positions[1:], geographic=True), 0)
    return np.where(roads.forward | roads.backward, lengths, 0)


def _subdivided(roads: Roads) -> Roads:
    """Add nodes along long segments, and renumber all nodes to be small array indices."""
    steps = np.maximum(np.ceil(_lengths(roads) / _STEP_KM), 1).astype(np.intp)
    if steps.sum() > limits.MAX_ROAD_POINTS:
        raise too_many_points()
    firsts = np.cumsum(steps) - steps
    stretch = np.repeat(np.arange(len(steps)), steps)
    along = (np.arange(len(stretch)) - firsts[stretch]) / steps[stretch]
    spans = np.diff(roads.positions, axis=0, append=roads.positions[-1:])
    positions = roads.positions[stretch] + along[:, None] * spans[stretch]
    _, first_use, node = np.unique(roads.nodes, return_index=True, return_inverse=True)
    nodes = np.arange(len(stretch))
    nodes[firsts] = firsts[first_use][node]
    return Roads(nodes, positions, *(flags[stretch] for flags in roads[2:]))


def _arcs(roads: Roads, lengths: Floats, junctions: Ints) -> Arcs:
    """Return the arcs from each junction, or end of a road, to the next."""
    is_open = roads.forward | roads.backward
    at = np.flatnonzero(junctions[roads.nodes] | ~is_open | ~np.roll(is_open, 1))
    start, end = at[:-1], at[1:]
    length = np.add.reduceat(lengths, at)[:-1]
    there = Arcs(roads.nodes[start], roads.nodes[end], length).only(roads.forward[start])
    back = Arcs(roads.nodes[end], roads.nodes[start], length).only(roads.backward[start])
    return Arcs(*map(np.concatenate, zip(there, back, strict=True)))


def _nearest(roads: Roads, among: Ints, places: Floats) -> tuple[Ints, Floats]:
    """Return the nearest of the road points `among` to each place, and the distance to it."""
    tree = KDTree(_on_sphere(roads.positions[among]), balanced_tree=False, compact_nodes=False)
    found = among[tree.query(_on_sphere(places))[1]]
    return found, distance(roads.positions[found], places, geographic=True)


def _on_sphere(positions: Floats) -> Floats:
    east, north = np.radians(positions).T
    return np.column_stack(
        (np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north))
    )
