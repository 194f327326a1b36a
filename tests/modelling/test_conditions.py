"""Large numbers, held to statements of the same problems that have none."""

import itertools
import math
import random

import numpy as np
import pytest
from farm_year import farm_year
from farming_year import OWN_RULES, year_regions
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint, milp
from solving_support import METHODS, gross, two_farms
from strategies import instances, networks, regions

import w2blp
from w2blp.instance.io import parse_instance
from w2blp.model.formulations import paper
from w2blp.model.from_instance import to_arrays
from w2blp.model.language.big_m import most
from w2blp.model.language.expressions import forms_of
from w2blp.model.language.terms import terms_of_forms

ANY = st.one_of(instances(), regions(), networks(), year_regions(["harvest"], without=OWN_RULES))
SEEDS = st.integers(0, 2**32).map(random.Random)


def narrowing(rng, instance, product):
    lists = {"period": instance.periods, "scenario": instance.scenarios, "season": instance.seasons}
    if product in ("waste", "dow", "direct"):
        lists["feedstock"] = instance.feedstocks
    return {key: rng.choice(each).id for key, each in lists.items() if each and rng.random() < 0.5}


def some_sums(rng, model, product):
    flow = model.flow[product].where(**narrowing(rng, model.instance, product))
    origin, destination = rng.choice(list(flow))
    uneven = (flow * [rng.uniform(-1, 3) for _ in flow]).sum()
    ends = flow.sum(origin=origin), flow.sum(destination=destination)
    return [flow[origin, destination], *ends, flow.sum(), uneven]


def bound(model, expression):
    return most(model._space, model._space.expanded(forms_of([expression])))[0]


def largest(model, expression):
    """The most over all plans, by the plain MILP."""
    plain = paper.full(to_arrays(model.instance)).linear
    (terms,) = terms_of_forms(model._space, forms_of([expression]))
    priced = model.instance.replace(added_costs=[{"id": "it", "terms": terms}])
    linear = paper.full(to_arrays(priced)).linear
    rows = LinearConstraint(linear.matrix(), linear.row_lower, linear.row_upper)
    limits = Bounds(linear.lower, linear.upper)
    found = milp(
        plain.cost - linear.cost, integrality=linear.integer, bounds=limits, constraints=rows
    )
    return -found.fun if found.success else -math.inf


@pytest.mark.slow
@given(ANY, SEEDS)
def test_no_plan_exceeds_a_large_number(instance, rng):
    model = w2blp.Model(instance)
    for product in (product for product, flow in model.flow.items() if flow):
        for total in some_sums(rng, model, product):
            assert largest(model, total) <= bound(model, total) * (1 + 1e-6) + 1e-5, product


def test_large_numbers_know_the_limits_that_flows_share():
    edits = {
        "digester_sites": {"A": {"capacity": 35}, "B": {"capacity": 45}},
        "costs": {"waste": {"matrix": [[0, 4], [None, 0]]}},
    }
    model = w2blp.Model(two_farms(**edits))
    waste, dow = model.flow["waste"], model.flow["dow"]
    expected = [
        (waste.sum(), 100),
        (waste.sum(origin="X"), 60),
        (dow["X", "B"], 30),  # only X's waste can reach it
        (dow.sum(destination="A"), 35),
        (dow.sum() - waste.sum(), 50),
        (model.flow["grid_gas"].sum(origin="A"), 17.5),
        (model.flow["fertilizer"].sum(destination="Y"), 2),
        (3 * model.open["digester"].sum() - model.in_use["dow"].sum() + 1, 7),
    ]
    assert [bound(model, x) for x, _ in expected] == pytest.approx([v for _, v in expected])


def test_large_numbers_allow_for_stores_and_short_seasons():
    edits = {"digester_sites.0.capacity": 80, "sources.0.fertilizer_limit": 30}
    model = w2blp.Model(parse_instance(farm_year(edits)))
    for product, least in (("direct", 200), ("fertilizer", 120)):
        total = model.flow[product].where(season="summer").sum()
        assert least - 1e-6 <= largest(model, total) <= bound(model, total) + 1e-6


def assert_is_the_best_of(solution, others):
    assert {each.status for each in (solution, *others)} <= {"optimal", "infeasible"}
    plans = [each for each in others if each.has_plan]
    assert solution.has_plan == bool(plans)
    if plans:
        best = min(plans, key=lambda plan: plan.objective)
        assert solution.objective == pytest.approx(best.objective, abs=1e-6 * gross(best) + 1e-9)


@pytest.mark.slow
@given(ANY, SEEDS, st.sampled_from(["auto", "full"]))
def test_a_condition_gives_the_better_of_its_two_cases(instance, rng, method):
    seed, free = rng.random(), w2blp.solve(instance, method="full")

    def stated():
        model, rng = w2blp.Model(instance), random.Random(seed)
        product = rng.choice([product for product, flow in model.flow.items() if flow])
        total = rng.choice(some_sums(rng, model, product))
        now = model.value(total, free) if free.has_plan else 1.0
        rule = rng.choice([total <= 0.7 * now, total >= 1.2 * now + 1, total == 0.9 * now])
        switch = rng.choice(list(model.open["digester"].values()))
        return model, rule, rng.choice([switch, 1 - switch])

    (model, rule, switch), on, off = stated(), stated(), stated()
    model.add(rule, **rng.choice([{"when": switch}, {"unless": 1 - switch}]))
    on[0].add(on[1])
    off[0].add(off[2] == 0)
    cases = [each[0].solve(method="full", gap=0) for each in (on, off)]
    assert_is_the_best_of(model.solve(method=method, gap=0), cases)


@pytest.mark.slow
@given(ANY, SEEDS, st.sampled_from(["auto", "full"]))
def test_charges_on_links_in_use_give_the_best_of_all_choices_of_links(instance, rng, method):
    model, free = w2blp.Model(instance), w2blp.solve(instance, method="full")
    product = rng.choice([product for product, flow in model.flow.items() if flow])
    narrow = narrowing(rng, instance, product)
    loads = model.value(model.flow[product], free) if free.has_plan else {}
    links = sorted(model.flow[product], key=lambda link: -loads.get(link, 0))[:3]
    charges = {link: rng.uniform(0, 0.1) * (gross(free) if loads else 1) for link in links}
    model.add_cost(charges * model.in_use[product].where(**narrow).select(links))
    cases = []
    for kept in itertools.product([False, True], repeat=len(links)):
        case = w2blp.Model(instance)
        for link, is_kept in zip(links, kept, strict=True):
            if is_kept:
                case.add_cost(charges[link])
            else:
                case.add(case.flow[product].where(**narrow)[link] <= 0)
        cases.append(case.solve(method="full", gap=0))
    assert_is_the_best_of(model.solve(method=method, gap=0), cases)


@pytest.mark.parametrize("method", METHODS)
def test_a_rule_holds_only_under_its_condition(method):
    """A alone costs 99, B alone 121, and both 55, here with a fee of 50."""
    model = w2blp.Model(two_farms(budget=20))
    digester, fee = model.open["digester"], model.add_variable("fee")
    model.add_cost(fee)
    model.add(fee >= 50 * digester["A"], when=digester["B"])
    assert model.solve(method=method, gap=0).objective == pytest.approx(99)
    model.add(model.flow["dow"].sum() <= 49, unless=digester["B"])
    plan = model.solve(method=method, gap=0)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(105))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("upper", [1e12, math.inf])
def test_a_loose_limit_gives_way_to_what_the_rules_can_ask(method, upper):
    model = w2blp.Model(two_farms(budget=20))
    room = model.add_variable("room", upper=upper)
    model.add(room >= model.flow["dow"].sum(destination="A"))
    model.add(room <= 10, when=model.open["digester"]["B"])
    assert to_arrays(model.to_instance()).additions.weight.max() == pytest.approx(40)
    plan = model.solve(method=method, gap=0)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(99))


def test_rules_among_own_variables_keep_the_best_of_all_their_values():
    """Three whole variables and a switch, by enumeration."""
    rng, instance = np.random.default_rng(0), two_farms()
    for _ in range(150):
        lower = np.append(rng.integers(-6, 3, 3), 0)
        upper = lower + np.append(rng.integers(0, 10, 3), 1)
        weights = rng.integers(-2, 3, (4, 4)) * (rng.random((4, 4)) < 0.6)
        limits, costs, on = rng.integers(-4, 9, 4), rng.integers(-1, 2, 4), [None, 1, 0, 1]
        points = np.array(list(itertools.product(*map(range, lower, upper + 1))))
        kept = (points @ weights.T <= limits) | (points[:, 3:] == [-1, 0, 1, 0])
        best = (points @ costs)[kept.all(axis=1)].min(initial=10**6)

        model = w2blp.Model(instance)
        x = model.add_variables("x", range(4), lower=lower, upper=upper, integer=True, cost=costs)
        for row, limit, side in zip(weights, limits, on, strict=True):
            condition = {} if side is None else {"when" if side else "unless": x[3]}
            model.add((row * x).sum() <= limit, **condition)
        additions = to_arrays(model.to_instance()).additions
        rows = np.zeros((len(additions.row_upper) + 1, 4))
        rows[additions.form, additions.number - additions.first_added] = additions.weight
        allowed = (points @ rows[:-1].T <= additions.row_upper + 1e-9).all(axis=1)
        assert kept[allowed].all()
        assert (points @ costs)[allowed].min(initial=10**6) == best


def test_a_whole_variable_may_need_to_pass_the_point_to_which_it_is_pulled():
    model = w2blp.Model(two_farms())
    lorries = model.add_variable("lorries", integer=True)
    model.add(20 * lorries >= model.flow["dow"].sum())
    model.add(lorries <= 0, when=model.open["digester"]["A"])
    assert model.solve(method="reduced", gap=0).objective == pytest.approx(121)


@pytest.mark.parametrize(("sign", "side"), [(1, "upper"), (-1, "lower")])
def test_a_variable_with_no_limit_is_named(sign, side):
    model = w2blp.Model(two_farms())
    gain = model.add_variables("gain", ["a"], lower=-math.inf, cost=-sign)
    model.add(sign * gain <= 5, when=model.open["digester"]["A"], name="cap")
    with pytest.raises(w2blp.ModelError, match=rf"'cap\[a\]' .* no {side} limit .* 'gain\[a\]'"):
        model.solve()
    model.add(sign * gain <= model.flow["dow"].sum())
    assert model.solve(method="reduced", gap=0).objective == pytest.approx(121 - 50)


def own(model, **limits):
    return model.add_variable("v", **limits)


MISTAKES = {
    "one 0-or-1 variable, or": lambda m, on: m.add(on <= 0, when=m.flow["dow"]["X", "A"]),
    "or 1 minus it": lambda m, on: m.add(on <= 0, when=m.open["digester"].sum()),
    "1 minus": lambda m, on: m.add(on <= 0, when=-on),
    "integer=True": lambda m, on: m.add(on <= 0, when=own(m, upper=1)),
    "upper=1": lambda m, on: m.add(on <= 0, when=own(m, upper=2, integer=True)),
    "of one rule is one": lambda m, on: m.add(on <= 0, when=on == 1),
    "not both": lambda m, on: m.add(on <= 0, when=on, unless=on),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_mistakes_are_refused_and_add_no_rule(message):
    model = w2blp.Model(two_farms())
    with pytest.raises(w2blp.ModelError, match=message):
        MISTAKES[message](model, model.open["digester"]["A"])
    assert repr(model).endswith(" 0 rules>")
