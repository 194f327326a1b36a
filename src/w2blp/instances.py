"""The shared benchmark instances, by name."""

import os

from w2blp.benchmark.repository.records import Proof, Record, Verdict
from w2blp.benchmark.repository.store import Repository
from w2blp.instance.models import Instance
from w2blp.solution.models import Solution

__all__ = ["Proof", "Record", "Verdict", "best_plan", "load", "records"]


def records(pattern: str = "*") -> list[Record]:
    """The records whose names match a shell-style `pattern`."""
    return Repository().matching(pattern)


def load(name: str, *, published: str | os.PathLike[str] | None = None) -> Instance:
    """The instance called `name`, checked against its recorded digest.

    The paper's instances need a clone of the authors' data, given as `published` or in the
    environment variable W2BLP_PUBLISHED.
    """
    return Repository(published=published).load(name)


def best_plan(name: str) -> Solution | None:
    """The stored best plan; None if there is none, as for all of the paper's instances."""
    return Repository().best_plan(name)
