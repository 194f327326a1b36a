"""`CheckResult` and `Violation`, which the checker returns."""

from dataclasses import dataclass, field

from w2blp.common import limits
from w2blp.common.wording import counted, figure
from w2blp.solution.fields import CostByProduct


def in_full(value: float | None) -> str:
    """Write a figure with enough digits to show a miss that is just past a tolerance."""
    return figure(value, digits=10)


@dataclass(frozen=True)
class Violation:
    """One broken rule. `size` is by how much, in the rule's own unit; 1 where it is a count."""

    rule: str
    place: str
    message: str
    size: float = 1.0
    period: str | None = None
    """The period in which it is broken, if it is in one. `place` names it too."""
    scenario: str | None = None
    """The scenario in which it is broken, if it is in one."""
    season: str | None = None
    """The season in which it is broken. None for a rule that holds over the year."""

    def __str__(self) -> str:
        return ": ".join(filter(None, (self.rule, self.place, self.message)))


@dataclass(frozen=True)
class CheckResult:
    """The verdict on a solution, and its figures as recomputed; None where there is no plan."""

    violations: tuple[Violation, ...]
    notes: tuple[str, ...] = ()
    """What could not be verified, or deserves a look. Notes do not fail a check."""
    objective: float | None = None
    """All costs less all revenues, without any `unverified_cost`."""
    cost_by_product: CostByProduct | None = None
    budget_spent: float | None = None
    emissions: float | None = None
    """Net emissions a year: the mean over periods, scenarios and seasons."""
    added_costs: dict[str, float] = field(default_factory=dict)
    """What each of the instance's `added_costs` comes to in a year, by its id."""
    unverified_cost: float = 0.0
    """Added costs that the solution states, where the instance holds none to recompute."""

    @property
    def all_costs(self) -> dict[str, float]:
        """The parts of the plan's objective, with any `unverified_cost` under `added`."""
        costs = dict(self.cost_by_product or ())
        return costs | {"added": costs.get("added", 0.0) + self.unverified_cost}

    @property
    def ok(self) -> bool:
        """Whether there is a plan, it obeys every rule, and the stated figures match it."""
        return not self.violations

    def summary(self) -> str:
        """The verdict, the largest violations of each rule, and the notes."""
        lines = [self._verdict()]
        by_rule: dict[str, list[Violation]] = {}
        for violation in self.violations if self.objective is not None else ():
            by_rule.setdefault(violation.rule, []).append(violation)
        for rule, found in by_rule.items():
            largest = sorted(found, key=lambda violation: -violation.size)[: limits.MAX_PROBLEMS]
            lines += [f"  {violation}" for violation in largest]
            if len(found) > len(largest):
                lines.append(f"  {rule}: and {len(found) - len(largest):,} more, none larger")
        return "\n".join([*lines, *(f"Note: {note}" for note in self.notes)])

    def _verdict(self) -> str:
        if self.objective is None:
            return f"Nothing to check: {self.violations[0].message}."
        objective = self.objective + self.unverified_cost
        figures = f"objective {in_full(objective)}, budget spent {in_full(self.budget_spent)}"
        if self.ok:
            profit = f" That is a profit of {in_full(-objective)}." if objective < 0 else ""
            return f"The plan is valid: {figures}.{profit}"
        return f"The check failed with {counted(len(self.violations), 'violation')} ({figures}):"
