"""This module shares the work among several ways to raise the dual bound."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol

from w2blp.search.context import Search
from w2blp.search.tree import Tree

_PATIENCE = 600_000  # the work before the first test for a stall


class Prover(Protocol):
    """A prover raises the dual bound step by step, as a tree or the districts do."""

    @property
    def bound(self) -> float: ...

    @property
    def finished(self) -> bool:
        """Whether the whole search can end."""

    @property
    def waiting(self) -> bool:
        """Whether it has nothing to do for now."""

    def step(self) -> None: ...


class Share(NamedTuple):
    """A prover has one share of the work when its bound trails, and another when it leads."""

    behind: float
    ahead: float = 1.0


def take_turns(search: Search, shares: Mapping[Prover, Share]) -> None:
    """Step the provers in proportion to their shares of the work, until one has finished."""
    charged = dict.fromkeys(shares, 0.0)
    while not any(each.finished for each in shares):
        prover = min((each for each in shares if not each.waiting), key=charged.__getitem__)
        before = search.meter.work
        # A prover that has been waiting does not accumulate credit.
        charged = {each: max(work, charged[prover]) for each, work in charged.items()}
        prover.step()
        leads = prover.bound >= max(each.bound for each in shares)
        share = shares[prover].ahead if leads else shares[prover].behind
        charged[prover] += (search.meter.work - before + 1) / share


def search_until_stalled(search: Search, tree: Tree[Any]) -> None:
    """Search the tree until it is finished, or doubling the work no longer halves the gap."""
    incumbent = search.incumbent
    due = search.meter.work + _PATIENCE
    bound = incumbent.bound
    while not tree.finished:
        if search.meter.work >= due:
            if incumbent.bound - bound < incumbent.cutoff - incumbent.bound:
                return
            due = 2 * search.meter.work
            bound = incumbent.bound
        tree.step()
