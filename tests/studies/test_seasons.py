"""Each study on regions with seasons, stores and nutrients, held against solving again."""

from functools import cache
from pathlib import Path

import pytest
from studies.regions import EXACT, farming_case

import w2blp
from w2blp.analysis.studies.sweeping.grid import expand
from w2blp.analysis.studies.uncertainty.scenarios import average_year, with_scenarios
from w2blp.model.network.from_instance import network_arrays


@cache
def solved(name):
    file = Path(__file__).parents[1] / "cases-1.3" / f"{name}.solution.json"
    instance = farming_case(name)
    return instance, w2blp.load_solution(file) if file.exists() else w2blp.solve(instance, **EXACT)


def moved(instance, value, step):
    """The instance with the limit of a marginal value raised by `step`."""
    new = value.amount + step
    owner = instance.policy
    if value.places:
        (owner,) = (each for each in getattr(instance, value.places) if each.id == value.id)
    if entry := value.feedstock or value.nutrient:
        new = {**getattr(owner, value.limit), entry: new}
    change = {value.limit: new}
    return instance.replace(**({value.places: {value.id: change}} if value.places else change))


def assert_values_are_slopes(instance, plan, wanted, most=2):
    """Hold the largest values of each `wanted` limit against routing the changed region anew."""
    values = w2blp.marginal_values(instance, plan, workers=1).values
    cost = w2blp.reroute(instance, plan).objective
    for limit in wanted:
        own = [each for each in values if each.limit == limit and each.more_saves]
        assert own, limit
        for value in sorted(own, key=lambda each: -abs(each.more_saves))[:most]:
            step = 1e-5 * abs(value.amount)
            saved = (cost - w2blp.reroute(moved(instance, value, step), plan).objective) / step
            unit = 0.01 if limit.startswith("min_") else 1
            assert value.more_saves == pytest.approx(saved * unit, rel=2e-3), value


def test_marginal_values_are_those_of_a_year():
    instance, plan = solved("whole-year")
    assert_values_are_slopes(instance, plan, ["supply", "nutrient_limits", "nutrients"])


def test_stores_land_and_intensity_have_marginal_values():
    instance, plan = solved("silage")
    small = {site.id: {"storage_capacity": 30} for site in instance.digester_sites}
    assert_values_are_slopes(instance.replace(digester_sites=small), plan, ["storage_capacity"])
    assert_values_are_slopes(*solved("tank"), ["fertilizer_limit"])
    assert_values_are_slopes(*solved("intensity"), ["max_intensity"])


def test_values_mix_the_years_and_count_a_rule_in_each_season():
    instance, plan = solved("harvests")
    terms = [{"variable": "flow", "kind": "grid_gas"}]
    most = 0.8 * max(load.amount for load in plan.flows.grid_gas)
    ruled = instance.replace(rules=[{"id": "cap", "terms": terms, "max": most, "every_case": True}])
    assert_values_are_slopes(ruled, plan, ["supply", "max"], most=1)


def test_an_assessment_routes_each_year_as_a_whole():
    instance, plan = solved("harvests")
    found = w2blp.assess(instance, plan, time_limit=0, workers=1)
    assert len(found.cases) == len(instance.scenarios) * (len(instance.periods) or 1)
    assert found.solution.objective == pytest.approx(plan.objective, rel=1e-6)
    assert found.solution.stocks.direct
    for at, scenario in enumerate(instance.scenarios):
        alone = w2blp.reroute(with_scenarios(instance, {at: 1.0}), plan)
        cases = [case for case in found.cases if case.scenario == scenario.id]
        mean = sum(case.weight * case.cost for case in cases) / scenario.weight
        assert mean == pytest.approx(alone.objective, rel=1e-6)


def test_the_average_year_keeps_its_seasons():
    instance = farming_case("harvests")
    arrays, average = network_arrays(instance), network_arrays(average_year(instance))
    counts = [arrays.counts[name] for name in ("periods", "scenarios", "seasons")]
    mean = arrays.scenario_weight @ arrays.supply.reshape(*counts[:2], -1)
    assert average.supply.ravel() == pytest.approx(mean.ravel())


def test_a_hedge_on_sampled_years_is_bounded_as_a_solve_would_be():
    years = w2blp.sample_scenarios(farming_case("tank"), 2, feedstock=0.2)
    best = w2blp.solve(years, **EXACT).objective
    found = w2blp.hedge(years, keep=1, bound=True, workers=1, **EXACT).solution
    assert w2blp.check(years, found).ok
    assert found.bound <= best + 1e-3 and best <= found.objective + 1e-3


def test_why_and_compare_count_the_stores():
    instance, plan = solved("silage")
    site = plan.open.digester[0]
    found = w2blp.why(instance, plan, site, "digester", **EXACT)
    without = instance.replace(digester_sites={site: {"status": "excluded"}})
    extra = w2blp.solve(without, **EXACT).objective - plan.objective
    assert found.extra_cost == pytest.approx((extra, extra), rel=1e-5)
    weight = {season.id: season.weight for season in instance.seasons}
    loads = (x for x in (*plan.flows.direct, *plan.flows.dow) if x.destination == site)
    hauled = sum(weight[load.season] * load.amount for load in loads)
    straw = (x for x in plan.stocks.direct if (x.site, x.feedstock) == (site, "straw"))
    lost = 0.08 * sum(weight[stock.season] * stock.put for stock in straw)
    (plant,) = (x for x in found.comparison.plants if (x.kind, x.id) == ("digester", site))
    assert lost > 0 and plant.first.intake == pytest.approx(hauled - lost)


def test_a_plan_serves_as_a_start_and_a_design_with_and_without_seasons():
    instance, plan = solved("tank")
    even = instance.replace(seasons=())
    plain = w2blp.solve(even, **EXACT)
    for region, start, best in ((instance, plain, plan), (even, plan, plain)):
        started = w2blp.solve(region, start=start, **EXACT)
        assert started.objective == pytest.approx(best.objective, rel=1e-6)
        routed = w2blp.reroute(region, start)
        assert w2blp.check(region, routed).ok and routed.objective >= best.objective - 1e-3


def test_the_new_keys_are_parameters():
    instance = farming_case("whole-year")
    values = {"feedstock_price_scale.straw": 2, "storage_loss.dung": 0.2, "storage_cost_scale": 3}
    values |= {"nutrients.P": 0.002, "nutrient_limits_scale.N": 2, "seasons.price_factor.winter": 1}
    changed = expand([instance], values, [])[0].instance
    _, dung, straw = changed.feedstocks
    assert (straw.price, straw.storage.cost, straw.storage.loss) == (90, 18, 0.08)
    assert (dung.storage.loss, changed.policy.fertilizer_storage.cost) == (0.2, 12)
    assert changed.sources[3].prices == {"slurry": 3.6, "dung": -5.5, "straw": 86.4}
    assert changed.sources[0].nutrient_limits == {"N": 9.198, "P": 0.92}
    assert changed.policy.nutrients == {"N": 0.0062, "P": 0.002}
    assert changed.seasons[2].price_factor == 1


@pytest.mark.parametrize("name", ["storage_loss.slurry", "nutrients.K", "loan_share"])
def test_a_parameter_that_would_change_nothing_is_refused(name):
    with pytest.raises(w2blp.InputError, match=name):
        expand([farming_case("whole-year")], {name: 0.1}, [])


def test_a_sweep_gives_what_solving_each_point_does():
    instance = farming_case("intensity")
    most = instance.policy.max_intensity
    grid = {"max_intensity": [most, None], "grant": [0, 0.5]}
    points = w2blp.sweep(instance, grid, workers=1, **EXACT).points
    costs = [w2blp.solve(point.instance, **EXACT).objective for point in points]
    assert len(set(costs)) == 4
    assert [point.solution.objective for point in points] == pytest.approx(costs, rel=1e-6)
    assert [point.solution.bound for point in points] == pytest.approx(costs, rel=1e-6)
