"""The manual's recipes give the best of all plans of a tiny region, or a profit worked out by hand.

That region's amounts and limits are whole numbers, so once the yes-or-no choices are made, some
best flows are whole numbers too.
"""

import itertools
import re

import numpy as np
import pytest
from balances import assert_adds_up
from hypothesis import given
from hypothesis import strategies as st
from manual_pages import ROOT, blocks, run_programs
from solving_support import METHODS

import w2blp

SUPPLY, CAPACITY, KILOMETRE = (5, 4, 3), (6, 5, 7), (0, 5, 12)
SPLITS = [[x for x in itertools.product(range(s + 1), repeat=3) if sum(x) == s] for s in SUPPLY]
FLOWS = np.array(list(itertools.product(*SPLITS)))  # plans × farms × sites
FLOWS = FLOWS[(FLOWS.sum(axis=1) <= CAPACITY).all(axis=1)]
USED, INTAKE = FLOWS > 0, FLOWS.sum(axis=1)
GAS, BUILT = INTAKE / 2, INTAKE > 0
CHARGES = np.arange(9).reshape(3, 3) + 2


def only(allowed):
    return np.where(allowed, 0, np.inf)


# A recipe's arguments, and what it adds to the cost of each plan.
RECIPES = {
    "one_taker": ((), only((USED.sum(axis=2) <= 1).all(axis=1))),
    "least_load": ((3,), only((~USED | (FLOWS >= 3)).all(axis=(1, 2)))),
    "contract_charge": ((CHARGES,), (CHARGES * USED).sum(axis=(1, 2))),
    "tariff": ((2, 9, 1), -(np.where(GAS <= 2, 9, 1) * GAS).sum(axis=1)),
    "keep_apart": ((6,), only(~(BUILT[:, 0] & BUILT[:, 1]))),
}


@pytest.fixture(scope="module")
def recipes():
    names = {}
    for _, code in blocks(ROOT / "docs" / "how-to" / "recipes.md", "python")[:-1]:
        exec(code, names)
    return names


def region(haulage, fixed):
    sites = [
        {
            "id": f"D{n}",
            "setup_cost": 0,
            "fixed_cost": fixed[n],
            "capacity": CAPACITY[n],
            "location": {"latitude": 60, "longitude": KILOMETRE[n] / 55.6},
        }
        for n in range(3)
    ]
    return w2blp.Instance.model_validate(
        {
            "format_version": "1.1",
            "name": "three farms",
            "process": {
                "dow_yield": 1,
                "biomethane_yield": 0.5,
                "fertilizer_yield": 0.1,
                "lng_yield": 0.5,
            },
            "budget": None,
            "policy": {"min_collected": 1, "min_injected": 1},
            "sources": [{"id": f"F{n}", "waste": waste} for n, waste in enumerate(SUPPLY)],
            "digester_sites": sites,
            "injection_points": [{"id": "G"}],
            "costs": {"direct": {"matrix": haulage}, "grid_pipeline": {"matrix": [[0]] * 3}},
        }
    )


def assert_best(recipes, names, haulage, fixed, method):
    """Returns the costs of all plans, without the recipes and with them."""
    model = w2blp.Model(region(haulage, fixed))
    for name in names:
        recipes[name](model, *RECIPES[name][0])
    bare = (FLOWS * haulage).sum(axis=(1, 2)) + BUILT @ fixed
    costs = bare + sum(RECIPES[name][1] for name in names)
    plan = model.solve(method=method, gap=0)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(costs.min(), abs=1e-6))
    return bare, costs


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", RECIPES)
def test_a_recipe_changes_the_plan_to_the_best_one_under_it(recipes, name, method):
    haulage = [[1, 3, 6], [1, 2, 5], [4, 1, 2]]
    bare, costs = assert_best(recipes, [name], haulage, [1, 1, 1], method)
    assert costs[bare == bare.min()].min() > costs.min()


THREE = st.lists(st.integers(0, 9), min_size=3, max_size=3)


@pytest.mark.slow
@given(st.sets(st.sampled_from(list(RECIPES))), st.tuples(THREE, THREE, THREE), THREE)
def test_recipes_combine(recipes, names, haulage, fixed):
    for method in METHODS:
        assert_best(recipes, sorted(names), haulage, fixed, method)


def one_farm(**changes):
    """A region whose digester makes 100 t of gas in a good year and 50 t in a poor one.

    Two years at 25% give an annuity factor of 0.8 + 0.64 = 1.44, so a set-up cost of 1.44 thousand
    is a capital charge of 1,000. The digester costs that, and the gas earns 75 × 100 in the mean.
    The point G is 10 km away, so carrying costs 75 × 10 × 2. That leaves a profit of 5,000.
    """
    builder = w2blp.InstanceBuilder("one farm", budget=10)
    builder.set_process(dow_yield=1, biomethane_yield=0.1, fertilizer_yield=0.5, lng_yield=0.5)
    builder.set_policy(min_collected=0, min_injected=0)
    builder.set_finance(interest_rate=0.25, lifetime=2, budget_scale=1000)
    builder.add_scenario("good", weight=0.5).add_scenario("poor", weight=0.5, supply_factor=0.5)
    builder.add_source("F", waste=1000, x=0, y=0)
    builder.add_digester_site("D", setup_cost=1.44, x=0, y=0)
    builder.add_injection_point("G", price=100, x=10, y=0)
    builder.add_injection_point("T", price=200, x=0, y=30)  # No pipeline may be this long.
    builder.set_cost_rule("direct", base=0)
    builder.set_cost_rule("grid_pipeline", base=0, max_distance=20, carrying_cost=2)
    return w2blp.Model(builder.build().replace(**changes))


def profit(model):
    plan = model.solve(gap=0)
    assert plan.status == "optimal"
    return pytest.approx(-plan.objective)


ENGINE = {
    "power_sites": [{"id": "E", "setup_cost": 0, "price": 150}],
    "costs": {"power_pipeline": {"matrix": [[0]]}},
}


@pytest.mark.parametrize(
    ("changes", "demand", "expected"),
    [
        ({}, 500, 5000 + 2 * 50 * 30 - 1000),  # The poor year limits the contract.
        ({}, 80, 5000 + 80 * 30 - 1000),
        ({"budget": 2.8}, 500, 5000),  # The digester and the unit would cost 2.88.
        (ENGINE, 500, 75 * 150 - 1000),  # Burning all gas pays best, and gives no CO2.
    ],
)
def test_selling_co2(recipes, changes, demand, expected):
    model = one_farm(**changes)
    recipes["sell_co2"](model, ratio=2, price=30, demand=demand, setup_cost=1.44)
    assert profit(model) == expected


@pytest.mark.parametrize(
    ("budget", "expected"),
    [(10, 8 * (900 + 500) / 2 - 1000 - 500 - 200), (2, 8 * (600 + 500) / 2 - 1000)],
)
def test_enlarging_a_plant(recipes, budget, expected):
    """A tonne of waste earns 0.1 × (100 - 20) = 8, and the extension's capital charge is 500."""
    model = one_farm(budget=budget, digester_sites={"D": {"capacity": 900}})
    recipes["enlarge"](model, "D", present=600, setup_cost=0.72, fixed_cost=200)
    assert profit(model) == expected


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, 75 * (200 - 10 - 30 * 1) - 1000 - 1000),
        # The terminal takes 60 t and 50 t, and the good year's other 40 t go by pipeline.
        ({"injection_points": {"T": {"capacity": 60}}}, 55 * 160 + 20 * 80 - 1000 - 1000),
        ({"budget": 2.8}, 5000),
    ],
)
def test_trucking_compressed_gas(recipes, changes, expected):
    model = recipes["truck_gas"](one_farm(**changes), "T", 10, 1, setup_cost=1.44)
    assert profit(model) == expected


@pytest.mark.parametrize(("budget", "expected"), [(4.4, 10_000 + 2000), (4.3, 10_000)])
def test_all_equipment_shares_one_budget(recipes, budget, expected):
    """The digester, the capture unit and the compressor cost 4.32 together."""
    model = one_farm(budget=budget)
    recipes["sell_co2"](model, ratio=2, price=30, demand=500, setup_cost=1.44)
    assert profit(recipes["truck_gas"](model, "T", 10, 1, setup_cost=1.44)) == expected


def test_more_demand_for_co2_is_worth_its_price(recipes):
    model = one_farm()
    recipes["sell_co2"](model, ratio=2, price=30, demand=80, setup_cost=1.44)
    values = w2blp.marginal_values(model.to_instance(), model.solve(gap=0)).values
    assert [v.more_saves for v in values if v.id == "CO2 demand"] == [pytest.approx(30)]


def test_the_returns_count_the_outlay_on_equipment(recipes):
    """The digester and the unit cost 2,880, and bring in 6,000 + 3,000 in each of two years."""
    model = one_farm()
    recipes["sell_co2"](model, ratio=2, price=30, demand=500, setup_cost=1.44)
    plan = model.solve(gap=0)
    assert plan.budget_spent == pytest.approx(2.88)
    case = w2blp.business_case(model.to_instance(), plan)
    for figures in (case.region, *case.plants):
        assert figures.setup_cost == pytest.approx(2.88)
        assert figures.parts["capital"] == pytest.approx(2000)
        assert figures.payback_years == pytest.approx(2880 / 9000)
        growth = 1 + figures.rate_of_return
        assert 9000 / growth + 9000 / growth**2 == pytest.approx(2880)


@pytest.mark.slow
def test_the_recipes_go_from_a_workbook_to_a_report_that_adds_up(tmp_path, monkeypatch):
    names = run_programs(ROOT / "docs" / "how-to" / "recipes.md", tmp_path, monkeypatch)
    region, plan = w2blp.load("with-recipes.xlsx"), names["plan"]
    assert region.digest == plan.instance.digest
    assert_adds_up(region, plan)
    figures = w2blp.business_case(region, plan).region
    assert figures.profit == pytest.approx(-plan.objective)

    assert figures.setup_cost == pytest.approx(
        names["model"].value(names["model"].budget_spent(), plan)
    )

    page = (tmp_path / "report.html").read_text("utf-8")
    text = " ".join(re.sub(r"(?s)<(script|style).*?</\1>|<[^>]*>", " ", page).split())
    assert figures.added_costs["CO2 sales"] == pytest.approx(-60 * 5_000)
    assert "CO2 capture West works 1 1.00" in text
    for name, cost in figures.added_costs.items():
        assert not cost or f"{name} added {abs(cost):,.0f}" in text

    for other in w2blp.alternatives(region, plan, time_limit=5).solutions:
        assert_adds_up(region, other)
        assert not names["model"].broken_rules(other)
