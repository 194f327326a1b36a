"""Each bound, strengthening and fixing rule for any model keeps the plain MILP's optimum."""

import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from search_support import optimum, search_of, tune, with_rules
from strategies import regions

from w2blp.backends.backend import LinearOptions
from w2blp.backends.scaling import solve_scaled
from w2blp.instance.network import PLANT_LISTS
from w2blp.model.formulations import paper
from w2blp.model.formulations.plans import values_of_design
from w2blp.model.formulations.strengthenings import paths
from w2blp.search.general.bounding import Bounder
from w2blp.search.general.model import searched_model
from w2blp.search.last_resort import LastResort
from w2blp.solving.running import checked

seeds = st.integers(0, 2**32).map(np.random.default_rng)


def solved(instance, rng):
    arrays = with_rules(instance, rng)
    best = optimum(arrays)
    assume(best is not None)
    # A plan that builds nothing has no costs to size a solver's tolerance by.
    return arrays, best, 1e-6 * (best.gross or arrays.total_supply.max()) + 1e-9


@pytest.mark.slow
def test_the_strengthened_model_keeps_the_optimum():
    reached = Counter()

    @settings(max_examples=max(2 * settings().max_examples, 60))
    @given(regions(), seeds)
    def compare(instance, rng):
        arrays, best, slack = solved(instance, rng)
        with pytest.MonkeyPatch.context() as patch:
            # So that sources share districts, and some plants are not followed.
            patch.setattr(paths, "_MAX_PER_CASE", int(rng.choice([2, 8, 1000])))
            patch.setattr(paths, "_NEAR", int(rng.integers(1, 3)))
            tight = searched_model(arrays).tight
        reached.update(block.name for block in tight.linear.row_blocks if block.indices.size)
        result = solve_scaled(tight.linear, search_of().backend, LinearOptions(relative_gap=0))
        assert result.bound == pytest.approx(best.cost, abs=slack)

    compare()
    strengthenings = "count", "digester_in_use", "outlet_budget", "gated_limit", "path_link"
    strengthenings += "fed_end", "stranded", "sold_off_grid", "sure_fertilizer", "most_liquefied"
    strengthenings += "all_min_intakes", "all_capacities"
    assert all(reached[name] for name in strengthenings), reached


@given(regions(), seeds)
def test_any_prices_give_a_bound(instance, rng):
    arrays, best, slack = solved(instance, rng)
    with pytest.MonkeyPatch.context() as patch:
        tune(patch, {"nodes.presolve_below": rng.choice([0, 1, 1])})
        search, model = search_of(), searched_model(arrays)
    bounder = Bounder(search, model)
    # The full formulation may hold other, equal optima, so the design is this model's own.
    design = optimum(arrays, network=model.tight.copy())
    wanted = values_of_design(model.tight, design.plan)[bounder.integers]
    node, own = bounder.root(), bounder.builds
    decided = own & (rng.random(len(own)) < rng.choice([0, 0.3, 0.8]))
    decided |= own & (bounder.stage == 0) & (rng.random() < 0.3)
    node.lower[decided] = node.upper[decided] = wanted[decided]
    assert bounder.propagate(node)
    assert bounder.bound(node, search.parameters.nodes.branch, math.inf).bound <= best.cost + slack

    problem = bounder.problem
    for spread in (0.01, 1):
        prices = node.start.prices * rng.normal(1, spread, len(node.start.prices))
        limits = problem.limits(node.lower, node.upper)
        assert not problem.priced(prices, limits).bound > best.cost + slack
        assert not problem.is_infeasibility_ray(prices, limits)


@given(regions(max_sources=8, max_sites=5, without=["periods"]) | regions(["ties"]), seeds)
def test_the_last_resort_finds_a_plan_whatever_it_is_told(instance, rng):
    arrays = with_rules(instance, rng)
    search = search_of()
    last_resort = LastResort(search, arrays)
    for _ in range(3):
        last_resort.attempt({kind: np.zeros(arrays.counts[n]) for kind, n in PLANT_LISTS.items()})
    network = paper.formulation(arrays, every_injection=True)
    found = solve_scaled(network.linear, search.backend, LinearOptions(relative_gap=1e3))
    assert bool(search.listener.plans) == (found.values is not None)
    for plan in search.listener.plans:
        assert not isinstance(checked(instance, arrays, plan), str)
