"""A walk over any model's gates prices its designs as the routing does, and finds good ones."""

import numpy as np
import pytest
from search_support import optimum, search_of, seeded_region, seeded_valley, seeds, tune, with_rules

from w2blp.backends.backend import LinearOptions
from w2blp.backends.highs import Highs
from w2blp.model.from_instance import to_arrays
from w2blp.search.general.model import searched_model
from w2blp.search.general.relaxation import GeneralRelaxation
from w2blp.search.routing import route


def with_a_poor_plan(arrays):
    """The relaxation, bounded. Its plan is the one that builds most, if there is any."""
    search, model = search_of(), searched_model(arrays)
    relaxation, lavish = GeneralRelaxation(search, model, None), model.plain.copy()
    search.incumbent.offer, offer = lambda routing: False, search.incumbent.offer
    root, search.incumbent.offer = relaxation.root(), offer
    for columns in lavish.open.values():
        lavish.linear.cost[columns] -= 1e6
    if root is not None and (most := optimum(arrays, network=lavish)) is not None:
        offer(search.route(model.plain, most.values))
    return search, relaxation


@seeds(0, 1, 2, 3, 5, 22)
def test_a_walk_costs_its_design_as_the_routing_does(seed, monkeypatch):
    tune(monkeypatch, {"annealing.widths": (20, 20), "annealing.fixing_threshold": 1e9})
    rng = np.random.default_rng(seed)
    search, relaxation = with_a_poor_plan(with_rules(seeded_region(seed), rng))
    bounder, cost = relaxation.bounder, np.inf
    if (values := bounder.sub_milp.best_values()) is not None:
        reduced_costs = bounder.reduced_costs(relaxation._root)
        start = np.pad(values, (0, len(reduced_costs) - len(values)))[bounder.integers]
        annealer = relaxation._heuristics.annealer
        _, cost, design, flows = annealer.walk(values, reduced_costs, 5000, start, rng)
    if cost == np.inf:
        assert seed > 5  # no plan, or nothing to choose
        return
    idle = np.setdiff1d(np.flatnonzero(bounder.sub_milp.is_flow), flows)
    for unlikely in (None, idle):
        given = bounder.model.plain, bounder.values_of(design), Highs(), LinearOptions()
        routing = route(*given, unlikely=unlikely, keep_idle=True)
        assert routing.cost == pytest.approx(cost, abs=1e-6 * search.incumbent.gross)


@pytest.mark.parametrize("seed", range(4))
def test_walks_take_a_poor_plan_to_the_optimum(seed):
    search, relaxation = with_a_poor_plan(arrays := to_arrays(seeded_valley(seed, 30, 12)))
    first = search.incumbent.cost
    for _ in range(3):
        relaxation._heuristics.annealer.improve(relaxation._root, length=20_000)
    assert first > search.incumbent.cost == pytest.approx(optimum(arrays).cost)
