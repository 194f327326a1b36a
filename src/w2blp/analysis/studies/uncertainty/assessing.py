"""`w2blp.assess`: a plan in each scenario, against the average year's and against foresight."""

from w2blp.analysis.studies.given import buildable, proven, stated_bound
from w2blp.analysis.studies.results import Range
from w2blp.analysis.studies.runner import Notify, StudyRunner
from w2blp.analysis.studies.trial import Trial, try_design
from w2blp.analysis.studies.uncertainty.assessment import Assessment
from w2blp.analysis.studies.uncertainty.foresight import (
    foresight_cost,
    obstacle_to_foresight,
    scenario_optima,
)
from w2blp.analysis.studies.uncertainty.scenarios import average_year
from w2blp.instance.models import Instance
from w2blp.solution.models import Solution
from w2blp.solving.options import Options
from w2blp.solving.running import with_plug_in


def assess(
    instance: Instance,
    solution: Solution,
    *,
    method: str = Options.method,
    solver: str | None = None,
    gap: float = Options.gap,
    time_limit: float | None = Options.time_limit,
    threads: int | None = Options.threads,
    seed: int = Options.seed,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Notify | None = None,
) -> Assessment:
    """Keep the plan's design, and choose flows anew for each period and scenario.

    The plan may have been made for other scenarios. Then design for the average year, and for each
    scenario alone. `time_limit` is for all of this, but 0 skips the searches and tries the design
    however long that takes. Up to `workers` jobs run at once, here or on the Dask cluster at
    `scheduler`. `progress` is told each step, as a line. After Ctrl-C the result holds what is
    done.
    """
    options = Options(method, solver, gap, time_limit, threads, seed)
    instance, options = with_plug_in(instance, options)
    effort = StudyRunner(options, workers, scheduler, progress)
    arrays, design = buildable(instance, solution)
    bound = stated_bound(instance, solution)
    ids = [each.id for each in instance.scenarios]
    given = average = Trial()
    promise, optima, finished = Range(), [Range()] * len(ids), False
    with effort.until_interrupted():
        effort.say("trying the design in each case")
        given = try_design(instance, arrays, design, effort, solution)
        if len(ids) > 1 and effort.over:
            effort.out_of_time = True
        elif len(ids) > 1:
            effort.say("designing for the average year")
            # The given plan is no start here, since it was made with the scenarios in view.
            share = max(1 / (len(ids) + 1), 0.25)
            found = effort.solve(average_year(instance), time_limit=share * effort.time_left)
            promise, finished = proven(found), found.status == "optimal"
            if found.has_plan and not effort.interrupted:
                average = try_design(instance, *buildable(instance, found), effort, found)
            optima = scenario_optima(instance, solution, effort)
    best = min(given.cost.high, average.cost.high)
    optimum = foresight = average_cost = found_cost = Range(min(bound, best), best)
    if len(ids) > 1:
        for trial in () if obstacle_to_foresight(instance) else (given, average):
            costs = trial.by_scenario(instance, arrays).tolist()
            optima = [
                Range(min(low, cost), min(high, cost))
                for (low, high), cost in zip(optima, costs, strict=True)
            ]
        foresight = foresight_cost(instance, arrays, optima)
        foresight = Range(min(foresight.low, best), min(foresight.high, best))
        optimum = Range(min(max(bound, foresight.low), best), best)
        found_cost = Range(optimum.low) if average.cost == Range() else average.cost
        average_cost = found_cost if finished else Range(optimum.low)
    return Assessment(
        instance,
        cases=given.cases,
        solution=given.solution,
        design_gap=given.gap,
        optimum=optimum,
        foresight=foresight,
        foreseen=dict(zip(ids, optima, strict=True)) if len(ids) > 1 else {},
        average_year=average_cost,
        average_year_found=found_cost,
        average_year_promise=promise if len(ids) > 1 else optimum,
        average_year_cases=average.cases,
        interrupted=effort.interrupted,
        warnings=effort.warnings,
        cut_short=effort.cut_short,
    )
