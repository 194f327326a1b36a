"""Primal-dual hybrid gradient steps, with reflection and Halpern's anchor.

The variable upper bounds are not rows: each step projects onto them. Columns come in runs, a gate
first and then the columns that must lie between 0 and it. An ungated column is a run of its own.
"""

from typing import NamedTuple

from w2blp.common.arrays import Floats, Ints
from w2blp.search.kernels.jit import ONE, inlined, kernel

_MAX_NEWTON_STEPS = 50


class Columns(NamedTuple):
    """These are whole runs of columns with their state, in compressed sparse column form."""

    first_entry: Ints
    row: Ints
    value: Floats
    first_of_run: Ints
    cost: Floats
    lower: Floats
    upper: Floats
    step: Floats
    weight: Floats  # 1 / step
    point: Floats
    anchor: Floats
    latest: Floats  # the last projection, which is the answer
    activity: Floats  # per row: of the reflected point


class Rows(NamedTuple):
    lower: Floats
    upper: Floats
    step: Floats
    point: Floats
    anchor: Floats
    latest: Floats


@inlined
def _gate_level(latest: Floats, weight: Floats, gate: int, end: int, start: float) -> float:
    """Return the gate's level after one Newton step of the projection, starting from `start`."""
    total, mass = latest[gate] * weight[gate], weight[gate]
    for column in range(gate + ONE, end):
        pull = weight[column] if latest[column] > start else 0.0
        total += latest[column] * pull
        mass += pull
    return total / mass


@kernel
def primal_step(state: Columns, prices: Floats, count: int) -> float:
    """Take primal step number `count` since the last restart, and return its squared length."""
    first, row, value, runs, cost, lower, upper, step, weight = state[:9]
    point, anchor, latest, activity = state[9:]
    pull, length = 1 / (count + 2), 0.0
    for place in range(len(activity)):
        activity[place] = 0.0
    for run in range(len(runs) - 1):
        gate, end = runs[run], runs[run + 1]
        for column in range(gate, end):
            reduced = cost[column]
            for entry in range(first[column], first[column + ONE]):
                reduced -= value[entry] * prices[row[entry]]
            latest[column] = point[column] - step[column] * reduced
        level = min(max(point[gate], lower[gate]), upper[gate])
        for _ in range(_MAX_NEWTON_STEPS if lower[gate] < upper[gate] else 0):
            before = level
            level = _gate_level(latest, weight, gate, end, level)
            level = min(max(level, lower[gate]), upper[gate])
            if abs(level - before) < 1e-10:
                break
        for column in range(gate, end):
            latest[column] = level if column == gate else min(max(latest[column], 0.0), level)
            move = latest[column] - point[column]
            reflected = latest[column] + move
            if reflected != 0:
                for entry in range(first[column], first[column + ONE]):
                    activity[row[entry]] += value[entry] * reflected
            length += move * move * weight[column]
            point[column] = reflected + pull * (anchor[column] - reflected)
    return length


@kernel
def dual_step(state: Rows, activity: Floats, count: int, measured: bool) -> float:
    """Take a dual step. Return its squared length if `measured`, and else 0, which is faster."""
    lower, upper, step, point, anchor, latest = state
    pull, length = 1 / (count + 2), 0.0
    for row in range(len(activity)):
        size, price = step[row], point[row]
        aim = activity[row] - price / size
        latest[row] = moved = size * (min(max(aim, lower[row]), upper[row]) - aim)
        reflected = 2 * moved - price
        point[row] = reflected + pull * (anchor[row] - reflected)
        if measured:
            length += (moved - price) ** 2 / size
    return length


@kernel
def steps(columns: Columns, rows: Rows, first: int, last: int) -> float:
    """Take the steps from `first` up to `last`, and return the final one's squared length."""
    length = 0.0
    for count in range(first, last):
        length = primal_step(columns, rows.point, count)
        length += dual_step(rows, columns.activity, count, count == last - 1)
    return length
