"""`Explanation` and `Remedy`, which `explain` returns."""

from dataclasses import dataclass, field
from typing import Any

from w2blp.instance.models import Instance


@dataclass(frozen=True)
class Remedy:
    """One change that is enough: a plan for the changed instance has passed the checker."""

    description: str
    instance: Instance = field(repr=False)
    """The instance with the change made."""
    smallest: bool
    """Proven to be the smallest change of its kind."""
    changes: dict[str, Any] = field(default_factory=dict, repr=False, compare=False)
    """The arguments of `Instance.replace` that make the change."""


@dataclass(frozen=True)
class Explanation:
    """What stands between an instance and a plan. `str` gives it as text."""

    feasible: bool | None
    """None if time or memory ran out, or the solvers failed, before that was known."""
    reasons: tuple[str, ...] = ()
    remedies: tuple[Remedy, ...] = ()
    """Alternatives: any one will do."""
    notes: tuple[str, ...] = ()

    def __str__(self) -> str:
        verdicts = {
            True: "The instance has a plan.",
            False: "The instance has no plan" + (":" if self.reasons else "."),
            None: "It is not known yet whether the instance has a plan.",
        }
        lines = [verdicts[self.feasible], *(f"  - {reason}" for reason in self.reasons)]
        if self.remedies:
            several = len(self.remedies) > 1
            lines.append(
                f"{'Any one of these changes' if several else 'This change'} gives it one:"
            )
        for number, remedy in enumerate(self.remedies, 1):
            proof = "the smallest of its kind" if remedy.smallest else "a smaller one may exist"
            lines.append(f"  {number}. {remedy.description} ({proof})")
        return "\n".join([*lines, *self.notes])
