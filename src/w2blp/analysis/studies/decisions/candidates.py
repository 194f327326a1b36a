"""Prices designs by their best flows, and remembers the cheapest plan for each set of plants."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from w2blp.analysis.studies.decisions.designs import Design, Site, Sites, sites_of
from w2blp.analysis.studies.decisions.routing import route_and_prune
from w2blp.analysis.studies.runner import StudyRunner
from w2blp.common.wording import NOISE
from w2blp.instance.models import Instance
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Flow, Plan
from w2blp.model.network.pricing import cost_parts
from w2blp.solution.models import Solution
from w2blp.solution.to_plan import to_plan
from w2blp.solving.running import checked
from w2blp.solving.warm_starts import design_fault


class Candidate(NamedTuple):
    """A plan with its cost."""

    plan: Plan
    cost: float
    noise: float  # how much of the cost may be the LP's rounding
    solution: Solution | None = None  # once the checker has passed it

    @classmethod
    def of(cls, arrays: Arrays, plan: Plan) -> "Candidate":
        parts = cost_parts(arrays, plan).values()
        return cls(plan, math.fsum(parts), 100 * NOISE * math.fsum(map(abs, parts)))

    @property
    def plants(self) -> Sites:
        return sites_of(self.plan)

    def beats(self, other: "Candidate", by: float = 0.0) -> bool:
        """Whether it is cheaper than `other` by more than `by` plus the rounding error."""
        return other.cost - self.cost > by + max(self.noise, other.noise)


def by_cost(candidates: Iterable[Candidate | None]) -> list[Candidate]:
    return sorted(filter(None, candidates), key=lambda each: each.cost)


@dataclass
class Candidates:
    """Prices the designs of one instance, and remembers the plans in `met`.

    Plants that would stand idle are left out of a plan, except the one at the site `kept`.
    """

    instance: Instance
    arrays: Arrays
    effort: StudyRunner
    kept: Site | None = None
    met: dict[Sites, Candidate] = field(default_factory=dict)

    def read(self, solution: Solution) -> Candidate:
        """Turn a solution into a candidate, without its empty shipments."""
        plan = to_plan(self.instance, solution)
        flows = {p: Flow(*(part[f.amount > 0] for part in f)) for p, f in plan.flows.items()}
        return Candidate.of(self.arrays, replace(plan, flows=flows))

    def can_build(self, design: Design) -> bool:
        return design_fault(self.instance, self.arrays, design.as_plan(self.arrays)) is None

    def priced(self, designs: Iterable[Design]) -> Iterator[tuple[int, Candidate]]:
        """Find the best flows of each design, and yield its position with its candidate.

        A design is skipped if it has no feasible flows, or if its LP failed.
        """
        arguments = ((self.arrays, each.as_plan(self.arrays), self.kept) for each in designs)
        for number, plan in self.effort.tasks(route_and_prune, arguments):
            if plan is not None:
                yield number, self.note(Candidate.of(self.arrays, plan))

    def price(self, design: Design) -> Candidate | None:
        """Price one design. Returns None if it cannot be built or has no feasible flows."""
        return dict(self.priced([design])).get(0) if self.can_build(design) else None

    def note(self, candidate: Candidate) -> Candidate:
        """Remember a candidate if it is the cheapest so far with its set of plants."""
        if candidate.cost <= self.met.get(candidate.plants, candidate).cost:
            self.met[candidate.plants] = candidate
        return candidate

    def first_valid(self, candidates: Iterable[Candidate]) -> Candidate | None:
        """Return the first candidate that passes the checker, with its solution."""
        for candidate in candidates:
            solution = checked(self.instance, self.arrays, candidate.plan)
            if not isinstance(solution, str):
                return candidate._replace(solution=solution)
        return None

    def better_than(self, given: Candidate) -> Solution | None:
        """Return the cheapest valid plan met so far, if it beats the given one."""
        best = self.first_valid(each for each in by_cost(self.met.values()) if each.beats(given))
        return best.solution if best else None
