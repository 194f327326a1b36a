"""The volume algorithm: subgradient ascent along an averaged direction."""

from typing import NamedTuple

import numpy as np

from w2blp.common.arrays import Floats, Ints
from w2blp.search.kernels.interpreter import interpreted_at_first
from w2blp.search.kernels.knapsack import Knapsack
from w2blp.search.kernels.lagrangian import Delivery, Layout, Relaxation, evaluate
from w2blp.search.kernels.paths import Paths

# Places in Ascent.state.
BOUND, BUDGET_PRICE, PACE, BLEND, STEPS, PATIENCE = range(6)


class Ascent(NamedTuple):
    """The state of an ascent, so that it can go on in a later call."""

    dual: Floats  # the best prices so far
    direction: Floats  # the averaged subgradient
    average: Floats  # the averaged primal
    state: Floats
    rows: Ints  # the rows whose multipliers may change
    step_size: Floats  # per moving row: its step for a unit of violation
    lower: Floats  # per moving row
    upper: Floats  # per moving row
    trial: Floats  # scratch
    subgradient: Floats  # scratch
    primal: Floats  # scratch


@interpreted_at_first
def ascend(
    layout: Layout,
    data: Relaxation,
    paths: Paths,
    fertilizer: Delivery,
    lng: Delivery,
    knapsack: Knapsack,
    run: Ascent,
    steps: int,
    target: float,
    enough: float,
) -> None:
    """Take up to `steps` steps, sized to reach `target`, and stop once the bound is `enough`.

    On return the knapsack holds the values and weights of the best prices.
    """
    state = run.state
    dual = run.dual
    trial = run.trial
    direction = run.direction
    subgradient = run.subgradient
    failures = 0
    for step in range(steps + 1):
        last = step == steps or state[BOUND] >= enough
        length = 0.0
        if state[STEPS] > 0 and not last:
            norm = 1e-300
            for place in range(len(run.rows)):
                row = np.uint32(run.rows[place])
                if layout.feed <= row < layout.collected:
                    continue
                if direction[row] > 0 or dual[row] > run.lower[place]:
                    norm += run.step_size[place] * direction[row] ** 2
            length = min(state[PACE] * (target - state[BOUND]) / norm, 1.0)
        for place in range(len(run.rows)):
            row = np.uint32(run.rows[place])
            moved = dual[row] + length * run.step_size[place] * direction[row]
            trial[row] = min(max(moved, run.lower[place]), run.upper[place])
        bound, budget_price = evaluate(
            layout,
            data,
            paths,
            fertilizer,
            lng,
            knapsack,
            trial,
            state[BUDGET_PRICE],
            subgradient,
            run.primal,
        )
        if last:
            state[BOUND], state[BUDGET_PRICE] = bound, budget_price
            break

        new = old = both = 0.0
        for place in range(len(run.rows)):
            row = np.uint32(run.rows[place])
            if layout.feed <= row < layout.collected:
                continue
            fresh, kept = subgradient[row], direction[row]
            if trial[row] <= run.lower[place]:
                fresh, kept = max(fresh, 0.0), max(kept, 0.0)
            new += run.step_size[place] * fresh * fresh
            old += run.step_size[place] * kept * kept
            both += run.step_size[place] * fresh * kept
        blend = (old - both) / (new + old - 2 * both + 1e-300)
        blend = max(min(max(blend, state[BLEND] / 10), state[BLEND]), 1 / (state[STEPS] + 1))
        for place in range(len(run.rows)):
            row = np.uint32(run.rows[place])
            direction[row] += blend * (subgradient[row] - direction[row])
        for index in range(len(run.primal)):
            run.average[index] += blend * (run.primal[index] - run.average[index])

        state[STEPS] += 1
        if bound > state[BOUND]:
            state[BOUND], state[BUDGET_PRICE] = bound, budget_price
            for place in range(len(run.rows)):
                row = np.uint32(run.rows[place])
                dual[row] = trial[row]
            failures = 0
            if both >= 0:
                state[PACE] = min(state[PACE] * 1.1, 2.0)
        else:
            failures += 1
            if failures >= state[PATIENCE]:
                failures = 0
                state[PACE] = max(state[PACE] * 0.66, 1e-5)
