"""Rounding and diving find designs by fixing the columns that a relaxation favours."""

from dataclasses import replace

import numpy as np

from w2blp.common.arrays import Floats
from w2blp.search.general.bounding import Bounder, Stage
from w2blp.search.general.node import Node

WHOLE = 0.02  # the integrality tolerance for the first-order method's solutions
_RUNAWAY = 0.02  # a node with a larger overshoot is treated as infeasible


def rounded(bounder: Bounder, node: Node) -> Floats | None:
    """Round the node's solution by fixing and propagation.

    Return the design, or None on failure.
    """
    own = ~bounder.derived
    logic = bounder.logic
    support = node.child()
    unused = bounder.builds & (node.shares <= node.lower)
    support.upper[unused] = support.lower[unused]
    if bounder.propagate(support):
        node = support
        logic = logic.given(support.lower, support.upper)
    for _ in range(3 * int((node.shares > WHOLE).sum()) + 20):
        nearest = np.clip(np.round(node.shares), node.lower, node.upper)
        whole = node.child()
        whole.lower[own] = whole.upper[own] = nearest[own]
        if bounder.propagate(whole, logic):
            return whole.lower
        # Fix the largest value first, since the budget may run out for the rest.
        column = np.where(node.free & own, node.shares, -np.inf).argmax()
        for value in (max(nearest[column], 1), node.lower[column], node.upper[column]):
            child = node.child()
            child.lower[column] = child.upper[column] = min(value, node.upper[column])
            if bounder.propagate(child, logic):
                node = child
                break
        else:
            break
    return None


def _steps(bounder: Bounder, node: Node, random: np.random.Generator | None) -> list[Node]:
    """Return the children for a dive's next step, with the most promising last."""
    constants = bounder.search.parameters.diving
    first = bounder.stage == Stage.DIGESTERS
    if node.free[first].any() and node.fraction[first].max() <= WHOLE:
        # Fixing all digesters at once makes the presolved relaxation much smaller.
        decided = node.child()
        decided.lower[first] = decided.upper[first] = np.round(node.shares[first])
        node = decided if bounder.propagate(decided) else node
    if not (part := np.where(node.fraction > WHOLE, node.shares % 1, 0.0)).any():
        return [node]
    due = bounder.stage <= bounder.stage[part > 0].min()
    counts = bounder.derived & (node.fraction > 0.1)
    if (
        counts := counts & (due | (random is not None and random.random() < constants.early))
    ).any():
        # Fix a count first, or the last fraction of a plant would move from site to site.
        column = int(np.argmax(counts * node.shares))
        below, above = node.split(column)
        below.lower[column], above.upper[column] = below.upper[column], above.lower[column]
        upward = part[column] > (0.8 if random is None else random.uniform(0.3, 1.3))
        return [below, above] if upward else [above, below]
    part *= due
    noise = 1.0 if random is None else random.uniform(0.5, 1, len(part))
    pseudocost_priors = node.pseudocost_priors / (
        node.pseudocost_priors[part > 0].max(initial=0.0) or 1.0
    )
    score = part * (0.05 + pseudocost_priors) ** 0.5 * noise * np.where(bounder.derived, 1e-3, 1.0)
    below, above = node.split(column := int(score.argmax()))
    # Columns with negligible priors, such as pipelines under a loose budget, are all rounded up.
    negligible = (
        node.pseudocost_priors[part > 0].sum()
        < constants.negligible * node.pseudocost_priors[node.fraction > WHOLE].max()
    )
    if part[column] < 0.1 and not negligible:
        return [above, below]
    bold = above.child()
    sure = (
        part > 0
        if negligible
        else (node.shares > constants.sure) & (pseudocost_priors > 0.5 * pseudocost_priors[column])
    )
    sure &= bounder.builds & due
    bold.lower[sure] = bold.upper[sure]
    many = (bold.lower > above.lower).any() and bounder.propagate(bold)
    return [below, bold if many else above]


def _is_dead_end(node: Node, to_beat: float) -> bool:
    """Return whether the node is pruned, or its diverging prices suggest that it is infeasible."""
    return node.bound >= to_beat or node.overshoot > _RUNAWAY


def dive(
    bounder: Bounder,
    node: Node,
    to_beat: float,
    backtracks: float,
    random: np.random.Generator | None = None,
    *,
    stop_at_first: bool = False,
) -> Node | None:
    """Dive from a bounded node, and return the best fully fixed node with a bound below `to_beat`.

    Returns None if there is none by the time that `backtracks` dead ends have been met.
    """
    constants = bounder.search.parameters.diving
    waiting, best = [(node, True)], None
    while waiting and backtracks >= 0 and not bounder.search.over:
        node, is_bounded = waiting.pop()
        if node.bound >= to_beat:
            continue
        if not bounder.propagate(node):
            backtracks -= 0.25
        elif not is_bounded and _is_dead_end(
            bounder.bound(node, constants.effort, to_beat), to_beat
        ):
            backtracks -= 1
        elif not node.free.any():
            best = node
            to_beat = node.bound
            backtracks = -1 if stop_at_first else backtracks - 1
        elif node.fraction.max() > WHOLE:
            waiting += [(child, False) for child in _steps(bounder, node, random)]
        else:
            # A tiny fraction of a plant may be essential for feasibility, so keep that branch in
            # reserve.
            if node.fraction.max() > WHOLE / 100:
                waiting.append((node.split(int(node.fraction.argmax()))[1], False))
            if (design := rounded(bounder, node)) is None:
                backtracks -= 2
            else:
                waiting.append((replace(node, lower=design, upper=design.copy()), False))
    return best
