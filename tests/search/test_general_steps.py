"""Each bound, strengthening and fixing rule for any model keeps the plain MILP's optimum."""

import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from search_support import optimum, search_of
from strategies import instances, regions

import w2blp
from w2blp.formulations import paper
from w2blp.formulations.plans import values_of_design
from w2blp.formulations.strengthenings import paths
from w2blp.instance.numeric import to_arrays
from w2blp.linear.backend import LinearOptions
from w2blp.linear.scaling import solve_scaled
from w2blp.network.description import PLANT_LISTS
from w2blp.search import auto
from w2blp.search.chain.relaxation import ChainRelaxation
from w2blp.search.general import shrinking
from w2blp.search.general.bounding import BRANCH, Bounder
from w2blp.search.general.model import searched_model
from w2blp.search.general.relaxation import GeneralRelaxation
from w2blp.search.last_resort import LastResort
from w2blp.solving.running import checked

seeds = st.integers(0, 2**32).map(np.random.default_rng)


def with_rules(instance, rng):
    """The arrays, and now and then rules, costs and variables of a user's."""
    model, waste = w2blp.Model(instance), to_arrays(instance).total_supply.min()
    digesters = model.open["digester"]
    first, last = next(iter(digesters)), list(digesters)[-1]

    def intake(site):
        return sum(model.flow[product].sum(destination=site) for product in ("dow", "direct"))

    if rng.random() < 0.25:
        model.add(digesters.sum() <= 1 if rng.random() < 0.5 else digesters.sum() >= 2)
    if rng.random() < 0.25:
        model.add(intake(first) <= rng.uniform(0.1, 0.5) * waste)
    if rng.random() < 0.15:
        model.add(model.flow["grid_gas"].sum(origin=last) <= rng.uniform(0, 0.1) * waste)
    if rng.random() < 0.2:
        excess = model.add_variable("excess", integer=rng.random() < 0.3)
        model.add(excess >= intake(last) - 0.1 * waste)
        model.add_cost(rng.uniform(1, 30) * excess)
    if rng.random() < 0.15:
        model.add_cost(rng.uniform(-500, 500) * digesters[first])
    return to_arrays(instance), model._compile("auto").additions if model._additions else None


def solved(instance, rng):
    arrays, additions = with_rules(instance, rng)
    best = optimum(arrays, additions)
    assume(best is not None)
    return arrays, additions, best, 1e-6 * best.gross + 1e-9


@pytest.mark.slow
def test_the_strengthened_model_keeps_the_optimum():
    reached = Counter()

    @settings(max_examples=max(2 * settings().max_examples, 60))
    @given(regions(), seeds)
    def compare(instance, rng):
        arrays, additions, best, slack = solved(instance, rng)
        with pytest.MonkeyPatch.context() as patch:
            # So that sources share districts, and some plants are not followed.
            patch.setattr(paths, "_MOST_PER_CASE", int(rng.choice([2, 8, 1000])))
            patch.setattr(paths, "_NEAR", int(rng.integers(1, 3)))
            tight = searched_model(arrays, additions).tight
        reached.update(block.name for block in tight.linear.row_blocks if block.indices.size)
        result = solve_scaled(tight.linear, search_of().backend, LinearOptions(relative_gap=0))
        assert result.bound == pytest.approx(best.cost, abs=slack)

    compare()
    strengthenings = "count", "digester_in_use", "outlet_budget", "gated_limit", "path_link"
    strengthenings += "fed_end", "stranded", "sold_off_grid", "sure_fertilizer", "most_liquefied"
    strengthenings += "all_min_intakes", "all_capacities"
    assert all(reached[name] for name in strengthenings), reached


@given(regions(), seeds)
def test_any_prices_give_a_bound_and_fixing_keeps_the_optimum(instance, rng):
    arrays, additions, best, slack = solved(instance, rng)
    search, model = search_of(), searched_model(arrays, additions)
    bounder, relaxation = Bounder(search, model), GeneralRelaxation(search, model, None)
    # The full formulation may hold other, equal optima, so the design is this model's own.
    design = optimum(arrays, network=model.tight.copy())
    wanted = values_of_design(model.tight, design.plan)[bounder.integers]
    node, own = bounder.root(), bounder.builds
    decided = own & (rng.random(len(own)) < rng.choice([0, 0.3, 0.8]))
    decided |= own & (bounder.stage == 0) & (rng.random() < 0.3)
    node.lower[decided] = node.upper[decided] = wanted[decided]
    assert bounder.propagate(node)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(shrinking, "_WORTH_IT", rng.choice([0, 1, 1]))
        assert bounder.bound(node, BRANCH, math.inf).bound <= best.cost + slack

    problem = bounder.problem
    for spread in (0.01, 1):
        prices = node.start.prices * rng.normal(1, spread, len(node.start.prices))
        limits = problem.limits(node.lower, node.upper)
        assert not problem.priced(prices, limits).bound > best.cost + slack
        assert not problem.is_refuted_by(prices, limits)

    # An incumbent just above the optimum leaves fixing the least room for error.
    search.incumbent.cost = search.incumbent.cutoff = best.cost + 2 * slack
    assert relaxation.narrow(node)[0]
    assert ((node.lower <= wanted) & (wanted <= node.upper))[own].all()


@given(regions() | instances(max_sources=8, max_sites=5) | regions(only=["ties"]), seeds)
def test_the_tree_alone_proves_the_optimum(instance, rng):
    arrays, additions = with_rules(instance, rng)
    search = search_of(gap=1e-6)
    with pytest.MonkeyPatch.context() as patch:
        for name in ("_SMALL_CHAIN", "_SMALL_MODEL", "_WORTH_TWO_SEARCHES"):
            patch.setattr(auto, name, -1)
        patch.setattr(auto, "_PATIENCE", rng.choice([0, math.inf]))
        for relaxation in (ChainRelaxation, GeneralRelaxation):
            patch.setattr(relaxation, "splits_worth_a_milp", lambda self, node: 300)
        auto.run(arrays, search.backend, search.settings, ear := search.listener, None, additions)
    if (best := optimum(arrays, additions)) is None:
        assert (ear.plans, max(ear.bounds)) == ([], math.inf)
        return
    slack = 2e-6 * abs(best.cost) + 2e-7 * best.gross + 1e-9
    assert best.cost - slack <= max(ear.bounds) <= best.cost + slack / 2
    solution = checked(instance, arrays, ear.plans[-1])
    assert not isinstance(solution, str), solution
    if additions is None:
        assert solution.objective == pytest.approx(best.cost, abs=slack)


@given(regions(max_sources=8, max_sites=5, without=["periods"]) | regions(["ties"]), seeds)
def test_the_last_resort_finds_a_plan_whatever_it_is_told(instance, rng):
    arrays, additions = with_rules(instance, rng)
    search = search_of()
    last_resort = LastResort(search, arrays, additions)
    for _ in range(3):
        last_resort.attempt({kind: np.zeros(arrays.counts[n]) for kind, n in PLANT_LISTS.items()})
    network = paper.formulation(arrays, every_injection=True, additions=additions)
    found = solve_scaled(network.linear, search.backend, LinearOptions(relative_gap=1e3))
    assert bool(search.listener.plans) == (found.values is not None)
    for plan in search.listener.plans:
        assert not isinstance(checked(instance, arrays, plan), str)
