"""Finds alternatives by local search, one plant at a time. It needs only LPs, so it scales."""

import itertools
import time

from w2blp.analysis.studies.decisions.candidates import Candidate, by_cost
from w2blp.analysis.studies.decisions.designs import Design
from w2blp.analysis.studies.decisions.moves import Move, moved, moves_by_plant
from w2blp.analysis.studies.decisions.pool import Pool
from w2blp.model.network.plan import Plan

_MOVES_PER_PLANT = 5
# The shares of the time left that go to choosing the moves, and then to pricing them.
_TIME_FOR_CHOOSING = 0.3
_TIME_FOR_PRICING = 0.55


def _buildable(pool: Pool, plan: Plan, move: Move) -> Design | None:
    """The design after a move, or None if the move does not apply or cannot be built."""
    plants = plan.open[move.kind]
    if not plants[move.site] or (move.to is not None and plants[move.to]):
        return None
    design = moved(pool.candidates.arrays, plan, move)
    return design if pool.candidates.can_build(design) else None


def _worth_trying(pool: Pool) -> list[Move]:
    """List the most promising moves of each plant, and then the closing of each plant."""
    plan, arrays = pool.given.plan, pool.candidates.arrays
    rough: list[tuple[float, Move]] = []
    until = time.monotonic() + _TIME_FOR_CHOOSING * pool.candidates.effort.time_left
    for listed in moves_by_plant(arrays, plan):
        timely = itertools.takewhile(lambda _: time.monotonic() < until, listed)
        possible = (each for each in timely if _buildable(pool, plan, each[1]))
        rough += itertools.islice(possible, _MOVES_PER_PLANT)
    may_close = (site for site in pool.given.plants if not arrays.sites[site[0]].forced[site[1]])
    return [move for _, move in sorted(rough)] + [Move(*site) for site in sorted(may_close)]


def _priced_moves(pool: Pool) -> list[tuple[Move, Candidate]]:
    """Price each move on its own, and return those within the cost ceiling, cheapest first."""
    candidates, moves, results = pool.candidates, _worth_trying(pool), []
    until = time.monotonic() + _TIME_FOR_PRICING * candidates.effort.time_left
    timely = itertools.takewhile(lambda _: time.monotonic() < until, moves)
    designs = (moved(candidates.arrays, pool.given.plan, move) for move in timely)
    for at, result in candidates.priced(designs):
        pool.neighbours.append(result)
        if result.cost <= pool.ceiling:
            results.append((result.cost, at, result))
    return [(moves[at], result) for _, at, result in sorted(results)]


def spread_by_moves(pool: Pool, reserve: float) -> None:
    """Let each plan of the pool in turn take the cheapest move that leads away from the rest.

    The search stops when no plan can move, or only `reserve` seconds are left.
    """
    measured, numbers = _priced_moves(pool), range(len(pool.found))
    cheapest = {result.plants: result for _, result in measured[::-1]}
    for number, result in zip(numbers, by_cost(cheapest.values()), strict=False):
        pool.offer(number, result)
    tried: set[tuple[int, Move]] = set()

    def next_step(number: int) -> Design | None:
        now, distances = pool.found[number], pool.distances(number)
        for move, alone in measured:
            if now.cost + alone.cost - pool.given.cost > pool.ceiling:
                break
            design = None if (number, move) in tried else _buildable(pool, now.plan, move)
            if design and pool.distances(number, frozenset(design.plants)) > distances:
                tried.add((number, move))
                return design
        return None

    def has_time(_: object = None) -> bool:
        return pool.candidates.effort.time_left > reserve

    while steps := {n: step for n in filter(has_time, numbers) if (step := next_step(n))}:
        stepped = dict(pool.candidates.priced(filter(has_time, steps.values())))
        for at, number in enumerate(steps):
            if at in stepped:
                pool.offer(number, stepped[at])
