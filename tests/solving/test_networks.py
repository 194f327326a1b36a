"""Format 1.2 by every method: the listed optima, and what must hold on any gas network."""

import pytest
from documents import DROP, link
from gas_network import NETWORK_CASES, NETWORK_OPTIMA, network
from hypothesis import given, settings
from hypothesis import strategies as st
from solving_support import (
    METHODS,
    assert_methods_agree,
    assert_reroutes_and_restarts,
    exact,
    same_optimum,
)
from strategies import NETWORK_FEATURES, in_kilograms, network_region, networks, regions

import w2blp
from w2blp.instance.io import parse_instance

methods = st.sampled_from(METHODS)
fewer = settings(max_examples=settings().max_examples // 5)
QUICK = ("gathering", "stations", "power")


def listed():
    for name in NETWORK_OPTIMA:
        for method in METHODS:
            quick = method == "auto" and name in QUICK
            yield pytest.param(name, method, marks=() if quick else pytest.mark.slow)


@pytest.mark.parametrize(("name", "method"), list(listed()))
def test_each_case_gives_its_listed_optimum(name, method):
    instance = w2blp.load(NETWORK_CASES / f"{name}.json")
    solution = w2blp.solve(instance, method=method, gap=1e-6, time_limit=None)
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(float(NETWORK_OPTIMA[name]), rel=1e-6)
    assert w2blp.check(instance, solution).ok


@pytest.mark.parametrize("solver", ["cbc", "highs", "gurobipy"])
@pytest.mark.parametrize("method", METHODS)
def test_every_back_end_agrees(solver, method):
    pytest.importorskip({"cbc": "mip", "highs": "highspy"}.get(solver, solver))
    instance = w2blp.load(NETWORK_CASES / "power.json")
    solution = w2blp.solve(instance, method=method, solver=solver, gap=1e-7, threads=1)
    assert solution.objective == pytest.approx(float(NETWORK_OPTIMA["power"]))


CALM = [{"id": "calm", "weight": 0.5, "power_price_factor": 2}, {"id": "windy", "weight": 0.5}]
ONLY_FROM_A = {"injection_points.1.price": 100, "costs.grid_pipeline.max_distance": 5}
# From the junction a unit of gas earns 17.5 at G, and 13 at E or 23 with its heat; from A it earns
# 4.5 at H. It costs 2 to make, and 1 to bring to the junction. G costs 7 a year and E costs 3.
BY_HAND = {
    "as it is": ({}, 70 * 17.5 + 20 * 23 + 10 * 13 - 310),
    "all heat sells": ({"power_sites.0.heat_limit": DROP}, 60 * 17.5 + 40 * 23 - 310),
    "a quota": ({"policy.min_injected": 0.9}, 70 * 17.5 + 10 * 23 + 20 * 4.5 - 290),
    "no engine": ({"policy.max_plants": {"power": 0}}, 70 * 17.5 + 30 * 4.5 - 277),
    "no station": ({"policy.max_plants": {"injection": 0}}, 20 * 23 + 20 * 13 + 60 * 4.5 - 243),
    "cheap gas": (
        {"scenarios": [{"id": "all", "weight": 1, "price_factor": 0.5}]},
        60 * 7.5 + 20 * 23 + 20 * 13 - 310,
    ),
    "dear power half the time": ({"scenarios": CALM}, (1505 + 60 * 17.5 + 20 * 66 - 310) / 2),
    "a pipeline that exists": (
        {"budget": 8.25, "existing_pipelines": {"gathering": [link("A", "J")]}},
        1505,
    ),
    # B's gas passes J and then A, which may make next to nothing, on its way to H.
    "past a full digester": (
        ONLY_FROM_A | {"digester_sites.0.gas_capacity": 1},
        41 * (99.5 - 2) - 40 * 2,
    ),
    "past a site with no plant": (
        ONLY_FROM_A | {"digester_sites.0.status": "excluded"},
        40 * (99.5 - 2) - 40 * 2,
    ),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", BY_HAND)
def test_optima_worked_out_by_hand(name, method):
    edits, profit = BY_HAND[name]
    solution = exact(parse_instance(network(edits)), method)
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(-profit))


@pytest.mark.parametrize("feature", NETWORK_FEATURES)
@settings(max_examples=settings().max_examples // 15)
@given(data=st.data())
def test_methods_agree_on_each_feature_alone(feature, data):
    assert_methods_agree(data.draw(regions(only=[feature], max_sources=4)))


@pytest.mark.parametrize("always", [(), ("scenarios",), ("periods",)], ids=str)
@fewer
@given(data=st.data())
def test_methods_agree_on_mixed_features(always, data):
    assert_methods_agree(data.draw(networks(always, max_sources=3)))


@fewer
@given(st.integers(0, 2**32))
def test_methods_agree_where_gathering_pays(seed):
    for solution in assert_methods_agree(network_region(seed, sites=4)):
        assert solution.flows.gathering_gas


@fewer
@given(networks(max_sources=3), methods)
def test_the_unit_of_mass_changes_nothing(instance, method):
    assert same_optimum(exact(instance), exact(in_kilograms(instance), method))


@fewer
@given(networks(max_sources=3), methods)
def test_a_plan_survives_rerouting_and_serves_as_a_start(instance, method):
    assert_reroutes_and_restarts(instance, method)


@pytest.mark.parametrize("name", ["all-networks", "staged-network"])
def test_another_tools_plan_survives_rerouting_and_serves_as_a_start(name):
    instance = w2blp.load(NETWORK_CASES / f"{name}.json")
    given = w2blp.load_solution(NETWORK_CASES / f"{name}.solution.json")
    for solution in w2blp.reroute(instance, given), w2blp.solve(instance, gap=10, start=given):
        assert solution.objective == pytest.approx(given.objective)
