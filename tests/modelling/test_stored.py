"""A model's variables, rules and costs are part of its instance, in format 1.3."""

import json

import jsonschema
import pytest
from hypothesis import given
from hypothesis import strategies as st
from solving_support import two_farms

import w2blp
from w2blp.backends.backend import LinearOptions
from w2blp.backends.highs import Highs
from w2blp.instance.additions import ENDS, KINDS, Selection
from w2blp.instance.io import parse_instance
from w2blp.instance.network import HAULED
from w2blp.model.formulations.designs import design_links, formulate_without_budget
from w2blp.model.formulations.plans import values_of_design
from w2blp.model.from_instance import to_arrays
from w2blp.search.routing import route
from w2blp.solution.from_plan import to_solution
from w2blp.solution.schemas import json_schema
from w2blp.solution.to_plan import to_plan

FARMS = w2blp.example("farms")
INTO_D1 = {"variable": "flow", "kind": "direct", "to": ["D1"]}


def stored(model, name="rules"):
    return json.loads(model.to_instance().to_json())[name]


def test_a_sum_over_all_links_is_one_term():
    model = w2blp.Model(FARMS)
    hauled = model.flow["direct"]
    model.add(hauled.sum(destination="D1") <= 100, name="D1")
    model.add(hauled.where(feedstock=["straw"]).sum_by("destination") <= 5, name="straw")
    model.add_cost(3 * model.in_use["direct"], name="contracts")
    model.add_cost(0.1 * model.tonne_kilometres("direct"), name="toll")
    first, second, *_ = stored(model)
    assert first == {"id": "D1", "terms": [INTO_D1], "max": 100}
    assert second == {"id": "straw[D1]", "terms": [INTO_D1 | {"feedstock": ["straw"]}], "max": 5}
    assert [cost["terms"] for cost in stored(model, "added_costs")] == [
        [{"variable": "in_use", "kind": "direct", "coefficient": 3}],
        [{"variable": "flow", "kind": "direct", "times": "distance", "coefficient": 0.1}],
    ]
    assert (FARMS.format_version, model.to_instance().format_version) == ("1.1", "1.3")


def test_a_saved_model_opens_as_it_was_and_can_be_extended(tmp_path):
    model = w2blp.Model(FARMS)
    taken = model.flow["direct"].sum_by("destination")
    lorries = model.add_variables("lorries", taken, upper=20, integer=True, cost=9_000)
    model.add(taken <= 15_000 * lorries, name="fleet")
    model.add(taken["D2"] <= 20_000, unless=model.open["digester"]["D1"])
    model.to_instance().save(path := tmp_path / "region.json")
    jsonschema.validate(json.loads(path.read_text()), json_schema("instance"))
    region = w2blp.load(path)
    assert region.digest == model.to_instance().digest != FARMS.digest
    assert (region.variables[0].kind, region.variables[0].site) == ("digester", "D1")

    plan = w2blp.solve(region, gap=0.01)
    fleet = sum(model.value(lorries, plan).values())
    assert fleet > 0 and w2blp.check(region, plan).added_costs == {"lorries": 9_000 * fleet}

    further = w2blp.Model(region)
    with pytest.raises(w2blp.ModelError, match="already has"):
        further.add_variable("lorries")
    further.add(further.variables.sum() <= fleet - 1, name="fewer")
    assert further.broken_rules(plan) == {"fewer": 1}
    assert model.value(lorries.sum(), further.solve(gap=0.05)) <= fleet - 1


def some(draw, entries):
    ids = [entry.id for entry in entries]
    return (
        draw(st.none() | st.lists(st.sampled_from(ids), min_size=1, unique=True)) if ids else None
    )


@st.composite
def terms(draw, region):
    variable = draw(st.sampled_from(["open", "size", "pipeline", "flow", "flow", "in_use"]))
    selection = Selection(variable, draw(st.sampled_from(KINDS[variable])))
    lists = dict(zip(ENDS[variable], selection.lists, strict=True))
    lists |= {name: f"{name}s" for name in selection.dimensions}
    factors = {"open": ["setup_cost"], "size": ["setup_cost"], "in_use": []}
    factors |= {"pipeline": ["setup_cost", "distance"]}
    factors |= {"flow": ["distance", "emissions"] if selection.kind in HAULED else ["distance"]}
    return {
        "variable": variable,
        "kind": selection.kind,
        "times": draw(st.sampled_from([None, *factors[variable]])),
        "coefficient": draw(st.sampled_from([-2.0, 0.5, 3.0])),
        **{key: some(draw, getattr(region, name)) for key, name in lists.items()},
    }


@given(st.data())
def test_the_model_and_the_checker_give_any_term_the_same_value(everything, data):
    """The cost of routing comes from the formulation, and the objective from the checker."""
    region, plan = everything
    drawn = data.draw(st.lists(terms(region), min_size=12, max_size=12))
    once = {"id": "once", "terms": drawn[:6], "constant": 7}
    priced = region.replace(
        added_costs=[once, {"id": "each", "terms": drawn[6:], "every_period": True}]
    )
    arrays = to_arrays(priced)
    design = to_plan(priced, plan)
    network = formulate_without_budget(arrays, design_links(arrays, design))
    values = values_of_design(network, design)
    routing = route(network, values, Highs(), LinearOptions(), free=network.added, keep_idle=True)
    checked = w2blp.check(priced, to_solution(priced, routing.plan, arrays))
    assert checked.ok and checked.objective == pytest.approx(routing.cost, rel=1e-7)


def test_a_rule_for_every_case_is_a_capacity_and_one_for_the_mean_is_not(everything):
    region, plan = everything
    model = w2blp.Model(region)
    site = max(plan.open.digester, key=lambda x: model.value(intake(model, x), plan))
    most = model.value(intake(model, site), plan)
    model.add(intake(model, site) <= most, name="mean")
    assert w2blp.check(model.to_instance(), plan).ok
    model.add(intake(model, site) <= most, name="always", every_case=True)
    broken = w2blp.check(ruled := model.to_instance(), plan).violations
    assert broken and all(x.rule == "rule" and '"always" in period' in x.place for x in broken)
    capped = region.replace(digester_sites={site: {"capacity": most}})
    by_key, by_rule = (w2blp.reroute(each, plan).objective for each in (capped, ruled))
    assert by_rule == pytest.approx(by_key) and by_rule > plan.objective


def test_a_cost_for_every_period_is_a_fixed_cost(everything):
    region, plan = everything
    late = plan.open.digester[-1]
    model = w2blp.Model(region)
    model.add_cost(900 * model.open["digester"].sum(), every_period=True)
    dearer = {site.id: {"fixed_cost": site.fixed_cost + 900} for site in region.digester_sites}
    plan = plan.model_copy(update={"built": {"digester": {late: region.periods[-1].id}}})
    by_key, by_cost = (
        w2blp.check(x, plan) for x in (region.replace(digester_sites=dearer), model.to_instance())
    )
    assert by_cost.objective == pytest.approx(by_key.objective)
    assert 0 < by_cost.cost_by_product.added < 900 * len(plan.open.digester)


def intake(model, site):
    return model.flow["dow"].sum(destination=site) + model.flow["direct"].sum(destination=site)


def test_several_scenarios_give_their_weighted_mean(everything):
    region, plan = everything
    model = w2blp.Model(region)
    gas, weights = model.flow["grid_gas"], {x.id: x.weight for x in region.scenarios[:2]}
    each = [w * model.value(gas.where(scenario=x).sum(), plan) for x, w in weights.items()]
    both = model.value(gas.where(scenario=list(weights)).sum(), plan)
    assert both == pytest.approx(sum(each) / sum(weights.values()))
    assert model.value(gas.where(scenario=[]).sum(), plan) == 0


def test_the_checker_recomputes_an_added_cost(everything):
    region, plan = everything
    term = {"variable": "open", "kind": "digester", "coefficient": 10}
    checked = w2blp.check(region.replace(added_costs=[{"id": "permit", "terms": [term]}]), plan)
    assert checked.added_costs == {"permit": 10 * len(plan.open.digester)}
    assert "stated_objective" in {violation.rule for violation in checked.violations}


@pytest.mark.parametrize(("value", "fault"), [(0.5, "whole"), (3, "above"), (-1, "below")])
def test_the_checker_tests_added_variables(everything, value, fault):
    region, plan = everything
    region = region.replace(variables=[{"id": "x", "upper": 2, "integer": True}])
    assert w2blp.check(region, plan).ok
    (found,) = w2blp.check(
        region, plan.model_copy(update={"added_variables": {"x": value}})
    ).violations
    assert (found.rule, found.place) == ("variable", '"x"') and fault in found.message


@pytest.mark.parametrize(
    ("condition", "origin", "cost"),
    [("when", "X", 2), ("unless", "X", 0), ("when", "Y", 0), ("unless", "Y", 2)],
)
def test_a_condition_on_a_missing_link_is_a_constant(condition, origin, cost):
    """The link from X to X must be used, and that from Y to X does not exist."""
    region = two_farms(costs={"waste": {"matrix": [[0, None], [None, 0]]}})
    link = {"variable": "in_use", "kind": "waste", "from": [origin], "to": ["X"]}
    own = {"variable": "added", "id": ["x"]}
    ruled = region.replace(
        variables=[{"id": "x"}],
        rules=[{"id": "r", "terms": [own], "min": 2, condition: link}],
        added_costs=[{"id": "c", "terms": [own]}],
    )
    plan = w2blp.solve(ruled, gap=0)
    assert (plan.status, plan.added_cost) == ("optimal", cost)


def test_a_design_is_rerouted_under_the_rules_of_its_region():
    plan = w2blp.solve(FARMS, gap=0.01)
    model = w2blp.Model(FARMS)
    used = model.in_use["direct"]
    model.add(used.sum_by("origin") <= 1, name="one taker")
    model.add_cost(100 * used, name="contracts")
    rerouted = w2blp.reroute(model.to_instance(), plan)
    assert rerouted.open == plan.open and not model.broken_rules(rerouted)
    assert rerouted.added_cost == 100 * model.value(used.sum(), rerouted) > 0
    with pytest.raises(w2blp.InputError, match=r"model\.to_instance"):
        w2blp.reroute(FARMS, rerouted)


def rule(term, **keys):
    return {"rules": [{"id": "r", "terms": [term], "max": 1, **keys}]}


FAULTS = {
    r'rules\[0\]\.terms\[0\]\.to.*digester_sites has no id "D11"': rule(INTO_D1 | {"to": ["D11"]}),
    r"terms\[0\]\.kind.*did you mean": rule(INTO_D1 | {"kind": "direkt"}),
    r"terms\[0\]\.site.*does not apply": rule(INTO_D1 | {"site": ["D1"]}),
    r"terms\[0\]\.to.*must not be empty": rule(INTO_D1 | {"to": []}),
    r"terms\[0\]\.to.*twice": rule(INTO_D1 | {"to": ["D1", "D1"]}),
    r"terms\[0\]\.scenario.*scenarios has no id": rule(INTO_D1 | {"scenario": ["dry"]}),
    r"terms\[0\]\.times.*set-up cost": rule(INTO_D1 | {"times": "setup_cost"}),
    r"terms\[0\]\.id.*variables has no id": rule({"variable": "added", "id": ["x"]}),
    r"terms\[0\]\.too.*did you mean": rule(INTO_D1 | {"too": ["D1"]}),
    r"rules\[0\].*has no limit": rule(INTO_D1, max=None),
    r"rules\[0\]\.max.*below the min": rule(INTO_D1, min=2),
    r"rules\[0\]\.when.*one 0-or-1": rule(INTO_D1, when={"variable": "open", "kind": "digester"}),
    r"variables\[0\]\.site": {"variables": [{"id": "x", "kind": "digester", "site": "Z"}]},
    "needs format 1.3": rule(INTO_D1) | {"format_version": "1.2"},
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_fault_is_named_with_its_place(message):
    data = json.loads(FARMS.to_json()) | {"format_version": "1.3"} | FAULTS[message]
    with pytest.raises(w2blp.InputError, match=message):
        parse_instance(data)


def test_a_few_terms_that_stand_for_too_many_coefficients_are_refused(monkeypatch):
    monkeypatch.setattr("w2blp.common.limits.MAX_COEFFICIENTS", 50)
    with pytest.raises(w2blp.LimitError, match="coefficients"):
        w2blp.solve(FARMS.replace(**rule({"variable": "flow", "kind": "direct"})))
