"""The plan that makes the opposite choice at a site, and changes only what that choice forces.

Two searches that stop at a gap differ in many places. So this starts from the given plan, and uses
the search's plan only as a source of steps. A step is forced if it pays with the opposite choice,
and does not pay in the given plan. Each test is one LP.
"""

import itertools
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from w2blp.analysis.studies.decisions.candidates import Candidate, Candidates, by_cost
from w2blp.analysis.studies.decisions.designs import Design, Site
from w2blp.analysis.studies.decisions.joining import joined
from w2blp.analysis.studies.decisions.moves import Move, moved, rough_costs, sizes_at

_MOST_AT_ONCE = 4  # designs that are priced in one attempt to make the opposite choice

Step = set[Site]  # the sites at which one design takes over another's plants and pipelines


@dataclass
class ForcedChanges:
    """Looks for the plan nearest to `given` that makes the opposite choice at `site`.

    `usual` prices plans that keep the given choice there, and `opposite` prices those that reverse
    it.
    """

    usual: Candidates
    opposite: Candidates
    given: Candidate
    site: Site
    answer: Candidate | None = None  # the best so far, which the checker has passed
    _improvements: Step = field(default_factory=set)  # the steps that pay in the given plan

    def move_one_plant(self, seconds: float) -> None:
        """Close the site's plant or move it away; or, if it has none, move one there."""
        (kind, site), plan, arrays = self.site, self.given.plan, self.opposite.arrays
        sites, is_open = arrays.sites[kind], plan.open[kind]
        if is_open[site]:
            rough = rough_costs(arrays, plan, kind, site)
            vacant = np.flatnonzero(sites.allowed & sites.is_plant & ~is_open).tolist()
            moves = [Move(kind, site, to) for to in (None, *sorted(vacant, key=rough.item))]
        else:
            movable = np.flatnonzero(is_open & ~sites.forced).tolist()
            movable.sort(key=lambda at: rough_costs(arrays, plan, kind, at)[site])
            moves = [Move(kind, at, site) for at in movable]
        until = time.monotonic() + seconds
        timely = itertools.takewhile(lambda _: time.monotonic() < until, moves)
        self._try(moved(arrays, plan, move) for move in timely)

    def learn_from(self, found: Candidate, gap: float) -> None:
        """Improve the answer with those changes in `found` that the opposite choice forces.

        `gap` is the given plan's gap, which is the most that all unforced changes can gain.
        """
        given, target = Design.of(self.given.plan), Design.of(found.plan)
        steps = self._steps(given.differences(target) | {self.site}, target)
        own = next(step for step in steps if self.site in step)
        self._try(self._first_steps(given, target, own))
        others = [step - {self.site} for step in steps if step != {self.site}]
        self._add_steps(target, others)
        if self.answer is None or found.beats(self.answer, gap):
            # The steps pay only together, so work back from all of them.
            self._offer([self._undo_steps(found, others)])
        if sum(step <= self._improvements for step in others) > 1 and self._has_time():
            self.usual.price(self._taking(given, target, self._improvements))
        if self.opposite.instance is self.usual.instance and found.beats(self.answer or found):
            self.usual.note(found)  # its lead is not due to the choice

    def _taking(self, design: Design, other: Design, step: Step) -> Design:
        return joined(self.usual.arrays, design.taking(self.usual.arrays, other, step))

    def _steps(self, sites: set[Site], target: Design) -> list[Step]:
        """Group the sites that differ into steps.

        A plant that closes forms one step with the plant that opens nearest to it. Each other site
        is a step of its own.
        """
        from scipy.optimize import linear_sum_assignment

        steps, arrays, before = [], self.usual.arrays, self.given.plants
        for kind in arrays.sites:
            closed = sorted(at for k, at in before - target.plants.keys() if k == kind)
            opened = sorted(at for k, at in target.plants.keys() - before if k == kind)
            if closed and opened:
                costs = [rough_costs(arrays, self.given.plan, kind, at)[opened] for at in closed]
                pairs = zip(*linear_sum_assignment(costs), strict=True)
                steps += [{(kind, closed[old]), (kind, opened[new])} for old, new in pairs]
        return steps + [{site} for site in sorted(sites.difference(*steps))]

    def _first_steps(self, given: Design, target: Design, own: Step) -> Iterator[Design]:
        """Yield the smallest designs that make the opposite choice.

        One makes it as the search did. If the choice adds a plant, the others add only that, in
        each size.
        """
        if len(own) > 1:
            yield self._taking(given, target, own)
        if (plant := target.plants.get(self.site)) is not None:
            for size in dict.fromkeys([plant.size, *sizes_at(self.opposite.arrays, *self.site)]):
                design = self._taking(given, target, {self.site})
                design.plants[self.site] = plant._replace(size=size)
                yield design

    @cached_property
    def _rerouted(self) -> Candidate:
        """The given design with its best flows."""
        return self.usual.price(Design.of(self.given.plan)) or self.given

    def _pays_anyway(self, target: Design, step: Step) -> bool:
        """Whether a step also improves the given plan, so that the choice did not force it."""
        changed = self.usual.price(self._taking(Design.of(self.given.plan), target, step))
        pays = changed is not None and changed.beats(self.given) and changed.beats(self._rerouted)
        if pays:
            self._improvements |= step
        return pays

    def _add_steps(self, target: Design, steps: list[Step]) -> None:
        """Add to the answer each step that improves it, unless that step pays anyway."""
        for step in steps:
            if self.answer is None or not self._has_time():
                return
            now = Design.of(self.answer.plan)
            design = self._taking(now, target, step)
            taken = None if design == now else self.opposite.price(design)
            if taken and taken.beats(self.answer) and not self._pays_anyway(target, step):
                self._offer([taken])

    def _undo_steps(self, found: Candidate, steps: list[Step]) -> Candidate:
        """Take back each step of `found` that gains nothing, or that pays anyway."""
        given, target = Design.of(self.given.plan), Design.of(found.plan)
        for step in itertools.takewhile(self._has_time, steps):
            undone = self.opposite.price(self._taking(Design.of(found.plan), given, step))
            if undone and (not found.beats(undone) or self._pays_anyway(target, step)):
                found = self.opposite.first_valid([undone]) or found
        return found

    def _has_time(self, _: object = None) -> bool:
        return not self.usual.effort.over

    def _try(self, designs: Iterable[Design]) -> None:
        """Price the first few designs that can be built, and keep the best as the answer."""
        few = itertools.islice(filter(self.opposite.can_build, designs), _MOST_AT_ONCE)
        timely = itertools.takewhile(self._has_time, few)
        self._offer(result for _, result in sorted(self.opposite.priced(timely)))

    def _offer(self, candidates: Iterable[Candidate]) -> None:
        """Make the cheapest valid candidate the answer, if it beats the present one."""
        best = self.answer
        cheaper = (each for each in by_cost(candidates) if best is None or each.beats(best))
        self.answer = self.opposite.first_valid(cheaper) or best
