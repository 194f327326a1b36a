"""`why` and `alternatives` in regions that hold rules and costs, against brute force."""

import itertools
import math
from types import SimpleNamespace

import pytest
from studies.regions import EXACT, villages

import w2blp
from w2blp.analysis.studies.decisions import nearby
from w2blp.solving import options, running

HAULAGE = dict(zip("ABCXYZ", [100, 101, 110] * 2, strict=True))


def with_rules(region):
    """B goes only with Z, a haul to Y needs a permit for 3, and a road to C costs 2."""
    model = w2blp.Model(region)
    is_open = model.open["digester"]
    model.add(is_open["Z"] >= 1, when=is_open["B"])
    permit = model.add_variable("permit", upper=1, integer=True)
    model.add(model.in_use["direct"]["east", "Y"] <= permit)
    model.add_cost(3 * permit, name="permit")
    model.add_cost(2 * is_open["C"], name="road")
    return model


def cost_by_hand(plants):
    west, east = (min(set(plants) & set(side), default=None) for side in ("ABC", "XYZ"))
    if not west or not east or ("B" in plants and "Z" not in plants):
        return math.inf
    return HAULAGE[west] + HAULAGE[east] + 3 * (east == "Y") + 2 * ("C" in plants)


def least_cost(keeps):
    designs = (plants for count in (2, 3) for plants in itertools.combinations(HAULAGE, count))
    return min(map(cost_by_hand, filter(keeps, designs)))


@pytest.fixture(scope="module")
def solved():
    region = with_rules(villages()).to_instance()
    return region, w2blp.solve(region, **EXACT)


@pytest.mark.parametrize("site", HAULAGE)
def test_the_opposite_choice_keeps_the_rules_and_pays_the_costs(solved, site):
    region, plan = solved
    result = w2blp.why(region, plan, site, **EXACT)
    best = least_cost(lambda plants: (site in plants) != result.was_open)
    assert result.extra_cost == pytest.approx((best - 200, best - 200))
    checked = w2blp.check(region, result.solution)
    assert checked.ok and checked.objective == pytest.approx(best) and result.better is None


def test_alternatives_keep_the_rules_and_pay_the_costs(solved):
    region, plan = solved
    result = w2blp.alternatives(region, plan, within=0.025, count=2, **EXACT)
    # B in place of A would cost 201, but it needs Z, which then stands idle.
    assert sorted("".join(each.open.digester) for each in result.solutions) == ["AY", "BXZ"]
    for each in (*result.solutions, result.runner_up):
        assert w2blp.check(region, each).ok
        assert each.objective == pytest.approx(cost_by_hand(each.open.digester))
    assert result.runner_up.open.digester == ("B", "X", "Z")
    with pytest.raises(w2blp.InputError, match="added rules"):
        w2blp.reroute(villages(), result.runner_up)


def test_a_plug_in_gives_the_answers_of_the_region_that_holds_its_rules(solved, monkeypatch):
    point = SimpleNamespace(name="permits", load=lambda: with_rules)
    for module in (options, running):
        monkeypatch.setattr(module, "plug_ins", lambda *_: {"permits": point})
    asked = EXACT | {"method": "permits"}
    plan = w2blp.solve(villages(), **asked)
    answer = w2blp.why(villages(), plan, "X", **asked)
    assert answer.extra_cost == pytest.approx((4, 4)) and answer.solution.bound == 200
    others = w2blp.alternatives(villages(), plan, within=0.025, count=1, **asked)
    assert w2blp.check(solved[0], others.runner_up).ok and others.solutions


def test_the_range_holds_for_changes_far_from_the_site(solved, monkeypatch):
    # Near A there is now only B, which cannot open without Z, and C, which costs 12 more.
    monkeypatch.setattr(nearby, "_NEAR_VACANT_SITES", 2)
    result = w2blp.why(*solved, "A", **EXACT)
    assert result.extra_cost == pytest.approx((1, 1))
    assert result.solution.open.digester == ("B", "X", "Z")


def test_held_sites_keep_their_periods_and_pipelines(region_cases):
    region = w2blp.load(region_cases / "everything.json")
    plan = w2blp.load_solution(region_cases / "everything.solution.json")
    again = w2blp.solve(nearby.held(region, plan, (), pipelines=True), **EXACT | {"method": "full"})
    assert region.periods and not nearby.differences(plan, again)
