"""The studies with gathering pipelines, stations and engines, on a network worked out by hand."""

import pytest
from gas_network import network, network_plan

import w2blp
from w2blp.analysis.studies.decisions.moves import Move, moved
from w2blp.analysis.studies.uncertainty.reduction import distances
from w2blp.analysis.studies.uncertainty.scenarios import average_year
from w2blp.model.from_instance import to_arrays
from w2blp.solution.to_plan import to_plan

REGION = w2blp.Instance.model_validate(network())
PLAN = w2blp.Solution.model_validate(network_plan())
YEARS = [
    {"id": "calm", "weight": 0.5, "power_price_factor": 2},
    {"id": "usual", "weight": 0.5},
]
A, B, J = range(3)


def pipelines_after(move, region=REGION, plan=PLAN):
    return set(moved(to_arrays(region), to_plan(region, plan), move).pipelines)


def test_a_closed_digester_still_passes_the_gas_of_others():
    chain = {"gathering": [{"from": "A", "to": "J"}, {"from": "B", "to": "A"}]}
    region = REGION.replace(costs={"gathering_pipeline": {"rule": {"base": 1}}})
    plan = w2blp.Solution.model_validate(
        network_plan() | {"pipelines": network_plan()["pipelines"] | chain}
    )
    rest = {("gathering", A, J), ("grid", J, 0), ("power", J, 0)}
    assert pipelines_after(Move("digester", A), region, plan) == rest | {("gathering", B, A)}
    assert pipelines_after(Move("digester", B), region, plan) == rest


def test_a_moved_digester_joins_the_network_by_a_path():
    far = {"id": "C", "location": {"x": -5, "y": 0}, "setup_cost": 2}
    costs = {"direct": {"matrix": [[1] * 4] * 2}}
    region = REGION.replace(digester_sites=[*REGION.digester_sites, far], costs=costs)
    path = {("gathering", 3, A), ("gathering", A, J), ("gathering", B, J)}
    assert pipelines_after(Move("digester", A, 3), region) == path | {
        ("grid", J, 0),
        ("power", J, 0),
    }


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
    assert values["capacity", "G"][-3:] == pytest.approx((70, 4.5, 4.5))
    assert values["heat_limit", "E"][-3:] == pytest.approx((20, 10, 10))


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
