"""Cuts hold for every plan, and what the districts gain is never more than there is."""

import itertools

import numpy as np
import pytest
from farming_year import year_region
from scipy.sparse import csr_array
from search_support import (
    optimum,
    search_of,
    seeded_region,
    seeded_valley,
    seeds,
    tune,
    witnesses,
)

from w2blp.backends.implied_bounds import Rows
from w2blp.model.formulations.plans import values_of_design
from w2blp.model.from_instance import to_arrays
from w2blp.search.districts import bound
from w2blp.search.general import cutting
from w2blp.search.general.catchment_cuts import Catchments
from w2blp.search.general.gated import units
from w2blp.search.general.knapsack_cuts import Knapsacks
from w2blp.search.general.model import searched_model
from w2blp.search.general.node import Node
from w2blp.search.general.polishing import Polisher
from w2blp.search.general.relaxation import GeneralRelaxation
from w2blp.search.tree import Tree


@pytest.mark.parametrize("seed", range(2, 8))
def test_knapsack_cuts_keep_every_whole_point(seed):
    rng, lower, upper = np.random.default_rng(seed), np.array([0, 0, 0, 0, 1, -1]), np.ones(6)
    upper[-2:] = 3, 2
    points = np.array(list(itertools.product(*map(np.arange, lower, upper + 1))))
    weights = rng.integers(-4, 12, 6) * rng.choice([1, 0.1, 0.37])
    # A point lies right on the limit, where rounding is most likely to lose it.
    limit = np.sort(points @ weights)[rng.integers(10, len(points) - 10)]
    rows = Rows(csr_array(weights[None]), np.array([-np.inf]), np.array([limit]))
    separator, found = Knapsacks(rows, np.arange(6), Node(lower * 1.0, upper)), 0
    for values in rng.uniform(lower, upper, (40, 6)):
        cuts, least = separator.find(values)
        assert (cuts @ values < least).all()
        assert (points[points @ weights <= limit + 1e-12] @ cuts.T >= least).all()
        found += len(least)
    assert found


@seeds(0, 1, 3)
def test_no_plan_can_break_a_catchment_cut(seed):
    """The MILP solver tries its best to."""
    instance = seeded_valley(seed, 8, 3) if seed < 15 else seeded_region(seed, "capacities")
    assert hold_the_catchment_cuts(instance, seed) or seed >= 15


@seeds(0)
def test_nor_can_a_plan_that_stores_more_than_a_plant_takes_in(seed):
    hold_the_catchment_cuts(year_region(seed, ["harvest", "capacities"], sources=8), seed)


def hold_the_catchment_cuts(instance, seed):
    """Returns how many there are."""
    rng = np.random.default_rng(seed)
    plain = searched_model(to_arrays(instance)).plain
    linear, separator = plain.linear, Catchments(search_of(), plain)
    points = linear.magnitude * rng.random((3, len(linear.cost)))
    cuts, least = cutting.Cuts.joined([separator.find(values) for values in points])
    for row in rng.permutation(len(least))[:4]:
        hardest = linear.copy()
        hardest.cost = cuts[[row]].toarray().ravel()
        assert search_of().solve_lp(hardest).bound >= least[row] - 1e-6
    return len(least)


def rooted(instance):
    """A tree at its first split, beside the optimum. No heuristic has run."""
    search = search_of()
    relaxation = GeneralRelaxation(search, model := searched_model(to_arrays(instance)), None)
    best = optimum(model.plain.arrays)
    search.incumbent.offer = lambda routing: False
    search.incumbent.set_cost_ceiling(best.cost + 0.03 * best.gross)
    return search, relaxation, Tree(search, relaxation), best


def districts_of(search, relaxation, tree):
    relaxation.has_split = True
    return bound.Districts(search, relaxation, tree)


def test_cuts_raise_the_bound_of_the_root():
    _, relaxation, tree, best = rooted(seeded_valley(1, 20, 8))
    before = tree.bound
    while not (relaxation.has_split or tree.finished):
        tree.step()
    assert before + 0.3 * (best.cost - before) < tree.root.value <= best.cost


@seeds(1, 4, 7)
def test_districts_never_bound_the_optimum_from_above(seed, monkeypatch):
    tune(monkeypatch, {"districts.plants": (2.5, 2.5)})
    search, relaxation, tree, best = rooted(seeded_valley(seed, 30, 14))
    if seed % 3 == 2:
        tree.step()
    districts = districts_of(search, relaxation, tree)
    for _ in range(12):
        districts.take_turn()
    assert districts.bound <= best.cost + 1e-6 * best.gross
    assert districts.bound > tree.root.value + 1e-3 * best.gross or seed not in (1, 7)


@seeds(1, 4)
def test_a_plan_costs_at_least_what_its_copies_do(seed):
    """At any prices, and however the rows are dealt out."""
    rng = np.random.default_rng(seed)
    model = searched_model(to_arrays(seeded_valley(seed)))
    bounder = GeneralRelaxation(search_of(), model, None).bounder
    problem, root = bounder.problem, bounder.root()
    limits = problem.limits(root.lower, root.upper)
    prices = 100 * rng.normal(size=len(problem.row_lower))
    prices *= np.isfinite(np.where(prices > 0, problem.row_lower, problem.row_upper))
    of_row = rng.integers(-(seed % 2), 3, len(prices))
    for plan in witnesses(model.plain, rng, count=2):
        linear = model.tight.linear.copy()
        built = np.flatnonzero(model.plain.linear.integer)
        linear.lower[built] = linear.upper[built] = values_of_design(model.plain, plan.plan)[built]
        linear.fix_closed_gates()
        values = search_of().solve_lp(linear).values / units(linear)
        total = problem.priced(prices, limits).bound
        for part, columns in bound.split(problem, limits, prices, of_row):
            copies = np.append(values[problem.column[columns]], 1.0)
            activity = part.matrix() @ copies
            assert ((part.row_lower - 1e-7 <= activity) & (activity <= part.row_upper + 1e-7)).all()
            assert part.cost @ copies >= -1e-6
            total += part.cost @ copies
        assert total <= plan.cost + 1e-5 if seed % 2 else total == pytest.approx(plan.cost)


def test_a_district_starts_from_the_bound_that_the_whole_has():
    search, relaxation, tree, _ = rooted(seeded_valley(1, 30, 14))
    (districts := districts_of(search, relaxation, tree))._plants = 1.25
    districts.take_turn()
    assert len(districts._districts) > 1
    for district in districts._districts:
        bounder = bound.Bounder(search, district._model)
        problem, root = bounder.problem, bounder.root()
        prices = bounder.iterate_at(*district._start).prices
        found = problem.priced(prices, problem.limits(root.lower, root.upper)).bound
        assert found == pytest.approx(0, abs=1e-6 * search.incumbent.gross)


def test_polishing_improves_a_poor_plan():
    search = search_of()
    relaxation = GeneralRelaxation(
        search, model := searched_model(to_arrays(seeded_valley(1))), None
    )
    search.incumbent.offer, offer = lambda routing: False, search.incumbent.offer
    root, search.incumbent.offer = relaxation.root(), offer
    search.incumbent.prove(root.bound)
    offer(search.route(model.plain, model.plain.linear.upper.clip(0, 1)))
    first, polisher = (
        search.incumbent.cost,
        Polisher(relaxation.bounder, root, relaxation._heuristics.proximity),
    )
    for _ in range(6):
        polisher.improve(root)
    assert first > search.incumbent.cost == pytest.approx(optimum(model.plain.arrays).cost)
