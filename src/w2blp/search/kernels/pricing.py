"""These kernels compute a gated problem's reduced costs, and pick the working set of columns."""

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
    """Compute reduced costs with the costs multiplied by `share`.

    `own` gets that of each run's first column, and `gain` the sum of the negative ones of its other
    columns. `reduced_costs` gets each one divided by the absolute sum of its terms. In a run that
    is not `live`, only the first column is read.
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
    """Write the working set to `picked`. Return its size, and how many only the margin admitted.

    It holds every gate, the columns in use, and those of `near` runs with a reduced cost within
    `margin`. A column stays in it for `patience` calls.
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
