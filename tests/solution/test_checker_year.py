"""The checker on the farming year. Every figure here is worked out by hand."""

import json

import pytest
from documents import DROP, NOT_JSON, link, mutated
from farm_year import YEAR_COSTS, farm_year, farm_year_plan
from hypothesis import given, settings
from solving_support import CASES

import w2blp
from w2blp.instance.io import parse_instance
from w2blp.solution.io import parse_solution

MAIZE = {"site": "A", "feedstock": "maize"}
SECOND_SITE = {
    "digester_sites.1": {"id": "B", "setup_cost": 1},
    "costs": {"direct": {"matrix": [[2, 2]]}, "fertilizer": {"matrix": [[1], [1]]}},
    "costs.grid_pipeline": {"matrix": [[0], [0]]},
}
EMITTING_HAULS = {
    "costs.direct": {"matrix": [[2]], "distances": [[10]], "emissions": 0.01},
    "costs.fertilizer": {"matrix": [[1]], "distances": [[20]], "emissions": 0.01},
}
# The summer's slurry takes a way through pretreatment, at which half is kept until winter.
DEPOT = {
    "pretreatment_sites": [{"id": "P", "setup_cost": 0}],
    "feedstocks.0.storage": {},
    "costs.waste": {"matrix": [[0]]},
    "costs.dow": {"matrix": [[0]]},
}
BY_DEPOT = {
    "open.pretreatment": ["P"],
    "flows.direct.1.amount": 0,
    "flows.direct.2.amount": 50,
    "flows.waste": [link("F", "P", feedstock="slurry", season="summer", amount=90)],
    "flows.dow": [
        link("P", "A", feedstock="slurry", season="summer", amount=60),
        link("P", "A", feedstock="slurry", season="winter", amount=10),
    ],
    "stocks.waste": [
        {"site": "P", "feedstock": "slurry", "season": "summer", "put": 30, "amount": 7.5},
        {"site": "P", "feedstock": "slurry", "season": "winter", "taken": 10},
    ],
}
# A fifth of the summer's gas is burnt.
ENGINE = {"power_sites": [{"id": "E", "setup_cost": 0}], "costs.power_pipeline": {"matrix": [[0]]}}
BURNT = {
    "open.power": ["E"],
    "pipelines.power": [link("A", "E")],
    "flows.grid_gas.0.amount": 17.6,
    "flows.power_gas": [link("A", "E", season="summer", amount=4.4)],
}


def checked(instance, plan):
    return w2blp.check(parse_instance(farm_year(instance)), parse_solution(farm_year_plan(plan)))


def test_the_hand_computed_plan():
    result = checked({}, {})
    assert result.ok, result.summary()
    assert {part: cost for part, cost in result.cost_by_product if cost} == pytest.approx(
        YEAR_COSTS
    )
    assert (result.emissions, result.budget_spent) == pytest.approx((-7.25, 400))


@pytest.mark.parametrize("name", ["harvests", "whole-year"])
def test_another_tools_solutions_pass(name):
    folder = CASES.with_name("cases-1.3")
    solution = w2blp.load_solution(folder / f"{name}.solution.json")
    result = w2blp.check(w2blp.load(folder / f"{name}.json"), solution)
    assert result.ok, result.summary()
    assert result.objective == pytest.approx(solution.objective, rel=1e-9)


@pytest.mark.parametrize(
    ("instance", "plan", "expected"),
    [
        # Stores and tanks
        ({"feedstocks.1.storage.loss": 0.4}, {}, {"stock_balance": 7.5}),
        ({}, {"stocks.direct.0.amount": 31}, {"stock_balance": 2}),
        ({}, {"stocks.fertilizer.1.amount": 40}, {"stock_balance": 5}),
        ({}, {"stocks.direct.0.amount": 35, "stocks.direct.1.amount": 5}, {}),
        ({}, {"stocks.direct.0.put": 190, "stocks.direct.0.taken": 32,
              "flows.grid_gas.0.amount": 20.4, "flows.fertilizer.0.amount": 201},
         {"stock_taken": 8}),
        ({}, {"flows.direct.0.amount": 140, "flows.grid_gas.0.amount": 12,
              "flows.fertilizer.0.amount": 180}, {"stock_put": 10}),
        ({}, {"stocks.fertilizer.0": {"site": "A", "season": "summer", "put": 60, "taken": 210,
                                      "amount": 15}, "stocks.fertilizer.1.amount": 52.5},
         {"stock_put": 5}),
        ({"feedstocks.1.storage": DROP}, {}, {"no_store": 190}),
        ({"policy.fertilizer_storage": DROP}, {}, {"no_store": 200}),
        (SECOND_SITE, {"stocks.direct.2": MAIZE | {"site": "B", "season": "summer", "amount": 3},
                       "stocks.direct.3": MAIZE | {"site": "B", "season": "winter", "amount": 3}},
         {"closed_plant": 6}),
        ({"digester_sites.0.storage_capacity": 30}, {}, {}),
        ({"digester_sites.0.storage_capacity": 28}, {}, {"storage_capacity": 2}),
        ({"digester_sites.0.storage_capacity": 31, "feedstocks.0.storage": {}},
         {f"stocks.direct.{at}": {"site": "A", "feedstock": "slurry", "season": z, "amount": 4}
          for at, z in ((2, "summer"), (3, "winter"))}, {"storage_capacity": 3}),
        (DEPOT, BY_DEPOT, {}),
        (DEPOT | {"pretreatment_sites.0.capacity": 60}, BY_DEPOT, {}),
        (DEPOT | {"pretreatment_sites.0.storage_capacity": 7}, BY_DEPOT, {"storage_capacity": 0.5}),
        (DEPOT, BY_DEPOT | {"stocks.waste": []}, {"dow_balance": 40}),
        ({}, {"stocks.direct.1.put": -2}, {"negative_amount": 2}),
        # A huge stock hides no made-up flow.
        ({}, {"stocks.direct.0.amount": 1e12 + 30, "stocks.direct.1.amount": 1e12,
              "stocks.direct.1.taken": 44, "flows.grid_gas.1.amount": 20.8,
              "stocks.fertilizer.1.put": 52, "stocks.fertilizer.1.amount": 39,
              "stocks.fertilizer.0.taken": 156, "flows.fertilizer.0.amount": 211},
         {"stock_balance": 3}),
        # What a plant takes in counts, in each season, and not what is hauled.
        ({"digester_sites.0.capacity": 110}, {}, {}),
        ({"digester_sites.0.capacity": 105}, {}, {"capacity": 5}),
        ({"digester_sites.0.min_intake": 102}, {}, {"min_intake": 2}),
        ({"digester_sites.0.gas_capacity": 21}, {}, {"gas_capacity": 1}),
        ({"injection_points.0.capacity": 21}, {}, {"injection_capacity": 1}),
        ({"policy.blend": {"N": {"min": 0.015, "max": 0.016}}}, {}, {}),
        ({"policy.blend": {"N": {"max": 0.0159}}}, {}, {"blend": 0.0001}),
        ({"seasons.0.feedstock_factors.maize": 3.9}, {}, {"supply": 5}),
        ({"process.own_use": 0.35}, {}, {"gas_balance": 10.5}),
        ({"seasons.0.spreading": False}, {}, {"spreading": 205}),
        # These hold over the year, though not in one of its seasons.
        ({"policy.min_collected": 0.7}, {}, {}),
        ({"policy.min_collected": 0.8}, {}, {"min_collected": 10}),
        (ENGINE | {"policy.min_injected": 0.94}, BURNT, {}),
        (ENGINE | {"policy.min_injected": 0.96}, BURNT, {"min_injected": 0.28}),
        ({"policy.requirements": "combined", "policy.min_injected": 1,
          "policy.min_collected": 0.68}, {}, {}),
        ({"policy.requirements": "combined", "policy.min_injected": 1,
          "policy.min_collected": 0.7}, {}, {"min_injected": 0.5}),
        ({"policy.max_emissions": -7.25}, {}, {}),
        ({"policy.max_emissions": -8.25}, {}, {"max_emissions": 1}),
        ({"sources.0.fertilizer_limit": 51.25}, {}, {}),
        ({"sources.0.fertilizer_limit": 50}, {}, {"fertilizer_limit": 1.25}),
        ({"policy.nutrients.N": 1.625 / 51.25}, {}, {}),
        ({"policy.nutrients.N": 0.03}, {}, {"nutrients": 0.0875}),
        (DEPOT | {"policy.nutrients.N": 0.03}, BY_DEPOT, {"nutrients": 0.0875}),
        ({"sources.0.nutrient_limits.N": 2.85}, {}, {}),
        ({"sources.0.nutrient_limits.N": 2.5}, {}, {"nutrient_limit": 0.35}),
        ({"sources.0.nutrient_limits.N": 2, "feedstocks.0.spread": False}, {},
         {"nutrient_limit": 0.05}),
        ({"policy.max_intensity": -7.25 / 20.5}, {}, {}),
        ({"policy.max_intensity": -0.5}, {}, {"max_intensity": 3}),
        (DEPOT | {"policy.max_intensity": -0.5}, BY_DEPOT, {"max_intensity": 3}),
        (EMITTING_HAULS | {"policy.max_intensity": 0}, {}, {"max_intensity": 11 + 10.25 - 7.25}),
    ],
)  # fmt: skip
def test_each_rule_is_broken_by_as_much_as_it_should_be(instance, plan, expected):
    found = {}
    for violation in checked(instance, plan).violations:
        found[violation.rule] = found.get(violation.rule, 0) + violation.size
    assert found == pytest.approx(expected)


@pytest.mark.parametrize(
    ("plan", "expected"),
    [
        ({"stocks.direct.2": MAIZE | {"season": "winter", "taken": 40}},
         'repeated: stocks.direct of "maize" at "A" in season "winter"'),
        ({"flows.grid_gas.2": link("A", "G", season="winter", amount=0)},
         "repeated: flows.grid_gas"),
        ({"stocks.direct.2": MAIZE | {"season": "spring"}}, 'seasons has no id "spring"'),
        ({"flows.grid_gas.2": link("A", "G", season="spring", amount=0)}, 'has no id "spring"'),
        ({"stocks.direct.2": MAIZE | {"season": "winter", "site": "Z"}}, 'has no id "Z"'),
        ({"stocks.direct.2": MAIZE | {"season": "winter", "feedstock": "rye"}}, 'has no id "rye"'),
        ({"stocks.fertilizer.0.feedstock": "maize"}, "unknown_id: stocks.fertilizer"),
        ({"stocks.direct.2": MAIZE}, 'missing_id: stocks.direct at "A": names no season'),
    ],
)  # fmt: skip
def test_repeated_and_unknown_ids(plan, expected):
    (violation,) = checked({}, plan).violations
    assert expected in str(violation)


def test_a_violation_names_its_season_unless_the_rule_holds_over_the_year():
    result = checked({"digester_sites.0.capacity": 105, "sources.0.fertilizer_limit": 50}, {})
    seasons = {violation.rule: violation.season for violation in result.violations}
    assert seasons == {"capacity": "summer", "fertilizer_limit": None}


def test_nothing_is_stored_in_a_year_of_one_season():
    stock = MAIZE | {"amount": 5}
    result = checked(
        {"seasons": [{"id": "all", "weight": 1}]}, {"flows": {}, "stocks": {"direct": [stock]}}
    )
    assert [violation.rule for violation in result.violations] == ["no_store"]


def test_a_stock_that_just_lies_there_is_paid_for():
    result = checked({}, {"stocks.direct.0.amount": 35, "stocks.direct.1.amount": 5})
    assert result.cost_by_product.storage == pytest.approx(YEAR_COSTS["storage"] + 3 * 5)


def test_the_worst_case_is_the_worst_scenario_over_its_whole_year():
    scenarios = [
        {"id": "usual", "weight": 0.5},
        {"id": "cheap", "weight": 0.5, "price_factor": 0.9},
    ]
    plan = farm_year_plan()
    for lists in (plan["flows"], plan["stocks"]):
        for name, entries in lists.items():
            lists[name] = [entry | {"scenario": s["id"]} for entry in entries for s in scenarios]
    result = checked({"scenarios": scenarios, "policy.worst_case_weight": 1}, plan)
    assert result.ok, result.summary()
    assert result.objective == pytest.approx(sum(YEAR_COSTS.values()) + 205)


@settings(max_examples=10 * settings().max_examples)
@given(mutated(farm_year_plan(), extra=[*NOT_JSON, "season", "put", "winter"]))
def test_any_plan_is_refused_or_judged(document):
    try:
        solution = parse_solution(document)
    except w2blp.InputError:
        return
    assert w2blp.check(parse_instance(farm_year()), solution).summary()
    assert parse_solution(json.loads(solution.to_json())) == solution
