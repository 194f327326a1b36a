"""These functions raise a node's Lagrangian bound until its progress stalls."""

from typing import NamedTuple

import numpy as np

from w2blp.common.arrays import Bools, Floats
from w2blp.search.chain.ascent import Relaxation
from w2blp.search.chain.node import Node
from w2blp.search.chain.region import Region
from w2blp.search.chain.workspace import Workspace
from w2blp.search.hints import Hints, Pipes
from w2blp.search.parameters import AscentEffort


class Bounded(NamedTuple):
    """This pairs a node with its relaxation's solution. `Relaxation` describes the arrays."""

    node: Node
    value: float  # the bound at the prices that gave `values`; the node's own may be higher
    shares: Floats
    totals: Floats
    values: Floats
    truncated: Bools

    @property
    def bound(self) -> float:
        return self.node.bound

    def hints(self, region: Region) -> Hints:
        net = self.values[: region.sites].copy()
        net[region.digesters] = np.minimum(net[region.digesters], self.values[region.grid])
        on_grid = self.shares[region.grid] >= self.shares[region.digesters] / 2
        pipes = Pipes(on_grid, np.zeros(region.feed_cost.shape, dtype=bool))
        return Hints(self.shares[: region.sites], net, pipes)


def bound_node(work: Workspace, node: Node, effort: AscentEffort) -> Bounded:
    """Raise the node's bound and update its multipliers. Nodes may be bounded in parallel."""
    incumbent, scale = work.incumbent, work.haulage
    relaxation = Relaxation(work.region, node, work.candidates.within(node), work.scales)
    before = relaxation.ascend(0, 0.0, np.inf)
    for turn in range(effort.rounds):
        known = max(before, node.bound)
        target = known + 2 * min(incumbent.cost - known, 0.2 * scale) + 1e-5 * scale
        bound = relaxation.ascend(effort.steps, target, incumbent.cutoff)
        if bound >= incumbent.cutoff or work.search.time_left <= 0:
            break
        little = effort.stall * min(incumbent.cutoff - bound, 0.05 * scale)
        if turn and bound - before < little and bound >= node.bound:
            break
        if node.depth == 0 and relaxation.truncated.any():
            break
        before = bound
    work.search.meter.count(relaxation.work)
    node.prices, node.bound = relaxation.prices, max(node.bound, relaxation.bound)
    return Bounded(
        node,
        relaxation.bound,
        relaxation.shares,
        relaxation.totals,
        relaxation.net_values,
        relaxation.truncated,
    )


def with_more_paths(work: Workspace, bounded: Bounded, effort: AscentEffort) -> Bounded:
    """Extend the candidate paths and bound the node again, if it used unlisted paths."""
    if bounded.node.bound >= work.incumbent.cutoff or not bounded.truncated.any():
        return bounded
    work.candidates.extend(bounded.truncated)
    return bound_node(work, bounded.node, effort)
