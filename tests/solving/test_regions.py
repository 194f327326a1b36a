"""Format 1.1 by every method: the listed optima, and what must hold on any region."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from search_support import Ear, treat_as_large
from solving_support import (
    METHODS,
    REGION_CASES,
    REGION_OPTIMA,
    assert_methods_agree,
    assert_reroutes_and_restarts,
    exact,
    same_optimum,
    two_farms,
)
from strategies import REGION_FEATURES, instances, regions, restated

import w2blp
from w2blp.backends.highs import Highs
from w2blp.model.from_instance import to_arrays
from w2blp.search import auto
from w2blp.search.interface import Settings
from w2blp.solving.running import checked

methods = st.sampled_from(METHODS)
fewer = settings(max_examples=settings().max_examples // 2)
HEAVY = ("everything", "scenarios-sizes", "all-static")
STATIC = ("scenarios", "periods")


def listed():
    for name in REGION_OPTIMA:
        for method in METHODS:
            quick = method == "auto" and name not in HEAVY
            if name != "everything" or method == "auto":  # the MILPs take minutes on it
                yield pytest.param(name, method, marks=() if quick else pytest.mark.slow)


@pytest.mark.parametrize(("name", "method"), list(listed()))
def test_each_case_gives_its_listed_optimum(name, method):
    instance = w2blp.load(REGION_CASES / f"{name}.json")
    solution = w2blp.solve(instance, method=method, gap=1e-6, time_limit=None)
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(float(REGION_OPTIMA[name]), rel=1e-6)
    assert w2blp.check(instance, solution).ok


@pytest.mark.parametrize("solver", ["highs", "gurobipy"])
@pytest.mark.parametrize("method", METHODS)
def test_other_back_ends_agree(solver, method):
    pytest.importorskip({"highs": "highspy"}.get(solver, solver))
    instance = w2blp.load(REGION_CASES / "money.json")
    solution = w2blp.solve(instance, method=method, solver=solver, gap=1e-7, threads=1)
    assert solution.objective == pytest.approx(float(REGION_OPTIMA["money"]))


@pytest.mark.parametrize("feature", REGION_FEATURES)
@settings(max_examples=settings().max_examples // 15)
@given(data=st.data())
def test_methods_agree_on_each_feature_alone(feature, data):
    assert_methods_agree(data.draw(regions(only=[feature], max_sources=4)))


@given(regions(max_sources=4))
def test_methods_agree_on_mixed_features(instance):
    assert_methods_agree(instance)


@fewer
@given(regions(max_sources=4), methods)
def test_a_plan_survives_rerouting_and_serves_as_a_start(instance, method):
    assert_reroutes_and_restarts(instance, method)


@fewer
@given(instances(), methods)
def test_the_papers_problem_restated_keeps_its_optimum(instance, method):
    assert same_optimum(exact(instance), exact(restated(instance), method))


def edited(instance, **lists):
    data = json.loads(instance.to_json()) | {"format_version": "1.1"}
    return w2blp.Instance.model_validate(data | lists)


@fewer
@given(regions(without=STATIC), st.booleans())
def test_one_scenario_or_one_period_gives_the_static_optimum(instance, by_scenario):
    one = {"scenarios": [{"id": "all", "weight": 1}]}
    one = one if by_scenario else {"periods": [{"id": "all", "years": 7}]}
    assert same_optimum(exact(instance), exact(edited(instance, **one)))


@fewer
@given(regions(["scenarios"], without=["periods"], max_sources=3))
def test_halving_a_scenario_changes_nothing(instance):
    *others, last = json.loads(instance.to_json())["scenarios"]
    halves = [last | {"id": half, "weight": last["weight"] / 2} for half in ("one", "other")]
    assert same_optimum(exact(instance), exact(edited(instance, scenarios=others + halves)))


def test_a_required_site_with_sizes_is_built_even_if_it_stands_idle():
    far = {"matrix": [[1, 900], [3, 900]]}
    sites = {"B": {"status": "required", "sizes": ["small", "large"]}}
    sizes = [{"id": "small", "fixed_cost": 1}, {"id": "large", "fixed_cost": 2}]
    instance = two_farms(budget=None, sizes=sizes, digester_sites=sites, costs={"dow": far})
    with pytest.MonkeyPatch.context() as patch:
        treat_as_large(patch)
        auto.run(arrays := to_arrays(instance), Highs(), Settings(), heard := Ear())
    solution = checked(instance, arrays, heard.plans[-1])
    assert (solution.objective, solution.sizes.digester) == (pytest.approx(100), {"B": "small"})


def test_an_absolute_gap_stops_the_search():
    instance = w2blp.load(REGION_CASES / "everything.json")
    solution = w2blp.solve(instance, gap=0, absolute_gap=30_000)
    assert solution.status == "optimal"
    assert 100 < solution.objective - solution.bound <= 30_000
