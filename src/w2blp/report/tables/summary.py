"""A plan's totals, worked out from the plan and not copied from the solution's claims."""

import math

from w2blp.instance.models import Instance
from w2blp.instance.network import HAULED
from w2blp.model.network.pricing import cost_parts
from w2blp.report.tables.rows import Record
from w2blp.solution.accounts import scope
from w2blp.solution.accounts.ledger import Ledger
from w2blp.solution.accounts.tracing import Tracing
from w2blp.solution.fields import Outcome
from w2blp.solution.stopping import cut_short

_RATES = (
    "In a row with a season, amounts and costs are yearly rates. What falls in the season is the "
    "rate times share_of_year, as in the columns that end in _in_season."
)


def summary(ledger: Ledger, rows: dict[str, list[Record]]) -> Record:
    """The plan's yearly means. They are summed from `rows`, so they match the other tables."""
    instance = ledger.instance
    products = scope.products(instance)

    def total(column: str, product: str) -> float:
        return math.fsum(f["weight"] * f[column] for f in rows["flows"] if f["product"] == product)

    parts = cost_parts(ledger.arrays, ledger.plan)
    parts["added"] = float(ledger.weights() @ ledger.costs["added"])
    costs = {
        part: total("cost", part) if part in HAULED else parts.get(part, 0.0) + 0.0
        for part in scope.cost_parts_in(instance, parts.items())
    }
    built = (*rows["plants"], *rows["pipelines"], *rows.get("variable_values", ()))
    totals = {
        "instance": instance.name,
        "objective": math.fsum(costs.values()),
        **_proof(instance, ledger.solution),
        **{f"{part}_cost": cost for part, cost in costs.items()},
        "budget": instance.budget,
        "budget_spent": math.fsum(row["setup_cost"] for row in built),
        **{f"{product}_moved": total("amount", product) for product in products},
    }
    if "gathering_gas" in products:
        totals["gathering_gas_moved"] = float(ledger.weights() @ Tracing(ledger).gathered)
    if scope.has_emissions(instance):
        totals["emissions"] = math.fsum(total("emissions", product) for product in products)
    for name, by_case in ledger.losses.items():
        if by_case.any():
            totals[name] = float(ledger.weights() @ by_case)
    if instance.seasons:
        totals["seasons_note"] = _RATES
    return totals


def _proof(instance: Instance, solution: Outcome) -> Record:
    """The solution's status, bound and gap, unless they were proven for other data."""
    proof: Record = {"status": solution.status, "bound": solution.bound, "gap": solution.gap}
    if solution.instance and solution.instance.digest.lower() != instance.digest:
        note = "Solved for another version of this instance; solve again for a bound."
        proof = {"status": "feasible", "bound": None, "gap": None, "note": note}
    elif scope.lacks_additions(instance, solution):
        proof["note"] = "The status and the bound hold only under the added rules."
    if cause := cut_short(solution):
        proof["cut_short"] = cause
    return proof
