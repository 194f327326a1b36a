"""Verify anyone's solution from the instance alone, with no code from any formulation."""

import math

from w2blp.common.json_paths import quoted
from w2blp.instance.models import Instance
from w2blp.solution.checker.additions import added_costs, addition_violations
from w2blp.solution.checker.balances import check_balances
from w2blp.solution.checker.cases import Region, years
from w2blp.solution.checker.claims import claim_notes, claim_violations
from w2blp.solution.checker.costs import Accounts
from w2blp.solution.checker.design import Design
from w2blp.solution.checker.farming import check_farming
from w2blp.solution.checker.findings import CheckResult, Violation
from w2blp.solution.checker.reading import Reader
from w2blp.solution.checker.variables import PlanValues, Shipments
from w2blp.solution.fields import Outcome


def check(instance: Instance, solution: Outcome) -> CheckResult:
    """Test the plan against every rule, and the stated figures against the plan.

    A bound is a claim: the checker can refute one with the plan, but never prove it.
    """
    if not (isinstance(instance, Instance) and isinstance(solution, Outcome)):
        raise TypeError("check takes an Instance and a Solution; see load and load_solution")
    if not solution.has_plan:
        message = f"the status is {quoted(solution.status)}, so the solution has no plan"
        return CheckResult((Violation("no_plan", "", message),))
    reader, region = Reader(instance), Region(instance)
    design = Design(reader, solution)
    accounts = Accounts(region, design)
    shipments: Shipments = {}
    for year in years(reader, region, design, solution):
        shipments |= {case.at: case.loads for case in year.cases}
        check_balances(reader, region, design, year)
        check_farming(reader, region, design, year)
        accounts.add(year)
    costs = accounts.cost_by_product()
    turnover, named = accounts.turnover(), {}
    if instance.has_additions:
        values = PlanValues(reader, region, design, shipments, solution)
        reader.violations += addition_violations(instance, values)
        named = added_costs(instance, values)
        costs = costs.model_copy(update={"added": math.fsum(named.values()) + 0.0})
        turnover += math.fsum(map(abs, named.values()))
    # Only the solution knows of costs that were added to an instance which holds none.
    unverified = 0.0 if instance.added_costs else solution.added_cost
    objective = math.fsum(cost for _, cost in costs)
    claims = claim_violations(solution, costs, unverified, turnover, design.budget_spent)
    return CheckResult(
        violations=(*reader.violations, *claims),
        notes=tuple(claim_notes(instance, solution, unverified)),
        objective=objective,
        cost_by_product=costs,
        budget_spent=design.budget_spent,
        emissions=accounts.emissions(),
        added_costs=named,
        unverified_cost=unverified,
    )
