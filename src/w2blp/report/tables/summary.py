"""A plan's totals, worked out from the plan and not copied from the solution's claims."""

import math

from w2blp.instance.models import Instance
from w2blp.instance.network import FLOWS, HAULED
from w2blp.instance.versions import FIRST_VERSION
from w2blp.model.network.pricing import cost_parts
from w2blp.report.tables.records import Record
from w2blp.solution.accounts.ledger import Ledger
from w2blp.solution.accounts.parts import PARTS
from w2blp.solution.accounts.tracing import Tracing
from w2blp.solution.fields import CostByProduct
from w2blp.solution.models import Solution


def summary(ledger: Ledger, solution: Solution, rows: dict[str, list[Record]]) -> Record:
    """Yearly means. `rows` are the plan's tables, with which the totals agree to the last digit."""
    instance, version = ledger.instance, ledger.instance.format_version
    products = [product for product, flow in FLOWS.items() if flow.since <= version]

    def total(column: str, product: str) -> float:
        return math.fsum(f["weight"] * f[column] for f in rows["flows"] if f["product"] == product)

    parts = cost_parts(ledger.arrays, ledger.plan)
    costs = {
        part: total("cost", part) if part in HAULED else parts.get(part, 0.0) + 0.0
        for part in CostByProduct.model_fields
        if PARTS[part].since <= version and part != "added"
    }
    if solution.cost_by_product and solution.cost_by_product.added:
        costs["added"] = solution.cost_by_product.added
    totals = {
        "instance": instance.name,
        "objective": math.fsum(costs.values()),
        **_proof(instance, solution),
        **{f"{part}_cost": cost for part, cost in costs.items()},
        "budget": instance.budget,
        "budget_spent": math.fsum(r["setup_cost"] for r in (*rows["plants"], *rows["pipelines"])),
        **{f"{product}_moved": total("amount", product) for product in products},
    }
    if "gathering_gas" in products:
        totals["gathering_gas_moved"] = float(ledger.weights() @ Tracing(ledger).gathered)
    if version != FIRST_VERSION:
        totals["emissions"] = math.fsum(total("emissions", product) for product in products)
    return totals


def _proof(instance: Instance, solution: Solution) -> Record:
    """A plan can outlive an edit of its instance, but what was proven about it cannot."""
    if solution.instance and solution.instance.digest.lower() != instance.digest:
        note = "Solved for another version of this instance; solve again for a bound."
        return {"status": "feasible", "bound": None, "gap": None, "note": note}
    proof = {"status": solution.status, "bound": solution.bound, "gap": solution.gap}
    if solution.run and solution.run.method.startswith("extended"):
        return proof | {"note": "The status and the bound hold only under the added rules."}
    return proof
