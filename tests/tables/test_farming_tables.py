"""Stores, tanks, nutrients, lost gas and prices by source in tables: units and round trips."""

from pathlib import Path

import pytest
from farming_year import year_region
from round_trips import ODD, through
from table_files import add_settings, edit, errors_of, read, write_tables

import w2blp

CASES = sorted(
    f for f in (Path(__file__).parents[1] / "cases-1.3").glob("*.json") if not f.suffixes[1:]
)
FORMS = ("region", "region.xlsx", "frames")


@pytest.mark.parametrize("file", CASES, ids=lambda file: file.stem)
def test_the_known_cases_come_back(file):
    instance = w2blp.load(file)
    for form in FORMS:
        back = through(instance, form)
        assert (back, back.digest) == (instance, instance.digest)


@pytest.mark.parametrize("form", [*FORMS, "region.geojson"])
def test_drawn_regions_come_back(form):
    for seed in range(8):
        instance = year_region(f"{form} {seed}", ["geographic"] * form.endswith("json"))
        back = through(instance, form)
        assert (back, back.digest) == (instance, instance.digest), instance.description


def test_odd_names_of_feedstocks_nutrients_and_seasons_come_back():
    ids = [*ODD, "price", "month", "season", "all", "May", "N (kg/t)", "price: a", "keeps"]
    each, region = dict.fromkeys(ids, 0.001), w2blp.example("farms")
    source = {"id": "F", "location": region.sources[0].location, "supply": each}
    instance = region.replace(
        feedstocks=[{"id": label, "qualities": each, "storage": {}} for label in ids],
        sources=[source | {"prices": each, "nutrient_limits": dict.fromkeys(ids[-20:], 1.0)}],
        seasons=[{"id": label, "weight": 1 / 8} for label in ids[-8:]],
        nutrients=dict.fromkeys(ids[-20:], 0.001),
        blend={},
    )
    assert through(instance, "region.xlsx") == instance


@pytest.fixture
def land(farms):
    """A region with every key of the farming year, in a planner's units."""
    edit(farms / "settings.csv", "format_version,1.1", "format_version,1.3\nfertilizer,land")
    return write_tables(
        farms,
        seasons="id,spreading\nsummer,\nwinter,no",
        feedstocks="id,keeps,spread,N (kg N/t),P\nslurry,,yes,4,0.07%\nmaize,yes,,4.5,0.08%",
        nutrients="nutrient,content\nN,6.2 kg N/t\nP,0.12%",
        sources="""id,x,y,slurry,maize,price: maize (ct/kg),nutrient_limit: N (kg N)
            A,0,0,900,,,3400
            B,1,0,,500,4.2,""",
        digester_sites="id,x,y,setup_cost,storage_capacity\nD,1,1,5,2 kt",
        costs="link,per_distance\ndirect,1\ngrid_pipeline,1\nfertilizer,1",
    )


def test_units_are_converted(land):
    add_settings(land, own_use="8%", leakage="1%", max_intensity="20 g CO2e/MJ")
    add_settings(land, fertilizer_storage_cost="4 EUR/t/year", methane_factor="25 kg CO2e/kg CH4")
    instance, _ = read(land)
    policy, (slurry, maize), (dairy, fields) = (
        instance.policy,
        instance.feedstocks,
        instance.sources,
    )
    assert (slurry.qualities, policy.nutrients) == (
        {"N": 0.004, "P": 0.0007},
        {"N": 0.0062, "P": 0.0012},
    )
    assert (slurry.spread, slurry.storage, maize.spread, maize.storage.loss) == (
        True,
        None,
        False,
        0,
    )
    assert (dairy.nutrient_limits, dairy.prices) == ({"N": 3.4}, {})
    assert (fields.nutrient_limits, fields.prices) == ({}, {"maize": 42})
    assert [season.spreading for season in instance.seasons] == [True, False]
    assert (instance.process.own_use, instance.process.leakage) == (0.08, 0.01)
    assert (policy.fertilizer_storage.cost, policy.methane_factor) == (4, 25)
    assert instance.digester_sites[0].storage_capacity == 2000
    # A tonne of methane is 1,000 / 0.717 Nm³ of 9.97 kWh, or 50,059 MJ.
    assert policy.max_intensity == pytest.approx(20 * 50_059 / 1e6, rel=1e-5)


def test_a_region_in_kilograms_converts_stocks_and_the_default_for_methane(land):
    edit(land / "sources.csv", "3400", "3.4")
    instance, _ = read(add_settings(land, quantity_unit="kg/year", leakage="1%"))
    assert instance.digester_sites[0].storage_capacity == 2e6
    assert instance.policy.methane_factor == 0.028
    assert through(own := instance.replace(methane_factor=0.08), "region") == own


def test_a_stock_in_a_region_of_daily_amounts_needs_its_unit(farms):
    edit(farms / "settings.csv", "format_version,1.1", "quantity_unit,t/day")
    write_tables(farms, digester_sites="id,x,y,setup_cost,storage_capacity\nD,1,1,5,730")
    (error,) = errors_of(farms)
    assert "(storage_capacity)" in error and "write it as in 500 t" in error
    edit(farms / "digester_sites.csv", "730", "730 t")
    assert read(farms)[0].digester_sites[0].storage_capacity == 2


def test_a_price_in_a_row_is_that_of_the_rows_feedstock(land):
    rows = "id,x,y,feedstock,waste,price\nA,0,0,slurry,9,-3\nA,,,maize,5,40\nB,1,0,maize,5,"
    instance, _ = read(write_tables(land, sources=rows))
    assert [source.prices for source in instance.sources] == [{"slurry": -3, "maize": 40}, {}]


@pytest.mark.parametrize(
    ("table", "old", "new", "place", "fix"),
    [
        ("feedstocks", "4.5,", ",", "row 3, column D", "a declared nutrient"),
        ("feedstocks", "N (kg N/t)", "N", "row 3, column D", "write its unit"),
        ("feedstocks", "kg N/t", "kg/m3", "column D", "only gas"),
        ("feedstocks", "kg N/t", "% DM", "column D", "dry matter"),
        ("feedstocks", ",,yes", ",,perhaps", "row 2, column C", "yes, no"),
        ("nutrients", "6.2 kg N/t", "6.2", "row 2", "write its unit"),
        ("nutrients", "0.12%", "2 kg P2O5/t", "row 3, column B", "known unit"),
        ("nutrients", "P,", "K,", "row 3", "a column for it"),
        ("sources", " (kg N)", "", "row 2, column G", "such as kg"),
        ("sources", "kg N", "kg N/ha", "column G", "a figure of yours"),
        ("sources", "nutrient_limit: N", "nutrient_limit: K", "column G", "nutrients"),
        ("sources", "nutrient_limit: N", "N limit", "column G", "nutrient_limit: N"),
        ("sources", "price: maize", "price: mais", "column F", "feedstocks"),
        ("sources", "price: maize", "price", "row 3, column F", "price: maize"),
        ("digester_sites", "2 kt", "2 kt/year", "row 2, column E", "such as t"),
        ("digester_sites", "2 kt", "2000 m3", "row 2, column E", "only gas"),
        ("settings", "budget,", "max_intensity,20\nbudget,", "row 4", "g CO2e/MJ"),
        ("settings", "budget,", "max_intensity,80%\nbudget,", "row 4", "such as g CO2e/MJ"),
        ("settings", "budget,", "keeps,yes\nbudget,", "row 4", "in a column"),
        ("settings", "fertilizer,land", "fertilizer_storage,yes", "row 3", "fertilizer to land"),
    ],
)
def test_what_could_be_misread_is_refused_at_its_place(land, table, old, new, place, fix):
    edit(land / f"{table}.csv", old, new)
    error = errors_of(land)[0]
    assert error.startswith(f"{table}.csv") and place in error and fix in error


def test_a_nutrient_that_the_blend_limits_too_takes_no_unit(land):
    error = errors_of(write_tables(land, blend="quality,max\nN,5"))[0]
    assert "plain shares" in error


def test_a_rule_may_name_a_season_and_must_say_whether_it_holds_in_each(land):
    write_tables(land, rules="name,variable,kind,season,max\nmud,flow,direct,,50")
    (error,) = errors_of(land)
    assert "holds in each season" in error
    edit(land / "rules.csv", ",,50", ",winter,50")
    assert read(land)[0].rules[0].terms[0].season == ("winter",)


def test_the_builder_takes_columns_for_stores_and_prices():
    builder = w2blp.InstanceBuilder("year", budget=None)
    builder.set_process(dow_yield=1, biomethane_yield=0.1, fertilizer_yield=0.8, lng_yield=0.9)
    builder.set_policy(min_collected=0, min_injected=0)
    builder.add_many("feedstocks", {"id": ["maize", "slurry"], "storage.loss": [0.1, float("nan")]})
    builder.add_many("seasons", id=["summer", "winter"], weight=0.5)
    columns = {"supply.maize": 9, "prices.maize": [40, None]}
    builder.add_many("sources", columns, id=["A", "B"], x=0, y=0)
    builder.add_digester_site("D", setup_cost=1, x=0, y=0).add_injection_point("G", x=0, y=0)
    instance = builder.set_cost_rule("direct").set_cost_rule("grid_pipeline").build()
    assert [each.storage and each.storage.loss for each in instance.feedstocks] == [0.1, None]
    assert [source.prices for source in instance.sources] == [{"maize": 40}, {}]
