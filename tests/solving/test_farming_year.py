"""The farming year by every method: the listed optima, and what must hold on any region."""

import csv
import json
import math
import random
from collections import Counter

import numpy as np
import outside_data
import pytest
from farm_year import farm_year
from farming_year import OWN_RULES, YEAR_FEATURES, year_region, year_regions
from hypothesis import given, settings
from naive_model import NaiveModel
from search_support import optimum, search_of, seeds
from solving_support import (
    CASES,
    METHODS,
    assert_methods_agree,
    assert_reroutes_and_restarts,
    exact,
    same_optimum,
)
from strategies import networks, regions

import w2blp
from w2blp.instance.io import parse_instance
from w2blp.model.formulations import paper
from w2blp.model.from_instance import to_arrays

YEAR_CASES = CASES.with_name("cases-1.3")
OPTIMA = dict(list(csv.reader((YEAR_CASES / "optima.csv").read_text().splitlines()))[1:])
few = settings(max_examples=settings().max_examples // 5)


def listed():
    for name in OPTIMA:
        for method in METHODS:
            quick = method == "auto" and name not in ("harvests", "whole-year")
            yield pytest.param(name, method, marks=() if quick else pytest.mark.slow)


@pytest.mark.parametrize(("name", "method"), list(listed()))
def test_each_case_gives_its_listed_optimum(name, method):
    instance = w2blp.load(YEAR_CASES / f"{name}.json")
    solution = w2blp.solve(instance, method=method, gap=1e-6, time_limit=None)
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(float(OPTIMA[name]), rel=1e-6)
    assert w2blp.check(instance, solution).ok


@pytest.mark.skipif(not outside_data.FOLDER.is_dir(), reason="set W2BLP_OUTSIDE")
def test_a_course_problem_with_a_silo_gives_its_published_profit():
    """Less 1, since the course charges for its store in another way."""
    solution = w2blp.solve(w2blp.load(outside_data.FOLDER / "silo.json"), gap=1e-9, time_limit=None)
    assert solution.status == "optimal"
    assert -solution.objective == pytest.approx(2_861_373.93 - 1, abs=0.01)


def assert_is_the_naive_optimum(instance):
    best, least = optimum(to_arrays(instance)), NaiveModel(instance).least()
    assert least == (pytest.approx(best.cost, abs=1e-6 * best.gross + 1e-6) if best else math.inf)
    return least


@pytest.mark.parametrize(
    "edits",
    [
        {"feedstocks.1.storage.loss": 0.3},
        {"digester_sites.0.storage_capacity": 2, "feedstocks.0.storage": {}},
        {"sources.0.nutrient_limits.N": 2.4},
        {"sources.0.fertilizer_limit": 40},
        {"policy.nutrients.N": 0.03},
        {"policy.max_intensity": -1},
        {"policy.max_emissions": -30},
        {"finance.grant": 0},
        {"policy.worst_case_weight": 0.5, "scenarios.1.price_factor": 0.9},
    ],
)
def test_each_rule_costs_what_it_does_in_the_naive_model(edits):
    scenarios = [{"id": "wet", "weight": 0.5}, {"id": "dry", "weight": 0.5, "supply_factor": 0.9}]
    usual = {"digester_sites.0.capacity": 130, "scenarios": scenarios}
    free, held = (parse_instance(farm_year(usual | each)) for each in ({}, edits))
    assert assert_is_the_naive_optimum(free) + 1 < (least := assert_is_the_naive_optimum(held)) < 0
    assert search_of().solve_lp(paper.full(to_arrays(held)).linear).bound == pytest.approx(least)


@pytest.mark.parametrize("feature", [name for name in YEAR_FEATURES if name not in OWN_RULES])
def test_each_feature_alone_gives_the_naive_optimum(feature):
    assert_is_the_naive_optimum(year_region(1, [feature], alone=True, sources=3, sites=2))


@pytest.mark.slow
@settings(max_examples=3 * settings().max_examples)
@given(year_regions(without=OWN_RULES))
def test_mixed_features_give_the_naive_optimum(instance):
    assert_is_the_naive_optimum(instance)


@seeds(1, 3, 4)
def test_each_flow_can_be_as_large_as_in_the_naive_model(seed):
    """With the limits that the search takes on trust. They seldom bind in an optimum."""
    stress = "capacities", "direct", "tanks", "storage_capacities", "zero_quotas", "no_budget"
    rng = random.Random(seed)
    always = ["harvest", *(name for name in stress if rng.random() < 0.6)]
    instance = year_region(seed, always, without=(*OWN_RULES, "periods"), sources=3, sites=2)
    naive, network = NaiveModel(instance), paper.full(arrays := to_arrays(instance))
    linear = network.linear
    linear.upper[linear.capped] = np.minimum(linear.upper, linear.magnitude)[linear.capped]
    for product, flow in network.flow.items():
        # Gas can go round a gathering loop without limit, which no plan needs.
        if not len(flow.column) or product == "gathering_gas":
            continue
        for at in rng.sample(range(len(flow.column)), min(len(flow.column), 3)):
            linear.cost[:], linear.cost[flow.column[at]] = 0, -1
            where = *arrays.parts_of(flow.case[at]).values(), *(each[at] for each in flow[:3])
            expected = naive.least(-1 * naive.flow(product, *where))
            found = search_of().solve_lp(linear).bound
            assert found == pytest.approx(expected, rel=1e-5, abs=1e-4), (product, where)


def assert_conserves_mass(instance, solution):
    """Over each year, the gas and fertilizer sent are what the hauls give, less stores' losses."""
    weights = {season.id: season.weight for season in instance.seasons}
    process, came, went = instance.process.model_dump(), Counter(), Counter()
    terms = {f.id: process | f.model_dump(exclude_none=True) for f in instance.feedstocks}
    losses = {f.id: f.storage.loss for f in instance.feedstocks if f.storage}

    def count(totals, entries, key, share):
        for each in entries:
            mass = weights.get(each.season, 1) * getattr(each, key)
            totals[each.period, each.scenario] += mass * share(terms.get(each.feedstock, process))

    def gas(of):
        return of["dow_yield"] * of["biomethane_yield"]

    def fertilizer(product):
        water = 1 if product == "direct" else 0
        return lambda of: of["dow_yield"] * of["fertilizer_yield"] + water * (1 - of["dow_yield"])

    gas_left = 1 - instance.process.own_use - instance.process.leakage
    balances = {("grid_gas", "liquefaction_gas", "power_gas"): (gas_left, lambda _: gas)}
    if instance.policy.fertilizer == "land" and instance.costs.fertilizer:
        balances["fertilizer",] = 1, fertilizer
    for outputs, (left, yields) in balances.items():
        came.clear(), went.clear()
        for product in ("waste", "direct"):
            gives = yields(product)
            count(came, getattr(solution.flows, product), "amount", gives)
            stocks = getattr(solution.stocks, product)
            count(came, stocks, "put", lambda of, gives=gives: -losses[of["id"]] * gives(of))
        for product in outputs:
            count(went, getattr(solution.flows, product), "amount", lambda _, left=left: 1 / left)
        for year in {*came, *went}:
            assert went[year] == pytest.approx(came[year], rel=1e-6, abs=1e-6)


def assert_methods_agree_and_conserve_mass(instance):
    for solution in assert_methods_agree(instance):
        assert_conserves_mass(instance, solution)


@few
@given(year_regions(["harvest"], sources=3, sites=2))
def test_methods_agree_and_conserve_mass(instance):
    assert_methods_agree_and_conserve_mass(instance)


@pytest.mark.slow
@given(year_regions())
def test_so_they_do_on_more_and_larger_regions(instance):
    assert_methods_agree_and_conserve_mass(instance)


@pytest.mark.slow
@pytest.mark.parametrize("feature", YEAR_FEATURES)
@pytest.mark.parametrize("seed", range(2))
def test_so_they_do_on_each_feature_alone(feature, seed):
    assert_methods_agree_and_conserve_mass(year_region(seed, [feature], alone=True))


@pytest.mark.slow
@given(year_regions(without=OWN_RULES))
def test_a_plan_survives_rerouting_and_serves_as_a_start(instance):
    assert_reroutes_and_restarts(instance, "auto")


def with_seasons(instance, seasons):
    data = json.loads(instance.to_json()) | {"format_version": "1.3", "seasons": seasons}
    return w2blp.Instance.model_validate(data)


@few
@given(regions(max_sources=3) | networks(max_sources=3) | year_regions(without=["seasons"]))
def test_identical_seasons_change_nothing(instance):
    seasons = [{"id": "short", "weight": 0.1}, {"id": "long", "weight": 0.9}]
    assert same_optimum(exact(instance), exact(with_seasons(instance, seasons)))


@pytest.mark.slow
@given(year_regions(["harvest"], sources=3, sites=2))
def test_the_year_may_begin_in_any_season(instance):
    first, *others = json.loads(instance.to_json())["seasons"]
    assert same_optimum(exact(instance), exact(with_seasons(instance, [*others, first])))
