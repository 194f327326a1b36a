"""Every tuning constant of the search, in one object. None of them can make a bound invalid.

Work is the count that `Meter` keeps, in about microseconds. Numerical tolerances, limits on
memory and the constants that are compiled into kernels stay beside their code.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from w2blp.search.components import COMPONENTS


class Scheduling(NamedTuple):
    priorities: tuple[float, float] = 0.15, 6.0  # the range of the factor on a component's share
    noticeable: float = 0.02  # halving the gap this many times in the whole run is the least rate
    root_work: float = 500_000  # the root counts for no more, or heuristics would delay branching
    chain_share: float = 0.3  # the chain's tree has this share beside a general tree
    patience: float = 600_000  # the work before the first test for a stall


class Milps(NamedTuple):
    least_work: float = 2_000_000  # a call of the solver may always take this much work
    share: float = 0.5  # and otherwise this share of all work so far
    small: int = 5000  # up to this many columns, the solver first gets the plain model
    # Up to this many columns the solver goes before the tree, since it needs no compiling.
    tiny: int = 800
    tiny_chain: int = 400
    head_start: float = 800_000  # the work that the tree does first on other small models
    # On the paper's chain and on gas networks, the solver's time grows much faster than the
    # tree's. From this many columns, the head start grows with their square.
    medium_chain: int = 1500
    medium_network: int = 500
    # The solver gets a root once the search has done this much work for each column squared.
    general_root: float = 0.3
    chain_root: float = 3.0


class Provers(NamedTuple):
    simpler_from: int = 10_000  # from this many columns, a simpler problem is searched too
    simpler_worth: float = 0.2  # it pauses while it could close less than this share of the gap
    join_up_to: int = 1_500_000  # up to this many columns, a general tree may join the chain's
    annealing_at_root: float = 1_500_000  # the work of the walk beside that tree's root


class Parameters(NamedTuple):
    """The components that are switched off, and the constants of the others, by topic."""

    off: frozenset[str] = frozenset()
    scheduling: Scheduling = Scheduling()
    milps: Milps = Milps()
    provers: Provers = Provers()

    def uses(self, component: str) -> bool:
        assert component in COMPONENTS, component
        return component not in self.off

    def changed(self, values: Mapping[str, Any]) -> "Parameters":
        """Return a copy with other values for constants, each named like `milps.share`."""
        changed = self
        for name, value in values.items():
            topic, constant = name.split(".")
            constants = getattr(changed, topic)._replace(**{constant: value})
            changed = changed._replace(**{topic: constants})
        return changed


DEFAULTS = Parameters()
