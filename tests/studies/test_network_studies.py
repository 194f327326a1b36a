"""The studies with gathering pipelines, stations and engines, on a network worked out by hand."""

import pytest
from gas_network import network, network_plan

import w2blp
from w2blp.analysis.studies.uncertainty.reduction import distances
from w2blp.analysis.studies.uncertainty.scenarios import average_year
from w2blp.model.from_instance import to_arrays

REGION = w2blp.Instance.model_validate(network())
PLAN = w2blp.Solution.model_validate(network_plan())
YEARS = [
    {"id": "calm", "weight": 0.5, "power_price_factor": 2},
    {"id": "usual", "weight": 0.5},
]


def pipelines_of(plan):
    return {(kind, k.origin, k.destination) for kind, links in plan.pipelines for k in links}


def test_a_closed_digester_still_passes_the_gas_of_others():
    in_a_row = [[None, None, 1], [1, None, None], [None, None, None]]
    region = REGION.replace(costs={"gathering_pipeline": {"matrix": in_a_row}})
    plan = w2blp.solve(region, gap=0, threads=1)
    other = w2blp.why(region, plan, "A", gap=0, threads=1).solution
    assert other.open.digester == ("B",)
    assert {("gathering", "B", "A"), ("gathering", "A", "J")} < pipelines_of(other)


@pytest.mark.parametrize(
    ("site", "kind", "plant"), [("G", "injection", "a station"), ("E", "power", "an engine")]
)
def test_why_takes_a_station_or_an_engine(site, kind, plant):
    answer = w2blp.why(REGION, PLAN, site, gap=0, threads=1)
    places = "injection_points" if kind == "injection" else "power_sites"
    best = w2blp.solve(
        REGION.replace(**{places: {site: {"status": "excluded"}}}), method="full", gap=0
    )
    assert answer.sentences()[0] == f"The plan has {plant} at {site}."
    assert answer.kind == kind
    assert answer.solution.objective == pytest.approx(best.objective)


def test_why_refuses_a_plain_point():
    with pytest.raises(w2blp.InputError, match="it is no station"):
        w2blp.why(REGION, PLAN, "H")


def test_marginal_values_of_a_station_and_of_heat():
    values = {(v.limit, v.id): v for v in w2blp.marginal_values(REGION, PLAN, workers=1).values}
    # A unit earns 20 - 1.5 - 1 at the station, and 15 - 2 at the engine.
    assert values["capacity", "G"][5:8] == pytest.approx((70, 4.5, 4.5))
    assert values["heat_limit", "E"][5:8] == pytest.approx((20, 10, 10))


def test_scenarios_keep_the_price_of_power():
    years = REGION.replace(scenarios=YEARS)
    assert average_year(years).scenarios[0].power_price_factor == 1.5
    assert distances(to_arrays(years))[0, 1] > 0
    kept = w2blp.sample_scenarios(years, 2, supply=0.1).scenarios
    assert [each.power_price_factor for each in kept] == [2, 1]
    varied = w2blp.sample_scenarios(REGION, 3, power_price=0.1).scenarios
    assert len({each.power_price_factor for each in varied}) == 3


def test_a_sweep_varies_and_counts_engines():
    rows = w2blp.sweep(REGION, {"power_price_scale": [1, 2]}, gap=0, workers=1).rows()
    assert [row["power_cost"] for row in rows] == pytest.approx([-15 * 30, -30 * 40])
    assert (rows[0]["injection_plants"], rows[0]["power_plants"]) == (1, 1)


def test_an_earlier_format_gets_no_new_rows_or_columns():
    region = w2blp.generate("farming", sources=8)
    result = w2blp.sweep(region, {"budget_scale": [1]}, gap=1, workers=1)
    plan = result.points[0].solution
    names = [*result.rows()[0], *(each.name for each in w2blp.compare(region, plan, plan).figures)]
    new = ("power", "heat", "carrying", "injection", "gathering", "station", "engine")
    assert not [name for name in names if name.startswith(new)]
