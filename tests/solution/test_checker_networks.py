"""The checker on format 1.2. Every figure here is worked out by hand."""

import pytest
from documents import DROP, NOT_JSON, edited, link, mutated
from gas_network import NETWORK_CASES, NETWORK_COSTS, network, network_plan
from hypothesis import given

import w2blp
from w2blp.instance.io import parse_instance
from w2blp.solution.io import parse_solution

PERIODS = [{"id": "now", "years": 1}, {"id": "then", "years": 3}]
# X is left alone and A is not built, but 10 of B's gas pass its site on their way to H.
PAST_A = {"open.digester": ["B"], "flows.direct.0.amount": 0}
PAST_A |= {"pipelines.gathering.0": link("J", "A"), "pipelines.grid": [link("A", "H")]}
PAST_A |= {"flows.gathering_gas.0": link("J", "A", amount=10)}
PAST_A |= {"flows.grid_gas": [link("A", "H", amount=10)]}


def checked(instance, plan):
    return w2blp.check(parse_instance(instance), parse_solution(plan))


def sizes(result):
    found = {}
    for violation in result.violations:
        found[violation.rule] = found.get(violation.rule, 0) + violation.size
    return found


def test_the_hand_computed_plan():
    result = checked(network(), network_plan({"cost_by_product": NETWORK_COSTS}))
    assert result.ok, result.summary()
    assert (result.objective, result.budget_spent) == pytest.approx((-1505, 8.75))


@pytest.mark.parametrize("name", ["all-networks", "staged-network"])
def test_another_tools_solutions_pass(name):
    solution = w2blp.load_solution(NETWORK_CASES / f"{name}.solution.json")
    result = w2blp.check(w2blp.load(NETWORK_CASES / f"{name}.json"), solution)
    assert result.ok, result.summary()
    assert result.objective == pytest.approx(solution.objective, rel=1e-9)


@pytest.mark.parametrize(
    ("instance", "plan", "expected"),
    [
        # Gathering
        ({}, {"flows.gathering_gas.0.amount": 55}, {"gas_balance": 5 + 5}),
        ({}, {"flows.power_gas.0.amount": 29}, {"gas_balance": 1}),
        ({}, {"flows.power_gas.0.amount": 31}, {"gas_balance": 1}),
        ({}, {"pipelines.gathering.0": DROP}, {"missing_pipeline": 60}),
        ({}, {"pipelines.gathering.0": link("J", "A")}, {"missing_pipeline": 60}),
        ({"existing_pipelines": {"gathering": [link("A", "J")]}, "budget": 8.25},
         {"pipelines.gathering.0": DROP}, {}),
        ({}, {"pipelines.gathering.2": link("A", "A")}, {"missing_link": 1}),
        ({}, {"flows.gathering_gas.2": link("A", "A", amount=7)}, {"missing_link": 7}),
        ({}, {"pipelines.gathering.2": link("A", "B")}, {"max_distance": 0.5}),
        ({"budget": 8.5}, {}, {"budget": 0.25}),
        ({}, PAST_A, {}),
        ({"digester_sites.0.gas_capacity": 1}, PAST_A | {"open.digester": ["A", "B"]}, {}),
        ({"digester_sites.0.min_intake": 5}, PAST_A | {"open.digester": ["A", "B"]},
         {"min_intake": 5}),
        ({"digester_sites.1.gas_capacity": 38}, PAST_A, {"gas_capacity": 2}),
        ({}, {"open.digester": ["B"]}, {"closed_plant": 120}),
        ({}, {"open.digester.2": "J"}, {"status": 1}),
        # Without the table there are no junctions: two pipelines and 100 of gas start at J.
        ({"costs.gathering_pipeline": DROP, "costs.power_pipeline.max_distance": 5},
         {"pipelines.gathering": [], "flows.gathering_gas": []},
         {"closed_plant": 2 + 100, "gas_balance": 200}),
        # Stations
        ({}, {"open.injection": [], "sizes": DROP}, {"closed_plant": 1 + 70}),
        ({}, {"sizes.injection.G": "skid"}, {"injection_capacity": 20}),
        ({"injection_points.0.capacity": 69}, {}, {"injection_capacity": 1}),
        ({"injection_points.1.capacity": 8}, PAST_A, {"injection_capacity": 2}),
        ({"sizes.1.min_intake": 6}, PAST_A, {"min_intake": 6}),
        ({}, {"sizes": DROP}, {"size": 1}),
        ({"injection_points.0.status": "excluded"}, {}, {"status": 1}),
        ({}, {"open.injection.1": "H"}, {"status": 1}),
        ({"policy.max_plants": {"injection": 1, "power": 1}}, {}, {}),
        ({"policy.max_plants": {"injection": 0}}, {}, {"max_plants": 1}),
        # Engines
        ({}, {"open.power": []}, {"closed_plant": 1 + 30}),
        ({}, {"pipelines.power": []}, {"missing_pipeline": 30}),
        ({}, {"open.power.1": "G"}, {"unknown_id": 1}),
        ({"power_sites.0.capacity": 28}, {}, {"capacity": 2}),
        ({"power_sites.0.min_intake": 33}, {}, {"min_intake": 3}),
        ({"power_sites.0.sizes": ["skid"]}, {}, {"size": 1}),
        ({"power_sites.0.status": "excluded"}, {}, {"status": 1}),
        ({"policy.max_plants": {"power": 0}}, {}, {"max_plants": 1}),
        ({"policy.min_injected": 0.7}, {}, {}),
        ({"policy.min_injected": 0.75}, {}, {"min_injected": 5}),
        ({}, {"cost_by_product": NETWORK_COSTS | {"heat": -300}}, {"stated_cost": 100}),
    ],
)  # fmt: skip
def test_each_violation_is_found_with_its_size(instance, plan, expected):
    assert sizes(checked(network(instance), network_plan(plan))) == pytest.approx(expected)


@pytest.mark.parametrize("circling", [1e3, 1e9, 1e25])
@pytest.mark.parametrize("conjured", [0, 5])
def test_a_loop_hides_no_gas_that_nobody_made(circling, conjured):
    instance = network(
        {"digester_sites.3": {"id": "K", "setup_cost": 0, "location": {"x": 0, "y": 1}}}
    )
    instance["digester_sites"].append(instance["digester_sites"][3] | {"id": "L"})
    for row in instance["costs"]["direct"]["matrix"]:
        row += [None, None]
    plan = network_plan({"flows.power_gas.0.amount": 30 + conjured})
    for start, end, amount in (("K", "J", conjured), ("K", "L", circling), ("L", "K", circling)):
        plan["pipelines"]["gathering"].append(link(start, end))
        plan["flows"]["gathering_gas"].append(link(start, end, amount=amount))
    assert sizes(checked(instance, plan)) == ({"gas_balance": conjured} if conjured else {})


@pytest.mark.parametrize(("lost", "ok"), [(0.9e-4, True), (1.1e-4, False)])
def test_what_passes_a_junction_sets_its_tolerance(lost, ok):
    assert checked(network(), network_plan({"flows.power_gas.0.amount": 30 - lost})).ok == ok


def one_scenario(**factors):
    return {"scenarios": [{"id": "only", "weight": 1, **factors}]}


@pytest.mark.parametrize(
    ("instance", "changed"),
    [
        ({"power_sites.0.heat_limit": DROP}, {"heat": -300}),
        ({"power_sites.0.heat_limit": 35}, {"heat": -300}),
        ({"power_sites.0.heat_limit": 0}, {"heat": 0}),
        (one_scenario(price_factor=2), {"grid_gas": -2800}),
        (one_scenario(power_price_factor=2), {"power": -900}),
        (one_scenario(power_price_factor=2)
         | {"periods": [{"id": "only", "years": 1, "power_price_factor": 3}]}, {"power": -2700}),
        ({"costs.power_pipeline": {"rule": {}, "distances": [[9], [9], [2]], "carrying_cost": 1}},
         {"carrying": 170 + 60}),
        ({"existing_pipelines": {"gathering": [link("A", "J")]}}, {}),
        ({"finance": {"interest_rate": 0, "lifetime": 10, "budget_scale": 100}}, {"capital": 87.5}),
    ],
)  # fmt: skip
def test_each_part_of_the_objective(instance, changed):
    result = checked(network(instance), network_plan({"cost_by_product": NETWORK_COSTS | changed}))
    assert result.ok, result.summary()


def running_in(key, *labels):
    plan = network_plan()
    for product, loads in plan["flows"].items():
        plan["flows"][product] = [load | {key: label} for label in labels for load in loads]
    return plan


def test_carrying_and_the_engines_sales_count_in_the_worst_case():
    calm = {"id": "calm", "weight": 0.5, "power_price_factor": 2}
    scenarios = [calm, {"id": "lean", "weight": 0.5}]
    instance = network({"scenarios": scenarios, "policy.worst_case_weight": 1})
    result = checked(instance, running_in("scenario", "calm"))
    assert result.ok, result.summary()
    assert result.cost_by_product.worst_case == pytest.approx((1515 + 450) / 2)


@pytest.mark.parametrize(
    ("plan", "running", "expected"),
    [
        ({"built": {"digester": {"A": "then", "B": "then"}}}, "then", {}),
        ({"built": {"injection": {"G": "then"}}}, "then", {"closed_plant": 1}),
        ({"built": {"power": {"E": "then"}}}, "then", {"closed_plant": 1}),
        ({"built": {"power": {"E": "then"}}, "pipelines.power.0.period": "then"}, "then", {}),
        ({"built": {"injection": {"G": "then"}}, "pipelines.grid.0.period": "then"}, "now",
         {"closed_plant": 70, "missing_pipeline": 70}),
        ({"pipelines.gathering.1.period": "then"}, "now", {"missing_pipeline": 40}),
        ({"built": {"injection": {"H": "then"}}}, "then", {"closed_plant": 1}),
    ],
)  # fmt: skip
def test_a_pipeline_may_come_before_its_digester_but_not_its_outlet(plan, running, expected):
    result = checked(network({"periods": PERIODS}), edited(running_in("period", running), plan))
    assert sizes(result) == pytest.approx(expected)


def test_a_violation_names_the_junction_or_the_engine():
    result = checked(network(), network_plan({"flows.power_gas.0.amount": 41}))
    assert list(map(str, result.violations)) == [
        'gas_balance: digester "J": the gas sent, less what arrives, is 11, but must be exactly 0 '
        "(11 over)",
        'capacity: engine "E": the intake is 41, but must be at most 40 (1 over)',
    ]


@given(mutated(network_plan(), extra=[*NOT_JSON, "A", "J", "H", "E", "skid"]))
def test_a_mutated_solution_is_judged_or_clearly_refused(document):
    try:
        text = checked(network(), document).summary()
    except w2blp.InputError as error:
        text = str(error)
    assert text.replace("\n", "").isprintable()
