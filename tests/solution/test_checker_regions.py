"""The checker on format 1.1. Every figure here is worked out by hand."""

import pytest
from documents import DROP, FARM_COSTS, NOT_JSON, farm, farm_plan, link, mutated
from farm_over_time import SCENARIOS, over_time
from hypothesis import given, settings

import w2blp
from w2blp.instance.io import parse_instance
from w2blp.solution.io import parse_solution

THIRD = {"periods.2": {"id": "last", "years": 1}}
OPERATION = sum(FARM_COSTS.values()) - 97.5


def checked(instance, plan):
    return w2blp.check(parse_instance(instance), parse_solution(plan))


def sizes(result, key=lambda violation: violation.rule):
    found = {}
    for violation in result.violations:
        found[key(violation)] = found.get(key(violation), 0) + violation.size
    return found


def test_the_hand_computed_plan():
    result = checked(farm(), farm_plan({"cost_by_product": FARM_COSTS}))
    assert result.ok, result.summary()
    assert result.cost_by_product.model_dump(exclude={"added"}) == pytest.approx(FARM_COSTS)
    assert (result.emissions, result.budget_spent) == pytest.approx((-33, 8.75))


@pytest.mark.parametrize("name", ["all-static", "everything"])
def test_another_tools_solutions_pass(region_cases, name):
    solution = w2blp.load_solution(region_cases / f"{name}.solution.json")
    result = w2blp.check(w2blp.load(region_cases / f"{name}.json"), solution)
    assert result.ok, result.summary()
    assert result.objective == pytest.approx(solution.objective, rel=1e-9)


@pytest.mark.parametrize(
    ("instance", "plan", "expected"),
    [
        ({"sources.1.supply": {"slurry": 25, "straw": 15}}, {}, {"supply": 5}),
        ({"sources.1.supply": {"slurry": 40}}, {}, {"supply": 20}),
        ({}, {"flows.direct.0.amount": 15}, {"gas_balance": 2, "fertilizer_balance": 1.8}),
        ({"feedstocks.0.dow_yield": 0.4}, {}, {"dow_balance": 8}),
        ({"costs.direct.max_distance": 9}, {}, {"max_distance": 1}),
        ({"costs.direct": DROP}, {}, {"missing_link": 20}),
        ({"costs.fertilizer": DROP}, {}, {"missing_link": 15.2}),
        ({"costs.fertilizer": DROP}, {"flows.fertilizer": []}, {}),
        ({}, {"flows.fertilizer.1.amount": 0}, {"fertilizer_balance": 0.2}),
        ({"sources.0.fertilizer_limit": 14}, {}, {"fertilizer_limit": 1}),
        ({"policy.fertilizer": "shares"}, {}, {"fertilizer_share": 2 * 5.88}),
        ({"policy.lng": "shares"}, {}, {"lng_share": 4}),
        ({"customers.0.demand": 4}, {}, {"demand": 1}),
        ({"policy.blend": {"C/N": {"min": 20, "max": 20}}}, {}, {}),
        ({"policy.blend": {"C/N": {"min": 22}}}, {}, {"blend": 2}),
        ({"policy.blend": {"C/N": {"max": 19}}}, {}, {"blend": 1}),
        ({"policy.max_emissions": -33}, {}, {}),
        ({"policy.max_emissions": -34}, {}, {"max_emissions": 1}),
        ({"policy.max_plants": {"digester": 1, "liquefaction": 0}}, {}, {"max_plants": 1}),
        ({"policy.max_plants": {"pretreatment": 1}}, {}, {}),
        ({"policy.max_plants": {"pretreatment": 1}, "budget": None}, {"open.pretreatment.1": "P2"},
         {"max_plants": 1}),
        ({"policy.min_injected": 0.75}, {}, {"min_injected": 2}),
        ({"policy.min_collected": 0.5, "sources.0.supply.straw": 110}, {}, {"min_collected": 5}),
        ({"policy.requirements": "combined", "policy.min_collected": 0.75,
          "policy.min_injected": 1}, {}, {"min_injected": 2}),
        ({"injection_points.0.capacity": 20}, {}, {"injection_capacity": 2}),
        ({"sizes.1.gas_capacity": 30}, {}, {"gas_capacity": 2}),
        ({"sizes.1.gas_capacity": 30, "digester_sites.0.gas_capacity": 29}, {},
         {"gas_capacity": 3}),
        ({"pretreatment_sites.0.gas_capacity": 1}, {}, {}),
        ({"sizes.1.capacity": 99, "digester_sites.0.capacity": 59}, {}, {"capacity": 1}),
        ({"sizes.1.min_intake": 64}, {}, {"min_intake": 4}),
        ({"digester_sites.0.min_intake": 63, "sizes.0.capacity": 70}, {}, {"min_intake": 3}),
        ({"budget": 8}, {}, {"budget": 0.75}),
        ({}, {"sizes.digester.D1": "S"}, {"capacity": 30}),
        ({}, {"sizes": DROP}, {"size": 1}),
        ({}, {"sizes.digester.D1": "XL"}, {"size": 1}),
        ({}, {"sizes.pretreatment": {"P1": "L"}}, {"size": 1}),
        ({}, {"sizes.pretreatment": {"P2": "L", "P9": "L"}}, {"closed_plant": 1, "unknown_id": 1}),
        ({}, {"built": {"digester": {"D1": "2030"}}}, {"unknown_id": 1}),
        ({}, {"built": {"pretreatment": {"P2": "2030"}}}, {"closed_plant": 1}),
        ({}, {"flows.direct.1": link("F1", "D1", amount=0)}, {"missing_id": 1}),
        ({}, {"flows.direct.1": link("F1", "D1", feedstock="hay", amount=0)}, {"unknown_id": 1}),
        ({}, {"flows.direct.1": link("F2", "D1", feedstock="slurry", amount=0)}, {}),
        ({}, {"flows.direct.1": link("F2", "D1", feedstock="straw", amount=0)}, {"repeated": 1}),
        ({}, {"flows.lng.0.feedstock": "straw"}, {"unknown_id": 1}),
        ({}, {"cost_by_product": FARM_COSTS | {"capital": 87}}, {"stated_cost": 0.5}),
    ],
)  # fmt: skip
def test_each_violation_is_found_with_its_size(instance, plan, expected):
    assert sizes(checked(farm(instance), farm_plan(plan))) == pytest.approx(expected)


def in_both(rule, size, period="then"):
    return {(rule, period, scenario["id"]): size for scenario in SCENARIOS}


@pytest.mark.parametrize(
    ("instance", "plan", "expected"),
    [
        ({}, {}, {}),
        ({"scenarios.1.supply_factor": 0.9}, {}, {("supply", "then", "bad"): 10}),
        ({"scenarios.1.source_factors": {"F2": 0.5}, "periods.1.feedstock_factors": {"straw": 1.5}},
         {}, {("supply", "then", "bad"): 15}),
        ({"periods.1.demand_factor": 0.5}, {}, in_both("demand", 2)),
        ({"periods.0.min_collected": 0.5}, {}, in_both("min_collected", 50, "now")),
        ({"policy.min_collected": 1, "periods.0.min_collected": 0}, {}, {}),
        ({"periods.1.min_injected": 0.75}, {}, in_both("min_injected", 2)),
        ({"policy.max_emissions": -34, "periods.0.max_emissions": 0}, {},
         in_both("max_emissions", 1)),
        ({"periods.0.budget": 5, "periods.1.budget": 3}, {}, {("budget", "then", None): 0.75}),
        ({"periods.1.budget": 3}, {}, {}),
        ({"periods.0.budget": 6, "periods.1.budget": 2}, {"built.digester": {}},
         {("budget", "then", None): 0.75}),
        ({"policy.requirements": "combined", "periods.1.min_collected": 0.75,
          "periods.1.min_injected": 1}, {}, in_both("min_injected", 2)),
        ({"policy.requirements": "combined", "periods.1.min_collected": 1,
          "periods.1.min_injected": 1, "sources.0.supply.slurry": 70}, {},
         in_both("min_injected", 13) | in_both("min_collected", 10)),
        ({"pretreatment_sites.0.status": "existing"}, {}, {("status", None, None): 1}),
        (THIRD, {"pipelines.grid.0.period": "last"}, in_both("missing_pipeline", 22)),
        (THIRD, {"built.liquefaction.L1": "last"},
         in_both("closed_plant", 10) | {("closed_plant", "then", None): 1}),
        ({"periods.0.budget": 0, "periods.1.budget": 9}, {"built.digester": {}},
         {("budget", "now", None): 6}),
        ({"sizes.1.min_intake": 5}, {"built.digester": {}}, in_both("min_intake", 5, "now")),
        ({"digester_sites.0.status": "required"}, {}, {("status", None, None): 1}),
        ({}, {"pipelines.grid.0.period": "now"}, {("closed_plant", "now", None): 1}),
        ({}, {"flows.grid_gas.2": link("D1", "G1", period="now", scenario="bad", amount=2)},
         {(rule, "now", "bad"): 2 for rule in ("missing_pipeline", "closed_plant", "gas_balance")}),
        ({}, {"flows.lng.2": link("L1", "C1", amount=0)}, {("missing_id", None, None): 2}),
    ],
)  # fmt: skip
def test_a_violation_names_its_period_and_scenario(instance, plan, expected):
    result = checked(*over_time(instance, plan))
    assert sizes(result, lambda v: (v.rule, v.period, v.scenario)) == pytest.approx(expected)
    for violation in result.violations:
        for label in filter(None, (violation.period, violation.scenario)):
            assert f'"{label}"' in str(violation)


def test_periods_scenarios_and_the_worst_case_are_weighed():
    result = checked(*over_time({"finance.interest_rate": 1, "policy.worst_case_weight": 0.5}))
    then, lost = 0.875 / 1.875, 0.5 * 720
    standing = 10 + 875 / (1 - 2**-10)
    assert result.cost_by_product.worst_case == pytest.approx(then * 0.5 * 0.75 * lost)
    assert result.objective == pytest.approx(then * (OPERATION + 0.625 * lost + standing))
    assert result.emissions == pytest.approx(-33 * then)


def test_every_period_adds_to_the_costs_and_the_emissions():
    instance, plan = over_time({"scenarios.1.price_factor": 1}, {"built": DROP})
    plan["pipelines"] = farm_plan()["pipelines"]
    for loads in plan["flows"].values():
        loads += [load | {"period": "now"} for load in loads]
    result = checked(instance, plan)
    assert result.ok, result.summary()
    assert (result.objective, result.emissions) == pytest.approx((sum(FARM_COSTS.values()), -33))


def test_a_violation_names_its_place_and_feedstock():
    (violation,) = checked(farm({"sources.1.supply.straw": 15}), farm_plan()).violations
    assert str(violation) == (
        'supply: source "F2", feedstock "straw": the waste sent is 20, but must be at most 15 '
        "(5 over)"
    )


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
@pytest.mark.parametrize(("error", "broken"), [(5e-7, ()), (5e-5, ("blend", "max_emissions"))])
def test_terms_that_cancel_still_set_the_tolerance(unit, error, broken):
    cancelling = {"costs.direct.emissions": 0, "policy.max_emissions": 0}
    cancelling["policy.blend"] = {"charge": {"max": 0}}
    for index, value in enumerate((-unit, 4 * unit * (1 + error))):
        cancelling[f"feedstocks.{index}.emissions"] = value
        cancelling[f"feedstocks.{index}.qualities"] = {"charge": value}
    assert tuple(sizes(checked(farm(cancelling), farm_plan()))) == broken


@settings(max_examples=4 * settings().max_examples)
@given(mutated(over_time()[1], extra=[*NOT_JSON, "period", "feedstock", "now", "S"]))
def test_a_mutated_solution_is_judged_or_clearly_refused(document):
    try:
        text = checked(over_time()[0], document).summary()
    except w2blp.InputError as error:
        text = str(error)
    assert text.replace("\n", "").isprintable()
