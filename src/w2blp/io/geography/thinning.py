"""Thinning a road network to fewer junctions, with every distance between its stops kept."""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from w2blp.common.arrays import Floats, Ints

# Past this many pairs of a way in and a way out, a junction costs less than its shortcuts.
_MOST_PAIRS = 64
_WORTH_THINNING = 2_000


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
    """The graph, and the stops' numbers in it."""
    arcs, stops, size = _renumbered(arcs, stops)
    rng = np.random.default_rng(0)
    while (before := size) > _WORTH_THINNING:
        arcs, stops, size = _renumbered(_bypass(arcs, stops, size, rng), stops)
        arcs = _without_detours(arcs, size)
        if size > 0.85 * before:
            break
    return arcs.graph(size), stops


def _renumbered(arcs: Arcs, stops: Ints) -> tuple[Arcs, Ints, int]:
    """Without unused junctions, loops, or the longer of parallel arcs; sorted by their ends."""
    arcs = arcs.only(arcs.start != arcs.end)
    named = np.concatenate((arcs.start, arcs.end, stops))
    numbers = np.cumsum(np.bincount(named) > 0) - 1
    size = int(numbers[-1]) + 1
    pairs = numbers[arcs.start] * size + numbers[arcs.end]
    order = np.argsort(pairs, kind="stable")
    firsts = np.flatnonzero(np.diff(pairs[order], prepend=-1))
    start, end = np.divmod(pairs[order[firsts]], size)
    return Arcs(start, end, np.minimum.reduceat(arcs.length[order], firsts)), numbers[stops], size


def _onward(first: Arcs, arcs: Arcs, size: int) -> Arcs:
    """Each of `first`, continued by each of the sorted `arcs` that starts where it ends."""
    leaving = np.bincount(arcs.start, minlength=size)
    counts = leaving[first.end]
    offsets = (np.cumsum(leaving) - leaving)[first.end] - (np.cumsum(counts) - counts)
    second = np.repeat(offsets, counts) + np.arange(counts.sum())
    length = np.repeat(first.length, counts) + arcs.length[second]
    return Arcs(np.repeat(first.start, counts), arcs.end[second], length)


def _bypass(arcs: Arcs, stops: Ints, size: int, rng: np.random.Generator) -> Arcs:
    """Replace small junctions, no two of them neighbours, by the shortcuts across them."""
    pairs = np.bincount(arcs.start, minlength=size) * np.bincount(arcs.end, minlength=size)
    rank = pairs * size + rng.permutation(size)
    free, gone = pairs <= _MOST_PAIRS, np.zeros(size, bool)
    free[stops] = False
    for _ in range(3):
        rivals = arcs.only(free[arcs.start] & free[arcs.end])
        chosen = free.copy()
        chosen[np.where(rank[rivals.start] > rank[rivals.end], rivals.start, rivals.end)] = False
        gone |= chosen
        free[rivals.start[chosen[rivals.end]]] = free[rivals.end[chosen[rivals.start]]] = False
        free &= ~chosen
    kept = arcs.only(~gone[arcs.start] & ~gone[arcs.end])
    shortcuts = _onward(arcs.only(gone[arcs.end]), arcs, size)
    return Arcs(*map(np.concatenate, zip(kept, shortcuts, strict=True)))


def _without_detours(arcs: Arcs, size: int) -> Arcs:
    """Drop each arc that two others beat."""
    pairs, keep = arcs.start * size + arcs.end, np.ones(len(arcs.start), bool)
    modest = np.bincount(arcs.start, minlength=size) <= _MOST_PAIRS
    np.maximum.at(longest := np.zeros(size), arcs.start, arcs.length)
    for at in range(0, len(pairs), 50_000):
        first = arcs.only(slice(at, at + 50_000))
        other = _onward(first.only(modest[first.end]), arcs, size)
        other = other.only(other.length < longest[other.start])
        wanted = other.start * size + other.end
        # They start where these arcs do, and a short range is searched faster.
        low, high = np.searchsorted(arcs.start, (first.start[0], first.start[-1] + 1))
        found = low + np.searchsorted(pairs[low : high - 1], wanted)
        keep[found[(pairs[found] == wanted) & (other.length < arcs.length[found])]] = False
    return arcs.only(keep)
