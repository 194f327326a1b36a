"""What a method is given, and how it reports back while it runs."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from w2blp.model.network.plan import Plan
from w2blp.search.parameters import DEFAULTS, Parameters

# The share of the gross cost by which a solver's tolerance may leave its bound short of its plan.
SOLVER_TOLERANCE = 1e-7


@dataclass(frozen=True)
class Settings:
    """When to stop, and what the run may use."""

    gap: float = 1e-4
    deadline: float = math.inf  # on the clock of time.monotonic()
    threads: int = 1
    seed: int = 0
    absolute_gap: float = 0.0
    no_fallback_solver: bool = False  # a model on which the solver fails must not go to another
    parameters: Parameters = DEFAULTS

    def allowed(self, cost: float) -> float:
        """How far below a plan of this cost the bound may stay."""
        return max(self.gap * abs(cost), self.absolute_gap)


class Activity(NamedTuple):
    """What one part of the method has taken and found so far."""

    name: str
    calls: int = 0
    seconds: float = 0.0
    plans: int = 0
    """How many times it found a better plan."""
    best: float | None = None
    """The objective of the last of those."""
    plan_gain: float = 0.0
    """How many times its plans have halved the gap."""
    bound_gain: float = 0.0
    """How many times its bounds have halved the gap."""


class Listener(Protocol):
    """Hears of each improvement at once, so that nothing is lost if the run is ended."""

    def plan(self, plan: Plan) -> None:
        """A plan better than every earlier one, with the values of a user's variables."""

    def bound(self, value: float) -> None:
        """A lower bound for the whole instance. Infinity proves that there is no plan."""

    def note(self, text: str) -> None:
        """Something that a waiting user should be told."""

    def recovered_failure(self, text: str) -> None:
        """A solver has failed on one model, and the search goes on."""

    def activities(self, activities: tuple[Activity, ...]) -> None:
        """Where the time has gone."""


class NullListener:
    """A listener that ignores everything: for a sub-search, or as a base class."""

    def plan(self, plan: Plan) -> None: ...

    def bound(self, value: float) -> None: ...

    def note(self, text: str) -> None: ...

    def recovered_failure(self, text: str) -> None: ...

    def activities(self, activities: tuple[Activity, ...]) -> None: ...
