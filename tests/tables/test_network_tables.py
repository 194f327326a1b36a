"""Gathering pipelines, stations and engines in a region's tables."""

import pytest
from gas_network import NETWORK_CASES, network
from hypothesis import given, settings
from hypothesis import strategies as st
from strategies import networks

import w2blp
from w2blp import tables
from w2blp.instance.io import parse_instance

SETTINGS = """setting,value
format_version,1.2
budget,none
min_collected,0
min_injected,0
dow_yield,1
biomethane_yield,0.02
fertilizer_yield,0.9
lng_yield,0.9
max_power_plants,1
cost_unit,EUR/year
budget_unit,EUR
"""
TYPED = {
    "settings": SETTINGS,
    "sources": "id,x,y,waste\nF,0,0,9000\n",
    "digester_sites": "id,x,y,setup_cost,power_setup_cost,power_price,power_heat_limit (kg/year),"
    "power_heat_price\nA,0,0,5,2,800,40000,300\nB,3,4,5,,,,\n",
    "injection_points": "id,x,y,price,setup_cost,sizes\nG,6,8,900,7,skid\nH,9,9,500,,\n",
    "sizes": "id,capacity,typical\nskid,500,upgrading\n",
    "costs": "link,per_distance,carrying_cost (EUR/kg/km)\ndirect,1,\ngrid_pipeline,2,\n"
    "power_pipeline,3,\ngathering_pipeline,4,0.0002\n",
    "existing_pipelines": "kind,from,to\ngathering,A,B\n",
}


def typed(folder, **changes):
    for name, text in (TYPED | changes).items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return folder


def test_typed_tables_are_read_with_their_units(tmp_path):
    region = w2blp.load(typed(tmp_path))
    (engine,), (station, point) = region.power_sites, region.injection_points
    assert (engine.id, engine.setup_cost, engine.price, engine.heat_limit) == ("A", 2, 800, 40)
    assert (station.setup_cost, station.sizes, point.setup_cost) == (7, ("skid",), None)
    assert region.costs.gathering_pipeline.carrying_cost == pytest.approx(0.2)
    assert region.existing_pipelines.gathering[0].destination == "B"
    assert region.policy.max_plants == {"power": 1}
    assert region.sizes[0].setup_cost > 0 and region.sizes[0].gas_capacity is None


def test_an_engines_price_by_energy_must_say_that_it_is_of_gas(tmp_path):
    engines = "id,x,y,setup_cost,price (EUR/MWh gas)\nE,1,1,3,100\n"
    region = w2blp.load(typed(tmp_path, power_sites=engines))
    assert region.power_sites[1].price == pytest.approx(100 * 9.97 / 0.717)
    with pytest.raises(w2blp.InputError, match=r"column E \(price\).* or of the power or heat"):
        w2blp.load(typed(tmp_path, power_sites=engines.replace(" gas", "")))


def test_a_station_without_its_setup_cost_is_refused_at_its_cell(tmp_path):
    points = "id,x,y,setup_cost,fixed_cost,sizes\nG,6,8,7,,skid\nH,9,9,,5,\n"
    with pytest.raises(w2blp.InputError, match=r"injection_points.*fixed_cost.*only a station"):
        w2blp.load(typed(tmp_path, injection_points=points))


def test_tables_that_say_1_1_are_told_the_version_to_put(tmp_path):
    with pytest.raises(w2blp.InputError) as caught:
        w2blp.load(typed(tmp_path, settings=SETTINGS.replace("1.2", "1.1")))
    hinted = [p.place for p in caught.value.problems if "set format_version to 1.2" in p.message]
    assert {"costs.csv", "existing_pipelines.csv"} <= {place.partition(",")[0] for place in hinted}


def test_columns_of_1_2_are_never_passed_over_in_silence(tmp_path):
    older = {
        "settings": SETTINGS.replace("1.2", "1.1").replace("max_power_plants,1\n", ""),
        "costs": "link,per_distance,carrying_cost\ndirect,1,\ngrid_pipeline,2,1\n",
        "sizes": "id\nskid\n",
        "existing_pipelines": "kind,from,to\n",
        "power_sites": "id,setup_cost\nE,1\n",
    }
    with pytest.raises(w2blp.InputError) as caught:
        w2blp.load(typed(tmp_path, **older))
    said = list(map(str, caught.value.problems))
    for word in ("carrying_cost", "power_setup_cost", "injection_points", "power_sites"):
        assert any(word in each and "format_version to 1.2" in each for each in said), said


@pytest.mark.parametrize("name", ["region", "region.xlsx"])
def test_engines_come_back_from_a_table_of_their_own_or_their_digesters_rows(tmp_path, name):
    hosted = {"power_sites.0.id": "J"}
    regions = [parse_instance(network(edits)) for edits in ({}, hosted)]
    regions.append(w2blp.load(NETWORK_CASES / "all-networks.json"))
    for number, region in enumerate(regions):
        tables.write(path := tmp_path / f"{number}{name}", region)
        assert w2blp.load(path) == region
        assert path.is_file() or (path / "power_sites.csv").exists() == (number != 1)


@pytest.mark.parametrize("name", ["region", "region.xlsx", "region.geojson"])
@settings(max_examples=8)
@given(data=st.data())
def test_nothing_of_format_1_2_is_lost(tmp_path_factory, name, data):
    region = data.draw(networks(always=["geographic"] * name.endswith("json")))
    tables.write(path := tmp_path_factory.mktemp("tables") / name, region)
    assert w2blp.load(path) == region
