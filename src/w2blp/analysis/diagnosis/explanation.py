"""`explain`: whether an instance has a plan, why not, and what would give it one."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from w2blp.analysis.diagnosis import links
from w2blp.analysis.diagnosis.answer import Explanation, Remedy
from w2blp.analysis.diagnosis.case_names import year_name
from w2blp.analysis.diagnosis.changes import Changes
from w2blp.analysis.diagnosis.elastic import ElasticProblem, infeasible_years, least_change
from w2blp.analysis.diagnosis.levers import LEAST_SHARE, LEVERS, applicable, lifted, stated_limits
from w2blp.analysis.diagnosis.lng_limit import lng_limit_note
from w2blp.analysis.diagnosis.own_rules import Group, groups_of, named, own_rules
from w2blp.analysis.diagnosis.reasons import budget_reason, evident_reasons, unaffordable_years
from w2blp.analysis.diagnosis.rule_rows import ties_cases
from w2blp.backends.processes.supervision import supervise
from w2blp.common.errors import InputError, ModelError, SolverError
from w2blp.common.wording import figure, listed, percent
from w2blp.instance.addition_names import group_of
from w2blp.instance.models import Instance
from w2blp.model.from_instance import to_arrays
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.from_instance import network_arrays
from w2blp.model.network.plan import Plan
from w2blp.search.interface import Settings
from w2blp.solution.checker.variables import PlanValues
from w2blp.solution.from_plan import to_solution
from w2blp.solving.options import Options
from w2blp.solving.running import checked, with_plug_in

_GAP = 1e-7
# Up to this many groups of a user's rules each get a search of their own.
_MOST_GROUPS = 8
# Searches in which all groups may give way, except those that an earlier one has moved.
_MOST_JOINT_SEARCHES = 3


def explain(
    instance: Instance, *, solver: str | None = None, time_limit: float | None = 60
) -> Explanation:
    """Say whether the instance has a plan. If not, say why, and find changes that give it one."""
    return diagnose(instance, Options("reduced", solver, time_limit=time_limit))


class _TaskRecord:
    """A `Watcher` that keeps a task's last plan or its years, and whether it ran to its end."""

    def __init__(self) -> None:
        self.plan: Plan | None = None
        self.years: set[int] = set()
        self.began = False
        self.complete = False
        self.failure: str | None = None  # a solver's failure, even if another then took over

    def hear(self, kind: str, value: Any) -> None:
        self.began = True
        if kind == "recovered_failure":
            self.failure = value
        elif kind == "plan":
            self.plan = value
        elif kind == "year":
            self.years.add(value)

    def review(self) -> None:
        return None


def _for_instance(instance: Instance, searched: Arrays, plan: Plan) -> tuple[Arrays, Plan]:
    """Return an instance's arrays, and a search's plan with the added variables that they have."""
    arrays = to_arrays(instance)
    names = searched.additions.names if searched.additions else []
    values = dict(zip(names, plan.added, strict=False))
    wanted = arrays.additions.names if arrays.additions else []
    return arrays, replace(plan, added=tuple(values.get(name, 0.0) for name in wanted))


def _is_valid(instance: Instance, searched: Arrays, plan: Plan) -> bool:
    return not isinstance(checked(instance, *_for_instance(instance, searched, plan)), str)


class _Diagnosis:
    """The reasons and remedies that are known so far, and the searches that add to them."""

    def __init__(self, instance: Instance, options: Options) -> None:
        self.instance = instance
        self.options = options
        self.arrays = network_arrays(instance)
        self.reasons = evident_reasons(instance, self.arrays)
        self._has_evident_reason = bool(self.reasons)
        self.remedies: list[Remedy] = []
        self.out_of_time = False
        self.remedy_collects_waste = False  # one that collects nothing is of little use
        self.failure: str | None = None  # the first that left a search unfinished
        ruled = replace(self.arrays, additions=own_rules(instance, self.arrays).additions)
        self._unchanged = ElasticProblem(ruled, (), stated_limits(instance), links.NO_LINKS, {})
        self.groups = groups_of(instance)
        self.conflicts: list[str] = []  # reasons that hold once it is known that there is no plan
        self._moved: set[Group] = set()  # the groups that those reasons name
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
        return _is_valid(self.instance, self._unchanged.arrays, attempt.plan) or None

    def may_suffice(self, lever: str) -> bool:
        """Whether this lever alone may give a plan: no evident reason remains without it."""
        if lever == "links":
            arrays = links.candidates(self.instance, self.arrays).arrays
        else:
            arrays = lifted(self.arrays, [lever], self._unchanged.stated.least_share)
        return not (evident_reasons(self.instance, arrays) or budget_reason(self.instance, arrays))

    def name_years(self, share: float) -> None:
        """Add a reason that names the scenarios and periods which have no plan on their own."""
        known = unaffordable_years(self.arrays)
        attempt = self._attempt(partial(infeasible_years, known=known), self._unchanged, share)
        attempt.years |= known
        if len(attempt.years) == self.arrays.counts["years"]:
            self.reasons.append("no scenario or period has a plan even on its own")
        elif attempt.years:
            years = listed(year_name(self.instance, year) for year in sorted(attempt.years))
            more = "" if attempt.complete else "; others may have none either"
            self.reasons.append(f"there is no plan for {years}, even with the rest left out{more}")
        elif attempt.complete:
            tied = ties_cases(self._unchanged.arrays.additions)
            self.reasons.append(
                "each scenario and period has a plan on its own, but no one design serves them all"
                + (" and keeps the rules that span them" if tied else "")
            )

    def try_rules_together(self, share: float) -> bool:
        """Look for remedies among all of the user's rules at once. Returns what `try_levers` does.

        This finds rules that conflict in several places, and the few that matter among very many.
        """
        if len(self.groups) < 2 or self.conflicts:
            return False
        for done in range(_MOST_JOINT_SEARCHES):
            soft = [group for group in self.groups if group not in self._moved]
            if soft and self.try_levers((), share / (done + 1), soft):
                return True
            if len(self.conflicts) == done:
                break
        return False

    def try_levers(self, levers: tuple[str, ...], share: float, soft: Sequence[Group] = ()) -> bool:
        """Look for a remedy that moves these levers and the limits of the `soft` groups.

        It takes `share` of the time that is left, and returns True only if it finds a plan that
        needs no change after all.
        """
        if time.monotonic() >= self.options.deadline:
            self.out_of_time = True
            return False
        problem = self._unchanged._replace(levers=levers)
        linked, every_link = self.instance, True
        if levers and len(levers) + len(soft) > 1:
            problem = problem._replace(stated=problem.stated._replace(least_share=LEAST_SHARE))
        if "links" in levers:
            given = links.candidates(self.instance, self.arrays)
            problem = problem._replace(arrays=given.arrays, extra=given.links, prices=given.prices)
            every_link = given.complete
            linked = linked.replace(costs=given.costs) if linked.rules else linked
        relaxed = lifted(problem.arrays, levers, problem.stated.least_share)
        try:
            own = own_rules(linked, relaxed, soft)
        except (InputError, ModelError) as error:
            self.failure = self.failure or f"with some limits relaxed, {error}"
            return False
        searched = replace(problem.arrays, additions=own.additions)
        problem = problem._replace(arrays=searched, slacks=own.slacks)
        attempt = self._attempt(least_change, problem, share)
        if (plan := attempt.plan) is None:
            return False
        changes = Changes(self.instance, self.arrays, problem.arrays, plan, levers, problem.stated)
        try:
            changed = self.instance.replace(**changes.values)
            if soft:
                arrays, fitted = _for_instance(changed, searched, plan)
                values = PlanValues.read(changed, to_solution(changed, fitted, arrays))
                changes.move_own_limits(changed, values, set(soft))
                changed = self.instance.replace(**changes.values)
        except InputError:
            return False
        if not _is_valid(changed, searched, plan):
            if levers == ("nutrients",) and changes.words:
                self._make_room_on_land(changed, changes, share)
            return False
        if not changes.words:
            return True
        if levers:
            exact = len(levers) == 1 and not soft and self._is_exact(levers[0])
        else:
            # Groups are measured in their own units, so only a move within one can be the least.
            exact = len(self._note_conflict(changes.values)) == 1 and not own.capped
        exact &= attempt.complete and (every_link or changes.new_links == 1)
        self.remedies.append(Remedy(listed(changes.words), changed, exact, changes.values))
        self.remedy_collects_waste |= any(flow.amount.size for flow in plan.flows.values())
        if exact and levers:
            self._note_limit(levers[0], changed)
        return False

    def _make_room_on_land(self, changed: Instance, changes: Changes, share: float) -> None:
        """Complete a remedy that declares a richer fertilizer, of which the land takes less."""
        rest = _Diagnosis(changed, self.options)
        if fits := rest.try_levers(("nutrient_limits",), share):
            self.remedies.append(Remedy(listed(changes.words), changed, False, changes.values))
        for more in rest.remedies:
            words = f"{listed(changes.words)}, and {more.description}"
            self.remedies.append(Remedy(words, more.instance, False, changes.values | more.changes))
        self.remedy_collects_waste |= fits or bool(rest.remedies)
        self.out_of_time |= rest.out_of_time

    def _note_conflict(self, changes: dict[str, Any]) -> set[Group]:
        """Name the user's rules and variables that a remedy moves, and return their groups."""
        entries = [(part, label) for part in changes for label in changes[part]]
        verb = "cannot be kept" if len(entries) == 1 else "cannot all be kept"
        self.conflicts.append(f"{named(entries)} {verb} along with everything else")
        groups = {Group(part, group_of(label)) for part, label in entries}
        self._moved |= groups
        return groups

    def _is_exact(self, lever: str) -> bool:
        """Whether what the model minimises is the size of the change itself."""
        if any(limit.is_on_sizes(self.arrays) for limit in LEVERS[lever].limits):
            return False
        has_losses = any(storage.loss.any() for storage in self.arrays.storage.values())
        # For a share or a mean, the model minimises an amount. That is the same only if the total
        # is fixed.
        return {
            "min_injected": bool((self.arrays.min_collected == 1).all()) and not has_losses,
            "blend": False,
            "nutrients": False,
            "max_intensity": False,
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
            always = " in every scenario and period" if arrays.counts["years"] > 1 else ""
            can, must = (percent(each.min_collected, rounding="down") for each in (new, old))
            self.reasons.append(
                f"at most {can} of the waste can be collected{always}, and {must} must be"
            )


def diagnose(instance: Instance, options: Options, *, infeasible: bool = False) -> Explanation:
    """Explain an instance within the options' time. Set `infeasible` if a solve has proven that."""
    instance, options = with_plug_in(instance, options)
    work = _Diagnosis(instance, options)
    notes = [note] if (note := lng_limit_note(instance)) else []
    has_plan = Explanation(True, notes=tuple(notes))
    budget_shortfall = budget_reason(instance, work.arrays)
    feasible = False if infeasible or budget_shortfall or work.reasons else work.is_feasible()
    if feasible:
        return has_plan
    promising = [lever for lever in work.levers if work.may_suffice(lever)]
    # An evident reason takes no account of a user's rules, so it would remain without them.
    suspects = [] if budget_shortfall or work.reasons else work.groups
    each_alone = suspects if len(suspects) <= _MOST_GROUPS else []
    if feasible is False and work.arrays.counts["years"] > 1 and not work.reasons:
        work.name_years(1 / (len(each_alone) + len(promising) + 2))
    for done, group in enumerate(each_alone):
        if work.try_levers((), 1 / (len(each_alone) - done + len(promising) + 1), [group]):
            return has_plan
    if suspects and work.try_rules_together(1 / 3):
        return has_plan
    for done, lever in enumerate(promising):
        searches_left = len(promising) - done
        if not work.remedy_collects_waste:
            searches_left += 1  # time is kept for a search with all levers at once
        if work.try_levers((lever,), 1 / searches_left):
            return has_plan
    can_combine = work.levers and len(work.levers) + len(work.groups) > 1
    must_combine = can_combine and not work.remedy_collects_waste
    if must_combine and work.try_levers(tuple(work.levers), 1.0, work.groups):
        return has_plan
    if any(remedy.smallest for remedy in work.remedies):
        feasible = False
    if feasible is False:
        work.reasons[:0] = work.conflicts
    if budget_shortfall and not any("the budget is" in reason for reason in work.reasons):
        work.reasons.append(budget_shortfall)
    if feasible is False and work.remedies and not work.reasons:
        work.reasons.append("its rules cannot all be met at once; the changes show which conflict")
    if work.failure:
        notes.append(f"Part of the search was passed over, so there may be more: {work.failure}")
    if work.out_of_time:
        notes.append("The search ran out of time; `w2blp explain` with more time may find more.")
    return Explanation(feasible, tuple(work.reasons), tuple(work.remedies), tuple(notes))
