"""These are the chain's branching rules. Two children always cover all plans of their parent."""

from collections.abc import Sequence

import numpy as np

from w2blp.common.arrays import Floats
from w2blp.search.chain.bounding import Bounded
from w2blp.search.chain.node import Node
from w2blp.search.chain.region import Region
from w2blp.search.chain.workspace import Workspace

Children = tuple[Node, Node]

_INTEGRALITY_TOLERANCE = 0.01


def _on_item(node: Node, item: int) -> Children:
    closed, opened = node.child(), node.child()
    opened.split_on = item
    closed.upper[item], opened.lower[item] = False, True
    return opened, closed


def _on_total(work: Workspace, bounded: Bounded) -> Children | None:
    """Branch on the total collected or liquefied, if it is far enough below its upper bound.

    Variable upper bounds use the total's upper bound, so they are weak when the total is well below
    it. Returns None if the estimated gain is small.
    """
    constants = work.search.parameters.chain
    region, node, scales = work.region, bounded.node, work.scales
    spent = (region.setup_cost * bounded.shares[: region.sites])[region.liquefiers].sum()
    for place, (total, (least, most)) in enumerate(zip(bounded.totals, node.totals, strict=True)):
        if max(total, least) >= constants.narrow * most or not node.free[: region.sites].any():
            continue
        if place == 0:
            hidden = (1 - total / most) * total * scales.fertilizer
        else:
            hidden = node.prices.budget * spent * (most / max(total, 0.1 * most) - 1)
            profit = -region.lng.min(where=np.isfinite(region.lng), initial=0.0)
            hidden = min(hidden, profit * (most - least))
        if hidden > 0.1 * min(work.incumbent.cutoff - node.bound, 0.05 * work.haulage):
            less, more = node.child(), node.child()
            at = max(total * 1.02, least + 0.1 * (most - least))
            less.totals[place, 1] = more.totals[place, 0] = at
            return less, more
    return None


def _at_count(node: Node, place: int, at_most: int) -> Children:
    fewer, more = node.child(), node.child()
    fewer.counts[place, 1], more.counts[place, 0] = at_most, at_most + 1
    return fewer, more


def _cost_alike(region: Region, node: Node, kind: slice) -> bool:
    cost = region.setup_cost[kind][node.free[kind]]
    return bool(cost.size and np.ptp(cost) <= 0.05 * cost.max())


def _on_count(work: Workspace, bounded: Bounded) -> Children | None:
    """Branch on a fractional number of plants, or return None if no count is worth it.

    Where plants cost about the same, branching on one site only moves the fraction to another.
    """
    region, node = work.region, bounded.node
    kinds = list(region.kinds.values())
    for place in (1, 2, 0):
        alike = _cost_alike(region, node, kinds[place])
        if not alike and kinds[place] != region.digesters:
            continue
        number = bounded.shares[kinds[place]].sum()
        fewest, most = node.counts[place]
        if fewest <= int(number) < most and abs(number - round(number)) > (0.01 if alike else 0.1):
            return _at_count(node, place, int(number))
    return None


class Pseudocosts:
    """Pseudocosts record how much branching on each item has raised the bound."""

    def __init__(self, items: int) -> None:
        self._gain, self._tries = np.zeros((2, items))

    def learn(self, parent: Bounded, children: Sequence[Bounded], gap: float) -> None:
        if len(children) == 2 and (item := children[0].node.split_on) is not None:
            gains = np.clip([child.value - parent.bound for child in children], 0.003 * gap, gap)
            self._gain[item] += np.sqrt(gains.prod()) / gap
            self._tries[item] += 1

    @property
    def weights(self) -> Floats:
        """Return each item's mean gain relative to that of all items, which is 1 if untried."""
        usual = (self._gain.sum() + 1e-9) / (self._tries.sum() + 1e-9)
        return (self._gain / usual + 0.3) / (self._tries + 0.3)


def on_fractional(
    work: Workspace, bounded: Bounded, weights: Floats | float = 1.0
) -> Children | None:
    """Branch on a total, a count or the most fractional item. Return None if nearly integral."""
    constants = work.search.parameters.chain
    region = work.region
    if children := _on_total(work, bounded) or _on_count(work, bounded):
        return children
    fraction = np.minimum(bounded.shares, 1 - bounded.shares) * bounded.node.free
    fraction[fraction <= constants.fractional] = 0.0
    fraction[region.digesters] *= constants.digester_weight
    fraction[region.liquefiers] *= constants.liquefier_weight
    return _on_item(bounded.node, int((fraction * weights).argmax())) if fraction.any() else None


def for_milp(work: Workspace, bounded: Bounded) -> Children | None:
    """Branch on what a MILP solver handles badly, or return None if the node is ready for one.

    A solver would fund pipelines by opening a plant fractionally, and find a substitute for each
    plant that it branched on. So counts are fixed first, then liquefaction plants and grid
    pipelines.
    """
    region, node = work.region, bounded.node
    for place, kind in enumerate(region.kinds.values()):
        fewest, most = node.counts[place]
        if fewest < most and region.budget < np.inf and _cost_alike(region, node, kind):
            number = round(bounded.shares[kind].sum())
            return _at_count(node, place, min(max(number - 1, fewest), most - 1))
    fraction = np.minimum(bounded.shares, 1 - bounded.shares) * node.free
    fraction[: region.liquefiers.start] = 0.0
    return (
        _on_item(node, int(fraction.argmax())) if fraction.max() > _INTEGRALITY_TOLERANCE else None
    )


def on_any(bounded: Bounded, *spans: slice) -> Children:
    """Branch on the free item with the largest value, in the first span that has a free item."""
    span = next(span for span in spans if bounded.node.free[span].any())
    free = np.flatnonzero(bounded.node.free[span]) + span.start
    return _on_item(bounded.node, int(free[bounded.shares[free].argmax()]))
