"""The cash flow, the lender's figures and the assumptions, against sums worked out by hand."""

import numpy as np
import pytest
from balances import assert_adds_up
from pytest import approx
from report_pages import farming_year

import w2blp
from w2blp import report, tables
from w2blp.analysis.business.cash_flow import financed
from w2blp.analysis.business.investment import rate_of_return
from w2blp.analysis.business.lender import cover
from w2blp.instance.dimensions import Finance
from w2blp.instance.io import parse_instance

PLAIN = {"interest_rate": 0, "lifetime": 4}
LOAN = {"share": 0.5, "interest_rate": 0.1, "years": 2}
TERMS = PLAIN | {"grant": 0.2, "loan": LOAN, "tax_rate": 0.25, "inflation": 0.1}
INSTALMENT = 400 * 0.1 / (1 - 1 / 1.1**2)  # 230.48


def region(finance=TERMS, **changes):
    """A plant for 1,000 takes 100 t a year. Each tonne earns 5, and costs 3 to haul."""
    data = {
        "format_version": "1.3",
        "name": "One farm",
        "units": {"quantity": "t/year", "cost": "EUR/year", "budget": "EUR"},
        "process": {
            "dow_yield": 1,
            "biomethane_yield": 0.1,
            "fertilizer_yield": 0.5,
            "lng_yield": 0.9,
        },
        "policy": {"min_collected": 1, "min_injected": 0},
        "budget": None,
        "finance": finance,
        "sources": [{"id": "F", "waste": 100}],
        "digester_sites": [{"id": "D", "setup_cost": 1000}],
        "injection_points": [{"id": "G", "price": 50}],
        "existing_pipelines": {"grid": [{"from": "D", "to": "G"}]},
        "costs": {"direct": {"matrix": [[3]]}, "grid_pipeline": {"matrix": [[0]]}},
    }
    return parse_instance(data | changes)


def solved(instance):
    return instance, w2blp.solve(instance, method="reduced", solver="highs")


def case_of(*arguments, **changes):
    pair = solved(region(*arguments, **changes))
    assert_adds_up(*pair)
    return w2blp.business_case(*pair)


def column(flow, name):
    return [getattr(year, name) for year in flow.years]


def test_a_cash_flow_worked_out_by_hand():
    """The grant leaves 800, of which 400 is borrowed, and 200 is written off each year.

    Year  Cash    Interest  Profit  Taxed  Tax
    1     220     40        -20     0      0
    2     242     20.95     21.05   1.05   0.26
    3     266.2   0         66.2    66.2   16.55
    4     292.82  0         92.82   92.82  23.205
    """
    case = case_of()
    flow, near = case.cash_flow, {"abs": 0.005}
    assert flow.years[0][:3] == approx((0, 1000, 200))
    assert column(flow, "revenue") == approx([0, 550, 605, 665.5, 732.05])
    assert column(flow, "operating_costs") == approx([0, 330, 363, 399.3, 439.23])
    assert column(flow, "interest") == approx([0, 40, 20.95, 0, 0], **near)
    assert column(flow, "debt") == approx([400, 209.52, 0, 0, 0], **near)
    assert column(flow, "tax") == approx([0, 0, 0.26, 16.55, 23.205], **near)
    assert column(flow, "to_owners") == approx([-400, -10.48, 11.26, 249.65, 269.615], **near)
    assert column(flow, "cover") == approx([None, 0.9545, 1.0489, None, None], abs=1e-4)
    assert flow.least_cover == approx(220 / INSTALMENT)
    # At 7.7%: -400 - 9.73 + 9.71 + 199.84 + 200.39 = 0.21, and at 7.8% it is -1.1.
    assert flow.return_on_equity == approx(0.0772, abs=1e-4)
    # The plan's own figures know only of the grant: 800 is earned back in exactly four years.
    assert case.region.parts["capital"] == approx(200)
    assert (case.region.net_present_value, case.region.payback_years) == approx((0, 4), abs=1e-6)
    assert "falls to 0.95, too little for the loan" in case.pays
    text = " ".join(case.summary().split())
    assert "The least debt service cover is 0.95, in year 1. Below 1," in text
    assert "The return on equity is 7.7%, after tax and with inflation." in text


def test_a_later_investment_is_dearer_and_its_debt_outlasts_the_horizon():
    """It costs 110 after a year. At the end it is worth 50 × 1.1³, and 55 in the books."""
    loan = {"share": 0.8, "interest_rate": 0, "years": 4}
    terms = Finance(**PLAIN, loan=loan, tax_rate=0.5, inflation=0.1)
    flow = financed(terms, [1, 2], np.array([0, 100]), np.array([0, 100]), np.zeros(2))
    assert column(flow, "setup_cost") == approx([0, 110, 0, 0])
    assert column(flow, "tax") == approx([0, 0, (121 - 27.5) / 2, (133.1 - 27.5) / 2])
    last = flow.years[-1]
    assert (last.repayment, last.final_repayment, last.debt) == approx((22, 44, 0))
    assert last.residual_value == approx(66.55 - (66.55 - 55) / 2)
    assert column(flow, "to_owners") == approx([0, -22, 74.25 - 22, 80.3 - 22 + 60.775 - 44])
    assert column(flow, "cover") == approx([None, None, 74.25 / 22, 80.3 / 22])


def test_what_wears_out_is_bought_again_with_a_new_grant_and_loan():
    terms = Finance(interest_rate=0, lifetime=2, grant=0.5, loan=LOAN | {"years": 1}, inflation=1)
    flow = financed(terms, [4], np.array([100]), np.array([50]), np.zeros(1))
    assert column(flow, "grant") == approx([50, 0, 200, 0, 0])
    assert column(flow, "repayment") == approx([0, 25, 0, 100, 0])
    assert column(flow, "depreciation") == approx([0, 25, 25, 100, 100])


def test_the_worst_scenario_has_a_cover_of_its_own():
    years = [{"id": "good", "weight": 0.5, "price_factor": 1.2}, {"id": "poor", "weight": 0.5}]
    flow = case_of(PLAIN | {"loan": LOAN | {"share": 0.4}}, scenarios=years).cash_flow
    assert (flow.least_cover, flow.worst_cover) == approx((250 / INSTALMENT, 200 / INSTALMENT))
    assert flow.worst_scenario == "poor"


@pytest.mark.parametrize("terms", [{"grant": 1}, {"loan": LOAN | {"share": 1}}])
def test_there_is_no_return_on_no_equity(terms):
    case = case_of(PLAIN | terms)
    assert case.cash_flow.return_on_equity is None
    assert "the owners pay no set-up costs" in " ".join(case.summary().split())


def test_without_the_keys_the_cash_flow_is_that_of_the_rate_of_return(everything):
    instance, plan = everything
    case = w2blp.business_case(instance, plan)
    assert case.cash_flow.least_cover is None and "For a lender" not in case.summary()
    owners = np.array(column(case.cash_flow, "to_owners"))
    worth = owners @ (1 + instance.finance.interest_rate) ** -np.arange(len(owners))
    assert worth == approx(case.region.net_present_value)
    assert case.cash_flow.return_on_equity == approx(case.region.rate_of_return)
    page = report.to_html(instance, plan, ground=False)
    assert "To owners" in page and ">Tax<" not in page and ">Cover<" not in page


def test_a_rate_of_return_is_given_only_if_it_is_the_only_one():
    assert rate_of_return(np.array([-100.0, 230, -132])) is None  # 10% and 20%
    assert rate_of_return(np.array([-1.0, *[0.05] * 1000])) == approx(0.05)
    rng, found = np.random.default_rng(0), 0
    for _ in range(300):
        flows = rng.normal(rng.uniform(0, 2), 1, rng.integers(2, 40)) * 10.0 ** rng.integers(-3, 9)
        flows[0] = -abs(flows).mean() * 10 ** rng.uniform(-1, 2)
        rates = [g.real - 1 for g in np.roots(flows) if not g.imag and 0.1 < g.real < 101]
        found += len(rates) == 1
        expected = approx(rates[0], abs=1e-6) if len(rates) == 1 else None
        assert rate_of_return(np.concatenate([[0.0], flows])) == expected
    assert 100 < found < 290


@pytest.mark.parametrize("quota", [0, 1], ids=["free", "only the larger plant keeps the quota"])
def test_an_enlarged_plant_is_judged_by_what_the_extension_adds(quota):
    """It takes 60 t as it stands. An extension for 200 adds 40 t, and so 80 a year."""
    site = {"id": "D", "setup_cost": 1000, "status": "existing", "fixed_cost": 10}
    instance = region(PLAIN | {"loan": LOAN}, digester_sites=[site]).replace(min_collected=quota)
    model = w2blp.Model(instance)
    larger = model.add_variables(
        "larger", model.open["digester"], upper=1, integer=True, setup_cost=200
    )["D"]
    model.add(model.flow["direct"].sum() <= 60 + 40 * larger, name="size")
    instance, plan = solved(model.to_instance())
    assert_adds_up(instance, plan)
    case = w2blp.business_case(instance, plan)
    for figures in (case.region, *case.plants):
        assert (figures.profit, figures.baseline_profit) == approx((140, 110))
        assert (figures.net_present_value, figures.payback_years) == approx((4 * 80 - 200, 2.5))
    assert case.cash_flow.least_cover == approx(80 / (INSTALMENT / 4))
    assert case.pays.startswith("Yes: the investment adds 30 EUR a year")
    assert ("free of them" in " ".join(case.assumptions)) == bool(quota)


def test_a_plan_that_only_runs_what_exists_has_no_returns():
    case = case_of(digester_sites=[{"id": "D", "setup_cost": 1000, "status": "existing"}])
    assert case.cash_flow is None and case.region.net_present_value is None
    assert "an investment" in " ".join(case.missing.values())


def test_a_cover_is_never_rounded_up():
    assert [cover(1.199), cover(1.15), cover(-0.001)] == ["1.19", "1.15", "-0.01"]


def test_the_assumptions_hold_each_value_with_its_unit():
    sites = [{"id": "D", "setup_cost": 1000}, {"id": "unused", "setup_cost": 5000}]
    costs = {"direct": {"matrix": [[3, 4]]}, "grid_pipeline": {"matrix": [[0], [None]]}}
    listed = {each[:5] for each in case_of(digester_sites=sites, costs=costs).inputs}
    assert listed >= {
        ("injection_points.price", "G", 50, None, "EUR/t"),
        ("digester_sites.setup_cost", "D", 1000, None, "EUR"),
        ("costs.direct.matrix", "2 values", 3, 4, "EUR/t"),
        ("finance.loan.years", "", 2, None, "years"),
        ("process.biomethane_yield", "", 0.1, None, "t/t"),
    }
    assert "unused" not in {each[1] for each in listed}


def test_the_terms_pass_through_tables_and_a_loan_must_be_whole(tmp_path):
    tables.write(tmp_path / "region", region())
    assert tables.read(tmp_path / "region")[0].finance == region().finance
    settings = tmp_path / "region" / "settings.csv"
    settings.write_bytes(settings.read_bytes().replace(b"loan_years,2", b"loan_years,"))
    with pytest.raises(w2blp.InputError, match="the loan needs the setting loan_years too"):
        tables.read(tmp_path / "region")


def test_the_plans_tables_have_only_the_columns_that_hold_something():
    frames = tables.to_frames(*solved(region(PLAIN | {"loan": LOAN})))
    assert frames["cash_flow"]["interest"].tolist() == approx([0, 50, 26.19, 0, 0], abs=0.005)
    assert not {"tax", "grant", "depreciation"} & set(frames["cash_flow"])
    assert frames["business_case"]["least_cover"][0] == approx(200 / (INSTALMENT * 5 / 4))


def test_a_sweep_of_the_loan_moves_the_cover_and_not_the_plan():
    instance = region(PLAIN | {"loan": LOAN})
    rows = w2blp.sweep(
        instance, {"loan_share": [0.4, 0.8]}, method="reduced", solver="highs"
    ).rows()
    assert [row["least_cover"] for row in rows] == approx([200 / INSTALMENT, 100 / INSTALMENT])
    assert [row["objective"] for row in rows] == approx([50, 50])


def test_with_seasons_each_plant_pays_for_its_own_stores():
    assert_adds_up(*farming_year("harvests"))
    instance, plan = farming_year("whole-year")
    assert_adds_up(instance, plan)
    case = w2blp.business_case(instance, plan)
    assert case.cash_flow, "the existing plant alone cannot keep the limits on nutrients"
    costs = {"dung": 9, "straw": 6, None: 4}
    for plant in (plant for plant in case.plants if plant.kind == "digester"):
        stocks = [s for s in (*plan.stocks.direct, *plan.stocks.fertilizer) if s.site == plant.id]
        largest = {f: max((s.amount for s in stocks if s.feedstock == f), default=0) for f in costs}
        assert plant.parts["storage"] == approx(sum(costs[f] * largest[f] for f in costs))
