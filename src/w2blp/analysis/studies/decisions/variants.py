"""Searches for variants of a given plan, and remembers the plans that it meets."""

import math
from collections.abc import Collection
from dataclasses import replace
from typing import Any

from w2blp.analysis.studies.decisions.nearby import differences, held, surroundings
from w2blp.analysis.studies.decisions.sites import SiteKey
from w2blp.analysis.studies.given import cost_of_given_plan, stated_bound, with_claims
from w2blp.analysis.studies.runner import StudyRunner
from w2blp.common.wording import NOISE
from w2blp.instance.models import Instance
from w2blp.model.formulations.plans import plan_of_flows
from w2blp.model.from_instance import to_arrays
from w2blp.model.network.plan import Plan
from w2blp.search.chain.structure import is_chain
from w2blp.solution.accounts.parts import gross_cost
from w2blp.solution.fields import InstanceReference
from w2blp.solution.from_plan import to_solution
from w2blp.solution.models import Solution
from w2blp.solving.running import checked
from w2blp.solving.warm_starts import start_plan

# One plant may be a small part of a region's cost, so a search near it needs a small gap.
_NEAR_GAP = 1e-4
_TIDYING_SHARE = 0.2  # the most of the time left for dropping a plan's idle plants


def cost_of(plan: Solution | None) -> float:
    """The objective of a plan, which is infinite where there is none."""
    return math.inf if plan is None or plan.objective is None else plan.objective


class Variants:
    """The given plan of a study, and the searches that start from it."""

    def __init__(self, instance: Instance, given: Solution, effort: StudyRunner) -> None:
        self.instance, self.given, self.effort = instance, given, effort
        self.cost = cost_of_given_plan(instance, given)
        self.bound = stated_bound(instance, given)
        self.arrays = to_arrays(instance)
        # A difference in cost that is below this may be the solver's rounding.
        self.noise = 100 * NOISE * max(gross_cost(given.cost_by_product or ()), abs(self.cost))
        # The most that changes which have nothing to do with a question can gain.
        self.gap = max(self.cost - self.bound, 0.0)
        self.near_gap = min(effort.options.gap, _NEAR_GAP)
        self.met: list[Solution] = []  # plans for `instance`, each of which the checker has passed

    def search(self, problem: Instance, share: float, **changes: Any) -> Solution:
        """Solve a variant of the instance, in a share of the time that is left."""
        if self.effort.over:
            self.effort.out_of_time = True
            return Solution(format_version="1.0", status="no_solution")
        keywords = {"start": self.given, "time_limit": share * self.effort.time_left}
        if self.effort.options.method == "reduced" and problem.has_additions:
            keywords["method"] = "full"  # a rule may tell the pipelines apart
        return self.effort.solve(problem, **keywords | changes)

    def around(self, site: SiteKey, plan: Solution) -> set[SiteKey]:
        """The sites of a plan that a change at this one is likely to affect."""
        return surroundings(self.instance, self.arrays, plan, site)

    def search_near(
        self,
        problem: Instance,
        plan: Solution,
        free: Collection[SiteKey],
        share: float,
        *,
        may_close: bool = False,
    ) -> Solution | None:
        """Find the best plan for `problem` that differs from `plan` only at the `free` sites.

        With `may_close`, plants and pipelines elsewhere may be left out too.
        """
        # In the paper's chain, rules about pipelines would rule out its own, much faster search.
        pipelines = self.instance.has_additions or not is_chain(self.arrays)
        problem = held(problem, plan, free, pipelines=pipelines, may_close=may_close)
        found = self.search(problem, share, start=plan, gap=self.near_gap)
        return found if found.has_plan else None

    def without_idle(self, found: Solution) -> Solution | None:
        """Drop a plan's idle plants and pipelines, but for those that a rule or a cost speaks for.

        Returns None if the plan is not valid for the instance itself.
        """
        plan = start_plan(self.instance, self.arrays, found)
        lean = plan_of_flows(self.arrays, plan.flows, plan.sizes)
        lean = replace(lean, added=plan.added, stocks=plan.stocks)
        if cost_of(solution := self._checked(lean)) <= cost_of(found) + self.noise:
            return solution
        if (whole := self._checked(plan)) is None:
            return None
        # Some of them are needed, and a search tells which.
        idle = differences(whole, to_solution(self.instance, lean, self.arrays))
        if tidied := self.search_near(self.instance, whole, idle, _TIDYING_SHARE):
            solution = self._checked(start_plan(self.instance, self.arrays, tidied))
        return min(solution, whole, key=cost_of)

    def _checked(self, plan: Plan) -> Solution | None:
        solution = checked(self.instance, self.arrays, plan)
        return None if isinstance(solution, str) else solution

    def meet(self, found: Solution) -> Solution | None:
        """Remember and return a search's plan without its idle parts, if it suits the instance."""
        if plan := self.without_idle(found) if found.has_plan else None:
            self.met.append(plan)
        return plan

    def surely_beats(self, plan: Solution | None, other: Solution | None) -> bool:
        """Whether a plan leads by more than it could gain by mending the given plan elsewhere."""
        return cost_of(other) - cost_of(plan) > self.gap + self.noise

    def better(self) -> Solution | None:
        """The cheapest plan met so far, if it beats the given one."""
        best = min(self.met, key=cost_of, default=None)
        return best if cost_of(best) < self.cost - self.noise else None

    def claimed(
        self, plan: Solution, study: str, note: str, instance: Instance | None = None
    ) -> Solution:
        """Replace what a search claimed for a plan by what holds for the whole instance.

        If the plan is for another `instance` than the given one, it gets no bound.
        """
        instance = instance or self.instance
        reference = InstanceReference(name=instance.name, digest=instance.digest)
        bound = self.bound if instance is self.instance else -math.inf
        # As in `solve`, this word marks a plan that must not be studied without its rules.
        study = f"extended {study}" if instance.has_additions else study
        plan = plan.model_copy(update={"instance": reference})
        return with_claims(plan, bound, self.effort, study, note)
