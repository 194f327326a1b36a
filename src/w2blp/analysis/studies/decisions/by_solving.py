"""Finds alternatives by solving the whole model, with a least distance to each other plan."""

from dataclasses import dataclass, field
from typing import Any

from w2blp.analysis.studies.decisions.designs import Design, Site, Sites
from w2blp.analysis.studies.decisions.pool import Pool
from w2blp.instance.network import FLOWS, PIPELINE_GAS, PLANT_LISTS
from w2blp.solution.models import Solution
from w2blp.solution.to_plan import to_plan
from w2blp.solving.model import Model

# How often in a row a solve may differ only by idle plants, before the search gives up on a plan.
_MOST_IDLE_ANSWERS = 12


@dataclass
class _Spreader:
    """Solves the whole model again and again, each time for one plan that differs more."""

    pool: Pool
    barred: list[Sites] = field(default_factory=list)  # plants that may not all be open
    cut_short: bool = False

    def _model(self, number: int, least: int) -> Model:
        """Build a model whose plan differs from each other plan by at least `least` plants."""
        instance = self.pool.candidates.instance
        model = Model(instance)
        is_open: dict[Site, Any] = {}
        for kind, name in PLANT_LISTS.items():
            for at, site in enumerate(getattr(instance, name)):
                if site.setup_cost is None:
                    continue  # an injection point that is no station
                is_open[kind, at] = model.open[kind][site.id]
                pipelines: list[Any] = [
                    model.pipeline[pipeline].sum(**{end: site.id})
                    for pipeline, gas in PIPELINE_GAS.items()
                    for end in ("origin", "destination")
                    if getattr(FLOWS[gas], end) == name
                ]
                if pipelines and site.status == "candidate":
                    # A plant without a pipeline would be idle.
                    model.add(is_open[kind, at] <= sum(pipelines[1:], pipelines[0]))
        for other in set(self.pool.others(number)):
            distance: Any = sum(1 - x if plant in other else x for plant, x in is_open.items())
            model.add(distance >= least)
        for plants in self.barred:
            together: Any = sum(is_open[plant] for plant in plants)
            model.add(together <= len(plants) - 1)
        return model

    def _solved(self, model: Model, share: float) -> Solution:
        """Solve until a plan within the cost ceiling is found, or is proven not to exist."""
        effort, ceiling = self.pool.candidates.effort, self.pool.ceiling
        seconds = share * effort.time_left
        # Rules about pipelines need all of them.
        method = "auto" if effort.options.method == "auto" else "full"

        def decided(now: Any) -> bool:
            if now.objective is not None and now.objective <= ceiling:
                return now.seconds > seconds / 10
            return now.bound is not None and now.bound > ceiling

        found = effort.solve(model, method=method, time_limit=seconds, progress=decided)
        self.cut_short |= found.run is None or found.run.stop_reason not in ("finished", "callback")
        return found

    def move_away(self, number: int, step: int, share: float) -> bool:
        """Try to move plan `number` a further `step` plants away from its nearest neighbour.

        Each solve may use `share` of the time left. Returns whether the plan moved that far.
        """
        pool, candidates = self.pool, self.pool.candidates
        least = pool.distances(number)[0] + step
        for _ in range(_MOST_IDLE_ANSWERS):
            if candidates.effort.over:
                break
            found = self._solved(self._model(number, least), share)
            if found.objective is None or found.objective > pool.ceiling:
                break
            design = Design.of(to_plan(candidates.instance, found))
            if (candidate := candidates.price(design)) is None:
                self.cut_short = True  # the design has flows, so the LP failed
                break
            pool.offer(number, candidate)
            if pool.distances(number)[0] >= least:
                return True
            if not (idle := design.plants.keys() - candidate.plants):
                break
            # A plant that is idle beside these of its kind is taken to be idle beside more of them.
            self.barred += [
                frozenset({plant, *(each for each in candidate.plants if each[0] == plant[0])})
                for plant in sorted(idle)
            ]
        return False


def spread_by_solving(pool: Pool, reserve: float) -> bool:
    """Move the pool's plans apart until none can get further from its nearest neighbour.

    Returns False if the time limit or a failure cut that short.
    """
    spreader, effort = _Spreader(pool), pool.candidates.effort
    steps: dict[int, int] = dict.fromkeys(range(len(pool.found)), 1)
    while any(steps.values()):
        # The nearest first.
        number = min(filter(steps.get, steps), key=pool.distances)
        if effort.interrupted or effort.time_left <= reserve:
            return False
        # Time is kept for the other plans that may yet move, and for a shorter step.
        waiting = len({pool.found[n].plants for n in steps if steps[n]}) + (steps[number] > 1)
        if spreader.move_away(number, steps[number], 0.9 / waiting):
            steps = {n: 2 * step if n == number else max(step, 1) for n, step in steps.items()}
        else:
            # Plans that are still the same face the same question.
            same = pool.found[number].plants
            steps |= {n: steps[number] // 2 for n in steps if pool.found[n].plants == same}
    return not spreader.cut_short
