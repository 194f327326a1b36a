"""This module splits a relaxation into one model per district, whose optima sum to a bound.

A district keeps its rows. It gets a copy of each column in them, and of that column's gate.
The copies' costs add up to the original's, so a plan costs just what its copies do.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from w2blp.backends.linear_model import Gates, LinearModel
from w2blp.common.arrays import Floats, Ints
from w2blp.search.general.gated import GatedProblem, Limits, sizes


def _shares(weights: Floats) -> Floats:
    total = weights.sum(axis=1, keepdims=True)
    return weights / np.where(total > 0, total, 1.0)


def split(
    problem: GatedProblem, limits: Limits, prices: Floats, of_row: Ints
) -> Iterator[tuple[LinearModel, Ints]]:
    """Yield each district's model, with the indices of its columns in the whole problem.

    Each objective is shifted so that `prices` give it a bound of 0. A district's optimum is then
    its gain over the whole problem's bound at those prices.
    """
    rows = np.flatnonzero(of_row >= 0)
    run = problem.run
    heads = problem.heads
    members = csr_array((np.ones(len(rows)), (rows, of_row[rows])), (len(of_row), of_row.max() + 1))
    present = (sizes(problem.matrix).T @ members).toarray() > 0
    present &= (limits.upper > 0)[run, None] | ~problem.whole[run, None]
    reduced = problem.cost - problem.matrix.T @ prices
    gain = np.minimum(reduced, 0.0) * problem.gated
    net_reduced_cost = reduced[heads] + np.add.reduceat(gain, heads)
    share = _shares(present * 1.0)
    gains = np.add.reduceat(gain[:, None] * share, heads)
    present[heads] = np.logical_or.reduceat(present, heads)
    # A gate's cost is shared among the districts in proportion to the gains of its flows there.
    net_share = _shares(
        present[heads] * (1e-9 * np.abs(net_reduced_cost)[:, None] + 1e-300) - gains
    )
    copies = reduced[:, None] * share
    copies[heads] = net_reduced_cost[:, None] * net_share - gains
    floor = net_reduced_cost * np.where(net_reduced_cost > 0, limits.lower, limits.upper)
    lower, upper = problem.lower.copy(), problem.upper.copy()
    lower[heads], upper[heads] = limits
    sides = np.where(prices > 0, problem.row_lower, np.where(prices < 0, problem.row_upper, 0.0))
    for district in range(members.shape[1]):
        columns = np.flatnonzero(present[:, district])
        own = np.flatnonzero(of_row == district)
        entries = problem.matrix[:, columns][own].tocoo()
        gated = problem.gated[columns]
        part = LinearModel()
        cost = copies[columns, district] + entries.T @ prices[own]
        part.add_columns(
            "copy", len(columns), cost=cost, lower=lower[columns], upper=upper[columns]
        )
        part.integer = problem.integer[columns]
        part.capped = gated
        gate = np.searchsorted(columns, heads[run[columns[gated]]])
        part.gates.append(Gates(np.flatnonzero(gated), gate))
        least, most = problem.row_lower[own], problem.row_upper[own]
        part.add_rows("own", len(own), (*entries.coords, entries.data), lower=least, upper=most)
        shift = prices[own] @ sides[own] + floor @ net_share[:, district]
        part.add_columns("shift", 1, cost=-shift, lower=1.0, upper=1.0)
        yield part, columns
