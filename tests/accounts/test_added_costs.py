"""A plan that is given with a region that lacks its added costs still counts their stated sum."""

import json
from pathlib import Path

import pytest
from balances import assert_adds_up
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from report_pages import hand_made, rows, section, words
from studies.regions import EXACT, harvests, villages

import w2blp
from w2blp import report
from w2blp.cli.main import main
from w2blp.report.tables.contents import PlanRecords
from w2blp.solution.accounts import outlook
from w2blp.solution.accounts.ledger import Ledger

TESTS = Path(__file__).parents[1]
# Between them they have periods, scenarios, a gas network, and the paper's problem alone.
STORED = [
    "cases/uneven",
    "cases-1.1/all-static",
    "cases-1.1/everything",
    "cases-1.2/staged-network",
]


def with_added_cost(instance, solution, added):
    """The plan as `Model.solve` would state it, were its added terms to come to `added`."""
    checked = w2blp.check(instance, solution.model_copy(update={"objective": None}))
    costs = checked.cost_by_product.model_copy(update={"added": added})
    claims = {"objective": checked.objective + added, "cost_by_product": costs}
    unproven = {"status": "feasible", "bound": None, "gap": None, "absolute_gap": None}
    return solution.model_copy(update=claims | unproven)


@pytest.mark.parametrize("name", STORED)
@settings(max_examples=5, derandomize=True, deadline=None)
@given(share=st.floats(-2, 2), worst_case_weight=st.sampled_from([0.4, 0, 1]))
def test_all_figures_reconcile_with_the_objective(name, share, worst_case_weight):
    instance = w2blp.load(TESTS / f"{name}.json")
    stored = w2blp.load_solution(TESTS / f"{name}.solution.json")
    if instance.scenarios:
        instance = instance.replace(worst_case_weight=worst_case_weight)
    plan = with_added_cost(instance, stored, round(share * stored.objective, 2))
    near = {"abs": 1e-6 * abs(stored.objective)}
    profit = approx(plan.cost_by_product.worst_case - plan.objective, **near)

    assert_adds_up(instance, plan)
    assert w2blp.business_case(instance, plan).region.profit == profit
    tables = PlanRecords(instance, plan)
    assert tables.summary["objective"] == approx(plan.objective, **near)
    if plan.added_cost:
        assert tables.rows["business_case"][0]["profit"] == profit
    ledger = Ledger(instance, plan)
    assert outlook.year(ledger).profit == profit
    if instance.periods:
        cases = [w2blp.business_case(instance, plan, period=each.id) for each in instance.periods]
        assert ledger.arrays.period_weight @ [case.region.profit for case in cases] == profit
    figures = {each[:2]: each.first for each in w2blp.compare(instance, plan, plan).figures}
    parts = sum(cost for (group, _), cost in figures.items() if group == "cost")
    assert [figures["total", "objective"], parts] == approx([plan.objective] * 2, **near)


def test_a_plan_that_loses_money_under_an_added_cost_does_not_pay():
    instance, plan = hand_made()
    plan = with_added_cost(instance, plan, 400)
    case = w2blp.business_case(instance, plan)
    assert case.pays.startswith("No: it makes a loss of 56.9 EUR a year")
    assert "400 EUR a year of costs that were added" in case.pays
    assert (case.region.net_present_value, case.region.payback_years) == (approx(-569), None)
    assert case.region.cost_per_mwh == approx((462.9 - 20 + 400) / case.region.gas_mwh)
    assert "objective 56.9," in w2blp.check(instance, plan).summary()
    page = report.to_html(instance, plan)
    assert {"Added costs 400.0", "Profit −56.9"} < set(rows(page, "costs"))
    assert "Loss 56.9" in words(section(page, "summary"))


def test_an_added_revenue_turns_a_cost_into_a_profit():
    model = w2blp.Model(villages())
    model.add_cost(-3 * model.flow["direct"].sum())
    plan = model.solve(**EXACT)
    assert plan.objective == approx(200 - 600)
    assert "Profit 400" in words(section(report.to_html(villages(), plan), "summary"))
    comparison = w2blp.compare(villages(), w2blp.solve(villages(), **EXACT), plan).summary()
    assert "Added revenues" in comparison and "The second plan was made under rules" in comparison


def test_a_cost_on_one_period_and_scenario_counts_as_in_the_objective():
    region = harvests(
        0.5,
        1,
        periods=[{"id": "early", "years": 2}, {"id": "late", "years": 2}],
        finance={"interest_rate": 0, "lifetime": 4, "budget_scale": 1},
        injection_points={"grid": {"price": 20}},
        worst_case_weight=0.5,
    )
    model = w2blp.Model(region)
    model.add_cost(model.flow["direct"].where(period="late", scenario="x1").sum())
    plan = model.solve(**EXACT)
    # A mean year earns 150 - 75 - 10 - 0.25, and the lean one 25 less. The added cost is 100.
    assert plan.objective == approx(35.25 + 12.5)
    case = w2blp.business_case(region, plan)
    assert (case.region.profit, case.region.net_present_value) == approx((-35.25, -141))
    assert "the objective counts a loss of 47.8 a year" in case.pays
    assert_adds_up(region, plan)


@pytest.fixture(scope="module", params=["rule", "cost", "variable"])
def extended(request):
    model = w2blp.Model(harvests(0.9, 1))
    if request.param == "rule":
        model.add(model.open["digester"]["small"] <= 0)
    elif request.param == "cost":
        model.add_cost(model.flow["direct"].sum())
    else:
        model.add_variable("spare", upper=1)
    return model.instance, model.solve(**EXACT)


def why(instance, plan, **options):
    return w2blp.why(instance, plan, "large", **options)


@pytest.mark.parametrize("study", [why, w2blp.alternatives, w2blp.marginal_values, w2blp.assess])
def test_a_study_refuses_a_plan_whose_rules_it_cannot_see(extended, study):
    saved = w2blp.Solution.model_validate(json.loads(extended[1].to_json()))
    with pytest.raises(w2blp.InputError, match="that this region does not hold"):
        study(extended[0], saved)


def test_the_report_says_which_studies_were_refused(extended, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, document in zip(("region.json", "plan.json"), extended, strict=True):
        document.save(name)
    line = "report region.json plan.json -o report.html --with all --why large"
    assert CliRunner().invoke(main, line.split()).exit_code == 0
    page = words((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert page.count("it cannot be made for this plan") == page.count("new plans could break") == 4
