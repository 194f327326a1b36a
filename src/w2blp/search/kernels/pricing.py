"""Prices every column of a gated problem, and picks those that are worth stepping on."""

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.search.kernels.jit import ONE, kernel


@kernel
def price_runs(
    first: Ints,
    row: Ints,
    value: Floats,
    runs: Ints,
    cost: Floats,
    share: float,
    live: Bools,
    prices: Floats,
    own: Floats,
    gain: Floats,
    reduced_costs: Floats,
) -> None:
    """At `share` × the costs: each run's first reduced cost, and what its other columns gain.

    `reduced_costs` gets each reduced cost as a share of its terms. Only `live` runs are read in full.
    """
    for run in range(len(live)):
        gate, total = runs[run], 0.0
        for column in range(gate, runs[run + 1] if live[run] else gate + ONE):
            reduced = share * cost[column]
            size = abs(reduced) + 1e-300
            for entry in range(first[column], first[column + ONE]):
                term = value[entry] * prices[row[entry]]
                reduced -= term
                size += abs(term)
            reduced_costs[column] = reduced / size
            if column == gate:
                own[run] = reduced
            else:
                total += min(reduced, 0.0)
        gain[run] = total


@kernel
def pick_columns(
    runs: Ints,
    live: Bools,
    near: Bools,
    reduced_costs: Floats,
    margin: float,
    values: Floats,
    stay: Ints,
    patience: int,
    picked: Ints,
) -> tuple[int, int]:
    """List the columns in use, those of `near` runs within `margin`, and those lately either.

    Returns how many there are, and how many of them are there only for the margin.
    """
    count = spare = 0
    for run in range(len(live)):
        gate = runs[run]
        picked[count] = gate
        count += 1
        for column in range(gate + ONE, runs[run + 1] if live[run] else gate):
            if values[column] > 0 or (near[run] and reduced_costs[column] <= margin):
                stay[column] = patience
                spare += values[column] == 0 and reduced_costs[column] > 0
            if stay[column] > 0:
                stay[column] -= 1
                picked[count] = column
                count += 1
    return count, spare
