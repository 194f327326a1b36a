"""The repository's index.json: each instance's size, digest, best objective and bound."""

import json
import math
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from w2blp.common.errors import InputError
from w2blp.common.files import read_json, write_atomic
from w2blp.instance.base import Frozen, Number
from w2blp.instance.documents import as_input_error
from w2blp.instance.models import Instance

OPTIMAL_GAP = 1e-4
FIRST_VERSION = "1.0"  # of a set whose index states none
# A name is also a file's name, on any system.
NAME_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,99}$"

FACTS = ("sources", "plant_sites", "customers", "min_injected", "budget", "digest")

Status = Literal["optimal", "open", "infeasible"]


class Record(Frozen):
    """An instance of the repository, and the best that is known about it.

    The instance has a `name`, a `digest`, its numbers of `sources`, `plant_sites` and `customers`,
    `min_injected` and a `budget`, and a `data_set` if it is the authors'. Its best checked plan has
    an `objective` and `found_by`; the `status` rests on `claimed_bound` and `claimed_by`.
    """

    name: Annotated[str, Field(pattern=NAME_PATTERN)]
    data_set: str | None = None
    """The authors' name for its data; null if the instance is stored in the repository."""
    sources: int
    plant_sites: int
    """The number of digester sites."""
    customers: int
    min_injected: Number
    budget: Number | None
    digest: Annotated[str, Field(pattern="^[0-9a-f]{64}$")]
    status: Status = "open"
    """`optimal` and `infeasible` rest on a claim."""
    objective: Number | None = None
    """The cost of the best plan, which passed the checker."""
    found_by: str | None = None
    claimed_bound: Number | None = None
    """The best lower bound that anyone reported. No checker can verify it."""
    claimed_by: str | None = None
    """Who reported the bound, or that there is no plan."""

    @property
    def gap(self) -> float | None:
        """The claimed gap as a share of the objective, or None where either is unknown."""
        if self.objective is None or self.claimed_bound is None:
            return None
        if self.objective == self.claimed_bound:
            return 0.0
        difference = self.objective - self.claimed_bound
        return difference / abs(self.objective) if self.objective else math.inf


class Index(Frozen):
    """The content of index.json. `version` is that of the set of instances."""

    format_version: Literal["1.0"]
    version: Annotated[str, Field(pattern=r"^[0-9]{1,6}\.[0-9]{1,6}$")] = FIRST_VERSION
    records: tuple[Record, ...]


def facts(instance: Instance) -> dict[str, Any]:
    """Return the fields of a record that are copied from its instance."""
    return {
        "sources": len(instance.sources),
        "plant_sites": len(instance.digester_sites),
        "customers": len(instance.customers),
        "min_injected": instance.policy.min_injected,
        "budget": instance.budget,
        "digest": instance.digest,
    }


def supported_status(record: Record) -> Status:
    """Return the status that a record's objective and bound support."""
    if record.status == "infeasible" and record.objective is None:
        return "infeasible"
    return "optimal" if record.gap is not None and record.gap <= OPTIMAL_GAP else "open"


def read_index(path: Path) -> Index:
    data = read_json(path)
    with as_input_error(Index, data, str(path)):
        index = Index.model_validate(data)
    seen: set[str] = set()
    for record in index.records:
        if record.name.lower() in seen:
            raise InputError(f"two records are named {record.name}; keep one", str(path))
        seen.add(record.name.lower())
    return index


def write_index(path: Path, records: Iterable[Record], version: str = FIRST_VERSION) -> None:
    """Write one record on each line, so that git can merge two people's submissions."""
    lines = [json.dumps(record.model_dump(), ensure_ascii=False) for record in records]
    head = f'{{"format_version": "1.0", "version": "{version}", "records": [\n'
    write_atomic(path, head + ",\n".join(lines) + "\n]}\n")
