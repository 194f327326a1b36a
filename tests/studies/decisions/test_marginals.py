import json
import math

import pytest
from click.testing import CliRunner
from failing_solvers import failing, in_process
from hypothesis import assume, given, settings
from solving_support import gross, two_farms
from strategies import instances, regions

import w2blp
from w2blp.analysis.studies.decisions import slopes
from w2blp.cli.main import main

EXACT = {"gap": 0, "method": "reduced", "solver": "highs", "threads": 1}


def with_limit(region, plan, value, amount):
    """The region with that one figure changed."""
    if value.places is None:
        if value.period is None:
            return region.replace(**{value.limit: amount})
        return region.replace(periods={value.period: {value.limit: amount}})
    place = next(each for each in getattr(region, value.places) if each.id == value.id)
    change = {value.limit: amount}
    if value.limit == "equals":
        change = {"min": amount, "max": amount}
    elif value.limit == "supply":
        own = {**(place.supply or {}), value.feedstock: amount}
        change = {"supply": own} if value.feedstock else {"waste": amount}
    elif getattr(place, "sizes", ()):
        # The size's limit may be the tighter one, and other sites may share that size.
        chosen = next(ids[place.id] for kind, ids in plan.sizes if value.places.startswith(kind))
        size = dict(next(each for each in region.sizes if each.id == chosen))
        region = region.replace(sizes=[*region.sizes, size | change | {"id": "own"}])
        change["sizes"] = ["own"]
        kind = value.places.removesuffix("_sites")
        sizes = plan.sizes.model_copy(update={kind: {**getattr(plan.sizes, kind), place.id: "own"}})
        plan = plan.model_copy(update={"sizes": sizes})
    return region.replace(**{value.places: {place.id: change}}), plan


def rerouted(region, plan):
    found = w2blp.reroute(region, plan, solver="highs")
    return found.objective if found.has_plan else math.inf


def agrees_with_solving_again(region, most=math.inf):
    plan = w2blp.solve(region, **EXACT | {"method": "full"})
    assume(plan.has_plan)
    values, cost = w2blp.marginal_values(region, plan, workers=1).values, rerouted(region, plan)
    for value in values[:: -max(int(len(values) / most), 1)]:
        unit = 0.01 if value.limit.startswith("min_") else 1
        step = 1e-4 * (1 if unit < 1 else abs(value.amount) or 1)
        for sign, slope in ((1, value.more_saves), (-1, value.less_costs)):
            if slope is None:
                continue
            try:
                changed = with_limit(region, plan, value, value.amount + sign * step)
            except w2blp.InputError:
                continue
            changed = changed if value.places else (changed, plan)
            expected = -sign * slope * step / unit
            found = rerouted(*changed) - cost
            assert found == pytest.approx(expected, rel=0.01, abs=1e-9 * gross(plan) + 1e-9), value


def by_place(result):
    return {(v.limit, v.id): (v.more_saves, v.less_costs, v.one_sided) for v in result.values}


def market(**changes):
    """A tonne earns 10. It costs 2 from near, which just fills the plant, and 5 from far."""
    process = {"dow_yield": 1, "biomethane_yield": 0.1, "fertilizer_yield": 0.5, "lng_yield": 0.5}
    near = {"id": "near", "name": "Near farm", "location": {"latitude": 48, "longitude": 9}}
    return w2blp.Instance(
        format_version="1.1",
        name="market",
        budget=1,
        process=process,
        policy={"min_collected": 0, "min_injected": 0},
        sources=[near | {"waste": 100}, {"id": "far", "waste": 100}],
        digester_sites=[{"id": "D", "setup_cost": 1, "capacity": 100}],
        injection_points=[{"id": "G", "price": 100}],
        costs={"direct": {"matrix": [[2], [5]]}, "grid_pipeline": {"matrix": [[0]]}},
    ).replace(**changes)


def test_a_kink_has_a_value_for_each_side():
    plan = w2blp.solve(market(), **EXACT)
    result = w2blp.marginal_values(market(), plan)
    assert by_place(result)["supply", "near"] == pytest.approx((0, 3, True))
    assert by_place(result)["supply", "far"] == (0, 0, False)
    assert by_place(result)["capacity", "D"] == pytest.approx((5, 8, True))
    assert result.summary().count("one-sided\n") == 2
    # A quota that the plant just meets.
    tight = by_place(w2blp.marginal_values(market(min_collected=0.5), plan))
    assert tight["min_collected", None] == (-math.inf, 0, True)
    assert tight["capacity", "D"] == pytest.approx((5, math.inf, True))
    with pytest.raises(w2blp.InputError, match="no flows through this design"):
        w2blp.marginal_values(market(min_collected=0.6), plan)


def test_a_region_that_earns_is_told_of_its_profit():
    earns, pays = (
        w2blp.marginal_values(region, w2blp.solve(region, **EXACT), workers=1).summary()
        for region in (market(), two_farms())
    )
    assert "add to the profit" in earns and "Near farm (near)" in earns and "saves" not in earns
    assert "One more saves" in pays and "profit" not in pays


@pytest.fixture(scope="module")
def at_a_kink():
    region = market(min_collected=0.5)
    plan = w2blp.solve(region, **EXACT)
    return region, plan, by_place(w2blp.marginal_values(region, plan, workers=1))


@pytest.mark.parametrize("how", ["raises", "stops"])
def test_an_lp_that_fails_is_solved_another_way(at_a_kink, monkeypatch, how):
    region, plan, expected = at_a_kink
    in_process(monkeypatch, "w2blp.analysis.studies.runner")
    failing(monkeypatch, how, only=True)
    monkeypatch.setattr(slopes._LocalModel, "_run", lambda self: math.nan)
    result = w2blp.marginal_values(region, plan, workers=1)
    assert result.complete
    assert by_place(result) == {key: pytest.approx(sides) for key, sides in expected.items()}


def test_a_slope_with_no_verdict_is_missing_and_never_infinite(at_a_kink, monkeypatch):
    region, plan, _ = at_a_kink
    in_process(monkeypatch, "w2blp.analysis.studies.runner")
    failing(monkeypatch, "stops", after=1)
    monkeypatch.setattr(slopes._LocalModel, "_run", lambda self: math.nan)
    result = w2blp.marginal_values(region, plan, workers=1)
    assert result.values and not result.complete
    assert set(by_place(result).values()) == {(None, None, False)}
    assert "not known" in result.summary() and "Not scarce" not in result.summary()


def test_a_case_with_no_verdict_is_no_proof_that_it_has_no_flows(at_a_kink, monkeypatch):
    region, plan, _ = at_a_kink
    in_process(monkeypatch, "w2blp.analysis.studies.runner")
    failing(monkeypatch, "raises")
    result = w2blp.marginal_values(region, plan, workers=1)
    assert (result.values, result.complete, result.interrupted) == ((), False, False)
    assert "because the solver failed" in result.summary() and result.warnings


def test_values_come_with_their_places(tmp_path, monkeypatch):
    def run(line):
        return CliRunner().invoke(main, line.split())

    monkeypatch.chdir(tmp_path)
    market().save("region.json")
    w2blp.solve(market(), **EXACT).save("plan.json")
    row = json.loads(run("marginals region.json plan.json --json -o map.geojson").stdout)["values"][
        0
    ]
    assert (row["name"], row["latitude"], row["longitude"]) == ("Near farm", 48, 9)
    near, far, *_ = json.loads((tmp_path / "map.geojson").read_text())["features"]
    assert (near["geometry"]["coordinates"], far["geometry"]) == ([9, 48], None)
    assert near["properties"]["less_costs"] == pytest.approx(3)
    two_farms().save("flat.json")
    assert "needs latitude" in run("marginals flat.json plan.json -o map.geojson").stderr


@settings(max_examples=2)
@given(regions(max_sources=3))
def test_values_agree_with_solving_again(region):
    agrees_with_solving_again(region, most=4)


@pytest.mark.slow
@settings(max_examples=20)
@given(instances() | regions())
def test_every_value_on_more_regions(region):
    agrees_with_solving_again(region)
