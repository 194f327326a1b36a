import json

import pytest
from documents import DROP, NOT_JSON, link, mutated, tiny, tiny_plan
from hypothesis import given, settings

import w2blp
from w2blp.instance import costs
from w2blp.instance.io import parse_instance
from w2blp.solution.io import parse_solution

RUN = {"method": "m", "solver": "s", "stop_reason": "finished", "seconds": 1, "gap_limit": 0.01}
COSTS = {"waste": 400, "dow": 150, "fertilizer": 14, "lng": -400}
OLD_PIPE = {"existing_pipelines": {"grid": [link("D1", "G1")]}}
SECOND_POINT = {"injection_points.1": {"id": "G2"}, "costs.grid_pipeline.matrix.0.1": 1}
NO_LNG = {"flows.lng": [], "flows.liquefaction_gas": [], "flows.grid_gas.0.amount": 30}
DEAR_LNG = {"costs.lng.matrix.0.0": -200}
SHARES = {"sources.0.fertilizer_share": 0.5, "sources.1.fertilizer_share": 0.4}


def checked(instance=None, plan=None):
    return w2blp.check(parse_instance(tiny(instance)), parse_solution(tiny_plan(plan)))


def sizes(result):
    found = {}
    for violation in result.violations:
        found[violation.rule] = found.get(violation.rule, 0) + violation.size
    return found


def scaled(factor):
    """The tiny plan with every amount times `factor`, and no stated objective."""
    flows = {
        product: [shipment | {"amount": shipment["amount"] * factor} for shipment in shipments]
        for product, shipments in tiny_plan()["flows"].items()
    }
    return {"flows": flows, "objective": None}


def test_the_hand_computed_plan():
    result = checked()
    assert (result.ok, result.objective, result.budget_spent, result.notes) == (True, 164, 7.75, ())
    assert result.cost_by_product.model_dump(exclude={"added"}) == COSTS


def test_another_tools_solution_passes(cases):
    solution = w2blp.load_solution(cases / "uneven.solution.json")
    result = w2blp.check(w2blp.load(cases / "uneven.json"), solution)
    assert result.ok
    assert result.objective == pytest.approx(-32142.17059)
    assert result.summary().splitlines()[0].endswith("That is a profit of 32,142.17059.")


@pytest.mark.parametrize(
    ("instance", "plan", "expected"),
    [
        ({"budget": 7}, {}, {"budget": 0.75}),
        ({"budget": 2.75, "digester_sites.0.status": "existing"}, {}, {}),
        ({"budget": 2.75, "digester_sites.0.status": "required"}, {}, {"budget": 5}),
        ({"digester_sites.0.status": "excluded"}, {}, {"status": 1}),
        ({"pretreatment_sites.1.status": "required"}, {}, {"status": 1}),
        ({"pretreatment_sites.1.status": "existing"}, {}, {"status": 1}),
        ({"pretreatment_sites.0.capacity": 90}, {}, {"capacity": 10}),
        ({"digester_sites.0.capacity": 49}, {}, {"capacity": 1}),
        ({"liquefaction_sites.0.capacity": 0}, {}, {"capacity": 10}),
        ({"pretreatment_sites.1.min_intake": 5}, {}, {}),
        ({"pretreatment_sites.1.min_intake": 5}, {"open.pretreatment.1": "P2"}, {"min_intake": 5}),
        ({"costs.waste.max_distance": 5}, {}, {}),
        ({"costs.waste.max_distance": 4}, {"objective": None}, {"max_distance": 1}),
        ({"costs.dow.matrix.0.0": None}, {"objective": None}, {"missing_link": 50}),
        ({"costs.dow.distances": [[None], [1]]}, {"objective": None}, {"missing_link": 50}),
        ({"costs.grid_pipeline.matrix.0.0": None}, {}, {"missing_link": 21}),
        ({"costs.dow.matrix.1.0": None}, {"flows.dow.1": link("P2", "D1", amount=0)}, {}),
        ({}, {"pipelines.grid": []}, {"missing_pipeline": 20}),
        (OLD_PIPE | {"budget": 7.25}, {}, {}),
        (OLD_PIPE | {"costs.grid_pipeline.matrix.0.0": None}, {"pipelines.grid": []}, {}),
        (
            OLD_PIPE | SECOND_POINT | {"budget": 8},
            {"pipelines.grid.1": link("D1", "G2")},
            {"budget": 0.25},
        ),
        (OLD_PIPE, {"open.digester": []}, {"closed_plant": 51}),
        ({}, {"open.pretreatment": []}, {"closed_plant": 100}),
        ({}, NO_LNG | {"open.liquefaction": [], "objective": 564}, {"closed_plant": 1}),
        ({}, {"open.digester.1": "D9"}, {"unknown_id": 1}),
        ({}, {"flows.dow.1": link("P9", "D9", amount=1)}, {"unknown_id": 2}),
        ({}, {"open.digester.1": "D1"}, {"repeated": 1}),
        ({"budget": 7.75}, {"pipelines.grid.1": link("D1", "G1")}, {"repeated": 1}),
        ({}, {"flows.dow": [link("P1", "D1", amount=25)] * 2}, {"repeated": 1}),
        ({}, {"flows.dow.1": link("P2", "D1", amount=-2)}, {"negative_amount": 2}),
        ({"sources.0.waste": 54, "sources.1.waste": 36}, {}, {"supply": 10}),
        ({"policy.min_collected": 0.9}, scaled(0.8), {"min_collected": 10}),
        ({"policy.min_injected": 0.7}, {}, {"min_injected": 1}),
        ({"policy.requirements": "combined"}, scaled(0.75), {}),
        ({"policy.requirements": "combined"}, scaled(0.7), {"min_injected": 1}),
        ({"process.dow_yield": 0.4}, {}, {"dow_balance": 10}),
        ({"process.dow_yield": 0.6}, {}, {"dow_balance": 10}),
        ({"process.lng_yield": 0.4}, {}, {"lng_balance": 1}),
        ({"process.biomethane_yield": 0.7}, {}, {"gas_balance": 5}),
        ({"process.lng_yield": 0.6}, {}, {"lng_balance": 1}),
        ({"process.fertilizer_yield": 0.1}, {}, {"fertilizer_balance": 5, "fertilizer_share": 5}),
        (SHARES, {}, {"fertilizer_share": 1}),
        (SHARES, {"flows.fertilizer.0.amount": 5, "objective": 163}, {}),
        ({"customers.0.demand": 4}, {}, {"lng_share": 1}),
        ({"customers.0.demand": 1.5, "customers.1.demand": 1}, {}, {"demand": 2.5}),
        ({}, {"objective": 160}, {"stated_objective": 4}),
        ({}, {"cost_by_product": COSTS | {"dow": 151}}, {"stated_cost": 1}),
        ({}, {"budget_spent": 7}, {"stated_budget_spent": 0.75}),
        ({}, {"bound": 165}, {"stated_bound": 1}),
        ({}, {"bound": 82, "gap": 0.5, "absolute_gap": 82}, {}),
        ({}, {"bound": 82, "gap": 0.1}, {"stated_gap": 0.4}),
        ({}, {"bound": 82, "absolute_gap": 80}, {"stated_gap": 2}),
        ({}, {"status": "optimal", "bound": 163, "run": RUN}, {}),
        ({}, {"status": "optimal", "bound": 160, "run": RUN}, {"stated_status": 2.36}),
        ({}, {"status": "optimal", "gap": 0.01, "run": RUN}, {}),
        ({}, {"status": "optimal", "gap": 0.5, "run": RUN}, {"stated_status": 80.36}),
        ({}, {"bound": 160, "run": RUN}, {}),
        (DEAR_LNG, {"status": "optimal", "objective": -136, "bound": -137, "run": RUN}, {}),
        ({}, {"status": "no_solution"}, {"no_plan": 1}),
    ],
)
def test_each_violation_is_found_with_its_size(instance, plan, expected):
    result = checked(instance, plan)
    assert sizes(result) == pytest.approx(expected)
    assert result.ok == (not expected)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e9])
@pytest.mark.parametrize(("error", "ok"), [(5e-7, True), (5e-6, False)])
def test_the_tolerance_does_not_depend_on_the_unit(unit, error, ok):
    quantities = {"sources.0.waste": 60, "sources.1.waste": 40}
    quantities |= {"customers.0.demand": 6, "customers.1.demand": 4}
    instance = {path: value * unit for path, value in quantities.items()}
    plan = scaled(unit) | {"flows.dow.0.amount": 50 * unit * (1 + error)}
    assert checked(instance, plan).ok == ok


def test_a_small_source_cannot_be_left_behind():
    instance = {"sources.2": {"id": "F3", "waste": 1e-5, "location": {"x": 0, "y": 0}}}
    result = checked(instance | {"costs.fertilizer.matrix.0.2": 1})
    assert sizes(result)["min_collected"] == pytest.approx(1e-5)


def test_a_tolerated_negative_amount_earns_nothing():
    result = checked(
        {"costs.dow.matrix.1.0": 1e15}, {"flows.dow.1": link("P2", "D1", amount=-1e-8)}
    )
    assert (result.ok, result.objective) == (True, 164)


def test_no_waste_needs_no_plant():
    empty = {"open": DROP, "pipelines": DROP, "flows": DROP, "objective": 0, "bound": 0, "gap": 0}
    assert checked({"sources.0.waste": 0, "sources.1.waste": 0, "budget": 0}, empty).ok


@pytest.mark.parametrize(
    ("plan", "expected"),
    [
        ({"instance": {"name": "other", "digest": "0"}}, "the digests differ"),
        (
            {"cost_by_product": COSTS | {"added": 6}, "objective": 170, "bound": 170},
            "cannot recompute",
        ),
        ({"status": "optimal"}, "no bound is given"),
        ({"status": "optimal", "bound": 100}, "the gap limit behind that is not stated"),
        (
            {"status": "optimal", "bound": 100, "run": RUN | {"gap_limit": None}},
            "the gap limit behind that is not stated",
        ),
        ({"objective": None}, "states no objective"),
    ],
)
def test_what_cannot_be_verified_is_a_note(plan, expected):
    result = checked({}, plan)
    assert (result.ok, result.objective) == (True, 164)
    assert expected in result.summary()


def test_a_supported_claim_needs_no_note():
    instance = {"name": "tiny", "digest": parse_instance(tiny()).digest}
    claim = {"status": "optimal", "bound": 164, "run": RUN, "instance": instance}
    assert checked({}, claim).notes == ()


def test_no_rule_is_expanded_to_a_matrix(monkeypatch):
    measured = []

    def distance(start, end, *, geographic, original=costs.distance):
        measured.append(original(start, end, geographic=geographic))
        return measured[-1]

    monkeypatch.setattr(costs, "distance", distance)
    assert checked().ok
    assert [lengths.shape for lengths in measured] == [(2,)]


def test_a_flood_is_cut_short_in_the_summary_alone():
    result = checked({}, {"open.digester": ["D1", *map(str, range(150))]})
    assert len(result.violations) == 150
    assert result.summary().endswith("unknown_id: and 50 more, none larger")


@settings(max_examples=10 * settings().max_examples)
@given(mutated(tiny_plan({"run": RUN, "bound": 100, "cost_by_product": COSTS}), extra=NOT_JSON))
def test_a_mutated_solution_is_judged_or_clearly_refused(document):
    instance = parse_instance(tiny())
    try:
        solution = parse_solution(document)
    except w2blp.InputError as error:
        text = str(error)
    else:
        assert parse_solution(json.loads(solution.to_json())) == solution
        text = w2blp.check(instance, solution).summary() + solution.summary(instance)
    assert text.replace("\n", "").isprintable()
