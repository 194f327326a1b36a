"""A user's 0-or-1 variables: the gates that the search finds in them, and their use."""

import numpy as np
import pytest
from search.test_trees import assert_proves, searched
from search_support import (
    optimum,
    search_of,
    seeded_region,
    seeded_valley,
    seeds,
    treat_as_large,
    tune,
    without_heuristics,
)

import w2blp
from w2blp.model.formulations import paper
from w2blp.model.formulations.plans import values_of_design
from w2blp.model.from_instance import to_arrays
from w2blp.search.context import Search
from w2blp.search.general import relaxation
from w2blp.search.general.bounding import Bounder
from w2blp.search.general.completing import Completer
from w2blp.search.general.model import searched_model
from w2blp.search.general.small_switches import relaxed


def with_switches(instance, seed, product="direct"):
    """Rows by hand, with a loose number. Some look like gates or like one choice, and are not."""
    rng, model = np.random.default_rng(seed), w2blp.Model(instance)
    flows, large = model.flow[product], to_arrays(instance).supply.sum(axis=2).max()
    cases = [flows.where(scenario=each.id) for each in instance.scenarios] or [flows]
    for source in dict.fromkeys(origin for origin, _ in flows):
        links, style = [link for link in flows if link[0] == source], rng.integers(10)
        chosen = [model.add_variable(str(link), upper=1, integer=True) for link in links]
        for number, (link, variable) in enumerate(zip(links, chosen, strict=True)):
            free = 0.2 * large * (style == 0)
            either = variable + chosen[0] * int(style == 1)
            for case in cases if style != 2 or number else ():
                model.add(case[link] <= free + rng.choice([1, 3]) * large * either)
            if style == 3:
                model.add(flows[link] >= 0.3 * large * variable)
            model.add_cost(rng.uniform(-20 if style == 4 else 0, 20) * variable)
        model.add(sum(chosen) == 1 if style == 5 else sum(chosen) <= 1 + (style in (3, 6)))
    return to_arrays(model.to_instance())


def plain_optimum(arrays):
    """By a model that knows of no gates in the rules."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(paper, "add_switches", lambda network: None)
        return optimum(arrays)


def with_takers(instance, takers=1):
    model = w2blp.Model(instance)
    model.add(model.in_use["direct"].sum_by("origin") <= takers)
    return model


@seeds(1, 2, 3, 5)
def test_the_tighter_rows_and_the_relaxation_keep_the_optimum(seed):
    arrays = with_switches(seeded_valley(seed, farms=8, sites=3), seed)
    best, model = plain_optimum(arrays), searched_model(arrays)
    if best is None:
        pytest.skip("this region has no plan")
    assert optimum(arrays, network=model.row_tightened).cost == pytest.approx(best.cost)
    linear = relaxed(model.row_tightened, model.deferred)
    fixed = linear.integer
    linear.lower[fixed] = linear.upper[fixed] = best.values[fixed]
    whole = model.row_tightened.linear.copy()
    whole.lower[fixed] = whole.upper[fixed] = best.values[fixed]
    whole.integer[:] = False
    assert model.deferred.size
    assert search_of().solve_lp(linear).bound <= search_of().solve_lp(whole).bound + 1e-6


@seeds(1, 2, 3)
def test_reduced_costs_leave_room_for_the_flows_of_a_plan_below_the_cutoff(seed):
    arrays = to_arrays(with_takers(seeded_valley(seed, farms=8, sites=3)).to_instance())
    search, model = search_of(), searched_model(arrays)
    bounder = Bounder(search, model)
    if (best := optimum(arrays, network=model.plain)) is None:
        pytest.skip("this region has no plan")
    leaf, own = bounder.root(), ~bounder.derived
    leaf.lower[own] = leaf.upper[own] = best.values[bounder.integers[own]].round()
    assert bounder.propagate(leaf)
    bounder.bound(leaf, search.parameters.nodes.thorough, np.inf)
    linear = relaxed(model.tight, model.deferred)
    linear.lower[bounder.integers] = linear.upper[bounder.integers] = leaf.lower
    limits = []
    # The design's cheapest flows that must use a link cost just enough to be allowed it.
    for column in model.plain.flow["direct"].column:
        forced = linear.copy()
        forced.lower[column] = amount = 0.2 * linear.magnitude[column]
        if (result := search.solve_lp(forced)).status == "optimal":
            limits.append(bounder.most_flows(leaf, result.bound)[column] / amount)
    assert 1 - 1e-6 <= min(limits) < np.inf


@seeds(1, 2)
def test_the_tree_alone_proves_the_optimum(seed, monkeypatch):
    treat_as_large(monkeypatch)
    without_heuristics(monkeypatch)
    # So that plans come from the leaves' MILPs alone.
    monkeypatch.setattr(Completer, "_assigner", lambda *_: None)
    monkeypatch.setattr(Completer, "_by_rounding", lambda *_: np.inf)
    monkeypatch.setattr(Completer, "_by_milp", lambda *_: None)
    monkeypatch.setattr(relaxation.GeneralRelaxation, "_close_or_pick_column", split_any)
    arrays = with_switches(instance := seeded_valley(seed, farms=8, sites=4), seed)
    best = plain_optimum(arrays)
    assert_proves(instance, arrays, best, searched(arrays))


def split_any(self, node):
    return np.flatnonzero(node.free)[:1]


@seeds()
def test_so_does_the_whole_search_on_any_region(seed, monkeypatch):
    treat_as_large(monkeypatch, splits=50)
    instance = seeded_region(seed)
    arrays = with_switches(instance, seed, "waste" if instance.costs.waste else "direct")
    best = plain_optimum(arrays)
    assert_proves(instance, arrays, best, searched(arrays))


@pytest.mark.parametrize(("seed", "takers", "whole"), [(1, 1, True), (1, 2, False), (0, 1, False)])
def test_only_a_supply_that_must_all_go_to_one_plant_goes_whole(seed, takers, whole):
    model = with_takers(seeded_valley(seed), takers)
    linear = searched_model(to_arrays(model.to_instance())).row_tightened.linear
    rows = linear.rows_named("switched")
    assert (linear.row_lower[rows] == 0).tolist() == [whole] * 12 * 5


def test_the_relaxation_takes_a_grant_for_a_switch_with_no_flow():
    model = with_takers(seeded_valley(0), takers=5)
    model.add_cost(-1000 * model.in_use["direct"].sum())
    model = searched_model(to_arrays(model.to_instance()))
    assert (
        search_of().solve_lp(relaxed(model.row_tightened, model.deferred)).bound <= -1000 * 12 * 5
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2, 3, 6])
def test_annealing_alone_assigns_the_farms_of_a_design_well(seed, monkeypatch):
    monkeypatch.setattr(Completer, "_by_rounding", lambda *_: np.inf)
    monkeypatch.setattr(Completer, "_by_milp", lambda *_: None)
    model = with_takers(seeded_valley(seed, farms=20))
    arrays = to_arrays(model.to_instance())
    best, search = optimum(arrays), search_of()
    bounder = Bounder(search, searched_model(arrays))
    bound = bounder.try_design(values_of_design(bounder.model.tight, best.plan)[bounder.integers])
    bounder.completer.improve()
    assert (
        bound <= best.cost + 1e-6 <= search.incumbent.cost + 2e-6 <= best.cost + 0.01 * best.gross
    )


@pytest.mark.slow
def test_so_it_is_where_a_blend_takes_only_a_part_of_each_farm():
    model = with_takers(w2blp.generate("farming", sources=60, seed=1))
    assert model.solve(gap=0.1, time_limit=120).gap <= 0.1


@pytest.mark.slow
def test_a_model_with_a_switch_for_each_link_is_solved_and_checked():
    model = with_takers(seeded_valley(7, farms=150, sites=20))
    plan = model.solve(gap=0.02)
    assert plan.gap <= 0.02 and not model.broken_rules(plan)
    assert len({flow.origin for flow in plan.flows.direct}) == len(plan.flows.direct) == 150


def test_a_milp_with_limited_flows_proves_no_more_than_the_cutoff():
    arrays = to_arrays(with_takers(seeded_valley(5, farms=8, sites=3)).to_instance())
    search, best = search_of(), optimum(arrays)
    general = relaxation.GeneralRelaxation(search, searched_model(arrays), None)
    root = general.bounder.bound(general.bounder.root(), search.parameters.nodes.thorough, np.inf)
    search.incumbent.set_cost_ceiling(root.bound + 1e-3 * (best.cost - root.bound))
    assert general.by_milp(root) <= best.cost * (1 + 1e-9)


def test_a_design_that_waits_for_the_milp_solver_gets_its_turn(monkeypatch):
    """Every node counts as large, and only the idle steps add up to the work that it waits for."""
    treat_as_large(monkeypatch)
    without_heuristics(monkeypatch)
    tune(monkeypatch, {"nodes.small_node": 0})
    asked, affords = [], Search.affords_milp

    def at_a_high_price(self, root_work):
        asked.append(affords(self, root_work + 1e6))
        return asked[-1]

    monkeypatch.setattr(Search, "affords_milp", at_a_high_price)
    monkeypatch.setattr(Completer, "_assigner", lambda *_: None)
    arrays = with_switches(instance := seeded_valley(1, farms=8, sites=4), 1)
    assert_proves(instance, arrays, plain_optimum(arrays), searched(arrays))
    assert set(asked) == {False, True}
