"""Reduced-cost fixing rules out each choice that would lift a node's bound to the cutoff."""

import numpy as np

from w2blp.common.arrays import Bools, Floats
from w2blp.search.chain.node import Node
from w2blp.search.chain.region import Region


def _sums(values: Floats) -> Floats:
    return np.append(0.0, np.cumsum(values))


def flip_costs(values: Floats, fewest: int, most: int) -> tuple[Floats, Floats, Floats]:
    """Return the penalties for deviating from the cheapest choice of `fewest` to `most` items.

    The three arrays give the rise in total value when each item is forced in, when each item is
    forced out, and for each number of items.
    """
    order = np.argsort(values, kind="stable")
    ranked = values[order]
    taken = min(max(int((values < 0).sum()), fewest), most)
    chosen = np.zeros(len(values), dtype=bool)
    chosen[order[:taken]] = True
    makes_room = max(ranked[taken - 1] if taken else -np.inf, 0.0 if taken < most else -np.inf)
    steps_in = min(
        ranked[taken] if taken < len(values) else np.inf, 0.0 if taken > fewest else np.inf
    )
    sums = _sums(ranked)
    forced_in = np.where(chosen, 0.0, values - makes_room)
    forced_out = np.where(chosen, steps_in - values, 0.0)
    return forced_in, forced_out, sums - sums[taken]


def fix_by_reduced_cost(region: Region, node: Node, values: Floats, room: float) -> float:
    """Fix the node's items and counts wherever the alternative adds at least `room` to the bound.

    `values` are the reduced costs at the multipliers that gave the bound. Returns the smallest rise
    among the alternatives that were ruled out, or infinity if there were none.
    """
    least = np.inf

    def ruled_out(extra: Floats) -> Bools:
        nonlocal least
        out = extra >= room
        least = min(least, float(extra[out].min(initial=np.inf)))
        return out

    off_grid, on_grid = values[region.digesters], values[region.grid]
    net = values[: region.sites].copy()
    net[region.digesters] = np.minimum(off_grid, on_grid)
    undecided = node.free
    opening = np.zeros(region.sites)
    for counts, kind in zip(node.counts, region.kinds.values(), strict=True):
        free = np.flatnonzero(undecided[kind]) + kind.start
        fixed = int(node.lower[kind].sum())
        fewest, most = counts - fixed
        opening[free], closing, by_count = flip_costs(net[free], fewest, most)
        node.upper[free[ruled_out(opening[free])]] = False
        node.lower[free[ruled_out(closing)]] = True
        possible = np.flatnonzero(~ruled_out(by_count[fewest : most + 1]))
        counts[:] = counts[0] + possible[[0, -1]]

    pipes = np.flatnonzero(undecided[region.grid])
    best = net[region.digesters][pipes]
    connecting = opening[region.digesters][pipes] + on_grid[pipes] - best
    node.upper[region.grid.start + pipes[ruled_out(connecting)]] = False
    is_open = node.lower[region.digesters][pipes]
    staying_off = np.where(is_open, off_grid[pipes] - best, 0.0)
    node.lower[region.grid.start + pipes[ruled_out(staying_off)]] = True
    return least
