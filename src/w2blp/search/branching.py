"""How a node is split. The two children always hold all of its plans between them."""

import numpy as np

from w2blp.search.bounding import Bounded
from w2blp.search.node import Node
from w2blp.search.workspace import Workspace

Children = tuple[Node, Node]

_DOUBT = 0.08
_DIGESTER_WEIGHT, _LIQUEFIER_WEIGHT = 10, 3
_NARROW = 0.95


def _on_item(node: Node, item: int) -> Children:
    closed, opened = node.child(), node.child()
    closed.upper[item], opened.lower[item] = False, True
    return opened, closed


def _on_total(work: Workspace, it: Bounded) -> Children | None:
    """A link is switched by the most that it can carry, so a total far below that hides cost."""
    region, node, scales = work.region, it.node, work.scales
    spent = (region.setup_cost * it.shares[: region.sites])[region.liquefiers].sum()
    for place, (total, (least, most)) in enumerate(zip(it.totals, node.totals, strict=True)):
        if max(total, least) >= _NARROW * most or not node.free[: region.sites].any():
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


def _on_count(work: Workspace, it: Bounded) -> Children | None:
    """Where plants cost alike, the budget buys a fraction of one that no single site shows."""
    region, node = work.region, it.node
    kinds = list(region.kinds.values())
    for place in (1, 2, 0):
        kind = kinds[place]
        cost = region.setup_cost[kind][node.free[kind]]
        even = cost.size and np.ptp(cost) <= 0.05 * cost.max()
        if not even and kind != region.digesters:
            continue
        number = it.shares[kind].sum()
        fewest, most = node.counts[place]
        if fewest <= int(number) < most and abs(number - round(number)) > (0.01 if even else 0.1):
            fewer, more = node.child(), node.child()
            fewer.counts[place, 1], more.counts[place, 0] = int(number), int(number) + 1
            return fewer, more
    return None


def on_fraction(work: Workspace, it: Bounded) -> Children | None:
    """Split on what the averaged solution leaves most in doubt; None if it is all but whole."""
    region = work.region
    if children := _on_total(work, it) or _on_count(work, it):
        return children
    doubt = np.minimum(it.shares, 1 - it.shares) * it.node.free
    doubt[doubt <= _DOUBT] = 0.0
    doubt[region.digesters] *= _DIGESTER_WEIGHT
    doubt[region.liquefiers] *= _LIQUEFIER_WEIGHT
    return _on_item(it.node, int(doubt.argmax())) if doubt.any() else None


def on_any(it: Bounded, span: slice) -> Children:
    """Split on the most open of the undecided items in `span`."""
    free = np.flatnonzero(it.node.free[span]) + span.start
    return _on_item(it.node, int(free[it.shares[free].argmax()]))
