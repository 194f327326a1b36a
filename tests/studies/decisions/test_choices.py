"""`why`, `alternatives` and `compare`."""

import itertools
import json
import math
from dataclasses import replace

import openpyxl
import pytest
from click.testing import CliRunner
from hypothesis import assume, given
from hypothesis import strategies as st
from solving_support import gross, two_farms
from strategies import instances, regions
from studies.regions import EXACT, villages

import w2blp
from w2blp.analysis.studies.decisions import spreading
from w2blp.analysis.studies.results import Range
from w2blp.cli.main import main
from w2blp.instance.network import PLANT_INTAKES, PLANT_LISTS


def working(region, plan):
    """The plants that take something in, or that must be open."""
    fed = {
        (kind, load.destination)
        for kind, products in PLANT_INTAKES.items()
        for product in products
        for load in getattr(plan.flows, product)
        if load.amount > 0
    }
    return {
        (kind, site.id)
        for kind, name in PLANT_LISTS.items()
        for site in getattr(region, name)
        if site.setup_cost is not None  # a plain injection point is no plant
        if (kind, site.id) in fed or site.status in ("existing", "required")
    }


@pytest.fixture(scope="module")
def best():
    return w2blp.solve(two_farms(), **EXACT)


@pytest.mark.parametrize("site", "AB")
def test_the_other_digester_costs_what_was_worked_by_hand(best, site):
    result = w2blp.why(two_farms(), best, site, **EXACT)
    assert result.extra_cost == pytest.approx((22, 22))
    assert result.was_open == (site == "A") and result.solution.open.digester == ("B",)
    changes = {p.id: p.change for p in result.comparison.plants if p.kind == "digester"}
    assert changes == {"A": "closed", "B": "opened"}
    # It is a plan for the given instance, and no optimum of that.
    assert w2blp.check(two_farms(), result.solution).ok
    assert (result.solution.status, result.solution.bound) == ("feasible", pytest.approx(99))
    unsure = " ".join(replace(result, extra_cost=Range(-3, 22)).summary().split())
    assert "costs at most 22 more, and perhaps up to 3 less. So the given choice is not" in unsure


@pytest.fixture(scope="module")
def rough():
    """A plan for `villages` that is right in the west and 10 too dear in the east."""
    only_z = villages(digester_sites={name: {"status": "excluded"} for name in "XY"})
    return w2blp.reroute(villages(), w2blp.solve(only_z, **EXACT), solver="highs")


@pytest.mark.parametrize("site", "AB")
def test_an_answer_changes_only_what_the_choice_forces_and_offers_the_rest(rough, site):
    # A cost for each plant keeps B from being built idle.
    region = villages(digester_sites={name: {"fixed_cost": 5} for name in "ABCXYZ"})
    result = w2blp.why(region, w2blp.reroute(region, rough, solver="highs"), site, **EXACT)
    assert result.solution.open.digester == ("B", "Z") and result.solution.objective == 221
    assert result.extra_cost == pytest.approx((-9, -9))  # the best plan with B also has X
    assert result.better.open.digester == ("A", "X") and w2blp.check(region, result.better).ok
    said = " ".join(result.summary().split())
    assert "forces, it costs 1 more" in said and "met a plan that costs 10 less" in said


def test_changes_that_pay_only_together_are_still_told_from_the_rest(rough):
    # Neither B nor C can stand in for A alone.
    small = {name: {"capacity": 60} for name in "BC"}
    region = villages(digester_sites=small)
    result = w2blp.why(region, w2blp.reroute(region, rough, solver="highs"), "A", **EXACT)
    assert result.solution.open.digester == ("B", "C", "Z")
    assert result.better.open.digester == ("A", "X")


def test_the_runner_up_is_one_move_away_and_a_better_plan_is_offered_apart():
    region = villages()
    worst = villages(digester_sites={name: {"status": "excluded"} for name in "ABXY"})
    plan = w2blp.reroute(region, w2blp.solve(worst, **EXACT), solver="highs")
    result = w2blp.alternatives(region, plan, within=0, count=1, **EXACT)
    assert result.runner_up.open.digester in [("A", "Z"), ("C", "X")]
    assert result.better.open.digester == ("A", "X") and "costs 20 less" in result.summary()


def test_the_commands_save_a_better_plan(rough, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    villages().save("region.json")
    rough.save("plan.json")
    line = "why region.json plan.json A --method reduced --tables why.xlsx"
    assert "--save-better FILE" in CliRunner().invoke(main, line.split()).stderr
    CliRunner().invoke(main, f"{line} --save-better better.json".split())
    assert w2blp.check(villages(), w2blp.load_solution("better.json")).objective == 200
    said = [row[0] for row in openpyxl.load_workbook("why.xlsx")["summary"].values]
    assert said[0] == "Why a digester at A?" and said[2].startswith("The plan has a digester at A.")


def test_a_choice_with_no_plan_and_one_with_no_time(best):
    region = two_farms(digester_sites={"B": {"setup_cost": 50}})
    result = w2blp.why(region, w2blp.solve(region, **EXACT), "A", **EXACT)
    assert (
        result.extra_cost == (math.inf, math.inf) and "No plan without it can" in result.summary()
    )
    result = w2blp.why(two_farms(), best, "B", time_limit=0)
    assert result.extra_cost == pytest.approx((0, math.inf)) and "may exist" in result.summary()


def test_a_site_must_be_named_clearly(best):
    with pytest.raises(w2blp.InputError, match="no plant site has the id"):
        w2blp.why(two_farms(), best, "nowhere")
    twice = two_farms(digester_sites=[{"id": name, "setup_cost": 5} for name in "AX"])
    with pytest.raises(w2blp.InputError, match="pretreatment or digester"):
        w2blp.why(twice, w2blp.solve(twice, **EXACT), "X")


@pytest.mark.slow
@given(instances() | regions(), st.integers(0, 99))
def test_the_opposite_choice_costs_what_a_rule_for_it_does(region, pick):
    plan = w2blp.solve(region, **EXACT)
    assume(plan.has_plan)
    sites = [(kind, site) for kind, name in PLANT_LISTS.items() for site in getattr(region, name)]
    sites = [(kind, site) for kind, site in sites if site.setup_cost is not None]
    kind, site = sites[pick % len(sites)]
    result = w2blp.why(region, plan, site.id, kind, **EXACT)
    assert result.summary() and result.tables()
    if result.solution is not None:
        assert w2blp.check(result.instance, result.solution).ok
        assert (site.id in getattr(result.solution.open, kind)) != result.was_open
    if site.status == "candidate":
        model = w2blp.Model(region)
        model.add(model.open[kind][site.id] == int(not result.was_open))
        forced = model.solve(**EXACT | {"method": "full"})
        extra = forced.objective - plan.objective if forced.has_plan else math.inf
        assert result.extra_cost == pytest.approx((extra, extra), abs=1e-6 * gross(plan) + 1e-6)
        # In a plan that is proven best, every change is due to the choice.
        found = result.solution.objective - plan.objective if result.solution else math.inf
        assert found == pytest.approx(extra, abs=1e-5 * gross(plan) + 1e-6) and not result.better


@pytest.mark.slow
def test_alternatives_differ_as_much_as_they_can():
    region = villages()
    plan = w2blp.solve(region, **EXACT)
    one = w2blp.alternatives(region, plan, within=0.02, count=1, **EXACT)
    assert [each.open.digester for each in one.solutions] == [("B", "Y")]
    assert one.runner_up.objective == pytest.approx(201) and one.in_all == ()
    # The budget has room for an idle plant, which makes no fourth.
    every = w2blp.alternatives(region, plan, within=0.02, count=5, **EXACT)
    assert sorted("".join(each.open.digester) for each in every.solutions) == ["AY", "BX", "BY"]
    assert not every.out_of_time


def test_the_runner_up_is_named_when_nothing_is_near(best):
    result = w2blp.alternatives(two_farms(), best, within=0.01, **EXACT)
    said = " ".join(result.summary().split())
    assert result.solutions == () and "costs 22 more." in said and "22.2% of the cost" in said


def test_ctrl_c_keeps_the_alternatives_found():
    def interrupt(line):
        if "solving" in line:
            raise KeyboardInterrupt

    result = w2blp.alternatives(
        villages(), w2blp.solve(villages(), **EXACT), progress=interrupt, **EXACT
    )
    assert result.interrupted and result.solutions


@pytest.mark.slow
@given(instances() | regions())
def test_alternatives_are_checked_near_and_different(region):
    plan = w2blp.solve(region, **EXACT)
    assume(plan.has_plan)
    result = w2blp.alternatives(region, plan, within=0.2, count=2, **EXACT)
    for each in result.solutions:
        assert w2blp.check(region, each).ok
        assert each.objective <= plan.objective + 0.2 * abs(plan.objective) + 1e-6
        assert working(region, each) == {(kind, site) for kind, ids in each.open for site in ids}
    plants = [working(region, each) for each in (plan, *result.solutions)]
    assert all(first != second for first, second in itertools.combinations(plants, 2))
    assert set(result.in_all) == set.intersection(*plants)


def test_a_comparison_adds_up_and_a_plan_equals_itself(region_cases):
    region = w2blp.load(region_cases / "everything.json")
    plan = w2blp.load_solution(region_cases / "everything.solution.json")
    result = w2blp.compare(region, plan, plan)
    costs = [each.first for each in result.figures if each.group == "cost"]
    assert sum(costs) == pytest.approx(w2blp.check(region, plan).objective)
    assert {plant.change for plant in result.plants} == {"same"} and result.flows == ()
    assert "the same plants" in result.summary()


def test_the_three_commands(best, tmp_path, monkeypatch):
    def run(line):
        return CliRunner().invoke(main, line.split())

    monkeypatch.chdir(tmp_path)
    two_farms().save("region.json")
    best.save("plan.json")
    asked = run("why region.json plan.json A --method reduced --gap 0 -o other.json --tables why")
    assert "costs 22 more" in asked.stdout and (tmp_path / "why" / "plants.csv").exists()
    tables = json.loads(run("compare region.json plan.json other.json --json -o both.xlsx").stdout)
    changes = {row["name"]: row["change"] for row in tables["figures"] if row["group"] == "total"}
    assert changes["objective"] == pytest.approx(22)
    near = run("alternatives region.json plan.json --within 0.3 --count 1 --method reduced -o near")
    assert near.exit_code == 0 and "2 plans: the pretreatment plants at X and Y." in near.stdout
    assert run("check region.json near/1.solution.json").exit_code == 0
    two_farms(budget=6).save("poor.json")
    assert (
        "plan.json: the plan does not fit" in run("compare poor.json plan.json other.json").stderr
    )


def test_a_large_chain_finds_the_same_runner_up_plant_by_plant(monkeypatch):
    region = w2blp.generate(sources=8, plant_sites=3, seed=1, budget_fraction=0.8)
    plan = w2blp.solve(region, **EXACT)
    by_rule = w2blp.alternatives(region, plan, within=0, count=1, **EXACT)
    monkeypatch.setattr(spreading, "_LARGE", 0)
    by_plant = w2blp.alternatives(region, plan, within=0.05, count=1, **EXACT)
    assert by_plant.runner_up.objective == pytest.approx(by_rule.runner_up.objective)
    assert by_plant.solutions and all(w2blp.check(region, each).ok for each in by_plant.solutions)
