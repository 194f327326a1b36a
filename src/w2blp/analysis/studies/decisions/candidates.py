"""Prices designs by their best flows, and remembers the cheapest plan for each set of plants."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from w2blp.analysis.studies.decisions.designs import Design, Site, Sites, sites_of
from w2blp.analysis.studies.decisions.routing import in_use
from w2blp.analysis.studies.effort import Effort
from w2blp.common.wording import NOISE
from w2blp.instance.models import Instance
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Flow, Plan
from w2blp.model.network.pricing import cost_parts
from w2blp.solution.models import Solution
from w2blp.solution.to_plan import to_plan
from w2blp.solving.earlier import design_fault
from w2blp.solving.running import checked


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
        """Whether it is cheaper by more than `by`, and than rounding."""
        return other.cost - self.cost > by + max(self.noise, other.noise)


def by_cost(candidates: Iterable[Candidate | None]) -> list[Candidate]:
    return sorted(filter(None, candidates), key=lambda each: each.cost)


@dataclass
class Candidates:
    """The plans of one instance that a study has met. Only the plant `kept` may stand idle."""

    instance: Instance
    arrays: Arrays
    effort: Effort
    kept: Site | None = None
    met: dict[Sites, Candidate] = field(default_factory=dict)

    def read(self, solution: Solution) -> Candidate:
        plan = to_plan(self.instance, solution)
        flows = {p: Flow(*(part[f.amount > 0] for part in f)) for p, f in plan.flows.items()}
        return Candidate.of(self.arrays, replace(plan, flows=flows))

    def can_build(self, design: Design) -> bool:
        return design_fault(self.instance, self.arrays, design.as_plan(self.arrays)) is None

    def priced(self, designs: Iterable[Design]) -> Iterator[tuple[int, Candidate]]:
        """By their numbers, those designs that have flows, unless the LP failed."""
        arguments = ((self.arrays, each.as_plan(self.arrays), self.kept) for each in designs)
        for number, plan in self.effort.tasks(in_use, arguments):
            if plan is not None:
                yield number, self.note(Candidate.of(self.arrays, plan))

    def price(self, design: Design) -> Candidate | None:
        """None also if it cannot be built."""
        return dict(self.priced([design])).get(0) if self.can_build(design) else None

    def note(self, candidate: Candidate) -> Candidate:
        if candidate.cost <= self.met.get(candidate.plants, candidate).cost:
            self.met[candidate.plants] = candidate
        return candidate

    def first_sound(self, candidates: Iterable[Candidate]) -> Candidate | None:
        """The first that the checker passes, with its solution."""
        for candidate in candidates:
            solution = checked(self.instance, self.arrays, candidate.plan)
            if not isinstance(solution, str):
                return candidate._replace(solution=solution)
        return None

    def better_than(self, given: Candidate) -> Solution | None:
        """The cheapest sound plan met, if it beats the given one."""
        best = self.first_sound(each for each in by_cost(self.met.values()) if each.beats(given))
        return best.solution if best else None
