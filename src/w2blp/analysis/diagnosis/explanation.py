"""`explain`: whether an instance has a plan, why not, and what would give it one."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from w2blp.analysis.diagnosis import links
from w2blp.analysis.diagnosis.answer import Explanation, Remedy
from w2blp.analysis.diagnosis.case_names import case_name
from w2blp.analysis.diagnosis.changes import Changes
from w2blp.analysis.diagnosis.elastic import ElasticProblem, infeasible_cases, least_change
from w2blp.analysis.diagnosis.levers import LEVERS, StatedLimits, applicable, lifted
from w2blp.analysis.diagnosis.lng_limit import lng_limit_note
from w2blp.analysis.diagnosis.reasons import budget_reason, evident_reasons, unaffordable_cases
from w2blp.backends.processes.supervision import supervise
from w2blp.common.arrays import Floats
from w2blp.common.errors import InputError, SolverError
from w2blp.common.wording import figure, listed, percent
from w2blp.instance.models import Instance
from w2blp.model.formulations.rules import LIMITS, limits_of
from w2blp.model.from_instance import to_arrays
from w2blp.model.network.plan import Plan
from w2blp.search.interface import Settings
from w2blp.solving.options import Options
from w2blp.solving.running import checked, ensure_instance

_GAP = 1e-7
# A quota cannot be 0 in format 1.0, and a plan for less than this is no remedy.
_LEAST_SHARE = 1e-3


def explain(
    instance: Instance, *, solver: str | None = None, time_limit: float | None = 60
) -> Explanation:
    """Say whether the instance has a plan. If not, say why, and find changes that give it one."""
    return diagnose(instance, Options("reduced", solver, time_limit=time_limit))


class _TaskRecord:
    """A `Watcher` that keeps a task's last plan or its cases, and whether it ran to its end."""

    def __init__(self) -> None:
        self.plan: Plan | None = None
        self.cases: set[int] = set()
        self.began = False
        self.complete = False
        self.failure: str | None = None  # a solver's failure, even if another then took over

    def hear(self, kind: str, value: Any) -> None:
        self.began = True
        if kind == "recovered_failure":
            self.failure = value
        elif kind == "plan":
            self.plan = value
        elif kind == "case":
            self.cases.add(value)

    def review(self) -> None:
        return None


def _stated_limits(instance: Instance) -> StatedLimits:
    def owners(key: str) -> list[int]:
        own = (getattr(period, key, None) for period in instance.periods)
        return [-1 if value is None else at for at, value in enumerate(own)] or [-1]

    def factors(name: str) -> Floats:
        lists = instance.periods, instance.scenarios
        by_period, by_scenario = ([getattr(c, name) for c in each] or [1.0] for each in lists)
        return np.outer(by_period, by_scenario).ravel()

    return StatedLimits(
        {limit.key: np.array(owners(limit.key)) for limit in limits_of(None)},
        {limit.scaled_by: factors(limit.scaled_by) for limit in LIMITS if limit.scaled_by},
        _LEAST_SHARE if instance.format_version == "1.0" else 0.0,
    )


class _Diagnosis:
    """The reasons and remedies that are known so far, and the searches that add to them."""

    def __init__(self, instance: Instance, options: Options) -> None:
        self.instance = instance
        self.options = options
        self.arrays = to_arrays(instance)
        self.reasons = evident_reasons(instance, self.arrays)
        self._has_evident_reason = bool(self.reasons)
        self.remedies: list[Remedy] = []
        self.out_of_time = False
        self.remedy_collects_waste = False  # one that collects nothing is of little use
        self.failure: str | None = None  # the first that left a search unfinished
        self._unchanged = ElasticProblem(
            self.arrays, (), _stated_limits(instance), links.NO_LINKS, {}
        )
        levers = applicable(self.arrays)
        if links.lacks_links(instance, self.arrays):
            levers.append("links")
        self.levers = sorted(levers, key=list(LEVERS).index)

    def _attempt(
        self, task: Callable[..., bool], problem: ElasticProblem, share: float
    ) -> _TaskRecord:
        """Search with `share` of the time that is left."""
        now = time.monotonic()
        attempt = _TaskRecord()
        seconds = max(self.options.deadline - now, 0.0) * share
        options = replace(self.options, began=now, time_limit=seconds)
        settings = Settings(_GAP, options.deadline, options.thread_count)
        ending = supervise(options.worker_kind, options.deadline, attempt, task, settings, problem)
        if ending.reason == "interrupted":
            raise KeyboardInterrupt
        if isinstance(ending.error, SolverError) and not attempt.began:
            raise ending.error  # the solver cannot be loaded, so no other step would do better
        attempt.complete = bool(ending.result)
        if not attempt.complete and (failure := ending.failure or attempt.failure):
            self.failure = self.failure or failure
        elif not attempt.complete:
            self.out_of_time = True
        return attempt

    def is_feasible(self) -> bool | None:
        """Whether the instance has a plan as it is, or None if the search could not tell."""
        attempt = self._attempt(least_change, self._unchanged, 0.5)
        if attempt.plan is None:
            return False if attempt.complete else None
        return None if isinstance(checked(self.instance, self.arrays, attempt.plan), str) else True

    def may_suffice(self, lever: str) -> bool:
        """Whether this lever alone may give a plan: no evident reason remains without it."""
        if lever == "links":
            arrays = links.candidates(self.instance, self.arrays).arrays
        else:
            arrays = lifted(self.arrays, [lever], self._unchanged.stated.least_share)
        return not (evident_reasons(self.instance, arrays) or budget_reason(self.instance, arrays))

    def name_cases(self, share: float) -> None:
        """Add a reason that names the scenarios and periods which have no plan on their own."""
        known = unaffordable_cases(self.arrays)
        attempt = self._attempt(partial(infeasible_cases, known=known), self._unchanged, share)
        attempt.cases |= known
        if len(attempt.cases) == len(self.arrays.supply):
            self.reasons.append("no scenario or period has a plan even on its own")
        elif attempt.cases:
            named = listed(case_name(self.instance, case) for case in sorted(attempt.cases))
            more = "" if attempt.complete else "; others may have none either"
            self.reasons.append(f"there is no plan for {named}, even with the rest left out{more}")
        elif attempt.complete:
            self.reasons.append(
                "each scenario and period has a plan on its own, but no one design serves them all"
            )

    def try_levers(self, levers: tuple[str, ...], share: float) -> bool:
        """Look for a remedy that moves these levers, with `share` of the time that is left.

        Returns True only if it finds a plan that needs no change after all.
        """
        if time.monotonic() >= self.options.deadline:
            self.out_of_time = True
            return False
        problem = self._unchanged._replace(levers=levers)
        every_link = True
        if len(levers) > 1:
            problem = problem._replace(stated=problem.stated._replace(least_share=_LEAST_SHARE))
        if "links" in levers:
            given = links.candidates(self.instance, self.arrays)
            problem = problem._replace(arrays=given.arrays, extra=given.links, prices=given.prices)
            every_link = given.complete
        attempt = self._attempt(least_change, problem, share)
        if (plan := attempt.plan) is None:
            return False
        changes = Changes(self.instance, self.arrays, problem.arrays, plan, levers, problem.stated)
        try:
            changed = self.instance.replace(**changes.values)
        except InputError:
            return False
        if isinstance(checked(changed, to_arrays(changed), plan), str):
            return False
        if not changes.words:
            return True
        exact = len(levers) == 1 and self._is_exact(levers[0])
        exact &= attempt.complete and (every_link or changes.new_links == 1)
        self.remedies.append(Remedy(listed(changes.words), changed, exact))
        self.remedy_collects_waste |= any(flow.amount.size for flow in plan.flows.values())
        if exact:
            self._note_limit(levers[0], changed)
        return False

    def _is_exact(self, lever: str) -> bool:
        """Whether what the model minimises is the size of the change itself."""
        if lever == "injection_capacity":
            return not self.arrays.sites["injection"].sizes.site.size
        if any(limit.plant for limit in LEVERS[lever].limits):
            return not any(sites.sizes.site.size for sites in self.arrays.sites.values())
        # For a share or a mean, the model minimises an amount. That is the same only if the total
        # is fixed.
        return {
            "min_injected": bool((self.arrays.min_collected == 1).all()),
            "blend": False,
            "status": len(self.instance.periods) <= 1,
        }.get(lever, True)

    def _note_limit(self, lever: str, changed: Instance) -> None:
        """Add the reason that follows from a proven least change of the budget or the quota."""
        old, new, arrays = self.instance.policy, changed.policy, self.arrays
        if changed.periods != self.instance.periods:
            return
        if lever == "budget" and changed.budget is not None:
            self.reasons.append(
                f"the cheapest workable network costs {figure(changed.budget, digits=12)}, "
                f"the budget is {figure(arrays.budget, digits=12)}"
            )
        elif lever == "min_collected" and not self._has_evident_reason and not arrays.combined:
            always = " in every scenario and period" if len(arrays.supply) > 1 else ""
            can, must = (percent(each.min_collected, rounding="down") for each in (new, old))
            self.reasons.append(
                f"at most {can} of the waste can be collected{always}, and {must} must be"
            )


def diagnose(instance: Instance, options: Options, *, infeasible: bool = False) -> Explanation:
    """Explain an instance within the options' time. Set `infeasible` if a solve has proven that."""
    ensure_instance(instance)
    work = _Diagnosis(instance, options)
    notes = [note] if (note := lng_limit_note(instance)) else []
    has_plan = Explanation(True, notes=tuple(notes))
    budget_shortfall = budget_reason(instance, work.arrays)
    feasible = False if infeasible or budget_shortfall or work.reasons else work.is_feasible()
    if feasible:
        return has_plan
    promising = [lever for lever in work.levers if work.may_suffice(lever)]
    if feasible is False and len(work.arrays.supply) > 1 and not work.reasons:
        work.name_cases(1 / (len(promising) + 2))
    for done, lever in enumerate(promising):
        searches_left = len(promising) - done
        if not work.remedy_collects_waste:
            searches_left += 1  # time is kept for a search with all levers at once
        if work.try_levers((lever,), 1 / searches_left):
            return has_plan
    must_combine = not work.remedy_collects_waste and len(work.levers) > 1
    if must_combine and work.try_levers(tuple(work.levers), 1.0):
        return has_plan
    if any(remedy.smallest for remedy in work.remedies):
        feasible = False
    if budget_shortfall and not any("the budget is" in reason for reason in work.reasons):
        work.reasons.append(budget_shortfall)
    if feasible is False and work.remedies and not work.reasons:
        work.reasons.append("its rules cannot all be met at once; the changes show which conflict")
    if work.failure:
        notes.append(f"Part of the search was passed over, so there may be more: {work.failure}")
    if work.out_of_time:
        notes.append("The search ran out of time; `w2blp explain` with more time may find more.")
    return Explanation(feasible, tuple(work.reasons), tuple(work.remedies), tuple(notes))
