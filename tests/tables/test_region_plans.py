"""The tables of a plan in format 1.1, against the checker's own figures."""

import pytest

import w2blp
from w2blp import tables
from w2blp.report.tables.contents import PlanRecords


def stored(folder, name):
    return w2blp.load(folder / f"{name}.json"), w2blp.load_solution(
        folder / f"{name}.solution.json"
    )


@pytest.mark.parametrize("name", ["all-static", "everything"])
def test_the_tables_add_up_to_the_checked_objective(region_cases, name):
    instance, solution = stored(region_cases, name)
    plan, checked = PlanRecords(instance, solution), w2blp.check(instance, solution)
    totals, flows = plan.summary, plan.rows["flows"]
    assert totals["objective"] == pytest.approx(checked.objective)
    assert totals["budget_spent"] == pytest.approx(checked.budget_spent)
    for column in ("feedstock_cost", "processing_cost", "carbon_cost", "emissions"):
        assert sum(f["weight"] * f[column] for f in flows) == pytest.approx(totals[column])
    sizes = {(p["kind"], p["id"]): p["size"] for p in plan.rows["plants"] if p["size"]}
    assert sizes == {(kind, i): size for kind, by in solution.sizes for i, size in by.items()} != {}
    collected = sum(r["weight"] * r["collected"] for r in plan.rows["supply_use"])
    assert collected == pytest.approx(totals["waste_moved"] + totals["direct_moved"])
    assert ("scenario" in plan.columns["flows"]) == bool(instance.scenarios)


def test_cases_and_periods_have_tables_of_their_own(region_cases):
    instance, solution = stored(region_cases, "everything")
    plan = PlanRecords(instance, solution)
    rows, totals = plan.rows, plan.summary
    operation = sum(r["weight"] * r["operating_cost"] for r in rows["cases"])
    standing = sum(r["weight"] * (r["fixed_cost"] + r["capital_cost"]) for r in rows["building"])
    assert operation + standing + totals["worst_case_cost"] == pytest.approx(totals["objective"])
    for row in (r for r in rows["plant_use"] if r["kind"] == "digester"):
        here = (row["id"], row["period"], row["scenario"])
        loads = (*solution.flows.dow, *solution.flows.direct)
        intake = sum(s.amount for s in loads if (s.destination, s.period, s.scenario) == here)
        assert row["intake"] == pytest.approx(intake) and (row["use"] or 0) <= 1 + 1e-6
    first = instance.periods[0].id
    for plant in rows["plants"]:
        assert plant["built"] == getattr(solution.built, plant["kind"]).get(plant["id"], first)


@pytest.mark.parametrize("name", ["plan", "plan.xlsx"])
def test_a_plan_replaces_one_with_other_tables(region_cases, tmp_path, name):
    for case in ("everything", "all-static"):
        tables.write(tmp_path / name, *stored(region_cases, case))
    assert not list(tmp_path.glob("plan/cases.csv"))
