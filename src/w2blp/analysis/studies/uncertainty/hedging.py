"""`w2blp.hedge`: designs on a few scenarios, and tries the design on all."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from w2blp.analysis.studies.given import buildable, proven, with_claims
from w2blp.analysis.studies.results import Record, Study
from w2blp.analysis.studies.rule_scope import ties_scenarios
from w2blp.analysis.studies.runner import Notify, StudyRunner, ensure_count
from w2blp.analysis.studies.trial import CaseOutcome, Trial, case_tables, try_design, year_names
from w2blp.analysis.studies.uncertainty import reduction
from w2blp.analysis.studies.uncertainty.assessment import case_blocks
from w2blp.analysis.studies.uncertainty.foresight import (
    foresight_cost,
    obstacle_to_foresight,
    scenario_optima,
)
from w2blp.analysis.studies.uncertainty.scenarios import indispensable_scenarios, with_scenarios
from w2blp.common.blocks import Block, table
from w2blp.common.wording import counted, listed, with_unit
from w2blp.instance.models import Instance
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.from_instance import network_arrays
from w2blp.solution.accounts.objective import Objective
from w2blp.solution.fields import InstanceReference, StopReason
from w2blp.solution.models import Solution
from w2blp.solving.options import Options
from w2blp.solving.running import with_plug_in


class Round(NamedTuple):
    """One design: the scenarios it was made for, those it fails in, and its cost over all."""

    weights: dict[str, float]
    failed: tuple[str, ...]
    objective: float | None


@dataclass(frozen=True, repr=False)
class Hedge(Study):
    """A plan for all scenarios that was designed on a few."""

    instance: Instance
    solution: Solution
    """The plan. It is for the whole instance, and so is any bound that it states."""
    cases: tuple[CaseOutcome, ...]
    """How that plan does in each case, or without one, how the last design that was tried does."""
    rounds: tuple[Round, ...]
    interrupted: bool = False
    warnings: tuple[str, ...] = ()
    cut_short: str | None = None

    _title = "A plan for all scenarios"

    def tables(self) -> dict[str, list[Record]]:
        """The tables `cases`, `violations`, `result`, `rounds`, and the scenarios `kept`."""
        numbered = list(enumerate(self.rounds, 1))
        claims = ("status", "objective", "bound", "gap")
        result = {name: getattr(self.solution, name) for name in claims}
        return {
            **case_tables(self.cases),
            "result": [result | {"cut_short": self.cut_short}],
            "rounds": [
                {"round": n, "scenarios": len(kept), "failed": len(failed), "objective": cost}
                for n, (kept, failed, cost) in numbered
            ],
            "kept": [
                {"round": n, "scenario": scenario, "weight": weight}
                for n, each in numbered
                for scenario, weight in each.weights.items()
            ],
        }

    def summary(self) -> str:
        """The plan, its rounds, and its worst cases."""
        return f"{self.solution.summary(self.instance)}\n\n{super().summary()}".rstrip()

    def _blocks(self) -> Iterator[Block]:
        if self.cut_short and self.solution.status in ("feasible", "no_solution"):
            which = "a better design" if self.solution.has_plan else "a design that serves all"
            yield f"The search {self.cut_short}, so {which} may exist."
        if not self.rounds:
            return
        words = Objective.of(self.instance)
        figures = {
            "Designed on": [counted(len(each.weights) or 1, "scenario") for each in self.rounds],
            with_unit(f"{words.title} on all", words.unit): [
                words.figure(each.objective) for each in self.rounds
            ],
            "Fails in": [listed(each.failed, 4) for each in self.rounds],
        }
        numbers = [str(number + 1) for number in range(len(self.rounds))]
        yield table("Round", numbers, figures, words=["Fails in"])
        yield from case_blocks(self.instance, self.cases, self.cut_short)


def _next_scenario(
    instance: Instance, arrays: Arrays, trial: Trial, chosen: list[int]
) -> int | None:
    """Choose the scenario to add to those that the design is made for, if any.

    That is the one whose rules the design breaks by most, and after those one whose LP failed. If
    the design serves every scenario, it is the most costly one, provided that the objective has a
    worst-case weight.
    """
    if trial.solution is not None:
        worst = int(trial.by_scenario(instance, arrays).argmax())
        return worst if arrays.worst_case_weight and worst not in chosen else None
    outcomes = {(case.period, case.scenario): case for case in trial.cases}
    missed: dict[int, float] = {}
    for number, name in enumerate(year_names(instance)):
        at, case = number % len(arrays.scenario_weight), outcomes.get(name)
        if at not in chosen and not (case and case.ok):
            violations = case.violations if case else ()
            missed[at] = missed.get(at, 0.0) + sum(each.size for each in violations)
    return max(sorted(missed), key=missed.__getitem__, default=None)


def _design(
    instance: Instance, start: Solution | None, effort: StudyRunner, share: float
) -> Solution:
    """Solve, but once there is a plan stop after `share` of the time, to leave some for later."""
    enough = share * effort.time_left

    def stop(progress: Any) -> bool:
        return progress.objective is not None and progress.seconds > enough

    found = effort.solve(instance, start=start, progress=stop)
    effort.out_of_time |= found.run is not None and found.run.stop_reason == "callback"
    return found


def hedge(
    instance: Instance,
    *,
    keep: int = 5,
    bound: bool = False,
    method: str = Options.method,
    solver: str | None = None,
    gap: float = Options.gap,
    time_limit: float | None = Options.time_limit,
    threads: int | None = Options.threads,
    seed: int = Options.seed,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Notify | None = None,
) -> Hedge:
    """Design on `keep` scenarios that stand for the rest, and try the design on all of them.

    While it fails in some scenario, that one is added and the design made again. With `bound`,
    each scenario is then solved alone, which bounds the whole instance. `time_limit` is for all of
    this. `workers`, `scheduler` and `progress` are as in `assess`.
    """
    options = Options(method, solver, gap, time_limit, threads, seed)
    instance, options = with_plug_in(instance, options)
    effort = StudyRunner(options, workers, scheduler, progress)
    ensure_count("keep", keep)
    arrays, ids = network_arrays(instance), [each.id for each in instance.scenarios]
    apart, weights = reduction.distances(arrays), arrays.scenario_weight
    chosen = reduction.representatives(apart, weights, keep, indispensable_scenarios(instance))
    is_tied = any(map(ties_scenarios, instance.rules))
    best, rounds, lower_bound = Trial(), [], -math.inf
    found = start = None
    with effort.until_interrupted():
        while not effort.over:
            kept, whole = reduction.pooled(apart, weights, chosen), len(chosen) == len(weights)
            effort.say(f"designing on {len(kept)} of {counted(len(weights), 'scenario')}")
            few = instance if whole else with_scenarios(instance, kept)
            share = 0.3 if bound else 0.6
            found = _design(few, start, effort, 0.9 if whole else share)
            if is_tied and not whole and found.status == "infeasible":
                # The mean of a few may break a rule that the mean of all can meet.
                chosen = reduction.representatives(apart, weights, 2 * len(chosen), chosen)
                found = None
                continue
            # Infeasibility on some scenarios holds for all, but a finite bound on some does not.
            if whole or found.status == "infeasible":
                lower_bound = proven(found).low
            if not found.has_plan:
                break
            effort.say("trying the design on all")
            trial = try_design(instance, *buildable(instance, found), effort, found)
            if whole and trial.solution is None:
                trial = trial._replace(solution=found)  # the search itself had flows
            failed = dict.fromkeys(case.scenario or "" for case in trial.cases if not case.ok)
            named = {ids[at]: weight for at, weight in kept.items() if ids}
            rounds.append(Round(named, (*failed,), trial.cost.high if trial.solution else None))
            best = trial if trial.cost.high <= best.cost.high else best
            if (added := _next_scenario(instance, arrays, trial, chosen)) is not None:
                chosen.append(added)
                if is_tied and trial.solution is None:  # no one scenario is to blame for a mean
                    chosen = reduction.representatives(apart, weights, 2 * len(kept), chosen)
            elif best.solution is None and not whole:
                chosen = list(range(len(weights)))  # only a search on all can do without the LPs
            else:
                break
            start = found
        else:
            effort.out_of_time = True
    if best.solution is None:
        solution = _no_plan(instance, found, lower_bound, effort)
    else:
        if bound and len(chosen) < len(weights) and not effort.interrupted:
            optima = scenario_optima(instance, best.solution, effort)
            lower_bound = foresight_cost(instance, arrays, optima).low
        note = f"designed on {len(chosen)} of {counted(len(weights), 'scenario')}, and tried on all"
        if bound and lower_bound == -math.inf and (obstacle := obstacle_to_foresight(instance)):
            note += f"; there is no bound, since {obstacle}"
        study = "extended hedge" if instance.has_additions else "hedge"
        solution = with_claims(best.solution, lower_bound, effort, study, note)
    return Hedge(
        instance,
        solution,
        best.cases,
        tuple(rounds),
        effort.interrupted,
        effort.warnings,
        effort.cut_short,
    )


def _no_plan(
    instance: Instance, last: Solution | None, lower_bound: float, effort: StudyRunner
) -> Solution:
    reason: StopReason = "solver_failure" if effort.failures else "time_limit"
    message: str | None = "no design that was tried is known to serve every scenario"
    if last is not None and last.run is not None and not last.has_plan:
        reason, message = last.run.stop_reason, last.run.message
    return Solution(
        format_version="1.0",
        status="infeasible" if lower_bound == math.inf else "no_solution",
        instance=InstanceReference(name=instance.name, digest=instance.digest),
        run=effort.run("hedge", reason, message),
    )
