"""The pool of near-optimal plans that `alternatives` makes as different as it can."""

from dataclasses import dataclass, field

from w2blp.analysis.studies.decisions.candidates import Candidate, Candidates, by_cost
from w2blp.analysis.studies.decisions.designs import Sites
from w2blp.solution.models import Solution


@dataclass
class Pool:
    """A fixed number of plans, in `found`, that the search moves as far apart as it can.

    Each of them starts as the given plan. The distance between two plans is the number of plants
    that only one of them has.
    """

    candidates: Candidates
    given: Candidate
    ceiling: float  # the most that a plan may cost
    found: list[Candidate]
    neighbours: list[Candidate] = field(default_factory=list)  # one move from the given plan

    def others(self, number: int) -> list[Sites]:
        """The plants of the given plan, and of each plan in the pool other than `number`."""
        rest = self.given, *self.found[:number], *self.found[number + 1 :]
        return [each.plants for each in rest]

    def distances(self, number: int, plants: Sites | None = None) -> list[int]:
        """The distances from plan `number` to all other plans, the smallest first.

        With `plants`, they are measured as if that plan had those. Of two such lists, the one that
        sorts later is better.
        """
        own = self.found[number].plants if plants is None else plants
        return sorted(len(own ^ other) for other in self.others(number))

    def _others_met(self) -> list[Candidate]:
        """All plans priced so far whose plants are not the given ones, cheapest first."""
        met = self.candidates.met
        return by_cost(each for plants, each in met.items() if plants != self.given.plants)

    def runner_up(self, bound: float) -> Solution | None:
        """The cheapest plan that moves or closes one plant, unless another is surely better.

        A plan from further off may be cheaper only because it improves the given plan elsewhere.
        So it counts only if its lead exceeds the gap between the given plan and `bound`.
        """
        moved = (each for each in by_cost(self.neighbours) if each.plants != self.given.plants)
        near = self.candidates.first_valid(moved)
        far = self.candidates.first_valid(self._others_met())
        gap = self.given.cost - bound
        far_is_better = near is None or (far is not None and far.beats(near, gap))
        best = far if far_is_better else near
        return best.solution if best else None

    def settle(self) -> None:
        """Replace each plan of the pool by the most distant one priced so far, if that is better.

        The plans that lie nearest to another are replaced first.
        """
        met = [(each.plants, each) for each in self._others_met() if each.cost <= self.ceiling]
        for number in sorted(range(len(self.found)), key=self.distances):
            others = self.others(number)
            apart = {plants: sorted(len(plants ^ other) for other in others) for plants, _ in met}
            for _, each in sorted(met, key=lambda each: apart[each[0]], reverse=True):
                if self.offer(number, each):
                    break

    def offer(self, number: int, candidate: Candidate) -> bool:
        """Replace plan `number` if the candidate is cheap enough, more distant and valid."""
        if candidate.cost > self.ceiling:
            return False
        if self.distances(number, candidate.plants) <= self.distances(number):
            return False
        if (valid := self.candidates.first_valid([candidate])) is None:
            return False
        self.found[number] = valid
        return True
