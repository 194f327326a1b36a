"""Finds plans that differ, by searching with a rule on the distance to each other plan.

The distance between two plans is the number of plants that only one of them has.
"""

from collections.abc import Iterator

from w2blp.analysis.studies.decisions.nearby import (
    RuleData,
    excluding,
    held,
    open_terms,
    with_rules,
)
from w2blp.analysis.studies.decisions.sites import SiteKey, intakes, plant_sites, plants_of
from w2blp.analysis.studies.decisions.variants import Variants, cost_of
from w2blp.instance.models import Instance
from w2blp.instance.network import FLOWS, PIPELINE_GAS, PLANT_LISTS
from w2blp.model.formulations.size import column_count
from w2blp.search.chain.structure import is_chain
from w2blp.solution.models import Solution
from w2blp.solving.run_state import Progress

Plants = frozenset[SiteKey]

# How often in a row a search may differ only by idle plants, before a plan is given up.
_MOST_IDLE_ANSWERS = 12
# The most of the time left that goes to a search for the runner-up.
_RUNNER_UP_SHARE = 0.4
# From this many columns, a rule about all plants slows the search far more than a status does.
_LARGE = 10_000


class Spread:
    """Up to `count` plans that cost at most `ceiling`, which the search moves far apart."""

    def __init__(self, variants: Variants, count: int, ceiling: float) -> None:
        self._variants, self._ceiling = variants, ceiling
        self._sites = {(kind, site.id) for kind, site in plant_sites(variants.instance)}
        self._barred: list[Plants] = []  # plants that may not all be open
        self._one_move: Solution | None = None
        given = variants.without_idle(variants.given) or variants.given
        self.given = plants_of(given)
        self._plans = [given] * count  # each starts as the given plan
        self._is_large = column_count(variants.arrays, every_injection=False) >= _LARGE
        candidates = {
            (k, s.id) for k, s in plant_sites(variants.instance) if s.status == "candidate"
        }
        taken = intakes(given)
        # The plants that may close. The smallest come first, since they are missed least.
        self._movable = sorted(
            (site for site in taken if site in candidates), key=taken.__getitem__
        )

    def plans(self) -> list[Solution]:
        """The plans that have left the given one, the cheapest first."""
        by_plants = {plants_of(plan): plan for plan in self._plans}
        by_plants.pop(self.given, None)
        return sorted(by_plants.values(), key=cost_of)

    def runner_up(self) -> Solution | None:
        """The cheapest plan that moves or closes one plant, unless another is surely better.

        A plan from further off may be cheaper only because it improves the given plan elsewhere.
        So it counts only if its lead exceeds the given plan's gap.
        """
        variants, near = self._variants, self._one_move
        others = (plan for plan in variants.met if plants_of(plan) != self.given)
        far = min(others, key=cost_of, default=None)
        return far if near is None or variants.surely_beats(far, near) else near

    def move_one_plant(self) -> None:
        """Search for the runner-up. If no single move works, any number of plants may change."""
        if self._is_large and is_chain(self._variants.arrays):
            self._move_each_plant()
        if self._one_move is None:
            self._move_any_plant()
        if self._one_move is not None:
            self._offer(0, self._one_move)

    def _move_each_plant(self) -> None:
        """Close each plant in turn, and let at most one of its kind open.

        The fast search of the paper's chain can state this, but not that any one plant closes.
        """
        variants, effort = self._variants, self._variants.effort
        reserve = (1 - _RUNNER_UP_SHARE) * (effort.options.time_limit or 0)
        costs = {}
        for plant in self._movable:
            if effort.interrupted or effort.time_left <= reserve:
                effort.out_of_time = True
                break
            of_kind = {site for site in self._sites if site[0] == plant[0]}
            no_more = {"terms": open_terms(of_kind), "max": len(of_kind & self.given)}
            problem = with_rules(excluding(variants.instance, [plant]), [no_more])
            free = (of_kind - self.given) | {plant}
            problem = held(problem, self._plans[-1], free, pipelines=False)
            found = variants.search(problem, _RUNNER_UP_SHARE / 4, gap=variants.near_gap)
            self._note_move(found)
            costs[plant] = cost_of(found)
        # These costs tell better than its size how much a plant would be missed.
        cheap = sorted(
            (plant for plant in costs if costs[plant] <= self._ceiling), key=costs.__getitem__
        )
        self._movable = cheap or self._movable

    def _note_move(self, found: Solution) -> None:
        plan = self._variants.meet(found) if cost_of(found) < cost_of(self._one_move) else None
        if plan and plants_of(plan) != self.given:
            self._one_move = plan

    def _move_any_plant(self) -> None:
        variants, given = self._variants, self.given
        if not given:
            plants_differ = [self._distance_rule(given, 1)]
        else:
            plants_differ = [{"terms": open_terms(given), "max": len(given) - 1}]
        one_move = [
            {"terms": open_terms(given), "min": len(given) - 1},
            {"terms": open_terms(self._sites - given), "max": 1},
        ]
        same_sizes = {
            name: {site: {"sizes": [size]} for site, size in sizes.items() if (kind, site) in given}
            for kind, name in PLANT_LISTS.items()
            if (sizes := getattr(variants.given.sizes, kind))
        }
        problem = with_rules(variants.instance, plants_differ + one_move, **same_sizes)
        found = variants.search(problem, _RUNNER_UP_SHARE, gap=variants.near_gap)
        if found.status == "infeasible":
            found = variants.search(with_rules(variants.instance, plants_differ), _RUNNER_UP_SHARE)
        self._note_move(found)

    def spread(self) -> None:
        """Move the plans apart until none can get further from its nearest neighbour."""
        effort, numbers = self._variants.effort, range(len(self._plans))
        if self._is_large:
            for number in reversed(numbers):
                self._do_without(number, self._movable[number :: len(numbers)])
        # A step that succeeds is doubled, and one that fails is halved.
        steps = dict.fromkeys(numbers, max(len(self.given) // 2, 1))
        while any(steps.values()):
            if effort.over:
                effort.out_of_time = True
                return
            number = min(filter(steps.get, numbers), key=self._distances)
            plants = [plants_of(plan) for plan in self._plans]
            # Time is kept for the other plans that may yet move, and for a shorter step.
            waiting = len({plants[n] for n in numbers if steps[n]}) + (steps[number] > 1)
            if self._move_away(number, steps[number], 0.9 / waiting):
                steps = {n: 2 * step if n == number else max(step, 1) for n, step in steps.items()}
            else:
                # Plans that are still the same face the same question.
                steps |= {n: steps[number] // 2 for n in numbers if plants[n] == plants[number]}

    def _do_without(self, number: int, plants: list[SiteKey]) -> None:
        """Look for a plan `number` without these plants, or else without the smaller of them."""
        variants = self._variants
        while plants and not variants.effort.over:
            found = self._search(excluding(variants.instance, plants), number, 1 / (number + 2))
            if cost_of(found) <= self._ceiling and (plan := variants.meet(found)):
                self._offer(number, plan)
                return
            plants = plants[: len(plants) // 2]

    def _others(self, number: int) -> list[Plants]:
        """The plants of the given plan, and of each plan other than `number`."""
        return [self.given, *map(plants_of, self._plans[:number] + self._plans[number + 1 :])]

    def _distances(self, number: int, plan: Solution | None = None) -> list[int]:
        """The distances from plan `number`, or from `plan` in its place, to all the other plans.

        The smallest comes first, so of two such lists the one that sorts later is better.
        """
        own = plants_of(plan or self._plans[number])
        return sorted(len(own ^ other) for other in self._others(number))

    def _offer(self, number: int, plan: Solution) -> None:
        """Replace plan `number` if this one is cheap enough and more distant."""
        is_further = self._distances(number, plan) > self._distances(number)
        if is_further and cost_of(plan) <= self._ceiling:
            self._plans[number] = plan

    def _move_away(self, number: int, step: int, share: float) -> bool:
        """Try to move plan `number` a further `step` plants away from its nearest neighbour.

        Each search may use `share` of the time left. Returns whether the plan moved that far.
        """
        least = self._distances(number)[0] + step
        for _ in range(_MOST_IDLE_ANSWERS):
            found = self._search(self._at_distance(number, least), number, share)
            if cost_of(found) > self._ceiling or not (plan := self._variants.meet(found)):
                break
            self._offer(number, plan)
            if self._distances(number)[0] >= least:
                return True
            if self._variants.effort.over or not (idle := plants_of(found) - plants_of(plan)):
                break
            # A plant that is idle beside these of its kind is taken to be idle beside more of them.
            self._barred += [
                frozenset({plant, *(each for each in plants_of(plan) if each[0] == plant[0])})
                for plant in sorted(idle)
            ]
        return False

    def _at_distance(self, number: int, least: int) -> Instance:
        """The instance in which a plan differs by `least` plants from all but plan `number`."""
        others = dict.fromkeys(self._others(number))
        rules = [self._distance_rule(other, least) for other in others]
        rules += [{"terms": open_terms(each), "max": len(each) - 1} for each in self._barred]
        rules += self._new_plants_have_pipelines()
        return with_rules(self._variants.instance, rules)

    def _search(self, problem: Instance, number: int, share: float) -> Solution:
        """Search from plan `number` until a plan is within the ceiling, or none can be."""
        variants = self._variants
        seconds = share * variants.effort.time_left

        def is_decided(now: Progress) -> bool:
            if now.objective is not None and now.objective <= self._ceiling:
                return now.seconds > seconds / 10
            return now.bound is not None and now.bound > self._ceiling

        return variants.search(problem, share, start=self._plans[number], progress=is_decided)

    def _distance_rule(self, other: Plants, least: int) -> RuleData:
        terms = open_terms(self._sites - other) + open_terms(other, coefficient=-1)
        return {"terms": terms, "min": least - len(other)}

    def _new_plants_have_pipelines(self) -> Iterator[RuleData]:
        """Yield rules against plants that would be built without a pipeline, only to differ."""
        costs = self._variants.instance.costs
        for kind, site in sorted(self._sites - self.given):
            pipelines = [
                {"variable": "pipeline", "kind": pipeline, key: [site]}
                for pipeline, gas in PIPELINE_GAS.items()
                for key, places in zip(("from", "to"), FLOWS[gas][:2], strict=True)
                if places == PLANT_LISTS[kind] and getattr(costs, FLOWS[gas].table) is not None
            ]
            if pipelines:
                yield {"terms": pipelines + open_terms([(kind, site)], coefficient=-1), "min": 0}
