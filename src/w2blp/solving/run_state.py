"""The parent's record of a run: the best checked plan, the best bound, and what they prove."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from w2blp._version import __version__
from w2blp.backends.processes.supervision import Ending
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Plan
from w2blp.search.interface import Activity
from w2blp.solution.accounts.parts import gross_cost
from w2blp.solution.fields import Run, StopReason
from w2blp.solution.models import Solution
from w2blp.solving.options import Options

# Parts of the gross cost: a gap this small is rounding, and a bound this far above a plan is a
# fault that the checker's tolerance cannot account for.
_ROUNDING = 1.001e-9
_CONTRADICTION = 2e-6

# Gives the checked solution for a plan and an extension's values, or else what is wrong with it.
Judge = Callable[[Plan, tuple[float, ...]], Solution | str]


@dataclass(frozen=True)
class Progress:
    """How far a run has come. A value that is not known yet is None."""

    seconds: float
    objective: float | None
    """Of the best plan so far, which has passed the checker."""
    bound: float | None
    gap: float | None
    note: str | None = None
    """Something to tell a waiting user. Each note comes once."""
    activities: tuple[Activity, ...] = ()
    """Where the method's time has gone, and which part of it found which plan."""
    gross: float | None = None
    """The best plan's costs before any revenue: a scale for the gap where the two nearly cancel."""


ProgressCallback = Callable[[Progress], bool | None]


class RunState:
    """Believes no plan until `judge` has passed it, and no bound that a plan contradicts."""

    def __init__(
        self, arrays: Arrays, options: Options, judge: Judge, progress: ProgressCallback | None
    ) -> None:
        self._arrays, self._options, self._judge, self._progress = arrays, options, judge, progress
        self._best: Solution | None = None
        self.plan: Plan | None = None  # of that solution
        self._objective, self._bound, self._gross = math.inf, -math.inf, 0.0
        self._unchecked: list[tuple[Plan, tuple[float, ...]]] = []
        self._notes: list[str] = []
        self._activities: tuple[Activity, ...] = ()
        self._rejection: str | None = None
        self._setbacks: list[str] = []
        self._versions = {"w2blp": __version__}

    def hear(self, kind: str, value: Any) -> None:
        if kind == "plan":
            self._unchecked.append(value)
        elif kind == "bound" and value > self._bound:
            self._bound = value
        elif kind == "note":
            self._notes.append(value)
        elif kind == "setback":
            self._setbacks.append(value)
        elif kind == "activities":
            self._activities = value
        elif kind == "versions":
            self._versions.update(value)

    def offer(self, plan: Plan, added: tuple[float, ...] = ()) -> str | None:
        """Keep `plan` if it is sound and the best so far. Returns its fault, if it has one."""
        checked = self._judge(plan, added)
        if isinstance(checked, str):
            return checked
        assert checked.objective is not None and checked.cost_by_product is not None
        if checked.objective < self._objective:
            gross = sum(abs(cost) for _, cost in checked.cost_by_product) or self._least_cost()
            self._best, self._objective, self._gross = checked, checked.objective, gross
            self.plan = plan
        return None

    def _least_cost(self) -> float:
        """A scale for rounding errors when the plan costs nothing at all."""
        sizes = (np.abs(costs[costs != 0]) for costs in self._arrays.costs.values())
        least = min(float(size.min(initial=np.inf)) for size in sizes)
        return least * float(self._arrays.total_supply.max()) if math.isfinite(least) else 0.0

    def _check_newest(self) -> None:
        # Each plan betters the one before, so the newest sound one makes the others needless.
        while self._unchecked:
            if (fault := self.offer(*self._unchecked[-1])) is None:
                self._unchecked.clear()
            else:
                self._rejection = f"a plan from the solver failed the check: {fault}"
                self._unchecked.pop()

    @property
    def _contradicted(self) -> bool:
        return self._bound > self._objective + _CONTRADICTION * self._gross

    @property
    def _settled(self) -> bool:
        if self._best is None:
            return self._bound == math.inf
        asked = self._options.gap * abs(self._objective), self._options.absolute_gap
        allowed = max(*asked, _ROUNDING * self._gross)
        return not self._contradicted and self._objective - self._bound <= allowed

    @property
    def _gap_limit(self) -> float | None:
        """The relative gap that was asked for, or that the absolute one comes to."""
        gap, absolute = float(self._options.gap), float(self._options.absolute_gap)
        if not absolute or self._best is None:
            return gap
        return max(gap, absolute / abs(self._objective)) if self._objective else None

    def _figures(self) -> tuple[float | None, float | None, float | None]:
        """Objective, bound and gap."""
        bound = self._bound if math.isfinite(self._bound) and not self._contradicted else None
        if self._best is None or bound is None:
            return self._objective if self._best else None, bound, None
        objective, bound = self._objective, min(bound, self._objective)
        gap = (objective - bound) / abs(objective) if objective else math.inf
        if self._settled and (limit := self._gap_limit) is not None and gap > limit:
            # The rest is rounding.
            gap = limit if objective else 0.0
            bound = objective - gap * abs(objective)
        return objective, bound, gap if math.isfinite(gap) else None

    def _tell(self) -> bool:
        """Call the user's callback, and say whether it asked to stop."""
        notes, self._notes = self._notes, []
        if self._progress is None:
            return False
        seconds = time.monotonic() - self._options.began
        said: list[str | None] = [*notes] or [None]
        gross = gross_cost(self._best.cost_by_product or ()) if self._best else None
        news = [Progress(seconds, *self._figures(), note, self._activities, gross) for note in said]
        return any([self._progress(progress) for progress in news])  # noqa: C419

    def review(self) -> StopReason | None:
        self._check_newest()
        if self._settled:
            return "finished"
        if self._contradicted:
            return "solver_failure"
        return "callback" if self._tell() else None

    def close(self, ending: Ending, blank: Solution, method: str, remark: str | None) -> Solution:
        """The run's outcome. `blank` stands in where there is no plan."""
        reason = ending.reason
        try:
            self._check_newest()
            if reason not in ("callback", "interrupted"):
                self._tell()
        except KeyboardInterrupt:
            reason = "interrupted"
            self._check_newest()
        if ending.error is not None and self._best is None:
            raise ending.error
        faults = [] if self._settled else self._faults(ending)
        if reason != "interrupted":
            reason = "solver_failure" if faults else self._reason(reason)
        if self._setbacks:
            more = f", and {len(self._setbacks) - 1} more" if self._setbacks[1:] else ""
            faults.append(f"went on after a failure ({self._setbacks[0]}){more}")
        run = Run(
            method=method,
            solver=self._options.backend,
            stop_reason=reason,
            seconds=time.monotonic() - self._options.began,
            gap_limit=self._gap_limit,
            versions=self._versions,
            message="; ".join(filter(None, [*faults, remark])) or None,
        )
        objective, bound, gap = self._figures()
        statuses = ("feasible", "optimal") if self._best else ("no_solution", "infeasible")
        return (self._best or blank).model_copy(
            update={
                "status": statuses[self._settled],
                "bound": bound,
                "gap": gap,
                "absolute_gap": None if objective is None or bound is None else objective - bound,
                "run": run,
            }
        )

    def _faults(self, ending: Ending) -> list[str]:
        faults = [ending.failure, self._rejection]
        if self._contradicted:
            faults.append(
                f"the solver's bound of {self._bound:.10g} is above a checked plan that costs "
                f"{self._objective:.10g}, so the bound is wrong and was dropped"
            )
        return [fault for fault in faults if fault]

    def _reason(self, reason: StopReason) -> StopReason:
        if self._settled:
            return "finished"
        # A method that watches the clock itself returns shortly before the deadline.
        left = self._options.deadline - time.monotonic()
        late = left < max(1.0, 0.2 * (self._options.deadline - self._options.began))
        if reason == "finished" and (late or self._setbacks):
            return "time_limit" if late else "solver_failure"
        return reason
