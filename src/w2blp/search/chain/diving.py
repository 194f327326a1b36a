"""A dive fixes what the relaxation favours and bounds again, so it respects intake limits."""

import numpy as np

from w2blp.common.arrays import Ints
from w2blp.search.chain.bounding import Bounded, bound_node, with_more_paths
from w2blp.search.chain.node import Node
from w2blp.search.chain.workspace import Workspace


def _undecided(work: Workspace, node: Node) -> Ints:
    """Return the free digesters or, once those are all fixed, the other free sites."""
    region = work.region
    digesters = np.flatnonzero(node.free[region.digesters]) + region.digesters.start
    return digesters if digesters.size else np.flatnonzero(node.free[: region.sites])


def _close_unaffordable(work: Workspace, node: Node, bounded: Bounded, reserve: float) -> None:
    """Close the sites that exceed the budget, given the pipelines that the relaxation expects."""
    region = work.region
    feeders = node.upper[region.digesters] & node.lower[region.digesters].any()
    cost = region.outlay(
        feeders, bounded.shares[region.grid] > bounded.shares[region.digesters] / 2
    )
    spare = region.budget - reserve - cost[node.lower[: region.sites]].sum()
    node.upper[: region.sites] &= node.lower[: region.sites] | (cost <= spare)


def _steps(work: Workspace, bounded: Bounded) -> list[Node]:
    """Return the children to try in order: a bold fixing first, then two cautious ones."""
    constants = work.search.parameters.chain_diving
    node, sites = bounded.node, _undecided(work, bounded.node)
    sites = sites[np.lexsort((bounded.values[sites], -bounded.shares[sites]))]
    shares = bounded.shares[sites]
    expected = float(shares.sum())
    bold = node.child()
    single = node.child()
    without = node.child()
    sure = int((shares > constants.sure).sum())
    if expected < 0.3:
        bold.upper[sites] = False
    else:
        bold.lower[sites[: sure + 1 + int((expected - sure) / 6)]] = True
        bold.upper[sites[int(constants.spare_sites * (expected + 2)) :]] = False
    single.lower[sites[0]] = True
    without.upper[sites[min(sure, len(sites) - 1)]] = False
    return [bold, single, without] if sure else [bold, without, single]


def dive(work: Workspace, bounded: Bounded, reserve: float = 0.0) -> Node | None:
    """Return a descendant with every plant fixed and a bound below the cutoff, or None."""
    constants = work.search.parameters.chain_diving
    region, backtracks = work.region, 0
    while _undecided(work, bounded.node).size:
        for child in _steps(work, bounded):
            _close_unaffordable(work, child, bounded, reserve)
            if not child.propagate(region):
                continue
            below = with_more_paths(
                work, bound_node(work, child, constants.effort), constants.effort
            )
            if child.bound < work.incumbent.cutoff:
                bounded = below
                break
            backtracks += 1
            if backtracks > constants.max_backtracks or work.search.time_left <= 0:
                return None
        else:
            return None
    return bounded.node
