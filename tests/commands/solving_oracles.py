"""Validating, solving, explaining and exporting, each held to the checker and the plain MILP."""

import json
import math

import highspy
from commands.workbench import (
    NO_PLAN,
    assert_holds_optimum,
    assert_no_leaks,
    assert_solved,
    checked,
    noise,
)
from strategies import in_kilograms

import w2blp


def validate(bench):
    (verdict,) = json.loads(bench.run("validate @region.json --json").stdout)
    assert verdict["digest"] == bench.region.digest


def solve(bench):
    assert_solved(bench.region, bench.plan, bench.best)
    bench.run("check @region.json @plan.json", (0,) if bench.plan.has_plan else (1,))


def kilograms(bench):
    region = in_kilograms(bench.region)
    region.save(bench.folder / "kilograms.json")
    bench.run(f"solve @kilograms.json -o @kilograms.plan.json {bench.search}", (0, 3))
    assert_solved(region, bench.solution("kilograms.plan.json"), bench.best)


def reroute(bench):
    plan = bench.plan
    again = w2blp.reroute(bench.region, plan)
    checked(bench.region, again)
    assert (again.open, again.sizes, again.built) == (plan.open, plan.sizes, plan.built)
    assert again.objective <= plan.objective + noise(plan), "the flows are not the best"
    assert_holds_optimum((-math.inf, again.objective), bench.best)


def explain(bench):
    if bench.best.has_plan:
        bench.run("explain @region.json")
        return
    bench.run("explain @region.json -o @mended.json", (3,))
    assert bench.milp(bench.instance("mended.json"), gap=10).has_plan, "the change is not enough"
    if not bench.is_tiny:  # to see its other changes would take as long again
        return
    answer = w2blp.explain(bench.region)
    assert answer.feasible is False
    assert_no_leaks(str(answer))
    for remedy in answer.remedies:
        assert bench.milp(remedy.instance, gap=10).has_plan, f"not enough: {remedy.description}"
        less = remedy.smallest and _a_little_less(bench.region, remedy.instance)
        assert not (less and bench.milp(less, gap=10).has_plan), f"less will do: {remedy}"


def _a_little_less(region, mended):
    """If one figure of the budget or the policy has changed, the region with 99% of that change."""
    for name in ("budget", "min_collected", "min_injected", "max_emissions"):
        old, new = (getattr(r if name == "budget" else r.policy, name) for r in (region, mended))
        is_large = None not in (old, new) and not math.isclose(old, new, rel_tol=0.01, abs_tol=1e-3)
        if is_large and region.replace(**{name: new}).digest == mended.digest:
            return region.replace(**{name: old + 0.99 * (new - old)})
    return None


def export(bench):
    choose = bench.choices("export").choice
    name, method = choose(["model.lp", "model.mps"]), choose(["full", "reduced"])
    bench.run(f"export @region.json --method {method} {choose(['', '--tight'])} -o @{name}")
    solver = highspy.Highs()
    solver.silent()
    options = {"mip_rel_gap": bench.gap, "time_limit": 60.0}
    for option, value in (options | {"mip_feasibility_tolerance": 1e-8}).items():
        solver.setOptionValue(option, value)
    assert solver.readModel(str(bench.folder / name)).name != "kError"
    if _has_trickles(bench.region):
        return
    assert solver.run().name != "kError"
    ends = solver.getInfo().mip_dual_bound, solver.getInfo().objective_function_value
    is_infeasible = solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible
    assert_holds_optimum(NO_PLAN if is_infeasible else ends, bench.best, 1e-5)


def _has_trickles(region):
    """An exported file is not scaled, so such amounts lie within a solver's tolerance."""
    return any(0 < scenario.supply_factor < 1e-3 for scenario in region.scenarios)
