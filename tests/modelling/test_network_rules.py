"""Rules of one's own on gathering pipelines, stations and engines, and earlier plans there."""

import highspy
import pytest
from documents import DROP, link, tiny
from gas_network import NETWORK_COSTS, network, network_plan

import w2blp
from w2blp.analysis.studies.one_year import optimum
from w2blp.instance.io import parse_instance
from w2blp.model.from_instance import to_arrays
from w2blp.search.general.model import searched_model
from w2blp.solution.io import parse_solution

BEST = sum(NETWORK_COSTS.values())
SIZED = {"digester_sites.0.sizes": ["any", "large"], "sizes.2": {"id": "any"}}


def test_the_variables_have_the_values_of_a_plan():
    model, plan = w2blp.Model(parse_instance(network())), parse_solution(network_plan())
    gas, pipes = model.flow["gathering_gas"], model.pipeline["gathering"]
    expected = [
        (gas.sum(origin="A"), 60),
        (gas.sum(destination="J"), 100),
        (gas.sum(origin="J") + gas.sum(destination="A"), 0),
        (pipes["B", "J"] + 2 * pipes["J", "B"], 1),
        (model.open["injection"].sum() + model.open["power"]["E"], 2),
        (model.size["injection"]["G", "large"], 1),
        (model.flow["power_gas"]["J", "E"], 30),
        (model.budget_spent(), 8.75),
        (model.tonne_kilometres("gathering_gas"), 500),
    ]
    assert [model.value(x, plan) for x, _ in expected] == pytest.approx([v for _, v in expected])
    assert list(model.open["injection"]) == ["G"]
    assert ("A", "A") not in pipes
    with pytest.raises(w2blp.ModelError, match="it is no station"):
        model.open["injection"]["H"]


def test_an_earlier_format_lists_only_its_own_kinds():
    model = w2blp.Model(parse_instance(tiny()))
    assert list(model.open) == ["pretreatment", "digester", "liquefaction"]
    assert list(model.pipeline) == ["liquefaction", "grid"]
    assert ("D1", "D1") not in model.pipeline["gathering"]
    model.add(model.flow["gathering_gas"].sum(destination="D1") + model.open["power"].sum() <= 0)
    assert model.solve(method="reduced").status == "optimal"


NOT_FROM_B = [[None, None, 0.5], [None] * 3, [0.5, 0.5, None]]
RULES = {
    "no engine": (lambda m: m.open["power"].sum() <= 0, {"power_sites.0.status": "excluded"}),
    "no station": (
        lambda m: m.open["injection"]["G"] <= 0,
        {"policy.max_plants": {"injection": 0}},
    ),
    "a small station": (
        lambda m: m.size["injection"]["G", "large"] <= 0,
        {"injection_points.0.sizes": ["skid"]},
    ),
    "nothing gathered from B": (
        lambda m: m.flow["gathering_gas"].sum(origin="B") <= 0,
        {"costs.gathering_pipeline": {"matrix": NOT_FROM_B, "carrying_cost": 0.2}},
    ),
    "no pipeline to the junction": (
        lambda m: m.pipeline["gathering"].sum(destination="J") <= 0,
        {"costs.gathering_pipeline.max_distance": 1},
    ),
}


@pytest.mark.parametrize("name", RULES)
def test_a_rule_equals_its_change_of_the_instance(name):
    rule, edits = RULES[name]
    changed = w2blp.solve(parse_instance(network(SIZED | edits)), method="full", gap=1e-9)
    assert changed.objective > BEST + 1
    model = w2blp.Model(parse_instance(network(SIZED)))
    model.add(rule(model))
    for method in ("reduced", "auto"):
        assert model.solve(method=method, gap=1e-9).objective == pytest.approx(changed.objective)
    # The search's own model, in which each size is a site.
    linear = searched_model(to_arrays(model.to_instance())).tight.linear
    assert linear.cost @ optimum(linear) == pytest.approx(changed.objective)


def test_gas_goes_round_only_where_a_rule_wants_it():
    model = w2blp.Model(parse_instance(network({"costs.gathering_pipeline.carrying_cost": 0})))
    model.add(model.flow["gathering_gas"]["J", "A"] >= 5)
    solution = model.solve(method="full")
    assert solution.status == "optimal"
    assert not model.broken_rules(solution)


@pytest.mark.parametrize("ending", ["lp", "mps"])
def test_an_exported_network_has_the_optimum_and_names_both_ends(tmp_path, ending):
    path = tmp_path / f"network.{ending}"
    w2blp.Model(parse_instance(network())).export(path, tight=True)
    text = path.read_text(encoding="utf-8")
    assert "gathering_pipeline(A,J)" in text and "gathering_gas(J,B)" in text
    assert "open_injection(G)" in text and "open_injection(H)" not in text
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(path))
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(BEST)


def test_rerouting_keeps_an_existing_pipeline_that_is_used_but_not_listed():
    instance = parse_instance(network({"existing_pipelines": {"gathering": [link("A", "J")]}}))
    plan = parse_solution(network_plan({"pipelines.gathering.0": DROP}))
    assert w2blp.reroute(instance, plan).objective == pytest.approx(BEST)


def test_a_plan_with_a_network_is_a_start_but_no_design_where_there_is_none():
    plain = {"id": "G", "location": {"x": 3, "y": 14}}
    edits = {"costs.gathering_pipeline": DROP, "injection_points.0": plain}
    instance, plan = parse_instance(network(edits)), parse_solution(network_plan())
    assert w2blp.solve(instance, start=plan, method="reduced").status == "optimal"
    with pytest.raises(w2blp.InputError, match=r"there is no costs\.gathering_pipeline"):
        w2blp.reroute(instance, plan)
    rerouted = w2blp.reroute(parse_instance(network({"injection_points.0": plain})), plan)
    assert "'G' is no station" in rerouted.run.message
