"""A few plans under one ceiling on cost, which a search pushes apart."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from w2blp.instance.models import Instance
from w2blp.network.arrays import Arrays
from w2blp.network.description import PlantKind
from w2blp.network.plan import Plan
from w2blp.network.pricing import cost_parts
from w2blp.solution.models import Solution
from w2blp.solving.running import checked
from w2blp.studies.decisions.moves import in_use
from w2blp.studies.effort import Effort

Plants = frozenset[tuple[PlantKind, int]]


class Candidate(NamedTuple):
    """A plan with nothing idle in it."""

    plan: Plan
    cost: float
    solution: Solution | None = None  # once the checker has passed it

    @property
    def plants(self) -> Plants:
        return plants_of(self.plan)


def plants_of(plan: Plan) -> Plants:
    return frozenset(
        (k, at) for k, sites in plan.open.items() for at in np.flatnonzero(sites).tolist()
    )


@dataclass
class Spread:
    """Each of `found` starts as the given plan. The distance is the plants that only one has."""

    instance: Instance
    arrays: Arrays
    effort: Effort
    given: Candidate
    ceiling: float
    found: list[Candidate] = field(default_factory=list)
    cut_short: bool = False
    met: dict[Plants, Candidate] = field(default_factory=dict)  # the cheapest with those plants

    def others(self, number: int) -> list[Plants]:
        return [
            each.plants for each in (self.given, *self.found[:number], *self.found[number + 1 :])
        ]

    def distances(self, number: int, plants: Plants | None = None) -> list[int]:
        """To the other plans, the nearest first. A list that sorts later is better."""
        own = self.found[number].plants if plants is None else plants
        return sorted(len(own ^ other) for other in self.others(number))

    def priced(self, designs: Iterator[Plan]) -> Iterator[tuple[int, Candidate | None]]:
        for number, plan in self.effort.tasks(in_use, ((self.arrays, each) for each in designs)):
            cost = math.fsum(cost_parts(self.arrays, plan).values()) if plan else math.inf
            candidate = plan and Candidate(plan, cost)
            if candidate and cost <= self.met.get(candidate.plants, candidate).cost:
                self.met[candidate.plants] = candidate
            yield number, candidate

    def _others_met(self) -> list[Candidate]:
        others = (each for plants, each in self.met.items() if plants != self.given.plants)
        return sorted(others, key=lambda each: each.cost)

    def runner_up(self) -> Candidate | None:
        return next(filter(None, map(self._sound, self._others_met())), None)

    def settle(self) -> None:
        """Each place, the nearest to another first, takes the best for it of all that was met."""
        met = [(each.plants, each) for each in self._others_met() if each.cost <= self.ceiling]
        for number in sorted(range(len(self.found)), key=self.distances):
            others = self.others(number)
            apart = {plants: sorted(len(plants ^ other) for other in others) for plants, _ in met}
            ranked = sorted(met, key=lambda each: apart[each[0]], reverse=True)
            any(self.offer(number, each) for _, each in ranked)

    def _sound(self, candidate: Candidate) -> Candidate | None:
        solution = checked(self.instance, self.arrays, candidate.plan)
        return None if isinstance(solution, str) else candidate._replace(solution=solution)

    def offer(self, number: int, candidate: Candidate | None) -> bool:
        """Keep it in that place if it is cheap enough, further from the rest, and sound."""
        if candidate is None or candidate.cost > self.ceiling:
            return False
        if self.distances(number, candidate.plants) <= self.distances(number):
            return False
        if (sound := self._sound(candidate)) is None:
            return False
        self.found[number] = sound
        return True
