"""The parent's record of a run: the best checked plan, the best bound, and what they prove."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from w2blp._version import __version__
from w2blp.backends.processes.supervision import Ending
from w2blp.common.memory import OUT_OF_MEMORY
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Plan
from w2blp.search.interface import Activity
from w2blp.solution.accounts.parts import gross_cost
from w2blp.solution.fields import Run, Status, StopReason
from w2blp.solution.models import Solution
from w2blp.solving.options import Options

# A gap below this share of the gross cost is a rounding error.
_ROUNDING = 1.001e-9
# A bound that is above a plan by this share of the gross cost is wrong: the checker's tolerance
# cannot account for it.
_CONTRADICTION = 2e-6

# Returns a plan's checked solution, or a sentence on the rule that the plan breaks.
PlanCheck = Callable[[Plan], Solution | str]


@dataclass(frozen=True)
class Progress:
    """How far a run has come. A value that is not known yet is None."""

    seconds: float
    objective: float | None
    """The objective of the best checked plan. A plan that builds nothing counts once proven."""
    bound: float | None
    gap: float | None
    note: str | None = None
    """Something to tell a waiting user. Each note comes once."""
    activities: tuple[Activity, ...] = ()
    """Where the method's time has gone, and which part of it found which plan."""
    gross: float | None = None
    """The best plan's costs before any revenue: a scale for the gap where the two nearly cancel."""


ProgressCallback = Callable[[Progress], bool | None]


def _builds_nothing(arrays: Arrays, plan: Plan) -> bool:
    """Whether nothing flows, and no plant stands but those that the instance forces."""
    if any(flow.amount.any() for flow in plan.flows.values()):
        return False
    chosen = (is_open & ~arrays.sites[kind].forced for kind, is_open in plan.open.items())
    return not any(plants.any() for plants in chosen)


class RunState:
    """Accepts no plan until `check` has passed it, and no bound that a plan contradicts."""

    def __init__(
        self, arrays: Arrays, options: Options, check: PlanCheck, progress: ProgressCallback | None
    ) -> None:
        self._arrays = arrays
        self._options = options
        self._check = check
        self._progress = progress
        self._best: Solution | None = None
        self.plan: Plan | None = None  # the same plan as `_best`, by index
        self._objective = math.inf
        self._bound = -math.inf
        self._gross = 0.0  # the best plan's costs and revenues, each counted as positive
        self._unchecked: list[Plan] = []
        self._reserve: Plan | None = None
        self._notes: list[str] = []
        self._activities: tuple[Activity, ...] = ()
        self._rejection: str | None = None  # why a plan from the worker was not accepted
        self._recovered_failures: list[str] = []  # failures after which the search went on
        self._versions = {"w2blp": __version__}

    def hear(self, kind: str, value: Any) -> None:
        """Record a message from the worker. Plans are checked later, by `review`."""
        if kind == "plan":
            self._unchecked.append(value)
        elif kind == "bound" and value > self._bound:
            self._bound = value
        elif kind == "note":
            self._notes.append(value)
        elif kind == "recovered_failure":
            self._recovered_failures.append(value)
        elif kind == "activities":
            self._activities = value
        elif kind == "versions":
            self._versions.update(value)

    def offer(self, plan: Plan, *, in_reserve: bool = False) -> str | None:
        """Keep `plan` if it passes the check and is the best so far. Returns its fault, if any.

        A plan `in_reserve` counts only at the end, and only if nothing is proven by then. That
        suits a start, whose flows may be poor in the cases that the objective ignores.
        """
        if in_reserve:
            self._reserve = plan
            return None
        checked = self._check(plan)
        if isinstance(checked, str):
            return checked
        assert checked.objective is not None and checked.cost_by_product is not None
        if checked.objective < self._objective:
            gross = sum(abs(cost) for _, cost in checked.cost_by_product)
            self._gross = gross or self._least_cost()
            self._best, self.plan, self._objective = checked, plan, checked.objective
        return None

    def review(self) -> StopReason | None:
        """Check new plans and report progress. Returns a reason to stop now, if there is one."""
        self._check_newest()
        if self._proven:
            return "finished"
        if self._contradicted:
            return "solver_failure"
        return "callback" if self._report_progress() else None

    def close(
        self, ending: Ending, blank: Solution, method: str, remark: str | None, *, complete: bool
    ) -> Solution:
        """The run's outcome, which is a copy of `blank` if there is no plan.

        `complete` says that the task did all that was asked of it, though it has proven no bound.
        """
        reason = ending.reason
        try:
            self._check_newest()
            if reason not in ("callback", "interrupted"):
                self._report_progress()
        except KeyboardInterrupt:
            reason = "interrupted"
            self._check_newest()
        if self._reserve is not None and not self._proven:
            self.offer(self._reserve)
        if ending.error is not None and not self._found_a_plan:
            raise ending.error
        faults = [] if self._proven else self._faults(ending)
        if reason != "interrupted":
            reason = "solver_failure" if faults else self._stop_reason(reason, complete)
        run = Run(
            method=method,
            solver=self._options.backend,
            stop_reason=reason,
            seconds=time.monotonic() - self._options.began,
            gap_limit=self._gap_limit,
            versions=self._versions,
            message="; ".join(filter(None, [*faults, self._recovery_note(), remark])) or None,
        )
        best = self._best if self._found_a_plan or reason == "finished" else None
        objective, bound, gap = self._figures(with_plan=best is not None)
        return (best or blank).model_copy(
            update={
                "status": self._status(has_plan=best is not None),
                "bound": bound,
                "gap": gap,
                "absolute_gap": None if objective is None or bound is None else objective - bound,
                "run": run,
            }
        )

    def _least_cost(self) -> float:
        """A scale for rounding errors when the plan costs nothing at all."""
        sizes = (np.abs(each.values[each.values != 0]) for each in self._arrays.costs.values())
        least = min(float(size.min(initial=np.inf)) for size in sizes)
        return least * float(self._arrays.total_supply.max()) if math.isfinite(least) else 0.0

    def _check_newest(self) -> None:
        # Each plan is better than the one before, so only the newest that passes is needed.
        while self._unchecked:
            try:
                fault = self.offer(self._unchecked[-1])
            except MemoryError:
                self._rejection = f"the check of a plan {OUT_OF_MEMORY}"
            else:
                if fault is None:
                    self._unchecked.clear()
                    return
                self._rejection = f"a plan from the solver failed the check: {fault}"
            self._unchecked.pop()

    @property
    def _contradicted(self) -> bool:
        return self._bound > self._objective + _CONTRADICTION * self._gross

    @property
    def _proven(self) -> bool:
        """Whether the gap is closed, or the instance is proven to have no plan."""
        if self._best is None:
            return self._bound == math.inf
        allowed = max(
            self._options.gap * abs(self._objective),
            self._options.absolute_gap,
            _ROUNDING * self._gross,
        )
        return not self._contradicted and self._objective - self._bound <= allowed

    @property
    def _found_a_plan(self) -> bool:
        """Whether the best plan says anything of the region.

        A search has the plan that builds nothing before it has looked at any other. Its profit of
        0 would read as "nothing pays", so that plan counts only once it is proven.
        """
        if self.plan is None:
            return False
        return self._proven or not _builds_nothing(self._arrays, self.plan)

    def _status(self, *, has_plan: bool) -> Status:
        if has_plan:
            return "optimal" if self._proven else "feasible"
        return "infeasible" if self._proven else "no_solution"

    @property
    def _gap_limit(self) -> float | None:
        """The relative gap that was asked for, or the absolute one as a share if that is larger."""
        gap, absolute = float(self._options.gap), float(self._options.absolute_gap)
        if not absolute or self._best is None:
            return gap
        return max(gap, absolute / abs(self._objective)) if self._objective else None

    def _figures(self, *, with_plan: bool) -> tuple[float | None, float | None, float | None]:
        """The objective, the bound and the relative gap, each None where it is not known."""
        objective = self._objective if with_plan else None
        if self._contradicted or not math.isfinite(self._bound):
            return objective, None, None
        bound = min(self._bound, self._objective)
        if objective is None:
            return None, bound, None
        gap = (objective - bound) / abs(objective) if objective else math.inf
        if self._proven and (limit := self._gap_limit) is not None and gap > limit:
            # What is above the limit is a rounding error.
            gap = limit if objective else 0.0
            bound = objective - gap * abs(objective)
        return objective, bound, gap if math.isfinite(gap) else None

    def _report_progress(self) -> bool:
        """Call the user's callback, once for each new note, and say whether it asked to stop."""
        notes: list[str | None] = [*self._notes] or [None]
        self._notes.clear()
        if self._progress is None:
            return False
        seconds = time.monotonic() - self._options.began
        best = self._best if self._found_a_plan else None
        figures = self._figures(with_plan=best is not None)
        gross = gross_cost(best.cost_by_product or ()) if best else None
        answers = [
            self._progress(Progress(seconds, *figures, note, self._activities, gross))
            for note in notes
        ]
        return any(answers)

    def _faults(self, ending: Ending) -> list[str]:
        faults = [ending.failure, self._rejection]
        if self._contradicted:
            faults.append(
                f"the solver's bound of {self._bound:.10g} is above a checked plan that costs "
                f"{self._objective:.10g}, so the bound is wrong and was dropped"
            )
        return [fault for fault in faults if fault]

    def _recovery_note(self) -> str | None:
        """A note that names one failure: the first lack of memory, or else the first of all."""
        if not self._recovered_failures:
            return None
        named = next(
            (text for text in self._recovered_failures if OUT_OF_MEMORY in text),
            self._recovered_failures[0],
        )
        others = len(self._recovered_failures) - 1
        return f"went on after a failure ({named})" + (f", and {others} more" if others else "")

    def _stop_reason(self, reason: StopReason, complete: bool) -> StopReason:
        """Why the run ended. A task that returns with its gap open has not finished its work."""
        if self._proven or complete:
            return "finished"
        if reason != "finished":
            return reason
        # A method that watches the clock itself returns shortly before the deadline.
        time_left = self._options.deadline - time.monotonic()
        time_limit = self._options.deadline - self._options.began
        if time_left < max(1.0, 0.2 * time_limit):
            return "time_limit"
        return "solver_failure" if self._recovered_failures else "finished"
