"""The repository's index.json: each instance's size, digest, best objective and bounds."""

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


class Verdict(Frozen):
    """What a run proved about an instance, with the version, options and time behind it."""

    bound: Number | None = None
    """A lower bound on the cost of every plan; null if there is no plan, or the run gave none."""
    infeasible: bool = False
    """Whether the run proved that there is no plan."""
    solver: str
    version: str
    """The version of w2blp in a proof, and that of the solver in a confirmation."""
    gap: Number
    """The gap that was asked for."""
    time_limit: Number | None
    seconds: Number

    @property
    def least_cost(self) -> float:
        """The bound as a number: inf if there is no plan, and -inf if nothing was proven."""
        if self.infeasible:
            return math.inf
        return -math.inf if self.bound is None else self.bound


class Proof(Verdict):
    """A run of `w2blp.solve` that the repository made itself, and can make again."""

    method: str
    threads: int
    seed: int

    @property
    def options(self) -> dict[str, Any]:
        """The run's settings, as keywords of `w2blp.solve`."""
        return self.model_dump(include={"method", "solver", "gap", "time_limit", "threads", "seed"})

    @property
    def by(self) -> str:
        """The run's credit, such as `w2blp 2.0.0 auto on highs`."""
        return f"w2blp {self.version} {self.method} on {self.solver}"


class Record(Frozen):
    """An instance of the repository, and the best that is known about it.

    The instance has a `name`, a `digest`, its numbers of `sources`, `plant_sites` and `customers`,
    `min_injected` and a `budget`, and a `data_set` if it is the authors'. Its best checked plan has
    an `objective` and `found_by`. The `status` and the `gap` rest on the `proof` alone.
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
    """`optimal` and `infeasible` need a `proof`."""
    objective: Number | None = None
    """The cost of the best plan, which passed the checker."""
    found_by: str | None = None
    claimed_bound: Number | None = None
    """The best lower bound that anyone reported, whether or not it has been reproduced."""
    claimed_by: str | None = None
    """Who reported that bound or, if it is null, that there is no plan."""
    proof: Proof | None = None
    """The run that gave the record's bound, with its `version`, `options` and `seconds`."""
    confirmation: Verdict | None = None
    """The run of HiGHS on the strong export, with its `solver`, `version` and `seconds`."""

    @property
    def bound(self) -> float | None:
        """The lower bound that a run of w2blp has reproduced."""
        return self.proof.bound if self.proof else None

    @property
    def confirmed_bound(self) -> float | None:
        """The lower bound that HiGHS has confirmed."""
        return self.confirmation.bound if self.confirmation else None

    @property
    def gap(self) -> float | None:
        """The gap to `bound` as a share of the objective, or None where either is unknown."""
        return relative_gap(self.objective, self.bound)


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    """Return (objective − bound) / |objective|, or None where either is unknown."""
    if objective is None or bound is None:
        return None
    if objective == bound:
        return 0.0
    return (objective - bound) / abs(objective) if objective else math.inf


def reaches(verdict: Verdict | None, objective: float | None, gap: float) -> bool:
    """Return whether a run proved that there is no plan, or that the best is within `gap`."""
    if verdict is None:
        return False
    if objective is None:
        return verdict.infeasible
    left = relative_gap(objective, verdict.bound)
    return left is not None and left <= gap


def claimed_cost(record: Record) -> float:
    """Return the claim as a number: inf for a claim that there is no plan, and -inf for none."""
    if record.claimed_bound is not None:
        return record.claimed_bound
    return math.inf if record.claimed_by else -math.inf


class Index(Frozen):
    """The content of index.json. `version` is that of the set of instances."""

    format_version: Literal["1.0", "1.1"]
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
    """Return the status that a record's objective and proof support. A claim supports none."""
    if not reaches(record.proof, record.objective, OPTIMAL_GAP):
        return "open"
    return "infeasible" if record.objective is None else "optimal"


def read_index(path: Path) -> Index:
    data = read_json(path)
    with as_input_error(Index, data, str(path)):
        index = Index.model_validate(data)
    seen: set[str] = set()
    for record in index.records:
        if record.name.lower() in seen:
            raise InputError(f"two records are named {record.name}; keep one", str(path))
        seen.add(record.name.lower())
    if index.format_version == "1.0":
        # That format let a claim close a record.
        records = tuple(record.model_copy(update={"status": "open"}) for record in index.records)
        return index.model_copy(update={"records": records})
    return index


def write_index(path: Path, records: Iterable[Record], version: str = FIRST_VERSION) -> None:
    """Write one record on each line, so that git can merge two people's submissions."""
    lines = [json.dumps(record.model_dump(), ensure_ascii=False) for record in records]
    head = f'{{"format_version": "1.1", "version": "{version}", "records": [\n'
    write_atomic(path, head + ",\n".join(lines) + "\n]}\n")
