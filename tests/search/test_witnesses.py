"""No step of either relaxation loses a known plan, or bounds it from above.

A *witness* is a plan from the plain MILP. It is followed down the tree to its leaf, under a cutoff
that only just spares it and under one that does not. That shows a wrong cut-off even where the
heuristics would have hidden it, and where the plan lost is not the optimum.
"""

import copy
from dataclasses import replace

import numpy as np
import pytest
from farm_year import farm_year
from farming_year import OWN_RULES, year_region
from gas_network import network
from search_support import (
    Obedient,
    optimum,
    search_of,
    seeded_chain,
    seeded_engines,
    seeded_region,
    seeds,
    tune,
    with_rules,
    witnesses,
)
from strategies import network_region

import w2blp
from w2blp.backends.backend import LinearOptions
from w2blp.backends.scaling import solve_scaled
from w2blp.instance.io import parse_instance
from w2blp.model.formulations import paper
from w2blp.model.formulations.plans import values_of_design
from w2blp.model.formulations.strengthenings import paths
from w2blp.model.formulations.strengthenings.links import link_bounds
from w2blp.model.from_instance import to_arrays
from w2blp.search.auto import general_tree
from w2blp.search.chain import candidates
from w2blp.search.chain.relaxation import ChainRelaxation
from w2blp.search.chain.structure import is_chain
from w2blp.search.gas.connectivity import Connectivity
from w2blp.search.general.model import searched_model
from w2blp.search.last_resort import LastResort


def slack_of(plan, arrays):
    return 1e-6 * (plan.gross or arrays.total_supply.max())


def deaf_search():
    """It takes no plan, and its bounds are only noted."""
    search, proven = search_of(), []
    search.incumbent.offer, search.incumbent.prove = lambda routing: False, proven.append
    return search, proven


def follow(search, relaxation, root, plan, holds, slack, rng):
    incumbent, most = search.incumbent, plan.cost + slack
    incumbent.best, incumbent.gross = plan, plan.gross
    for cutoff in (most + slack, root.bound + rng.random() * (plan.cost - root.bound)):
        incumbent.cost = incumbent.cutoff = cutoff
        node = copy.deepcopy(root)
        assert holds(node)
        while node is not None:
            assert node.bound <= most
            if node.bound >= cutoff:
                break
            alive, rest = relaxation.narrow(node)
            if not (alive and holds(node)):
                assert max(rest, cutoff) <= most
                break
            if rng.random() < 0.25:
                search._milp_allowance = rng.choice([1, 2_000_000])
                assert min(relaxation.by_milp(node), cutoff) <= most
            children = relaxation.children(node)
            assert node.bound <= most
            own = [child for child in children if holds(child)]
            assert own or not children
            node = min(own, key=lambda child: child.bound, default=None)


@seeds(5, 6, 15, 22, 2, 4)
def test_the_general_relaxation_keeps_each_plan(seed, monkeypatch):
    follow_in_the_general_tree(seeded_region(seed), seed, monkeypatch)


@seeds(2)
def test_so_it_does_over_a_farming_year(seed, monkeypatch):
    follow_in_the_general_tree(year_region(seed, ["harvest"], sources=6), seed, monkeypatch)


@seeds(1)
def test_every_connectivity_cut_holds_for_every_plan_with_stores(seed):
    rng = np.random.default_rng(seed)
    model = searched_model(
        to_arrays(year_region(seed, ["gathering", "harvest"], without=OWN_RULES))
    )
    hold_the_cuts(model, witnesses(model.plain, rng, count=2), rng)


@seeds(2, 3, 5)
def test_connectivity_cuts_keep_each_plan(seed, monkeypatch):
    follow_in_the_general_tree(network_region(seed), seed, monkeypatch)


@seeds(2, 5, 6)
def test_every_connectivity_cut_holds_for_every_plan(seed):
    """On networks with pretreatment, periods and idle plants."""
    rng = np.random.default_rng(seed)
    model = searched_model(to_arrays(seeded_region(seed, "gathering", "periods", "status")))
    hold_the_cuts(model, witnesses(model.plain, rng), rng)


def test_connectivity_cuts_ask_for_no_pipeline_before_its_period():
    periods = [{"id": "now", "years": 2, "source_factors": {"Y": 0}}, {"id": "later", "years": 2}]
    region = w2blp.Instance.model_validate(network() | {"periods": periods})
    model, rng = searched_model(to_arrays(region)), np.random.default_rng(0)
    plans = witnesses(model.plain, rng, count=1)
    assert plans[0].plan.laid_in("gathering").any()
    hold_the_cuts(model, plans, rng)


def test_the_cuts_for_gas_beyond_an_engine_hold_for_every_plan():
    """Three full digesters in a row share an engine, which can burn under half of their gas."""
    farms, own = "ABC", [[0, None, None], [None, 0, None], [None, None, 0]]
    data = {
        "format_version": "1.2",
        "name": "a small engine",
        "budget": None,
        "finance": {"interest_rate": 0, "lifetime": 1},
        "process": {
            "dow_yield": 1,
            "biomethane_yield": 0.5,
            "fertilizer_yield": 0.4,
            "lng_yield": 0.9,
        },
        "policy": {"min_collected": 0, "min_injected": 0},
        "scenarios": [
            {"id": "good", "weight": 0.5},
            {"id": "poor", "weight": 0.5, "supply_factor": 0.3},
        ],
        "sources": [{"id": farm, "waste": 20} for farm in farms],
        "digester_sites": [{"id": farm, "setup_cost": 1, "capacity": 20} for farm in farms],
        "injection_points": [{"id": "grid", "price": 5}],
        "power_sites": [{"id": "engine", "setup_cost": 1, "capacity": 14, "price": 9}],
        "costs": {
            "direct": {"matrix": own},
            "gathering_pipeline": {"matrix": [[None] * 3, [1, None, None], [None, 1, None]]},
            "grid_pipeline": {"matrix": [[20], [None], [None]]},
            "power_pipeline": {"matrix": [[1], [None], [None]]},
        },
    }
    model = searched_model(to_arrays(w2blp.Instance.model_validate(data)))
    grid, burnt = model.plain.built["grid"], model.plain.flow["power_gas"].column
    off_grid = model.plain.copy()
    off_grid.linear.upper[grid] = 0.0
    points = np.array(
        [optimum(each.arrays, network=each).values for each in (model.plain, off_grid)]
    )
    values = points[0].copy()
    values[grid] = 0.01
    cuts, least = Connectivity(search_of(), model.plain).find(values)
    assert cuts[:, burnt].nnz
    assert (cuts @ values < least).all()
    assert (points @ cuts.T >= least - 1e-6).all()


def hold_the_cuts(model, plans, rng):
    """Those that each plan breaks without its pipelines, and those that random values break."""
    linear, count = model.tight.linear, len(model.plain.linear.cost)
    separator = Connectivity(search_of(), model.tight)
    points = np.zeros((len(plans), len(linear.cost)))
    for point, plan in zip(points, plans, strict=True):
        design = values_of_design(model.plain, plan.plan)
        point[:count] = np.where(linear.integer[:count], design, plan.values)
    for values in np.vstack([points, linear.magnitude * rng.random((3, len(linear.cost))) ** 3]):
        values[np.hstack(list(model.tight.built.values()))] *= 0.1
        cuts, least = separator.find(values)
        assert (cuts @ values < least).all()
        assert (points @ cuts.T >= least - 1e-6).all()


def follow_in_the_general_tree(instance, seed, monkeypatch):
    rng = np.random.default_rng(seed)
    tune(monkeypatch, {"nodes.presolve_below": rng.choice([0.6, 1])})
    arrays = with_rules(instance, rng)
    search, proven = deaf_search()
    tree, _ = general_tree(search, arrays, None)
    relaxation, root, bounder = tree.relaxation, tree.root, tree.relaxation.bounder
    plans = witnesses((model := relaxation._model).plain, rng)
    for plan in plans:
        assert max(proven) <= plan.cost + slack_of(plan, arrays)
        leaf, own = bounder.root(), ~bounder.derived
        design = values_of_design(model.tight, plan.plan)
        design[[] if model.plain.added is None else model.plain.added] = plan.plan.added
        leaf.lower[own] = leaf.upper[own] = design[bounder.integers[own]]
        # That works out the counts.
        assert bounder.propagate(leaf)

        def holds(node, leaf=leaf):
            return ((node.lower <= leaf.lower) & (leaf.upper <= node.upper)).all()

        follow(search, relaxation, root, plan, holds, slack_of(plan, arrays), rng)


@seeds(2, 28, 23, 26, 25, 16, 4, 100, 101, 102, 107, 115)
def test_the_chain_relaxation_keeps_each_plan(seed, monkeypatch):
    rng, arrays = np.random.default_rng(seed), to_arrays(seeded_chain(seed))
    assert is_chain(arrays)
    if seed % 2:
        # As on a large region: short lists of paths, and stand-ins for the rest.
        monkeypatch.setattr(candidates, "_MAX_PATHS", 0)
        tune(monkeypatch, {"chain.max_minor_paths": 0, "chain.few_paths": 0})
        tune(monkeypatch, {"chain.path_margins": (0.0, np.inf)})
    plans = witnesses(paper.reduced(arrays), rng)
    search, proven = deaf_search()
    search.backend = Obedient()
    relaxation = ChainRelaxation(search, arrays, None, LastResort(search, arrays))
    root, region = relaxation.root(), relaxation.region
    for plan in plans:
        assert max(proven) <= plan.cost + slack_of(plan, arrays) < search.incumbent.cost
    for plan in plans:
        design, flows = region.design_of(plan.plan), plan.plan.flows
        grid = np.isin(np.arange(len(region.grid_cost)), plan.plan.pipelines["grid"].origin)
        items = np.concatenate([design, grid])
        counts = [design[kind].sum() for kind in region.kinds.values()]
        totals = flows["waste"].amount.sum(), flows["liquefaction_gas"].amount.sum()
        figures = np.array([*counts, *(totals / np.array([1, region.gas_yield]))])

        def holds(it, items=items, figures=figures):
            node, noise = it.node, 1e-7 * region.total_waste
            least, most = np.vstack([node.counts, node.totals]).T
            inside = (least - noise <= figures) & (figures <= most + noise)
            return inside.all() and ((node.lower <= items) & (items <= node.upper)).all()

        follow(search, relaxation, root, plan, holds, slack_of(plan, arrays), rng)


@seeds(17, 9, 11, 2, 23, 7, 21, 104, 123, 128)
def test_the_strengthened_model_has_each_plan_at_its_cost(seed, monkeypatch):
    draw = seeded_region if seed % 2 and seed < 100 else seeded_chain
    hold_the_strengthened_model(draw(seed), seed, monkeypatch)


@seeds(0, 1, 2, 11)
def test_so_it_has_with_networks_and_engines(seed, monkeypatch):
    hold_the_strengthened_model(
        network_region(seed) if seed % 4 == 1 else seeded_engines(seed, gathering=seed % 4 == 3),
        seed,
        monkeypatch,
    )


@seeds(0, 6, 7, 13)
def test_so_it_has_over_a_farming_year(seed, monkeypatch):
    stress = ("capacities", "large_losses"), ("direct", "gas_prices"), ("tanks", "closed_season")
    instance = year_region(seed, ["harvest", *stress[seed % 3]])
    hold_the_strengthened_model(instance, seed, monkeypatch)


def test_a_short_season_does_not_blur_the_cost_of_the_worst_scenario(monkeypatch):
    """Its rates are huge, and a column that was scaled by them would be lost in the tolerances."""
    features = ["short_season", "worst_case", "harvest"]
    instance = year_region(1016, features, without=["periods"], sources=3)
    hold_the_strengthened_model(instance, 1016, monkeypatch)


YEARS = {
    "the quota is met only by what a store loses": {
        "policy.min_collected": 0.9,
        "digester_sites.0.capacity": 125,
        "feedstocks.1.storage.loss": 0.6,
    },
    "a digester off the grid stores its harvest": {
        "digester_sites.0.capacity": 130,
        "liquefaction_sites": [{"id": "L", "setup_cost": 1}],
        "customers": [{"id": "C", "demand": 99}],
        "costs.lng": {"matrix": [[-300]]},
        "costs.liquefaction_pipeline": {"matrix": [[50]]},
        "costs.grid_pipeline": {"matrix": [[9000]]},
    },
    "spreading costs more in one season": {
        "seasons.1.spreading": True,
        "added_costs": [
            {
                "id": "mud",
                "terms": [{"variable": "flow", "kind": "fertilizer", "season": ["winter"]}],
            }
        ],
    },
}


@pytest.mark.parametrize("name", YEARS)
def test_so_it_has_where_seasons_break_a_usual_argument(name):
    arrays = to_arrays(parse_instance(farm_year(YEARS[name])))
    best, search = optimum(arrays), search_of()
    assert best.cost < 0
    assert search.solve_lp(searched_model(arrays).tight.linear).bound == pytest.approx(best.cost)


def hold_the_strengthened_model(instance, seed, monkeypatch):
    rng = np.random.default_rng(seed)
    # So that sources share districts, and some plants are not followed.
    monkeypatch.setattr(paths, "_MAX_PER_CASE", int(rng.choice([2, 8, 1000])))
    monkeypatch.setattr(paths, "_NEAR", int(rng.integers(1, 3)))
    arrays = with_rules(instance, rng)
    arrays = arrays if seed % 3 == 2 else replace(arrays)
    full = paper.formulation(arrays, every_injection=True)
    model = searched_model(arrays)
    link_bounds(model.tight)
    linear = model.tight.linear.copy()
    # The general relaxation takes these limits on trust.
    linear.upper[linear.capped] = np.minimum(linear.upper, linear.magnitude)[linear.capped]
    design = np.flatnonzero(model.plain.linear.integer)
    design = np.setdiff1d(design, () if arrays.additions is None else model.plain.added)
    plans = witnesses(model.plain, rng)
    for plan, best in zip(plans[:1], witnesses(full, rng, count=0), strict=True):
        assert plan.cost == pytest.approx(best.cost, abs=slack_of(best, arrays))
    for plan in plans:
        built = values_of_design(model.tight, plan.plan)[design]
        linear.lower[design] = linear.upper[design] = built
        result = solve_scaled(linear, search_of().backend, LinearOptions())
        assert result.bound == pytest.approx(plan.cost, abs=slack_of(plan, arrays))


def test_so_it_has_without_its_scaffold():
    model = searched_model(arrays := to_arrays(seeded_chain(2)))
    (best,) = witnesses(model.plain, np.random.default_rng(0), count=0)
    result = solve_scaled(
        model.without_extended_formulation().tight.linear, search_of().backend, LinearOptions()
    )
    assert result.bound == pytest.approx(best.cost, abs=slack_of(best, arrays))
