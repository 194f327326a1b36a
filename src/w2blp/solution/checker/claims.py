"""The checker's last pass, which compares a solution's stated figures with those of its plan."""

import math
from collections.abc import Iterator

from w2blp.common.json_paths import quoted
from w2blp.common.wording import figure
from w2blp.instance.models import Instance
from w2blp.solution.checker.findings import Violation, in_full
from w2blp.solution.checker.reading import RELATIVE_TOLERANCE
from w2blp.solution.fields import CostByProduct, Outcome


def claim_violations(
    solution: Outcome, costs: CostByProduct, unverified: float, turnover: float, spent: float
) -> Iterator[Violation]:
    """Yield each stated cost, gap, bound or status that the plan contradicts."""
    stated = solution.cost_by_product
    objective = math.fsum(cost for _, cost in costs) + unverified
    # Costs and revenues may cancel, so the objective alone is no measure of rounding.
    slack = RELATIVE_TOLERANCE * (turnover + costs.fixed + costs.capital + abs(unverified))
    yield from _differs("objective", "objective", solution.objective, objective, slack)
    for part in CostByProduct.model_fields if stated else ():
        if part != "added" or not unverified:
            figures = getattr(stated, part), getattr(costs, part)
            yield from _differs("cost", f"cost_by_product.{part}", *figures, slack)
    yield from _differs(
        "budget_spent", "budget_spent", solution.budget_spent, spent, RELATIVE_TOLERANCE * spent
    )
    if solution.bound is not None:
        yield from _bound(solution, objective, solution.bound, slack)
    yield from _optimality(solution, objective, slack)


def _differs(
    rule: str, place: str, stated: float | None, found: float, slack: float
) -> Iterator[Violation]:
    if stated is not None and (size := abs(stated - found)) > slack:
        message = f"is stated as {in_full(stated)}, but comes to {in_full(found)}"
        yield Violation(f"stated_{rule}", place, f"{message} (off by {figure(size)})", size)


def _bound(solution: Outcome, objective: float, bound: float, slack: float) -> Iterator[Violation]:
    room = objective - bound
    if room < -slack:
        message = f"{in_full(bound)} is no lower bound: this plan costs {figure(-room)} less"
        yield Violation("stated_bound", "bound", message, -room)
        return
    yield from _differs("gap", "absolute_gap", solution.absolute_gap, room, slack)
    if size := abs(objective):
        yield from _differs("gap", "gap", solution.gap, room / size, slack / size)
    elif solution.gap is not None and room > slack:
        message = f"must be null: the objective is 0, and the bound {figure(room)} below it"
        yield Violation("stated_gap", "gap", message, room)


def _optimality(solution: Outcome, objective: float, slack: float) -> Iterator[Violation]:
    limit = solution.run.gap_limit if solution.run else None
    if solution.status != "optimal" or limit is None:
        return
    size = abs(objective)
    room = (solution.gap or 0.0) * size if solution.bound is None else objective - solution.bound
    if (excess := room - limit * size) > slack:
        message = (
            f'is "optimal", but the bound is {figure(room)} below the objective, '
            f"and the gap limit of {figure(limit)} allows {figure(limit * size)}"
        )
        yield Violation("stated_status", "status", message, excess)


def claim_notes(instance: Instance, solution: Outcome, unverified: float) -> Iterator[str]:
    """Yield what cannot be verified or deserves a look, but does not fail the check."""
    if solution.instance and solution.instance.digest.lower() != instance.digest:
        yield (
            f"the solution was made for another instance, or another version of it "
            f"({quoted(solution.instance.name)}; the digests differ), so its bound and status "
            "may not hold here."
        )
    if unverified:
        yield (
            f"the stated objective includes {in_full(unverified)} of added costs that the "
            "instance does not hold, so the checker cannot recompute them."
        )
    if solution.objective is None:
        yield "the solution states no objective."
    if solution.status == "optimal" and solution.bound is None:
        yield 'the status is "optimal", but no bound is given in support.'
    elif solution.status == "optimal" and not (solution.run and solution.run.gap_limit is not None):
        yield 'the status is "optimal", but the gap limit behind that is not stated.'
