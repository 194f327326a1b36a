"""What must hold on every instance, whatever its features."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from region_features import LISTS, PLANT_LISTS
from solving_support import METHODS, gross, same_optimum
from strategies import instances

import w2blp
from w2blp.instance.network import COST_ENDS
from w2blp.solution.io import parse_solution

methods = st.sampled_from(METHODS)
fewer = settings(max_examples=settings().max_examples // 2)


def exact(instance, method):
    return w2blp.solve(instance, method=method, gap=0)


def edited(instance, edit):
    data = json.loads(instance.to_json())
    edit(data)
    return w2blp.Instance.model_validate(data)


def assert_conserves_mass(instance, solution):
    total = {product: sum(s.amount for s in loads) for product, loads in solution.flows}
    make = instance.process
    assert total["dow"] == pytest.approx(make.dow_yield * total["waste"])
    gas = total["grid_gas"] + total["liquefaction_gas"]
    assert gas == pytest.approx(make.biomethane_yield * total["dow"])
    assert total["lng"] == pytest.approx(make.lng_yield * total["liquefaction_gas"], abs=1e-7)
    assert total["fertilizer"] <= make.fertilizer_yield * total["dow"] * (1 + 1e-6)


@given(instances())
def test_methods_agree_and_their_plans_are_sound(instance):
    solutions = [exact(instance, method) for method in METHODS]
    for solution in solutions:
        assert same_optimum(solutions[1], solution), solution.run
        assert parse_solution(json.loads(solution.to_json())) == solution
        if solution.has_plan:
            assert w2blp.check(instance, solution).ok
            assert_conserves_mass(instance, solution)


@given(instances(), methods, st.sampled_from([0.01, 0.2, 3]))
def test_a_loose_run_brackets_the_optimum(instance, method, gap):
    best, loose = exact(instance, "reduced"), w2blp.solve(instance, method=method, gap=gap)
    assert loose.status == best.status
    if best.has_plan:
        slack = 1e-7 * gross(best)
        assert loose.bound - slack <= best.objective <= loose.objective + slack
        assert loose.gap <= gap


@fewer
@given(instances(without=["no_budget"]), methods, st.sampled_from([0.5, 2, 6]))
def test_more_budget_never_costs_more(instance, method, more):
    poor = exact(instance, method)
    rich = exact(instance.replace(budget=instance.budget + more), method)
    assert rich.status in ("optimal", poor.status)
    if poor.has_plan:
        assert rich.objective <= poor.objective + 1e-7 * gross(poor)


@fewer
@given(instances(), methods, st.randoms(use_true_random=False))
def test_the_order_of_sites_changes_nothing(instance, method, rng):
    def shuffle(data):
        sizes = {name: len(getattr(instance, name)) for name in LISTS}
        order = {name: rng.sample(range(size), size) for name, size in sizes.items()}
        for name in LISTS:
            data[name] = [data[name][at] for at in order[name]]
        for name, table in data["costs"].items():
            rows, columns = (order[end] for end in COST_ENDS[name])
            for key in ("matrix", "distances"):
                if table and table.get(key):
                    table[key] = [[table[key][i][j] for j in columns] for i in rows]

    assert same_optimum(exact(instance, method), exact(edited(instance, shuffle), method))


def _scale(entities, keys, factor):
    for entity in entities:
        entity.update({key: entity[key] * factor for key in keys if entity.get(key) is not None})


units = st.sampled_from([1e-4, 1e-2, 1e3, 1e7])


@given(instances(), methods, units, units, units)
def test_units_change_nothing(instance, method, quantity, cost, money):
    def rescale(data):
        entities = [entity for name in LISTS for entity in data.get(name, ())]
        _scale(entities, ("waste", "demand", "capacity", "min_intake"), quantity)
        sites = [site for name in PLANT_LISTS.values() for site in data.get(name, ())]
        _scale([data, *sites], ("budget", "setup_cost"), money)
        for name, table in data["costs"].items():
            factor = money if "pipeline" in name else cost
            if table and table.get("rule"):
                _scale([table["rule"]], list(table["rule"]), factor)
            elif table:
                table["matrix"] = [[c and c * factor for c in row] for row in table["matrix"]]

    rescaled = exact(edited(instance, rescale), method)
    assert same_optimum(exact(instance, method), rescaled, quantity * cost), rescaled.run


@fewer
@given(instances(), st.lists(st.sampled_from([1e-3, 1, 1e4, 1e9]), min_size=6, max_size=6))
def test_sources_may_differ_by_twelve_orders_of_magnitude(instance, amounts):
    waste = {s.id: {"waste": amount} for s, amount in zip(instance.sources, amounts, strict=False)}
    instance = instance.replace(sources=waste)
    fast = w2blp.solve(instance, gap=5e-7)
    assert fast.status in ("optimal", "infeasible"), fast.run
    if fast.has_plan:
        rerouted = w2blp.reroute(instance, fast)
        assert rerouted.has_plan, rerouted.run
        assert rerouted.objective <= fast.objective + 1e-6 * gross(fast)
    # A model with a rule of its own leans on the MILP solver, which may fail to close the gap.
    model = w2blp.Model(instance)
    model.add(sum(model.open["digester"].values()) >= 1)
    best = model.solve(gap=5e-7)
    if best.has_plan:
        assert fast.objective <= best.objective + 1e-6 * gross(best)
    if best.bound is not None and fast.has_plan:
        assert best.bound <= fast.objective + 1e-6 * gross(fast)
