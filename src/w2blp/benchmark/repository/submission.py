"""Adds instances to the repository, and accepts or refuses submitted plans and bounds."""

import functools
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Concatenate, ParamSpec, TypeVar

from w2blp.benchmark.locking import locked
from w2blp.benchmark.matrix_form import is_digest_of
from w2blp.benchmark.repository.page import write_page
from w2blp.benchmark.repository.records import (
    NAME_PATTERN,
    Proof,
    Record,
    Verdict,
    claimed_cost,
    facts,
    supported_status,
    write_index,
)
from w2blp.benchmark.repository.store import PACKAGED, Repository, stores_plan
from w2blp.common import limits
from w2blp.common.errors import InputError, OutputError, Problem
from w2blp.common.files import ensure_writable
from w2blp.instance.models import Instance
from w2blp.solution.accounts.scope import lacks_additions
from w2blp.solution.checker.check import check
from w2blp.solution.fields import InstanceReference
from w2blp.solution.models import Solution

P = ParamSpec("P")
R = TypeVar("R")

LARGEST_REPOSITORY = 20_000_000  # bytes

# Both are shares of costs plus revenues, since the objective itself may lie near 0.
LEAST_IMPROVEMENT = 1e-9
ROUNDING = 1e-7


class NoImprovementError(InputError):
    """A valid submission that improves on nothing in its record."""


class ContradictionError(InputError):
    """A run proved a bound above the cost of a checked plan, so some program is at fault."""


@dataclass(frozen=True)
class Accepted:
    """A record after a submission, the parts of it that are new, and any claim that it refuted."""

    record: Record
    gains: tuple[str, ...]
    refuted: str | None = None


def ensure_accepts_changes(repository: Repository) -> None:
    """Raise OutputError unless the repository can be written to."""
    if repository.root.resolve() == PACKAGED:
        raise OutputError(
            "this is the installed package's read-only copy of the repository. Clone w2blp, give "
            "its instances folder as --repository DIR, and send the change as a pull request"
        )
    ensure_writable(repository.index)


def _in_turn(
    change: Callable[Concatenate[Repository, P], R],
) -> Callable[Concatenate[Repository, P], R]:
    """Make a change under the repository's lock and to its latest records, so that none is lost."""

    @functools.wraps(change)
    def guarded(repository: Repository, /, *arguments: P.args, **keywords: P.kwargs) -> R:
        ensure_accepts_changes(repository)
        with locked(repository.root, wait=True):
            repository.reload()
            return change(repository, *arguments, **keywords)

    return guarded


@_in_turn
def add(repository: Repository, instance: Instance) -> Record:
    """Store a new instance under its own name."""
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
    major, minor = repository.version.split(".")
    repository.version = f"{major}.{int(minor) + 1}"
    return _store(repository, Record(name=instance.name, **facts(instance)))


def stored_bytes(repository: Repository) -> int:
    return sum(path.stat().st_size for path in repository.root.rglob("*") if path.is_file())


@_in_turn
def submit(
    repository: Repository, name: str, solution: Solution, by: str, proof: Proof | None = None
) -> Accepted:
    """Record a better plan, and keep a better bound or a word of infeasibility as a claim.

    `proof` becomes the record's proof. Give it only for a run that this program has just made.
    """
    if not by.strip() or not by.isprintable():
        raise InputError("say who or what found it, in one line of plain text")
    instance = repository.load(name)
    least_cost = _claim_of(solution, repository.record(name), instance)
    cost, scale = checked_cost(instance, solution) if solution.has_plan else (math.inf, 0.0)

    record = repository.record(name)
    scale = scale or abs(record.objective or solution.bound or 0.0)
    best = math.inf if record.objective is None else record.objective
    changes: dict[str, Any] = {}
    if cost < best - LEAST_IMPROVEMENT * scale:
        for verdict in (record.proof, record.confirmation):
            ensure_consistent(verdict, cost, scale)
        best, changes = cost, {"objective": cost, "found_by": by}
    ensure_consistent(proof, best, scale)
    if least_cost > best + ROUNDING * scale:
        raise InputError(f"{in_words(least_cost)} is false: a checked plan costs {best!r}")
    if proof is not None:
        changes["proof"] = proof

    refuted = None
    if claimed_cost(record) > best + ROUNDING * scale:
        refuted = f"{in_words(claimed_cost(record))}, by {record.claimed_by}"
        kept = (record.proof.least_cost, record.proof.by) if record.proof else (-math.inf, None)
        record = record.model_copy(update=_claim(*kept))
    if min(least_cost, best) > claimed_cost(record) + LEAST_IMPROVEMENT * scale:
        changes |= _claim(least_cost, by)
    if not changes:
        raise NoImprovementError(
            f"no better than the record of {name}: objective {record.objective!r}, "
            f"claimed bound {record.claimed_bound!r}"
        )

    record = _settled(record.model_copy(update=changes))
    if "objective" in changes and stores_plan(record):
        path = repository.plan_path(name)
        path.parent.mkdir(exist_ok=True)
        _plan_alone(solution, record).save(path)
    words = {"objective": "plan"} | ({"proof": "bound"} if proof else {"claimed_by": "claim"})
    gains = tuple(word for key, word in words.items() if key in changes)
    return Accepted(_store(repository, record), gains, refuted)


@_in_turn
def submit_confirmation(
    repository: Repository, name: str, confirmation: Verdict, *, replace: bool = False
) -> Accepted:
    """Record what HiGHS has just proven, unless the record holds a better confirmation."""
    record = repository.record(name)
    if record.objective is not None:
        plan = repository.best_plan(name)
        scale = checked_cost(repository.load(name), plan)[1] if plan else abs(record.objective)
        ensure_consistent(confirmation, record.objective, scale)
    old = None if replace else record.confirmation
    if old and confirmation.least_cost < old.least_cost:
        raise NoImprovementError(f"no better than the confirmed bound {record.confirmed_bound!r}")
    record = _settled(record.model_copy(update={"confirmation": confirmation}))
    return Accepted(_store(repository, record), ("confirmation",))


def _claim_of(solution: Solution, record: Record, instance: Instance) -> float:
    """Return the least that a plan costs by the word of `solution`: inf if there is none."""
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
        return -math.inf
    if solution.status == "infeasible":
        return math.inf
    return -math.inf if solution.bound is None else solution.bound


def _claim(least_cost: float, by: str | None) -> dict[str, Any]:
    return {"claimed_bound": least_cost if math.isfinite(least_cost) else None, "claimed_by": by}


def in_words(least_cost: float) -> str:
    if math.isfinite(least_cost):
        return f"the bound {least_cost!r}"
    return "the verdict of infeasibility" if least_cost > 0 else "no bound"


def _settled(record: Record) -> Record:
    """Return the record with its status, and with no bound that rounding left above its plan."""
    if (best := record.objective) is not None:
        changes: dict[str, Any] = {"claimed_bound": best} if claimed_cost(record) > best else {}
        for key in ("proof", "confirmation"):
            if (verdict := getattr(record, key)) and verdict.least_cost > best:
                changes[key] = verdict.model_copy(update={"bound": best})
        record = record.model_copy(update=changes)
    return record.model_copy(update={"status": supported_status(record)})


def checked_cost(instance: Instance, solution: Solution) -> tuple[float, float]:
    """Return the checker's objective, and the sum of the absolute values of its parts."""
    result = check(instance, solution)
    if not result.ok or result.objective is None or result.cost_by_product is None:
        shown = result.violations[: limits.MAX_PROBLEMS]
        raise InputError(Problem("the plan fails the check", str(each)) for each in shown)
    return result.objective, sum(map(abs, result.cost_by_product.model_dump().values()))


def ensure_consistent(verdict: Verdict | None, cost: float, scale: float) -> None:
    """Raise ContradictionError if a checked plan costs less than a run has proven possible."""
    if verdict is not None and verdict.least_cost > cost + ROUNDING * scale:
        by = verdict.by if isinstance(verdict, Proof) else f"{verdict.solver} {verdict.version}"
        raise ContradictionError(
            f"CONTRADICTION: a checked plan costs {cost!r}, against {in_words(verdict.least_cost)} "
            f"by {by}. A model or a solver is at fault, so please report this. Nothing was recorded"
        )


def _plan_alone(solution: Solution, record: Record) -> Solution:
    """Return the plan without its bound, so that a stored plan holds only what can be checked."""
    parts = {"open", "sizes", "built", "pipelines", "flows", "stocks", "added_variables"}
    plan = solution.model_dump(include=parts)
    reference = InstanceReference(name=record.name, digest=record.digest)
    head = {"format_version": solution.format_version, "objective": record.objective}
    return Solution(status="feasible", instance=reference, **head | plan)


def _store(repository: Repository, record: Record) -> Record:
    records = repository.records | {record.name: record}
    write_index(repository.index, records.values(), repository.version)
    repository.records = records
    write_page(repository)
    return record
