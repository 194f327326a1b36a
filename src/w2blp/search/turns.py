"""Shares the work among several ways to raise the bound."""

from collections.abc import Mapping
from typing import Protocol

from w2blp.search.context import Search


class Prover(Protocol):
    @property
    def bound(self) -> float: ...

    @property
    def finished(self) -> bool:
        """Whether the whole search can end."""

    @property
    def waiting(self) -> bool:
        """Whether it has nothing to do for now."""

    def step(self) -> None: ...


def take_turns(search: Search, shares: Mapping[Prover, float]) -> None:
    """The one with the best bound gets most work, and each other its share of that."""
    charged = dict.fromkeys(shares, 0.0)
    while not any(each.finished for each in shares):
        prover = min((each for each in shares if not each.waiting), key=charged.__getitem__)
        leads, before = prover.bound >= max(each.bound for each in shares), search.meter.work
        # Waiting saves up no turns.
        charged = {each: max(work, charged[prover]) for each, work in charged.items()}
        prover.step()
        charged[prover] += (search.meter.work - before + 1) / (1.0 if leads else shares[prover])
