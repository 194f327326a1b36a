"""The table of everything in the search that can be switched off.

`Parameters.off` names the components to leave out. None of them is needed for a valid answer, and
docs/background/method.md gives what each one gains.
"""

from collections.abc import Callable
from typing import Literal, NamedTuple


class Traits(NamedTuple):
    """What a component needs to know about a tree's problem to tell whether it applies."""

    gathers: bool = False  # gathering pipelines are on offer
    has_rules: bool = False  # a user has added variables, rules or costs
    has_switches: bool = False  # a user's binaries gate single links, and are not branched on
    has_intake_limits: bool = False  # some plant of the paper's chain has one
    joins_chain: bool = False  # this general tree searches beside the chain's tree


def _always(_: Traits) -> bool:
    return True


def _leads(traits: Traits) -> bool:
    """Whether the general tree must find its own plans, as no other heuristic suits it better."""
    # A dive knows only the connectivity cuts found so far, so its pipelines seldom join up.
    return not traits.joins_chain and (traits.has_rules or not traits.gathers)


class Component(NamedTuple):
    """One row of the table. Only the scheduler reads the fields after `kind`."""

    kind: Literal["bound", "heuristic", "cuts", "strengthening"]
    share: float = 0.0  # its work for each unit of its tree's, if both close the gap as fast
    start: float = 0.0  # once there is a plan, it waits until the search has done this much work
    repeats: bool = False  # a second run at the same node tries something new
    applies: Callable[[Traits], bool] = _always


COMPONENTS = {
    # Other ways than the tree's own to raise the bound.
    "parts": Component("bound"),
    "districts": Component("bound", 1.5, start=8_000_000, repeats=True),
    "simpler problem": Component("bound", 0.5, repeats=True),
    "MILP solver": Component("bound", 1.0),
    # Heuristics for the paper's chain. Those without a share run at the root.
    "frugal design": Component("heuristic"),
    "local search": Component("heuristic", 0.3),
    "chain annealing": Component("heuristic", 0.25, start=300_000),
    "relocation": Component("heuristic", 1.0, applies=lambda traits: traits.has_intake_limits),
    # Heuristics for any model.
    "rounding": Component("heuristic"),
    "plants and tree": Component("heuristic", 1.5, applies=lambda traits: traits.gathers),
    "diving": Component("heuristic", 0.05, applies=_leads),
    "annealing": Component("heuristic", 0.3, start=3_000_000, repeats=True, applies=_leads),
    "last resort": Component("heuristic", 1.0),
    "annealing switches": Component(
        "heuristic", 0.15, start=5_000_000, repeats=True, applies=lambda traits: traits.has_switches
    ),
    "neighbourhoods": Component("heuristic", 0.15, repeats=True, applies=_leads),
    # Dives leave switches aside, so only polishing moves them along with plants.
    "polishing": Component(
        "heuristic", 1.5, start=5_000_000, repeats=True, applies=lambda traits: traits.has_switches
    ),
    "connectivity cuts": Component("cuts"),
    "catchment cuts": Component("cuts"),
    "knapsack cuts": Component("cuts"),
    "sizes as sites": Component("strengthening"),
    "pooled fertilizer": Component("strengthening"),
    "switches": Component("strengthening"),
    "outlets": Component("strengthening"),
    "gated limits": Component("strengthening"),
    "totals": Component("strengthening"),
    "counts": Component("strengthening"),
    "sure fertilizer": Component("strengthening"),
    "small outlets": Component("strengthening"),
    "gas prices": Component("strengthening"),
    "paths": Component("strengthening"),
    "feeds": Component("strengthening"),
    "off the grid": Component("strengthening"),
}
