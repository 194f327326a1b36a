"""Variables and rules many at a time, and links in use, against optima worked out by hand."""

import collections
import math
from dataclasses import replace

import highspy
import numpy as np
import pytest
from solving_support import METHODS, two_farms

import w2blp
from w2blp.model.from_instance import to_arrays
from w2blp.solution.from_plan import to_solution
from w2blp.solution.to_plan import to_plan
from w2blp.solving.conformance import faults_of

LINKS = [("X", "A"), ("X", "B"), ("Y", "A"), ("Y", "B")]


@pytest.fixture
def model():
    """X makes 30 of DOW and Y 20, and A takes only 25. Best is 25 from X to A, and the rest to B.

    That costs 60, and 5.5 for fertilizer. If X may not split, it is 30·3 + 20·1 and 11.
    """
    return w2blp.Model(two_farms(budget=None, digester_sites={"A": {"capacity": 25}}))


@pytest.fixture(scope="module")
def split():
    return w2blp.solve(two_farms(budget=None, digester_sites={"A": {"capacity": 25}}), gap=0)


def one_taker(model):
    used = model.in_use["dow"]
    model.add(used.sum_by("origin") <= 1, name="one taker")
    model.add(model.flow["waste"]["X", "Y"] + model.flow["waste"]["Y", "X"] == 0)
    return used


@pytest.mark.parametrize("method", METHODS)
def test_one_taker_for_each(model, split, method, tmp_path):
    used = one_taker(model)
    model.solve(method=method, gap=0).save(tmp_path / "plan.json")
    plan = w2blp.load_solution(tmp_path / "plan.json")
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(121))
    assert plan.added_variables == {"in_use[dow][X,B]": 1, "in_use[dow][Y,B]": 1}
    assert model.value(used, plan) == dict(zip(LINKS, [0, 1, 0, 1], strict=True))
    assert model.broken_rules(plan) == {}
    assert model.broken_rules(split) == {"one taker[X]": 1}


def test_a_link_that_carries_anything_is_in_use_whatever_the_solution_says(model, split):
    one_taker(model)
    denied = split.model_copy(update={"added_variables": {"in_use[dow][X,B]": 0.0}})
    assert model.broken_rules(denied) == {"one taker[X]": 1}


def test_an_idle_link_is_in_use_only_where_a_rule_wants_it(model, split):
    used = model.in_use["dow"]
    model.add(used.sum() <= 4)
    region = model.to_instance()
    all_on = to_solution(region, replace(to_plan(region, split), added=(1.0,) * 4))
    assert model.value(used.sum(), all_on) == 3
    model.add(used.sum(origin="Y") >= 2)
    plan = model.solve(gap=0)
    assert (plan.objective, model.value(used.sum(), plan)) == pytest.approx((split.objective, 4))
    assert model.broken_rules(split) == {"rule_2": 1}


def test_only_the_links_that_are_named_get_a_column_and_a_row(model, tmp_path):
    used = model.in_use["waste"]
    assert len(used) == 4 and model.solve(time_limit=0).run.method == "auto"
    model.add_cost(used["X", "Y"] + model.in_use["dow"]["Y", "A"])
    additions = to_arrays(model.to_instance()).additions
    assert additions.integer.tolist() == [True, True]
    gates = additions.form < len(additions.row_upper)
    assert additions.weight[gates].tolist() == [1, -60, 1, -25]
    assert additions.row_upper.tolist() == [0, 0]


def test_gas_links_in_use_need_the_full_formulation(model):
    model.add_cost(model.in_use["grid_gas"].sum(destination="G"))
    plan = model.solve(gap=0)
    assert (plan.run.method, plan.cost_by_product.added) == ("extended full", 0)
    with pytest.raises(w2blp.ModelError, match="tells injection points"):
        model.solve(method="reduced")


@pytest.mark.parametrize("ending", ["lp", "mps"])
def test_an_exported_model_has_the_optimum(model, tmp_path, ending):
    one_taker(model)
    model.add(model.flow["dow"].sum() == 7, when=model.open["digester"]["A"])
    model.export(path := tmp_path / f"model.{ending}")
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(path))
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(121)
    names = solver.getLp().row_names_
    assert len(set(names)) == len(names)


def test_a_start_brings_its_own_variables(model, split):
    used = model.in_use["dow"]
    model.add_cost(2 * used)
    assert model.solve(start=split, time_limit=0).objective == pytest.approx(split.objective + 6)
    trucks = model.add_variables("trucks", used, integer=True, cost=1)
    model.add(10 * trucks >= model.flow["dow"])
    model.add_cost(model.add_variable("fee", lower=3))
    assert not model.solve(start=split, time_limit=0).has_plan
    best = model.solve(start=split, gap=0, method="reduced")
    assert best.objective == pytest.approx(split.objective + 6 + 6 + 3)
    assert best.added_variables["trucks[X,A]"] == 3 and "trucks[Y,A]" not in best.added_variables
    assert model.solve(start=best, time_limit=0).objective == pytest.approx(best.objective)


COSTS = [1.0, 2.0, 3.0, 4.0]


@pytest.mark.parametrize(
    "costs",
    [
        COSTS,
        np.reshape(COSTS, (2, 2)),
        {("Z", "A"): 9} | dict(zip(LINKS[::-1], COSTS[::-1], strict=True)),
        collections.defaultdict(lambda: 4, zip(LINKS[:3], COSTS, strict=False)),
    ],
)
def test_figures_come_from_a_mapping_or_an_array(model, split, costs):
    flow = model.flow["dow"]
    expected = dict(zip(LINKS, [25, 10, 0, 80], strict=True))
    assert model.value(costs * flow, split) == pytest.approx(expected)
    model.add_variables("least", flow, lower=costs, cost=costs)
    additions = to_arrays(model.to_instance()).additions
    assert additions.lower.tolist() == additions.weight.tolist() == COSTS


def test_a_series_goes_by_its_index(model, split):
    prices = pytest.importorskip("pandas").Series({"B": 2, "A": 1})
    intake = model.flow["dow"].sum_by("destination")
    assert model.value(prices * intake, split) == pytest.approx({"A": 25, "B": 50})


def test_a_table_may_have_holes_where_there_is_no_link():
    model = w2blp.Model(two_farms(costs={"dow": {"matrix": [[1, None], [3, 1]]}}))
    model.add_variables("v", model.flow["dow"], upper=[[1, None], [3, math.inf]])
    assert to_arrays(model.to_instance()).additions.upper.tolist() == [1, 3, math.inf]


def test_operators_work_key_by_key(model, split):
    flow, digester = model.flow["dow"], model.open["digester"]
    one, backwards = flow["X", "B"], flow.select(LINKS[::-1])
    cases = [
        (flow + backwards, [50, 10, 0, 40]),
        (1 - flow / 5, [-4, 0, 1, -3]),
        (one - flow, [-20, 0, 5, -15]),
        (one + np.float64(2) * flow, [55, 15, 5, 45]),
        (flow - dict.fromkeys(LINKS, one), [20, 0, -5, 15]),
        (flow.at("origin", {"X": 2, "Y": 3}) * flow, [50, 10, 0, 60]),
        (flow.at("destination", [7, 8] * digester), [7, 8, 7, 8]),
        (flow.at("origin", flow.sum_by("origin")), [30, 30, 20, 20]),
        ((flow + 1).sum_by("destination"), [27, 27]),
        (flow.select([("Y", "B")]).sum_by("origin"), [0, 20]),
    ]
    for expressions, expected in cases:
        assert list(model.value(expressions, split).values()) == pytest.approx(expected)
        assert [model.value(x, split) for x in expressions.values()] == pytest.approx(expected)
        assert model.value(expressions.sum(), split) == pytest.approx(sum(expected))


def test_each_broken_rule_is_named_by_its_key(model, split):
    flow = model.flow["dow"]
    model.add(flow["Y", "B"] >= flow, name="top")
    model.add(flow.sum() <= 49, name="all")
    model.add({"a,b": flow["X", "B"] == 6, "c": flow["X", "B"] >= 1}, name="own")
    model.add(flow <= 10, when=flow.at("destination", model.open["digester"]), name="on")
    model.add(flow <= 10, unless=model.open["digester"]["A"], name="off")
    model.add({})
    assert model.broken_rules(split) == pytest.approx(
        {"top[X,A]": 5, "all": 1, 'own["a,b"]': 1, "on[X,A]": 15, "on[Y,B]": 10}
    )


def test_narrowed_links_in_use_follow_their_own_flows(everything):
    instance, plan = everything
    model = w2blp.Model(instance)
    used, flow = model.in_use["direct"], model.flow["direct"]
    whole = model.value(used, plan)  # before narrowing, which must not see what this has cached
    assert whole == {link: amount > 0 for link, amount in model.value(flow, plan).items()}
    assert not model.value(used.where(feedstock=[]).sum(), plan)
    for narrow in (
        {"period": instance.periods[0].id},
        {"feedstock": instance.feedstocks[0].id, "scenario": instance.scenarios[-1].id},
    ):
        loads = [x for x in plan.flows.direct if narrow.items() <= dict(x).items()]
        values = model.value(used.where(**narrow), plan)
        assert {link for link in values if values[link]} == {
            (x.origin, x.destination) for x in loads
        }
        total = sum(model.value(flow.where(**narrow), plan).values())
        assert total == pytest.approx(model.value(flow.where(**narrow).sum(), plan))
        assert used.where(**narrow) is used.where(**narrow)


def test_a_flow_has_no_terms_for_feedstocks_that_its_source_lacks():
    model = w2blp.Model(region := w2blp.example("farms"))
    flow, farm = model.flow["direct"], region.sources[-1]
    link = next(link for link in flow if link[0] == farm.id)
    assert len(farm.supply) < len(region.feedstocks)
    for each in (flow[link], (1 * flow)[link], flow.sum(origin=link[0], destination=link[1])):
        model.add(each <= 1)
    assert (
        np.bincount(to_arrays(model.to_instance()).additions.form).tolist()
        == [len(farm.supply)] * 3
    )


@pytest.mark.slow
def test_a_formulation_with_links_in_use_conforms():
    def formulation(instance):
        model = w2blp.Model(instance)
        for product, used in model.in_use.items():
            model.add(model.flow[product] <= 0, unless=used)
        return model

    assert faults_of(formulation, "cbc") == []


def clash(model, flow):
    model.add_variable("v[A]")
    model.add_variables("v", ["A"])
    model.solve()


MISTAKES = {
    r"missing for \('X', 'B'\)": lambda model, flow: flow * {("X", "A"): 1},
    r"4 numbers, or a table of shape \(2, 2\)": lambda model, flow: flow * [1, 2],
    r"\('Y', 'A'\) must be a finite": lambda model, flow: flow <= [1, 2, None, 4],
    "must be a number, or one": lambda model, flow: flow * "dear",
    "only one side has": lambda model, flow: flow.select(LINKS[:2]) <= flow,
    "match the keys": lambda model, flow: flow <= model.open["digester"],
    "not linear": lambda model, flow: flow["X", "A"] * flow,
    "other than 0": lambda model, flow: flow / [1, 0, 1, 1],
    "neither true nor false": lambda model, flow: 0 <= flow <= 1,
    "use <=": lambda model, flow: flow > 1,
    "two models": lambda model, flow: flow + w2blp.Model(two_farms()).flow["dow"],
    "another model": lambda model, flow: w2blp.Model(two_farms()).add(flow <= 1),
    "one comparison": lambda model, flow: model.add(flow),
    "sum over nothing": lambda model, flow: model.add({"a": sum([]) <= 1}),
    "an end is origin": lambda model, flow: flow.sum_by("farm"),
    "single ids": lambda model, flow: model.open["digester"].sum_by("origin"),
    "nothing for 'X'": lambda model, flow: flow.select(["X"]),
    "keys twice": lambda model, flow: model.add_variables("v", ["a", "a"]),
    "a list of ids": lambda model, flow: model.add_variables("v", "ab"),
    "equally many": lambda model, flow: model.add_variables("v", ["a", ("a", "b")]),
    r"'v\[b\]': no number": lambda model, flow: model.add_variables("v", ["a", "b"], upper=[1, -1]),
    "has the same id": clash,
    "same for all feedstocks": lambda model, flow: model.in_use["lng"].where(feedstock="x"),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_mistakes_are_refused(model, message):
    with pytest.raises(w2blp.ModelError, match=message):
        MISTAKES[message](model, model.flow["dow"])
