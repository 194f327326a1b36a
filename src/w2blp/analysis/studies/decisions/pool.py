"""The pool of near-optimal plans that `alternatives` makes as different as it can."""

from dataclasses import dataclass, field

from w2blp.analysis.studies.decisions.candidates import Candidate, Candidates, by_cost
from w2blp.analysis.studies.decisions.designs import Sites
from w2blp.solution.models import Solution


@dataclass
class Pool:
    """Each of `found` starts as the given plan. The distance is the plants that only one has."""

    candidates: Candidates
    given: Candidate
    ceiling: float  # on a plan's cost
    found: list[Candidate]
    neighbours: list[Candidate] = field(default_factory=list)  # one move from the given plan

    def others(self, number: int) -> list[Sites]:
        rest = self.given, *self.found[:number], *self.found[number + 1 :]
        return [each.plants for each in rest]

    def distances(self, number: int, plants: Sites | None = None) -> list[int]:
        """To the other plans, the nearest first. A list that sorts later is better."""
        own = self.found[number].plants if plants is None else plants
        return sorted(len(own ^ other) for other in self.others(number))

    def _others_met(self) -> list[Candidate]:
        met = self.candidates.met
        return by_cost(each for plants, each in met.items() if plants != self.given.plants)

    def runner_up(self, bound: float) -> Solution | None:
        """The cheapest plan that moves or closes one plant, unless another is surely better.

        A plan from further off may owe its lead to mending the given plan somewhere else, and so
        it counts only if it leads by more than the given plan's `bound` leaves room for.
        """
        moved = (each for each in by_cost(self.neighbours) if each.plants != self.given.plants)
        near = self.candidates.first_sound(moved)
        far = self.candidates.first_sound(self._others_met())
        best = far if not near or (far and far.beats(near, self.given.cost - bound)) else near
        return best.solution if best else None

    def settle(self) -> None:
        """Each place, the nearest to another first, takes the best for it of all that was met."""
        met = [(each.plants, each) for each in self._others_met() if each.cost <= self.ceiling]
        for number in sorted(range(len(self.found)), key=self.distances):
            others = self.others(number)
            apart = {plants: sorted(len(plants ^ other) for other in others) for plants, _ in met}
            for _, each in sorted(met, key=lambda each: apart[each[0]], reverse=True):
                if self.offer(number, each):
                    break

    def offer(self, number: int, candidate: Candidate) -> bool:
        """Keep it in that place if it is cheap enough, further from the rest, and sound."""
        if candidate.cost > self.ceiling:
            return False
        if self.distances(number, candidate.plants) <= self.distances(number):
            return False
        if (sound := self.candidates.first_sound([candidate])) is None:
            return False
        self.found[number] = sound
        return True
