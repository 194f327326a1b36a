"""Pushes plans apart one plant at a time. It needs only LPs, so it suits large regions."""

import itertools
import time
from collections.abc import Iterator

from w2blp.network.plan import Plan
from w2blp.solving.earlier import design_fault
from w2blp.studies.decisions.moves import Move, moved, moves_by_plant
from w2blp.studies.decisions.pool import Candidate, Spread, plants_of

_SITES_A_PLANT = 5
_MEASURING = 0.55  # of the time


def _buildable(spread: Spread, plan: Plan, move: Move) -> Plan | None:
    plants = plan.open[move.kind]
    if not plants[move.site] or (move.to is not None and plants[move.to]):
        return None
    design = moved(spread.arrays, plan, move)
    return None if design_fault(spread.instance, spread.arrays, design) else design


def _worth_trying(spread: Spread) -> list[Move]:
    plan = spread.given.plan
    rough: list[tuple[float, Move]] = []
    for listed in moves_by_plant(spread.arrays, plan):
        possible = (each for each in listed if _buildable(spread, plan, each[1]))
        rough += itertools.islice(possible, _SITES_A_PLANT)
    sites = spread.arrays.sites
    closings = [Move(*at) for at in sorted(plants_of(plan)) if not sites[at[0]].forced[at[1]]]
    return [move for _, move in sorted(rough)] + closings


def _measured(spread: Spread) -> list[tuple[Move, Candidate]]:
    """What each move alone makes of the given plan, the cheapest first."""
    effort, moves, results = spread.effort, _worth_trying(spread), []
    until = time.monotonic() + _MEASURING * effort.time_left
    timely = itertools.takewhile(lambda _: time.monotonic() < until, moves)
    for at, result in spread.priced(moved(spread.arrays, spread.given.plan, m) for m in timely):
        if result is not None and result.cost <= spread.ceiling:
            results.append((result.cost, at, result))
    return [(moves[at], result) for _, at, result in sorted(results)]


def push_by_moves(spread: Spread, reserve: float) -> None:
    """Each plan in turn takes the cheapest move that leads away from the rest."""
    measured, count = _measured(spread), len(spread.found)
    cheapest = list({result.plants: result for _, result in measured[::-1]}.values())
    for number, result in enumerate(sorted(cheapest, key=lambda each: each.cost)[:count]):
        spread.offer(number, result)
    tried: set[tuple[int, Move]] = set()

    def steps(numbers: list[int]) -> Iterator[Plan]:
        for number in range(count):
            now = spread.found[number]
            for move, alone in measured if spread.effort.time_left > reserve else ():
                if (number, move) in tried:
                    continue
                if now.cost + alone.cost - spread.given.cost > spread.ceiling:
                    break
                design = _buildable(spread, now.plan, move)
                if design and spread.distances(number, plants_of(design)) > spread.distances(
                    number
                ):
                    tried.add((number, move))
                    numbers.append(number)
                    yield design
                    break

    while True:
        numbers: list[int] = []
        for at, stepped in sorted(spread.priced(steps(numbers)), key=lambda each: each[0]):
            spread.offer(numbers[at], stepped)
        if not numbers:
            return
