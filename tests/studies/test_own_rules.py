"""`marginal_values`, `assess`, `hedge` and `sample_scenarios` with a user's rules and costs."""

import math

import pytest
from failing_solvers import in_process
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st
from solving_support import gross
from strategies import regions
from studies.decisions.test_marginals import agrees_with_solving_again, by_place, market
from studies.regions import EXACT, harvests

import w2blp
from w2blp.analysis.studies.rule_scope import ties_years
from w2blp.analysis.studies.runner import StudyRunner
from w2blp.analysis.studies.sweeping.grid import expand
from w2blp.analysis.studies.sweeping.sharing import share
from w2blp.analysis.studies.uncertainty import foresight
from w2blp.analysis.studies.uncertainty.scenarios import average_year
from w2blp.model.from_instance import to_arrays
from w2blp.solving.options import Options

EXACT = EXACT | {"method": "full"}
STUDY = EXACT | {"workers": 1}


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    in_process(monkeypatch, "w2blp.analysis.studies.runner")


def haul(to=None, **keys):
    return {"variable": "flow", "kind": "direct", "to": to and [to], **keys}


def is_open(site, **keys):
    return {"variable": "open", "kind": "digester", "site": [site], **keys}


def added(name, coefficient=1):
    return {"variable": "added", "id": [name], "coefficient": coefficient}


def rule(name, *terms, **keys):
    return {"id": name, "terms": terms, **keys}


def tied(region):
    """The same region, with a variable that changes nothing but makes all cases one LP."""
    return region.replace(variables=[*region.variables, {"id": "idle", "upper": 1}])


def prices(region, plan=None):
    result = w2blp.marginal_values(region, plan or w2blp.solve(region, **EXACT), workers=1)
    assert result.complete
    return result


def small(**keys):
    return {"digester_sites": {"small": keys}}


# What a plain key says, and the same as a rule or a cost.
TWINS = {
    "capacity": (
        small(capacity=110),
        small(capacity=None) | {"rules": [rule("r", haul("small"), max=110, every_case=True)]},
    ),
    "unit cost": (
        small(unit_cost=0.2),
        {"added_costs": [rule("c", haul("small", coefficient=0.2))]},
    ),
    "fixed cost": (
        small(fixed_cost=15),
        {"added_costs": [rule("c", is_open("small", coefficient=5))]},
    ),
    "excluded": (small(status="excluded"), {"rules": [rule("r", is_open("small"), max=0)]}),
}


def answers(region):
    hedged = w2blp.hedge(region, keep=1, bound=True, **STUDY)
    assessed = w2blp.assess(region, hedged.solution, **STUDY)
    figures = [hedged.solution.objective, hedged.solution.bound, len(hedged.rounds)]
    figures += [row[end] for row in assessed.tables()["figures"] for end in ("low", "high")]
    for case in (*assessed.cases, *assessed.average_year_cases):
        figures += [case.cost, case.collected, case.ok]
    return [*figures, *by_place(prices(region, hedged.solution))["supply", "farm"]]


@pytest.mark.parametrize("name", TWINS)
def test_a_rule_or_a_cost_gives_the_answers_of_its_plain_key(name):
    key, addition = (harvests(0.5, 1.5).replace(**changes) for changes in TWINS[name])
    assert not ties_years(addition)
    expected = pytest.approx(answers(key))
    assert answers(addition) == expected
    assert answers(tied(addition)) == expected


def test_a_design_that_a_rule_forbids_is_refused_as_an_excluded_site_is():
    plan = w2blp.solve(harvests(1), **EXACT)
    for changes in TWINS["excluded"]:
        for study in (w2blp.assess, w2blp.marginal_values):
            with pytest.raises(w2blp.InputError, match="cannot be built"):
                study(harvests(0.9, 1).replace(**changes), plan)


def same_as_one_lp(region, plan):
    slack = 1e-6 * gross(plan) + 1e-9
    apart, whole = (w2blp.assess(r, plan, time_limit=0, workers=1) for r in (region, tied(region)))
    assert [c.cost for c in whole.cases] == pytest.approx([c.cost for c in apart.cases], abs=slack)
    apart, whole = (prices(each, plan).values for each in (region, tied(region)))
    for one, other in zip(apart, whole, strict=True):
        tolerance = slack / (abs(one.amount) or 1)
        for side in ("more_saves", "less_costs"):
            assert (getattr(other, side) or 0) == pytest.approx(
                getattr(one, side) or 0, 1e-4, tolerance
            )


@settings(max_examples=3)
@given(regions(always=["scenarios"], max_sources=3))
def test_all_cases_as_one_lp_give_what_each_case_alone_does(region):
    plan = w2blp.solve(region, **EXACT)
    assume(plan.has_plan)
    same_as_one_lp(region, plan)


@pytest.mark.parametrize("worst", [0.5, 1])
def test_the_worst_case_in_one_lp_leaves_no_other_case_wasteful(worst):
    years = [{"id": "lean", "weight": 0.5, "supply_factor": 0.3}, {"id": "rich", "weight": 0.5}]
    region = market(scenarios=years, worst_case_weight=worst)
    same_as_one_lp(region, w2blp.solve(region, **EXACT))


@pytest.mark.parametrize("method", ["auto", "full"])
@pytest.mark.parametrize(("worst", "lean"), [(1, 0.5), (0, 1), (0.5, 1)])
def test_a_plan_with_a_rule_makes_the_most_of_a_year_that_has_no_weight(worst, lean, method):
    years = [
        {"id": "lean", "weight": lean, "supply_factor": 0.3},
        {"id": "rich", "weight": 1 - lean},
    ]
    region = market(scenarios=years, worst_case_weight=worst)
    plain = w2blp.solve(region, **EXACT)
    best = pytest.approx(hauled_by_scenario(plain))
    assert hauled_by_scenario(w2blp.solve(tied(region), **EXACT | {"method": method})) == best
    assert hauled_by_scenario(w2blp.reroute(tied(region), plain)) == best


@pytest.mark.parametrize("method", ["auto", "full"])
def test_a_start_leaves_no_stale_flows_in_a_year_that_has_no_weight(method):
    def region(rich):
        lean = {"id": "lean", "weight": 0.5, "supply_factor": 0.3}
        years = [lean, {"id": "rich", "weight": 0.5, "supply_factor": rich}]
        return market(scenarios=years, worst_case_weight=1)

    options = EXACT | {"method": method}
    start = w2blp.solve(region(0.4), **options)
    plan = w2blp.solve(region(1), start=start, **options)
    assert hauled_by_scenario(plan)["rich", "near"] == pytest.approx(100)
    assert w2blp.solve(region(1), start=start, time_limit=0).has_plan


def test_a_sweep_takes_no_tighter_plan_that_ties_in_the_worst_year():
    years = [{"id": "lean", "weight": 0.5, "supply_factor": 0.3}, {"id": "rich", "weight": 0.5}]
    gate = rule("gate", haul(), max=1, every_case=True)
    region = market(scenarios=years, worst_case_weight=1, rules=[gate])
    points = expand([region], {"gate": [70, 100]}, [])
    tight, loose = (w2blp.solve(point.instance, **EXACT) for point in points)
    tight = tight.model_copy(update={"objective": loose.objective - 1e-12})  # by rounding
    shared = share(points, {0: tight, 1: loose}, 0)
    assert hauled_by_scenario(shared[1])["rich", "near"] == pytest.approx(100)


def hauled_by_scenario(plan):
    return {(load.scenario, load.origin): load.amount for load in plan.flows.direct}


def unlimited(**changes):
    return market(digester_sites={"D": {"capacity": None}}).replace(**changes)


def test_a_capacity_as_a_rule_has_the_price_of_the_key():
    region = unlimited(rules=[rule("room", haul(), max=100, min=20, every_case=True)])
    found, key = by_place(prices(region)), by_place(prices(market()))
    assert found["max", "room"] == pytest.approx(key["capacity", "D"])
    assert found["min", "room"] == (0, 0, False)
    assert found["supply", "near"] == pytest.approx(key["supply", "near"])


def test_a_rule_with_a_condition_has_a_price_only_while_it_is_in_force():
    rules = [
        rule("on", haul(), max=150, when=is_open("D")),
        rule("off", haul(), max=10, unless=is_open("D")),
        rule("count", is_open("D"), max=1),
    ]
    result = prices(unlimited(rules=rules))
    assert [(v.id, v.more_saves, v.less_costs, v.note) for v in result.values[-3:]] == [
        ("on", pytest.approx(5), pytest.approx(5), None),
        ("off", 0, 0, "not in force"),
        ("count", None, None, "no price; at its limit"),
    ]
    assert "at the limit of count" in result.summary() and "not known" not in result.summary()


def test_a_big_m_constant_takes_nothing_from_the_limit_that_it_follows_from():
    region = unlimited(
        variables=[{"id": "sold"}],
        added_costs=[rule("sales", added("sold", -3))],
        rules=[
            rule("buyer", added("sold"), max=40),
            rule("none", added("sold"), max=0, unless=is_open("D")),
        ],
    )
    assert by_place(prices(region))["max", "buyer"] == pytest.approx((3, 3, False))


def test_a_link_that_is_switched_off_stays_closed():
    far = {"from": ["far"], "to": ["D"]}
    in_use = {"variable": "in_use", "kind": "direct", **far}
    region = market(
        digester_sites={"D": {"capacity": 120}},
        rules=[rule("full loads", haul() | far, min=80, when=in_use)],
    )
    assert by_place(prices(region))["supply", "near"] == pytest.approx((8, 8, False))


def trucks(region):
    """Each truck costs 20 and hauls 60 t, in every case."""
    return region.replace(
        variables=[{"id": "trucks", "integer": True}],
        added_costs=[rule("lease", added("trucks", 20))],
        rules=[rule("fleet", haul(), added("trucks", -60), max=0, every_case=True)],
    )


def test_integer_variables_stay_for_prices_and_are_chosen_anew_for_other_scenarios():
    assert by_place(prices(trucks(market())))["capacity", "D"] == pytest.approx((5, 8, True))
    plan = w2blp.solve(trucks(harvests(0.5)), **EXACT)
    region = trucks(harvests(0.5, 1))
    result = w2blp.assess(region, plan, **STUDY)
    assert result.solution.added_variables == {"trucks": 2}
    assert [case.cost for case in result.cases] == pytest.approx([100, 150])
    assert result.foresight == pytest.approx((115, 115))
    assert by_place(prices(region, plan))["supply", "farm"] == pytest.approx((-0.75, -0.75, False))


def test_a_large_group_shows_only_its_dearest_rules():
    rules = [rule(f"gate[{n}]", haul(), max=150 + n) for n in range(40)]
    rules += [rule(f"slack[{n}]", haul(), max=900 + n) for n in range(40)]
    summary = prices(unlimited(rules=rules)).summary()
    assert "gate: 1 of 40 matter" in summary and "slack (40 rules)" in summary


@st.composite
def regions_with_a_rule(draw):
    """A region whose best plan a rule on the mean or on every case cuts off, and a cost."""
    region = draw(regions(always=["scenarios"], max_sources=3))
    plan = w2blp.solve(region, **EXACT)
    assume(plan.has_plan)
    loads = [(kind, load) for kind, loads in plan.flows for load in loads]
    assume(loads)
    kind, load = draw(st.sampled_from(loads))
    link = {"variable": "flow", "kind": kind, "from": [load.origin], "to": [load.destination]}
    scope = draw(st.sampled_from([{}, {}, {"scenario": [load.scenario]}]))
    limit = {"max": load.amount * draw(st.sampled_from([0.43, 0.87]))}
    price = draw(st.sampled_from([0, 0.1, -0.1])) * gross(plan) / load.amount
    return region.replace(
        rules=[rule("r", link | scope, **limit, every_case=draw(st.booleans()))],
        added_costs=[rule("c", link | {"coefficient": price})] if price else [],
    )


def holds_the_optimum(region):
    best = w2blp.solve(region, **EXACT)
    hedged = w2blp.hedge(region, keep=1, bound=True, **STUDY).solution
    assert hedged.has_plan == best.has_plan
    assume(best.has_plan)
    slack = 1e-6 * gross(best) + 1e-9
    assert w2blp.check(region, hedged).ok and hedged.objective >= best.objective - slack
    result = w2blp.assess(region, best.model_copy(update={"run": None}), **STUDY)
    assert result.solution.objective == pytest.approx(best.objective, abs=slack)
    mean = sum(case.weight * case.cost for case in result.cases)
    assert mean + best.cost_by_product.worst_case == pytest.approx(best.objective, abs=slack)
    # Both studies would hide a wrong bound behind a plan that refutes it.
    assert bound_from_foresight(region, best) <= best.objective + slack


def bound_from_foresight(region, plan):
    optima = foresight.scenario_optima(region, plan, StudyRunner(Options(**EXACT), workers=1))
    return foresight.foresight_cost(region, to_arrays(region), optima).low


@settings(max_examples=2)
@given(regions_with_a_rule())
def test_prices_and_bounds_agree_with_solving_again(region):
    holds_the_optimum(region)
    agrees_with_solving_again(region, most=3)


@pytest.mark.slow
@settings(max_examples=10, phases=[Phase.generate])
@given(regions_with_a_rule())
def test_prices_and_bounds_on_more_regions(region):
    holds_the_optimum(region)
    agrees_with_solving_again(region)


def test_no_scenario_must_meet_a_rule_on_the_mean_alone():
    region = harvests(0.5, 1.5, rules=[rule("mean", haul(), max=100)])
    plan = w2blp.solve(region, **EXACT)
    assert bound_from_foresight(region, plan) == pytest.approx(125)
    result = w2blp.assess(region, plan, **STUDY)
    assert result.foresight == pytest.approx((125, 140)) and "only a range" in result.summary()


def test_a_few_scenarios_that_break_a_rule_on_the_mean_prove_nothing():
    region = harvests(0.2, 1, 1.1, rules=[rule("mean", haul(), max=80)])
    assert w2blp.hedge(region, keep=1, **STUDY).solution.objective == pytest.approx(10 + 230 / 3)
    region = region.replace(rules={"mean": {"max": 70}})
    assert w2blp.hedge(region, keep=1, **STUDY).solution.status == "infeasible"


def test_an_added_cost_is_not_bounded_as_if_it_were_in_the_worst_case():
    region = harvests(0.5, 1, worst_case_weight=0.5, added_costs=[rule("c", haul(coefficient=2))])
    plan = w2blp.solve(region, **EXACT)
    assert plan.objective == pytest.approx(247.5)
    assert bound_from_foresight(region, plan) == pytest.approx(235)


@pytest.mark.parametrize("scope", [{}, {"scenario": ["x1"]}])
def test_foresight_has_no_bound_where_a_variable_follows_several_scenarios(scope):
    region = harvests(
        0.5,
        1,
        variables=[{"id": "sold", "upper": 75}],
        rules=[rule("made", added("sold"), haul(coefficient=-1, **scope), max=0)],
        added_costs=[rule("sales", added("sold", -1))],
    )
    plan = w2blp.hedge(region, keep=1, bound=True, **STUDY).solution
    assert (plan.objective, plan.bound) == (pytest.approx(10), None)
    assert "there is no bound" in plan.run.message and plan.is_extended
    result = w2blp.assess(region, plan, **STUDY)
    assert result.foresight.low == -math.inf and "Foresight has no bound" in result.summary()


def test_a_rule_for_one_scenario_is_broken_there_and_brings_it_in():
    rules = [rule("backup", haul("large", scenario=["x0.5"]), min=10)]
    region = harvests(0.5, 0.9, 1, rules=rules)
    result = w2blp.hedge(region, keep=1, bound=True, **STUDY)
    assert [each.failed for each in result.rounds] == [("x0.5",), ()]
    assert (result.solution.objective, result.solution.bound) == pytest.approx((120, 100))
    assert average_year(region).rules == ()


def test_samples_keep_a_rule_on_those_drawn_from_its_scenario():
    region = harvests(0.5, 1, rules=[rule("dry", haul("small", scenario=["x0.5"]), max=60)])
    drawn = w2blp.sample_scenarios(region, 4, supply=0.1)
    assert drawn.rules[0].terms[0].scenario == ("x0.5 1", "x0.5 2")
    with pytest.raises(w2blp.InputError, match="raise the count"):
        w2blp.sample_scenarios(
            region.replace(rules=[rule("wet", haul(scenario=["x1"]), max=1)]), 1, supply=0.1
        )


def test_each_study_takes_a_plug_in_as_its_method(monkeypatch):
    def dearer(instance):
        return w2blp.Model(instance.replace(**TWINS["unit cost"][1]))

    monkeypatch.setattr("w2blp.solving.running.plug_ins", lambda *_: {"dearer": dearer})
    monkeypatch.setattr("w2blp.solving.options.plug_ins", lambda *_: {"dearer": dearer})
    monkeypatch.setattr("w2blp.solving.running.call_plug_in", lambda point, call: call(point))
    region, options = harvests(0.5, 1), STUDY | {"method": "dearer"}
    plan = w2blp.hedge(region, keep=1, **options).solution
    assert plan.objective == pytest.approx(100)
    assert w2blp.assess(region, plan, **options).foresight == pytest.approx((100, 100))
    values = w2blp.marginal_values(region, plan, method="dearer")
    assert by_place(values)["supply", "farm"][0] == pytest.approx(-0.9)
