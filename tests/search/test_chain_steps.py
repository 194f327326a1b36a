"""Each step on the chain keeps a plan that the plain MILP found, and bounds it from below."""

import math
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from search_support import optimum, search_of
from strategies import instances, regions

import w2blp
from w2blp.model.from_instance import to_arrays
from w2blp.model.network.plan import Plan
from w2blp.search.chain import candidates, column_generation
from w2blp.search.chain.annealing import Annealer, Start
from w2blp.search.chain.ascent import Relaxation
from w2blp.search.chain.column_generation import route_by_column_generation
from w2blp.search.chain.estimate import estimate_design
from w2blp.search.chain.frugal import frugal_design
from w2blp.search.chain.node import Node, Prices
from w2blp.search.chain.region import Region
from w2blp.search.chain.relaxation import ChainRelaxation, prepare
from w2blp.search.chain.relocation import relocated
from w2blp.search.chain.structure import is_chain
from w2blp.search.chain.workspace import Workspace
from w2blp.search.hints import Hints
from w2blp.search.last_resort import LastResort


def with_free_pretreatment(instance):
    free = {"setup_cost": 0, "capacity": None, "min_intake": 0}
    sites = [site.model_copy(update=free) for site in instance.pretreatment_sites]
    return instance.model_copy(update={"pretreatment_sites": sites})


chains = (
    instances(max_sources=8, max_sites=5, without=["zeros"])
    | instances(max_sources=8, max_sites=5).map(with_free_pretreatment)
    | instances()
    | regions(only=["max_plants", "no_fertilizer", "ties", "capacities"], max_sites=4)
)
seeds = st.integers(0, 2**32).map(np.random.default_rng)


class Case(NamedTuple):
    work: Workspace
    plan: Plan
    cost: float
    slack: float
    items: np.ndarray
    counts: np.ndarray
    totals: np.ndarray

    def is_in(self, node):
        noise = 1e-7 * self.totals[0]
        return bool(
            (node.lower <= self.items).all()
            and (self.items <= node.upper).all()
            and (node.counts[:, 0] <= self.counts).all()
            and (self.counts <= node.counts[:, 1]).all()
            and (node.totals[:, 0] - noise <= self.totals).all()
            and (self.totals <= node.totals[:, 1] + noise).all()
        )

    def node_around(self, rng):
        """A node with some decisions made, all as the optimum makes them."""
        region = self.work.region
        node = Node.root(region)
        decided = rng.random(region.items) < rng.choice([0, 0.2, 0.6])
        node.lower[decided] = node.upper[decided] = self.items[decided]
        for limits, values in ((node.counts, self.counts), (node.totals, self.totals)):
            narrowed = rng.random(limits.shape) < 0.15
            limits[narrowed] = np.column_stack([values, values])[narrowed]
        assert node.propagate(region)
        assert self.is_in(node)
        node.prices = estimate_design(region, node.upper[: region.sites]).prices
        node.bound, node.depth = estimate_design(region, node.upper[: region.sites]).cost, 1
        return node


def solved(instance):
    arrays = to_arrays(instance)
    assume(is_chain(arrays))
    best = optimum(arrays)
    assume(best is not None)
    region, plan, cost = Region(arrays), best.plan, best.cost
    design = region.design_of(plan)
    grid = np.isin(np.arange(len(region.grid_cost)), plan.pipelines["grid"].origin)
    work = prepare(search_of(), region, design, estimate_design(region, design))
    waste, gas = (plan.flows[name].amount.sum() for name in ("waste", "liquefaction_gas"))
    return Case(
        work,
        plan,
        cost,
        1e-7 * (abs(cost) + work.haulage),
        np.concatenate([design, grid]),
        np.array([design[kind].sum() for kind in region.kinds.values()]),
        np.array([waste, gas / region.gas_yield]),
    )


@given(chains, seeds)
def test_any_prices_and_any_candidate_list_give_a_bound(instance, rng):
    case = solved(instance)
    work, node = case.work, case.node_around(rng)
    region, haul = work.region, work.scales.haul
    assert node.bound <= case.cost + case.slack
    limit = haul * rng.uniform(0, 3, len(region.haul))
    changes = {"chain.max_minor_paths": 0, "chain.few_digesters": rng.choice([0, 1])}
    region.parameters = region.parameters.changed(changes)
    paths = candidates.Candidates(region, limit, minor=rng.random() < 0.5).within(node)
    rows = node.prices.rows + haul * rng.normal(0, 0.1, region.layout.pair)
    keys = np.arange(region.fertilizer.size)
    node.prices = Prices(rows, keys, haul * rng.uniform(0, 0.2, len(keys)), rng.uniform(0, haul))
    relaxation = Relaxation(region, node, paths, work.scales)
    for steps in (0, 1, 10, 500):
        bound = relaxation.ascend(steps, case.cost + 0.1 * work.haulage, math.inf)
        assert bound <= case.cost + case.slack


@settings(max_examples=3)
@given(seeds)
def test_at_any_feed_prices_a_design_weighs_no_more_than_it_spends(rng):
    case = solved(w2blp.generate("dear-pipes", sources=12, plant_sites=4, seed=0, budget=40))
    region = case.work.region
    fed = region.feed_cost[case.plan.pipelines["liquefaction"]]
    spent = np.append(region.setup_cost, region.grid_cost) @ case.items + fed.sum()
    chosen = case.items.copy()
    chosen[region.digesters] &= ~case.items[region.grid]  # such a digester is one item
    paths = candidates.Candidates(region, np.full(len(region.haul), np.inf))
    feeds = slice(region.layout.feed, region.layout.collected)
    assert fed.size
    for _ in range(10):
        node, rows = case.node_around(rng), np.zeros(region.layout.pair)
        rows[feeds] = rng.uniform(0, region.feed_cost.max(axis=0))
        node.prices = node.prices._replace(rows=rows)
        relaxation = Relaxation(region, node, paths.within(node), case.work.scales)
        relaxation.ascend(0, math.inf, math.inf)
        assert relaxation._knapsack_data.weight[: region.items] @ chosen <= spent * (1 + 1e-9)


def test_relocation_saves_what_it_says_within_the_intake_limits():
    arrays = to_arrays(w2blp.generate("small-plants", sources=60, seed=1))
    region = Region(arrays)
    design = frugal_design(region, Node.root(region))
    estimate = estimate_design(region, design)
    work = prepare(search_of(), region, design, estimate)
    before = route_by_column_generation(work, design, estimate.prices)
    moved, saved = relocated(region, before.plan)
    after = route_by_column_generation(work, moved, estimate.prices)
    assert saved > 0
    assert moved.sum() == region.design_of(before.plan).sum()
    assert after.cost <= before.cost - saved + 1e-7 * before.gross


@given(chains, seeds)
def test_a_walk_from_the_optimum_keeps_the_rules_and_finds_nothing_dearer(instance, rng):
    case = solved(instance)
    work, region = case.work, case.work.region
    start = Start.of(region, case.plan)
    hints = Hints(*rng.random((2, region.sites)), start.pipes)
    assume(not region.arrays.has_tiny_shares)
    _, cost, (opened, pipes) = Annealer(work).walk(hints, 5000, -math.inf, start, rng)
    assert cost <= case.cost + 100 * case.slack
    assert (region.forced <= opened).all()
    assert (opened <= region.allowed).all()
    assert (
        np.array([opened[kind].sum() for kind in region.kinds.values()]) <= region.most_plants
    ).all()
    laid = region.grid_cost[pipes.grid].sum() + region.feed_cost[pipes.feeds].sum()
    assert region.setup_cost @ opened + laid <= region.budget * (1 + 1e-12)


@pytest.mark.parametrize(
    "family", ["well-filled", "dear-pipes", "three-fifths", "flat-return", "tight-budget"]
)
def test_annealing_beats_the_first_plans_and_prices_a_design_as_the_lp_does(family):
    arrays, search = to_arrays(w2blp.generate(family, sources=80, seed=2)), search_of()
    chain = ChainRelaxation(search, arrays, None, LastResort(search, arrays))
    hints, region, first = chain.root().hints(chain.region), chain.region, search.incumbent.cost
    chain.annealer.begin(hints, 50_000, walks=2)()
    assert search.incumbent.cost < first or family == "tight-budget"
    start, rng = Start.of(region, search.incumbent.best.plan), np.random.default_rng(0)
    _, cost, (opened, pipes) = chain.annealer.walk(hints, 50_000, -math.inf, start, rng)
    estimate = estimate_design(region, opened)
    work = prepare(search, region, opened, estimate)
    routing = route_by_column_generation(work, opened, estimate.prices, pipes=pipes)
    assert cost == pytest.approx(routing.cost, abs=1e-5 * routing.gross)


@pytest.mark.parametrize("seed", range(3))
def test_column_generation_finds_the_flows_that_all_links_give(seed):
    region = Region(to_arrays(w2blp.generate("small-plants", sources=40, seed=seed)))
    estimate = estimate_design(region, design := region.allowed.copy())
    work = prepare(search_of(), region, design, estimate)
    found = route_by_column_generation(work, design, estimate.prices)
    exact = column_generation._route_every_link(work, design, None)
    assert found.cost == pytest.approx(exact.cost, abs=1e-7 * exact.gross)
