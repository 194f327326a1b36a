"""`w2blp check`: verify a solution against an instance."""

import dataclasses
import json
import sys

import click

from w2blp.instance.models import Instance
from w2blp.instance.network import CASE_KEYS
from w2blp.io.loading import load
from w2blp.solution.accounts.scope import has_emissions
from w2blp.solution.checker.check import check
from w2blp.solution.checker.findings import CheckResult
from w2blp.solution.io import load_solution


@click.command("check")
@click.argument("instance", type=click.Path())
@click.argument("solution", type=click.Path())
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
def command(instance: str, solution: str, as_json: bool) -> None:
    """Verify anyone's plan, and list every violation with its size."""
    region = load(instance)
    result = check(region, load_solution(solution))
    click.echo(_as_json(result, region) if as_json else result.summary())
    sys.exit(0 if result.ok else 1)


def _as_json(result: CheckResult, instance: Instance) -> str:
    content = {"ok": result.ok, **dataclasses.asdict(result)}
    if not has_emissions(instance):
        del content["emissions"]
    for key in ("added_costs", "unverified_cost"):
        if not content[key]:
            del content[key]
    if result.cost_by_product is not None:
        content["cost_by_product"] = result.cost_by_product.model_dump()
        if not result.added_costs:
            del content["cost_by_product"]["added"]
    for violation in content["violations"]:
        violation["size"] = min(violation["size"], sys.float_info.max)  # JSON has no infinity
        for key in CASE_KEYS:
            if violation[key] is None:
                del violation[key]
    return json.dumps(content, indent=2)
