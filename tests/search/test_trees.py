"""Both trees prove the optimum with no heuristics, and with no MILP solver at the root."""

import math

import numpy as np
import pytest
from farming_year import year_regions
from hypothesis import given, settings
from hypothesis import strategies as st
from search_support import (
    Obedient,
    optimum,
    search_of,
    seeded_chain,
    seeded_region,
    treat_as_large,
    tune,
    with_rules,
    without_heuristics,
    witnesses,
)
from solving_support import OPTIMA, REGION_CASES, REGION_OPTIMA, case, two_farms
from strategies import instances, regions

import w2blp
from w2blp.model.formulations import paper
from w2blp.model.from_instance import to_arrays
from w2blp.search import auto
from w2blp.search.chain.structure import is_chain
from w2blp.search.general.model import searched_model
from w2blp.search.general.relaxation import GeneralRelaxation
from w2blp.search.milp import MilpRun
from w2blp.search.tree import Tree
from w2blp.search.whole_milp import solve_root
from w2blp.solving.running import checked


def searched(arrays, gap=1e-6, start=None):
    search = search_of(gap)
    auto.run(arrays, search.solver, search.settings, search.listener, start)
    return search.listener


def assert_proves(instance, arrays, best, heard):
    if best is None:
        assert (heard.plans, max(heard.bounds)) == ([], math.inf)
        return
    slack = 2e-6 * abs(best.cost) + 2e-7 * (best.gross or arrays.total_supply.max()) + 1e-9
    assert best.cost - slack <= max(heard.bounds) <= best.cost + slack / 2
    solution = checked(instance, to_arrays(instance), heard.plans[-1])
    assert not isinstance(solution, str), solution
    if arrays.additions is None:
        assert solution.objective == pytest.approx(best.cost, abs=slack)


@pytest.fixture
def bare(monkeypatch):
    treat_as_large(monkeypatch)
    without_heuristics(monkeypatch)


@given(
    regions() | instances(max_sources=8, max_sites=5) | regions(only=["ties"]),
    st.integers(0, 2**32).map(np.random.default_rng),
)
def test_the_tree_proves_the_optimum_of_any_model(instance, rng):
    arrays = with_rules(instance, rng)
    with pytest.MonkeyPatch.context() as patch:
        treat_as_large(patch, splits=200)
        if rng.random() < 0.7:
            without_heuristics(patch)
        tune(patch, {"provers.simpler_from": -1, "scheduling.patience": rng.choice([0, math.inf])})
        heard = searched(arrays)
    assert_proves(instance, arrays, optimum(arrays), heard)


@pytest.mark.slow
@settings(max_examples=2 * settings().max_examples)
@given(year_regions())
def test_the_tree_alone_proves_the_optimum_of_a_farming_year(instance):
    arrays = to_arrays(instance)
    with pytest.MonkeyPatch.context() as patch:
        treat_as_large(patch, splits=200)
        without_heuristics(patch)
        heard = searched(arrays)
    assert_proves(instance, arrays, optimum(arrays), heard)


@pytest.mark.parametrize("draw", [seeded_chain, seeded_region])
@pytest.mark.parametrize("seed", range(4))
def test_a_tree_that_starts_from_a_worse_plan_never_bounds_the_optimum_from_above(bare, draw, seed):
    instance = draw(seed)
    arrays = to_arrays(instance)
    best, *others = witnesses(paper.reduced(arrays), np.random.default_rng(seed)) or [None]
    assert_proves(instance, arrays, best, searched(arrays))
    for other in others:
        if (excess := other.cost - best.cost) > 1e-5 * best.gross:
            # The gap allows the worse plan, so the optimum is pruned and only the bound shows it.
            heard = searched(arrays, gap=1.5 * excess / abs(other.cost or 1), start=other.plan)
            assert max(heard.bounds) <= best.cost + 1e-6 * best.gross


@pytest.mark.parametrize("grant", [-1, 1])
def test_the_chain_bounds_a_model_only_if_that_adds_no_costs(bare, monkeypatch, grant):
    tune(monkeypatch, {"provers.simpler_from": -1})
    model = w2blp.Model(instance := seeded_chain(2))
    arrays, digesters = to_arrays(instance), model.open["digester"]
    amount = 0.2 * optimum(arrays).gross
    model.add(digesters.sum() >= 1)
    model.add_cost(-amount * digesters.sum() if grant > 0 else 0 * digesters.sum() - amount)
    arrays = to_arrays(model.to_instance())
    assert is_chain(arrays)
    assert_proves(instance, arrays, optimum(arrays), searched(arrays))


@pytest.mark.parametrize("draw", [seeded_chain, seeded_region])
@pytest.mark.parametrize("integer", [True, False])
def test_the_tree_proves_the_optimum_where_equipment_takes_of_the_budget(
    bare, monkeypatch, draw, integer
):
    tune(monkeypatch, {"provers.simpler_from": -1})
    spent = w2blp.solve(instance := draw(2), method="reduced").budget_spent
    model = w2blp.Model(instance.replace(budget=1.05 * spent))
    built = model.open["digester"]
    tanks = model.add_variables("tanks", built, integer=integer, setup_cost=0.04 * spent)
    model.add(tanks >= 2 * built)
    arrays = to_arrays(instance := model.to_instance())
    best = optimum(arrays)
    assert best is not None
    assert_proves(instance, arrays, best, searched(arrays))


@pytest.mark.slow
@pytest.mark.parametrize("name", [*OPTIMA, *(f"1.1/{name}" for name in REGION_OPTIMA)])
def test_the_tree_alone_gives_each_listed_optimum(bare, name):
    own = name.removeprefix("1.1/")
    instance = case(name) if own == name else w2blp.load(REGION_CASES / f"{own}.json")
    listed = (OPTIMA if own == name else REGION_OPTIMA)[own]
    heard = searched(to_arrays(instance), gap=(gap := 0.02 if own == "everything" else 1e-4))
    if listed == "infeasible":
        assert max(heard.bounds) == math.inf
        return
    found = checked(instance, to_arrays(instance), heard.plans[-1]).objective
    assert found - 1.001 * gap * abs(found) <= max(heard.bounds)
    assert max(heard.bounds) <= float(listed) + 1e-7 * abs(found)


def search_with_a_worse_plan(gap):
    """Of `two_farms`, whose optimum is 99: the plan through B, which costs 121."""
    search = search_of(gap)
    search.incumbent.offer(
        optimum(to_arrays(two_farms(digester_sites={"A": {"status": "excluded"}})))
    )
    return search, to_arrays(two_farms())


def test_only_a_solvers_tolerance_is_made_up():
    incumbent = search_with_a_worse_plan(0)[0].incumbent
    assert incumbent.rounded_up_to_cutoff(121 - 1e-6) == incumbent.cutoff
    assert incumbent.rounded_up_to_cutoff(120.99) == 120.99


def test_a_milp_that_finds_nothing_below_its_cutoff_proves_just_that():
    search, arrays = search_with_a_worse_plan(0.9)
    search.backend, model = Obedient(), paper.reduced(arrays)
    assert max(MilpRun(search, model, model).bounds()) <= 99


def test_the_milp_solver_proves_no_more_than_narrowing_has_left_it(monkeypatch):
    search, arrays = search_with_a_worse_plan(0.2)
    monkeypatch.setattr(GeneralRelaxation, "work_before_milp", lambda self, node: 0)
    relaxation = GeneralRelaxation(search, searched_model(arrays), None)
    # All that is left of the root is the worse plan; the optimum was within the gap of it.
    monkeypatch.setattr(relaxation, "root", relaxation.bounder.root)
    monkeypatch.setattr(relaxation, "by_milp", lambda node: 121.0)
    solve_root(search, Tree(search, relaxation))
    assert -math.inf < search.incumbent.bound <= 99


def test_what_narrowing_rules_out_still_counts_for_the_bound(monkeypatch):
    search, arrays = search_with_a_worse_plan(0.2)
    relaxation = GeneralRelaxation(search, searched_model(arrays), None)
    monkeypatch.setattr(relaxation, "root", relaxation.bounder.root)
    monkeypatch.setattr(relaxation, "narrow", lambda node: (False, 99.0))
    Tree(search, relaxation).step()
    assert search.incumbent.bound == 99


def test_the_milp_solver_gets_all_of_a_node_whatever_its_relaxation_favours():
    relaxation = GeneralRelaxation(search_of(), searched_model(to_arrays(two_farms())), None)
    node = relaxation.bounder.root()
    node.shares = np.zeros(len(node.lower))
    assert relaxation.by_milp(node, None) == pytest.approx(99)
