"""Contracts a road network to fewer junctions, and keeps every distance between its stops."""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from w2blp.common.arrays import Floats, Ints

# A junction with more pairs of an arc in and an arc out is kept: it would need too many shortcuts.
_MOST_PAIRS = 64
_WORTH_THINNING = 2_000  # junctions


class Arcs(NamedTuple):
    """Stretches of road, each in one direction."""

    start: Ints
    end: Ints
    length: Floats

    def only(self, chosen: Any) -> "Arcs":
        return Arcs(self.start[chosen], self.end[chosen], self.length[chosen])

    def graph(self, size: int) -> Any:
        ends = self.start.astype(np.int32), self.end.astype(np.int32)
        return csr_array((self.length, ends), shape=(size, size))


def thinned(arcs: Arcs, stops: Ints) -> tuple[Any, Ints]:
    """Return the contracted graph as a sparse matrix, and the stops' numbers in it."""
    arcs, stops, size = _renumbered(arcs, stops)
    rng = np.random.default_rng(0)
    while size > _WORTH_THINNING:
        before = size
        arcs, stops, size = _renumbered(_contract(arcs, stops, size, rng), stops)
        arcs = _without_dominated(arcs, size)
        if size > 0.85 * before:
            break
    return arcs.graph(size), stops


def _renumbered(arcs: Arcs, stops: Ints) -> tuple[Arcs, Ints, int]:
    """Drop unused junctions, loops and the longer of parallel arcs, and sort the arcs.

    Returns the arcs, the stops' new numbers and the number of junctions.
    """
    arcs = arcs.only(arcs.start != arcs.end)
    named = np.concatenate((arcs.start, arcs.end, stops))
    numbers = np.cumsum(np.bincount(named) > 0) - 1
    size = int(numbers[-1]) + 1
    pairs = numbers[arcs.start] * size + numbers[arcs.end]
    order = np.argsort(pairs, kind="stable")
    firsts = np.flatnonzero(np.diff(pairs[order], prepend=-1))
    start, end = np.divmod(pairs[order[firsts]], size)
    return Arcs(start, end, np.minimum.reduceat(arcs.length[order], firsts)), numbers[stops], size


def _two_arc_paths(first: Arcs, arcs: Arcs, size: int) -> Arcs:
    """Return each arc of `first`, continued by each of the sorted `arcs` that starts at its end."""
    leaving = np.bincount(arcs.start, minlength=size)
    counts = leaving[first.end]
    offsets = (np.cumsum(leaving) - leaving)[first.end] - (np.cumsum(counts) - counts)
    second = np.repeat(offsets, counts) + np.arange(counts.sum())
    length = np.repeat(first.length, counts) + arcs.length[second]
    return Arcs(np.repeat(first.start, counts), arcs.end[second], length)


def _contract(arcs: Arcs, stops: Ints, size: int, rng: np.random.Generator) -> Arcs:
    """Replace an independent set of low-degree junctions by shortcuts across them."""
    pairs = np.bincount(arcs.start, minlength=size) * np.bincount(arcs.end, minlength=size)
    rank = pairs * size + rng.permutation(size)
    candidate = pairs <= _MOST_PAIRS
    removed = np.zeros(size, bool)
    candidate[stops] = False
    # In each round, a candidate is chosen if it ranks below all neighbouring candidates.
    for _ in range(3):
        rivals = arcs.only(candidate[arcs.start] & candidate[arcs.end])
        chosen = candidate.copy()
        chosen[np.where(rank[rivals.start] > rank[rivals.end], rivals.start, rivals.end)] = False
        removed |= chosen
        candidate[rivals.start[chosen[rivals.end]]] = False
        candidate[rivals.end[chosen[rivals.start]]] = False
        candidate &= ~chosen
    kept = arcs.only(~removed[arcs.start] & ~removed[arcs.end])
    shortcuts = _two_arc_paths(arcs.only(removed[arcs.end]), arcs, size)
    return Arcs(*map(np.concatenate, zip(kept, shortcuts, strict=True)))


def _without_dominated(arcs: Arcs, size: int) -> Arcs:
    """Drop each arc for which a path of two other arcs is shorter."""
    pairs = arcs.start * size + arcs.end
    keep = np.ones(len(arcs.start), bool)
    low_degree = np.bincount(arcs.start, minlength=size) <= _MOST_PAIRS
    longest = np.zeros(size)
    np.maximum.at(longest, arcs.start, arcs.length)
    for at in range(0, len(pairs), 50_000):
        first = arcs.only(slice(at, at + 50_000))
        other = _two_arc_paths(first.only(low_degree[first.end]), arcs, size)
        other = other.only(other.length < longest[other.start])
        wanted = other.start * size + other.end
        # The paths start where the arcs of `first` do, so only that range need be searched.
        low, high = np.searchsorted(arcs.start, (first.start[0], first.start[-1] + 1))
        found = low + np.searchsorted(pairs[low : high - 1], wanted)
        keep[found[(pairs[found] == wanted) & (other.length < arcs.length[found])]] = False
    return arcs.only(keep)
