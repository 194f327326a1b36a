"""Pushes plans apart by solving the whole model, with a least distance to each of the others."""

from typing import Any

from w2blp.modelling.model import Model
from w2blp.network.description import FLOWS, PIPELINE_GAS, PLANT_LISTS, PlantKind
from w2blp.solution.models import Solution
from w2blp.studies.decisions.pool import Plants, Spread, plants_of
from w2blp.studies.given import buildable

_MOST_IDLE_ANSWERS = 12  # in a row, for one plan


def _model(spread: Spread, number: int, least: int, barred: list[Plants]) -> Model:
    model, instance = Model(spread.instance), spread.instance
    is_open: dict[tuple[PlantKind, int], Any] = {}
    for kind, name in PLANT_LISTS.items():
        for at, site in enumerate(getattr(instance, name)):
            is_open[kind, at] = model.open[kind][site.id]
            pipelines: list[Any] = [
                model.pipeline[pipeline].sum(**{end: site.id})
                for pipeline, gas in PIPELINE_GAS.items()
                for end in ("origin", "destination")
                if getattr(FLOWS[gas], end) == name
            ]
            if pipelines and site.status == "candidate":
                # Or it would be idle.
                model.add(is_open[kind, at] <= sum(pipelines[1:], pipelines[0]))
    for other in set(spread.others(number)):
        distance: Any = sum(1 - x if plant in other else x for plant, x in is_open.items())
        model.add(distance >= least)
    for plants in barred:
        together: Any = sum(is_open[plant] for plant in plants)
        model.add(together <= len(plants) - 1)
    return model


def _solved(spread: Spread, model: Model, share: float) -> Solution:
    effort = spread.effort
    options = effort.keywords(share)
    # Rules about pipelines need all of them.
    options["method"] = "auto" if options["method"] == "auto" else "full"

    def decided(now: Any) -> bool:
        if now.objective is not None and now.objective <= spread.ceiling:
            return now.seconds > options["time_limit"] / 10
        return now.bound is not None and now.bound > spread.ceiling

    found = effort.noted(model.solve(progress=decided, **options))
    spread.cut_short |= found.run is None or found.run.stop_reason not in ("finished", "callback")
    return found


def _push(spread: Spread, number: int, step: int, barred: list[Plants], share: float) -> bool:
    least = spread.distances(number)[0] + step
    for _ in range(_MOST_IDLE_ANSWERS):
        if spread.effort.over:
            break
        found = _solved(spread, _model(spread, number, least, barred), share)
        if found.objective is None or found.objective > spread.ceiling:
            break
        design = buildable(spread.instance, found)[1]
        [(_, candidate)] = spread.priced(iter([design]))
        spread.offer(number, candidate)
        if spread.distances(number)[0] >= least:
            return True
        if candidate is None or not (idle := plants_of(design) - candidate.plants):
            break
        # A plant that is idle beside these of its kind is taken to be idle beside more of them.
        barred += [
            frozenset({plant, *(each for each in candidate.plants if each[0] == plant[0])})
            for plant in sorted(idle)
        ]
    return False


def push_by_solving(spread: Spread, reserve: float) -> bool:
    """Until no plan gets further from its nearest; False if time cut any of the search short."""
    steps: dict[int, int] = dict.fromkeys(range(len(spread.found)), 1)
    barred: list[Plants] = []
    while any(steps.values()):
        # The nearest first.
        number = min(filter(steps.get, steps), key=spread.distances)
        if spread.effort.interrupted or spread.effort.time_left <= reserve:
            return False
        # Time is kept for the other plans that may yet move, and for a shorter step.
        waiting = len({spread.found[n].plants for n in steps if steps[n]}) + (steps[number] > 1)
        if _push(spread, number, steps[number], barred, 0.9 / waiting):
            steps = {n: 2 * step if n == number else max(step, 1) for n, step in steps.items()}
        else:
            # Plans that are still the same face the same question.
            same = spread.found[number].plants
            steps |= {n: steps[number] // 2 for n in steps if spread.found[n].plants == same}
    return not spread.cut_short
