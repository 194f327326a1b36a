"""The search on gas networks, with no MILP solver at the root, against the plain MILP."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from search.test_trees import assert_proves, searched
from search_support import optimum, search_of, treat_as_large, with_rules, without_heuristics
from solving_support import two_farms
from strategies import network_region, networks

import w2blp
from w2blp.instance.link_table import Links
from w2blp.model.from_instance import to_arrays
from w2blp.search.auto import general_tree
from w2blp.search.gas.graph import digraph
from w2blp.search.general.model import searched_model
from w2blp.search.kernels.steiner import Arborescence, Arcs, anneal_tree
from w2blp.search.scheduler import Scheduler


@given(networks(max_sources=4), st.integers(0, 2**32).map(np.random.default_rng))
def test_the_tree_proves_the_optimum_of_any_network(instance, rng):
    arrays = with_rules(instance, rng)
    with pytest.MonkeyPatch.context() as patch:
        treat_as_large(patch, splits=200)
        if rng.random() < 0.5:
            without_heuristics(patch)
        heard = searched(arrays)
    assert_proves(instance, arrays, optimum(arrays), heard)


def steiner_tree(costs, terminals):
    """Each terminal is a farm with a digester of its own, and node 0 has the grid at hand."""
    nodes = range(len(costs))
    data = two_farms().model_dump(include={"name", "process"}) | {
        "format_version": "1.2",
        "budget": None,
        "finance": {"interest_rate": 0, "lifetime": 1},
        "policy": {"min_collected": 1, "min_injected": 0},
        "sources": [{"id": str(node), "waste": 1} for node in terminals],
        "digester_sites": [
            {"id": str(n), "setup_cost": 0, "status": "existing" if n in terminals else "excluded"}
            for n in nodes
        ],
        "injection_points": [{"id": "grid"}],
        "costs": {
            "direct": {"matrix": [[0 if n == t else None for n in nodes] for t in terminals]},
            "gathering_pipeline": {"matrix": costs},
            "grid_pipeline": {"matrix": [[None if node else 0] for node in nodes]},
        },
    }
    return w2blp.Instance.model_validate(data)


def random_steiner_tree(seed, scale=1):
    costs = np.triu(np.random.default_rng(seed).integers(1, 30, (12, 12)), 1)
    return steiner_tree((scale * (costs + costs.T)).tolist(), range(1, 6))


@pytest.mark.parametrize("seed", range(3))
def test_cuts_and_the_laid_tree_close_a_steiner_problem_with_no_split(seed):
    arrays, search = to_arrays(random_steiner_tree(seed)), search_of()
    (tree, more), best = general_tree(search, arrays, None), optimum(arrays)
    assert search.incumbent.bound < best.cost
    Scheduler(search).add(tree, more).run()
    assert search.incumbent.cost == pytest.approx(best.cost) == search.incumbent.bound
    assert not tree.relaxation.has_split


def test_bounds_round_up_only_where_every_plan_costs_a_whole_number():
    regions = random_steiner_tree(0), random_steiner_tree(0, scale=0.5), two_farms()
    assert [searched_model(to_arrays(r)).has_integer_objective for r in regions] == [
        True,
        False,
        False,
    ]
    incumbent = search_of().incumbent
    incumbent.has_integer_objective = True
    for bound, rounded in ((6.2, 7), (8 + 1e-9, 8), (math.inf, math.inf)):
        incumbent.prove(bound)
        assert incumbent.bound == pytest.approx(rounded)


@pytest.mark.parametrize("seed", range(3))
def test_plants_and_tree_find_a_plan_at_the_first_node(seed):
    arrays, search = to_arrays(network_region(seed)), search_of()
    tree, more = general_tree(search, arrays, None)
    more["plants and tree"](tree.root)
    best = optimum(arrays)
    assert search.incumbent.cost <= best.cost + 0.05 * best.gross


@pytest.mark.parametrize(("rate", "expected"), [(0.0, [0, 2, 1]), (1.0, [0, 1, 1])])
@pytest.mark.parametrize(("onward", "load"), [([-1, 0, 1], [0, 2, 1]), ([-1, 0, 2], [0, 1, 1])])
def test_a_plant_takes_its_own_way_where_the_trees_detour_costs_more_to_carry(
    rate, expected, onward, load
):
    graph = digraph(Links(np.array([1, 2, 2]), np.array([0, 1, 0])), 3)
    lengths = np.array([10.0, 8.0, 11.0])
    arcs = Arcs(graph.head, np.full(3, -1), lengths, rate * lengths, graph.out_of, graph.first_out)
    tree = Arborescence(np.array(onward), np.array(load), np.zeros(3, int))
    anneal_tree(arcs, tree, np.array([1, 2]), 100, 1e-6, np.array([1]))
    assert tree.load.tolist() == expected


@pytest.mark.parametrize("rate", [0.0, 0.2])
def test_each_pivot_keeps_the_loads_right_and_adds_no_cost_when_cold(rate):
    random, terminals = np.random.default_rng(1), np.arange(1, 30, 3)
    tail, head = np.nonzero(~np.eye(30, dtype=bool))
    graph, cost = digraph(Links(tail, head), 30), random.uniform(1, 9, len(tail))
    toll, reverse = rate * random.uniform(1, 9, len(tail)), np.lexsort((tail, head))
    arcs = Arcs(graph.head, reverse, cost, toll, graph.out_of, graph.first_out)
    tree = Arborescence(np.append(-1, np.flatnonzero(head == 0)), *np.zeros((2, 30), int))
    tree.load[terminals], totals = 1, []
    for move in range(1500):
        heat = 3.0 if move % 100 == 0 else 1e-12
        anneal_tree(
            arcs, tree, terminals, 200 if heat > 1 else 3, heat, random.integers(1, 2**30, 1)
        )
        load = np.zeros(30, int)
        for node in terminals:
            while node:
                load[node], node = load[node] + 1, head[tree.onward[node]]
        assert load.tolist() == tree.load.tolist()
        totals.append(cost[tree.onward] @ (load > 0) + toll[tree.onward] @ load)
    changes = np.diff(np.reshape(totals, (-1, 100)))
    assert changes.max() < 1e-9
    assert (changes.sum(axis=1) < 0).all()
