"""Adds instances to the repository, and accepts or refuses submitted plans and bounds."""

import re
from dataclasses import dataclass
from typing import Any

from w2blp.benchmark.matrix_form import is_digest_of
from w2blp.benchmark.repository.records import (
    NAME_PATTERN,
    Record,
    facts,
    supported_status,
    write_index,
)
from w2blp.benchmark.repository.store import PACKAGED, Repository, stores_plan
from w2blp.common.errors import InputError, OutputError, Problem
from w2blp.common.files import ensure_writable
from w2blp.instance.models import Instance
from w2blp.solution.accounts.scope import lacks_additions
from w2blp.solution.checker.check import check
from w2blp.solution.fields import InstanceReference
from w2blp.solution.models import Solution

LARGEST_REPOSITORY = 20_000_000  # bytes

# Both are shares of costs plus revenues, since the objective itself may lie near 0.
LEAST_IMPROVEMENT = 1e-9
_ROUNDING = 1e-7


class NoImprovementError(InputError):
    """A valid submission that improves on nothing in its record."""


@dataclass(frozen=True)
class Accepted:
    """A record after a submission, and the parts of it that are new."""

    record: Record
    gains: tuple[str, ...]


def ensure_accepts_changes(repository: Repository) -> None:
    """Raise OutputError unless the repository can be written to."""
    if repository.root.resolve() == PACKAGED:
        raise OutputError(
            "this is the installed package's read-only copy of the repository. Clone w2blp, give "
            "its instances folder as --repository DIR, and send the change as a pull request"
        )
    ensure_writable(repository.index)


def add(repository: Repository, instance: Instance) -> Record:
    """Store a new instance under its own name."""
    ensure_accepts_changes(repository)
    if not re.fullmatch(NAME_PATTERN, instance.name):
        raise InputError(f"name {instance.name!r}: use up to 100 letters, digits, '.', '-' and '_'")
    if not (instance.licence and instance.provenance):
        raise InputError("state the instance's `licence`, such as CC0-1.0, and its `provenance`")
    for known in repository.records.values():
        if known.digest == instance.digest:
            raise InputError(f"the repository already has this instance, as {known.name}")
        if known.name.lower() == instance.name.lower():
            raise InputError(f"the name {known.name} is taken; give the instance another `name`")
    if stored_bytes(repository) + len(instance.to_json().encode()) > LARGEST_REPOSITORY:
        raise InputError(
            f"it would take the repository past {LARGEST_REPOSITORY / 1e6:g} MB; "
            "give locations and cost rules in place of matrices"
        )
    path = repository.instance_path(instance.name)
    path.parent.mkdir(exist_ok=True)
    instance.save(path)
    return _store(repository, Record(name=instance.name, **facts(instance)))


def stored_bytes(repository: Repository) -> int:
    return sum(path.stat().st_size for path in repository.root.rglob("*") if path.is_file())


def submit(repository: Repository, name: str, solution: Solution, by: str) -> Accepted:
    """Record a better plan, a better claimed bound, or a claim that there is no plan."""
    ensure_accepts_changes(repository)
    if not by.strip() or not by.isprintable():
        raise InputError("say who or what found it, in one line of plain text")
    record, instance = repository.record(name), repository.load(name)
    changes = _improvements(record, instance, solution, by)
    new = record.model_copy(update=changes)
    if new.objective is not None and new.claimed_bound is not None:
        new = new.model_copy(update={"claimed_bound": min(new.claimed_bound, new.objective)})
    new = new.model_copy(update={"status": supported_status(new)})
    if "objective" in changes and stores_plan(new):
        path = repository.plan_path(name)
        path.parent.mkdir(exist_ok=True)
        _plan_alone(solution, new).save(path)
    words = {"objective": "plan", "claimed_bound": "bound", "status": "claim of infeasibility"}
    gains = tuple(word for key, word in words.items() if changes.get(key) is not None)
    return Accepted(_store(repository, new), gains)


def _improvements(
    record: Record, instance: Instance, solution: Solution, by: str
) -> dict[str, Any]:
    """Return the fields of `record` that `solution` improves, with their new values."""
    if solution.instance is not None and not is_digest_of(instance, solution.instance.digest):
        raise InputError(
            f"this solves {solution.instance.name!r} with digest {solution.instance.digest[:12]}, "
            f"not {record.name} with {record.digest[:12]}"
        )
    if not solution.has_plan and solution.instance is None:
        raise InputError("a solution with no plan must give its instance's `name` and `digest`")
    if lacks_additions(instance, solution):
        # What holds under a model's added rules says nothing of the instance itself.
        if not solution.has_plan:
            raise InputError("a model with added rules can submit only a plan, and this has none")
        solution = solution.model_copy(update={"status": "feasible", "bound": None, "gap": None})
    if solution.status == "infeasible":
        if record.objective is not None:
            raise InputError(f"{record.name} is not infeasible: it has a checked plan")
        if record.status == "infeasible":
            raise NoImprovementError(f"{record.name} is already recorded as infeasible")
        return {"status": "infeasible", "claimed_bound": None, "claimed_by": by}

    changes: dict[str, Any] = {}
    best, scale = record.objective, abs(record.objective or solution.bound or 0.0)
    if solution.has_plan:
        objective, scale = checked_cost(instance, solution)
        _ensure_no_contradiction(record, objective, scale)
        if best is None or objective < best - LEAST_IMPROVEMENT * scale:
            best, changes = objective, {"objective": objective, "found_by": by}
    if (bound := solution.bound) is not None and record.status != "infeasible":
        if best is not None and bound > best + _ROUNDING * scale:
            raise InputError(f"the bound {bound!r} is false: a checked plan costs {best!r}")
        bound = bound if best is None else min(bound, best)
        if record.claimed_bound is None or bound > record.claimed_bound + LEAST_IMPROVEMENT * scale:
            changes |= {"claimed_bound": bound, "claimed_by": by}
    if not changes:
        raise NoImprovementError(
            f"no better than the record of {record.name}: objective {record.objective!r}, "
            f"claimed bound {record.claimed_bound!r}"
        )
    return changes


def checked_cost(instance: Instance, solution: Solution) -> tuple[float, float]:
    """Return the checker's objective, and the sum of the absolute values of its parts."""
    result = check(instance, solution)
    if not result.ok or result.objective is None or result.cost_by_product is None:
        raise InputError(Problem("the plan fails the check", str(v)) for v in result.violations)
    return result.objective, sum(map(abs, result.cost_by_product.model_dump().values()))


def _ensure_no_contradiction(record: Record, objective: float, scale: float) -> None:
    """Raise InputError if a checked plan contradicts the record's bound or infeasibility."""
    if record.status == "infeasible":
        claim = "that there is no plan"
    elif record.claimed_bound is not None and objective < record.claimed_bound - _ROUNDING * scale:
        claim = f"of a bound of {record.claimed_bound!r}"
    else:
        return
    raise InputError(
        f"the plan passes the check and costs {objective!r}, which contradicts the claim {claim} "
        f"by {record.claimed_by}. Report this with the plan: the claim must be withdrawn first"
    )


def _plan_alone(solution: Solution, record: Record) -> Solution:
    """Return the plan without its bound, so that a stored plan holds only what can be checked."""
    plan = solution.model_dump(include={"open", "sizes", "built", "pipelines", "flows"})
    reference = InstanceReference(name=record.name, digest=record.digest)
    head = {"format_version": solution.format_version, "objective": record.objective}
    return Solution(status="feasible", instance=reference, **head | plan)


def _store(repository: Repository, record: Record) -> Record:
    write_index(
        repository.index, (repository.records | {record.name: record}).values(), repository.version
    )
    repository.records[record.name] = record
    return record
