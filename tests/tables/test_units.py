"""Units in cells and headings, and conversions against factors worked out by hand."""

import csv
from xml.etree import ElementTree

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from table_files import add_settings, edit, errors_of, read, write_tables

import w2blp
from w2blp import tables
from w2blp.common.units import parse_unit
from w2blp.io.region.to_tables.unit_conversion import Converter
from w2blp.io.sheets import ods_details
from w2blp.io.sheets.cells import CellError, Formatted, Unreadable
from w2blp.io.sheets.units import heading_unit, split_unit

SHORT_TON, MILE, NM3, MWH = 0.90718474, 1.609344, 0.000717, 0.717 / 9.97
SCF = 0.028316846592 * 273.15 / (273.15 + (60 - 32) / 1.8)
LABELS = {"cost_unit": "EUR/year", "budget_unit": "million EUR"}


def supplies(folder):
    return [source.total_supply for source in read(folder)[0].sources]


def wastes(folder, *cells, heading="waste"):
    rows = (f'F{n},{n},0,"{cell}"' for n, cell in enumerate(cells))
    return write_tables(folder, sources="\n".join([f"id,x,y,{heading}", *rows]))


@pytest.mark.parametrize(
    "cells",
    [
        ("9400 t", "12.5t", "0"),
        ("9,400.0 tonnes", "12.5 t/a", "0 t"),
        ("9 400 t a⁻¹", "12,5 t a⁻¹", "0"),
        ("9.400 t", "12,5 t", "0"),
    ],
)
def test_the_regions_own_unit_leaves_no_trace(farms, cells):
    region = read(wastes(farms, *cells))[0]
    assert [source.waste for source in region.sources] == [9400, 12.5, 0]
    assert region.provenance is None


@pytest.mark.parametrize("cell", ["-€60", "€-60", "(€60)", "-60 €", "EUR -60", "−€60/t", "-£60"])
def test_a_currency_on_either_side(farms, cell):
    write_tables(farms, feedstocks=f"id,price\nA,{cell}", sources="id,x,y,A\nF,0,0,1")
    assert read(farms)[0].feedstocks[0].price == -60


@pytest.mark.parametrize(
    ("heading", "cells", "expected"),
    [
        ("waste", ("1 t", "2 kg", "0", "3k"), [1, 0.002, 0, 3000]),
        ("waste", ("1 t", "2"), [1, 2]),
        ("waste", ("1 t/year", "2 t/day"), [1, 730]),
        ("waste (t/day)", ("1", "2 kg", "3 t/year"), [365, 0.73, 3]),
        ("waste (2019/20)", ("1",), [1]),
        ("waste (estimated) [kt]", ("1",), [1000]),
        ("waste (t/year) x 1000", ("1",), [1000]),
        ("waste (thousands)", ("1",), [1000]),
    ],
)
def test_each_cell_is_in_its_own_unit_or_else_the_headings(farms, heading, cells, expected):
    assert supplies(wastes(farms, *cells, heading=heading)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("heading", "cells", "place", "message"),
    [
        ("waste", ("1 kg", "2", "3 kg"), "row 3, column D", "it has no unit"),
        ("waste", ("1", "2 t/day"), "row 2, column D", "it has no unit"),
        ("waste", ("1 t", "2 km"), "row 3, column D", "does not fit"),
        ("waste", ("1", "2 Fuder"), "row 3, column D", "is not a number"),
        ("waste (kt)", ("1", "2k"), "row 3, column D", "write the whole unit"),
        ("waste (Fuder)", ("1", "2"), "column D", "is not a known unit"),
        ("waste (t/ha)", ("1", "2"), "column D", "a figure of yours"),
        ("waste (t DM)", ("1", "2"), "column D", "divide each figure by the share of dry"),
        ("waste (%)", ("1", "2"), "column D", "does not fit"),
    ],
)
def test_what_cannot_be_converted_is_one_error(farms, heading, cells, place, message):
    (error,) = errors_of(wastes(farms, *cells, heading=heading))
    assert error.startswith(f"sources.csv, {place}") and message in error


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("Supply in 1000 t", "1000 t"),
        ("manure_kg_per_day", "kg per day"),
        ("Manure per day (t)", "t per day"),
        ("Menge 2020 t/a", "2020 t/a"),
        ("capacityMW", "MW"),
        ("Yield t/ha", "t/ha"),
        ("Supply in thousands", "thousands"),
        ("Farms over 1000 t", ""),
        ("Farms within 50 km", ""),
        ("Tonnes of manure per day", "Tonnes of per day"),
        ("Daily manure (t)", "t Daily"),
        ("Annual manure t/a", "t/a"),
        ("% collected", "%"),
        ("kg_manure", "kg"),
        ("Supply in kt by farm", "kt"),
        ("Biogas yield (m3/t)", "m3/t Biogas"),
        ("Plant A", ""),
        ("Base year", ""),
        ("Biomass 2017", ""),
    ],
)
def test_a_heading_needs_no_brackets(heading, unit):
    assert heading_unit(heading) == unit


@pytest.mark.parametrize(
    ("unit", "measure", "factor"),
    [
        ("tonnes a day", "mass/year", 365),
        ("daily tonnes", "mass/year", 365),
        ("tpd", "mass/year", 365),
        ("kg per week", "mass/year", 0.365 / 7),
        ("t/month", "mass/year", 12),
        ("kt", "mass/year", 1000),
        ("1000 t FM/a", "mass/year", 1000),
        ("short tons", "mass/year", SHORT_TON),
        ("miles", "length", MILE),
        ("metres", "length", 0.001),
        ("Nm³/h", "gas/year", NM3 * 8760),
        ("MWh", "lng/year", MWH),
        ("MW", "gas/year", MWH * 8760),
        ("Nm³ CH₄/t FM", "gas/mass", NM3),
        ("MWh/short ton", "gas/mass", MWH / SHORT_TON),
        ("kg/t", "mass/mass", 0.001),
        ("€/MWh", "money/gas", 1 / MWH),
        ("ct/kWh", "money/gas", 10 / MWH),
        ("EUR/1000 m3", "money/gas", 0.001 / NM3),
        ("€/short ton/mile", "money/mass/length", 1 / SHORT_TON / MILE),
        ("€/(t·km)", "money/mass/length", 1),
        ("€", "money/mass", 1),
        ("k€/month", "money/year", 12_000),
        ("€/m", "budget/length", 0.001),
        ("M€", "budget", 1),
        ("M", "budget", 1),
        ("k", "budget", 0.001),
        ("TEUR", "budget", 0.001),
        ("per kg", "money/mass", 1000),
        ("EUR/100 kg", "money/mass", 10),
        ("10³ t", "mass/year", 1000),
        ("Mt", "mass/year", 1e6),
        ("cu ft/day", "gas/year", 0.028316846592 * NM3 * 365),
        ("scf/h", "gas/year", SCF * NM3 * 8760),
        ("SCFM", "gas/year", SCF * NM3 * 525_600),
        ("MMscfd", "gas/year", 1e6 * SCF * NM3 * 365),
        ("€/Mcf", "money/gas", 1 / (1000 * SCF * NM3)),
        ("€/MMBtu", "money/gas", 1 / (0.293071111111 * MWH)),
        ("therms a day", "gas/year", 0.0293071111111 * MWH * 365),
        ("kg CO2e/t", "co2/mass", 0.001),
        ("gCO2e/tkm", "co2/mass/length", 1e-6),
        ("€/kg CO₂", "money/co2", 1000),
        ("1000 head", "head", 1000),
        ("kg/head/day", "mass/head/year", 0.365),
        ("lb/day", "mass/head/year", 0.00045359237 * 365),
        ("months", "year", 1 / 12),
        ("% p.a.", "", 0.01),
    ],
)
def test_factors(unit, measure, factor):
    assert Converter(LABELS).factor(unit, measure) == pytest.approx(factor, rel=1e-9)


@pytest.mark.parametrize(
    ("unit", "measure", "message"),
    [
        ("tons", "mass/year", "metric or short"),
        ("m3", "mass/year", "only gas"),
        ("m3", "lng/year", "only gas"),
        ("m3/m3", "gas/mass", "only gas"),
        ("Nm3/t VS", "gas/mass", "share of dry matter"),
        ("% of DM", "gas/mass", "share of dry matter"),
        ("m3 biogas/t", "gas/mass", "share of methane"),
        ("kWel", "gas/year", "efficiency"),
        ("kg CH4/t", "co2/mass", "warming potential"),
        ("g CO2e/MJ", "co2/mass", "only gas"),
        ("t CO2e", "mass/year", "does not fit"),
        ("MT", "mass/year", "metric or short"),
        ("%/month", "", "does not fit"),
        ("EUR/year", "budget", "does not fit"),
        ("9**9**9", "mass/year", "not a known unit"),
        ("km", "mass/year", "does not fit"),
        ("€/t", "mass/mass", "does not fit"),
        ("€/km", "money/mass/length", "does not fit"),
        ("USD/t", "money/mass", "currencies are never converted"),
    ],
)
def test_what_is_not_converted(unit, measure, message):
    with pytest.raises(CellError, match=message):
        Converter(LABELS).factor(unit, measure)


def test_a_region_in_other_units(farms):
    write_tables(
        wastes(farms, 10, heading="waste (short tons a day)"),
        injection_points="id,x,y,price,capacity [Nm3/h]\nG,1,2,€90/MWh,500",
        costs="link,per_distance,max_distance\ndirect,0.2 €/t/mile,30 mi\ngrid_pipeline,300 €/m,",
        distances="from \\ to,D\nF0,1500 m",
    )
    add_settings(farms, **LABELS)
    edit(farms / "settings.csv", "biomethane_yield,0.05", "biomethane_yield,30 Nm3/t")
    region, warnings = read(add_settings(farms, heating_value="39.816 MJ/Nm3"))
    direct, (point,) = region.costs.direct, region.injection_points
    assert region.sources[0].waste == pytest.approx(3650 * SHORT_TON)
    assert region.process.biomethane_yield == pytest.approx(30 * NM3)
    assert (point.price, point.capacity) == pytest.approx((90 * 11.06 / 0.717, 500 * 8760 * NM3))
    assert (direct.rule.per_distance, direct.max_distance) == pytest.approx((0.2 / MILE, 30 * MILE))
    assert direct.distances == ((1.5,),) and region.costs.grid_pipeline.rule.per_distance == 0.3
    assert region.units.quantity == "t/year"
    for text in ("0.717 kg/Nm³", "11.06 kWh/Nm³", "sources.waste from short tons a day"):
        assert text in region.provenance and text in "".join(warnings)


def test_a_row_of_units(farms):
    write_tables(farms, sources="id,x,y,waste,fertilizer_limit (kt)\n,,,t/day,-\nA,0,0,2,50")
    (source,) = read(farms)[0].sources
    assert (source.waste, source.fertilizer_limit) == (730, 50_000)


def test_the_region_may_have_another_mass(farms):
    add_settings(wastes(farms, "2 t"), quantity_unit="kg/year")
    assert read(farms)[0].sources[0].waste == 2000
    edit(farms / "settings.csv", "kg/year", "t/day")
    assert "nothing can be converted to the quantity_unit" in errors_of(farms)[0]


@pytest.mark.parametrize("label", ["t/day", "wagons", "tons"])
def test_a_heading_may_repeat_the_regions_unit_whatever_that_is(farms, label):
    assert supplies(
        add_settings(wastes(farms, 2, heading=f"waste ({label})"), quantity_unit=label)
    ) == [2]


@pytest.mark.parametrize(
    ("sources", "expected"),
    [
        (",,,Supply (kt),\nid,x,y,maize,straw\nA,0,0,1,2", 3000),
        ("Supply in 1000 t\n\nid,x,y,maize,straw\nA,0,0,1,2", 3000),
        (",,,Supply (kt),\nid,x,y,maize,straw (t)\nA,0,0,1,2", 1002),
        (",,,Supply per day,\nid,x,y,maize (t),straw (kg)\nA,0,0,1,2000", 1095),
        (",,,kt,-\nid,x,y,maize,straw\nA,0,0,1,2", 1002),
        ("Farms over 1000 t (draft)\nid,x,y,maize,straw\nA,0,0,1,2", 3),
        ("id,x,y,maize,straw\nunit,km,km,1000 t,t\nA,0,0,1,2", 1002),
        ("id,x,y,maize,supply: straw (kt)\nA,0,0,1,2", 2001),
        ("id,x,y,feedstock,waste,unit\nA,0,0,maize,1,kt\nA,0,0,straw,2,t/day", 1730),
    ],
)
def test_a_unit_above_under_or_beside_the_headings(farms, sources, expected):
    assert supplies(write_tables(farms, feedstocks="id\nmaize\nstraw", sources=sources)) == [
        expected
    ]


@pytest.mark.parametrize(
    ("sources", "message"),
    [
        (",,,Supply (kt),\nid,x,y,waste,fertilizer_limit\nA,0,0,1,2", "not clear whether"),
        ("Supply (m3)\nid,x,y,waste\nA,0,0,1", "only gas"),
        (",,,Supply (bales)\nid,x,y,waste\nA,0,0,1", "a figure of yours"),
        ("id,x,y,waste (kt)\n,,,t/day\nA,0,0,1", "give this column one unit"),
        ("id,x,y,waste,unit,fertilizer_limit\nA,0,0,1,kt,2", "not clear whether"),
    ],
)
def test_an_unclear_unit_near_the_headings_is_an_error(farms, sources, message):
    (error,) = errors_of(write_tables(farms, sources=sources))
    assert error.startswith("sources.csv, row") and message in error


def test_a_unit_above_head_counts(farms):
    header = "id,x,y,heads: steers,heads: dairy_cows"
    expected = supplies(write_tables(farms, sources=f"{header}\nA,0,0,500,2000"))
    write_tables(farms, sources=f",,,Livestock (1000 head),\n{header}\nA,0,0,0.5,2")
    assert supplies(farms) == expected
    write_tables(
        farms,
        sources=",,,Livestock (1000 head),\nid,x,y,Steers,Cows\nA,0,0,0.5,2",
        columns="""table,column,heading
            sources,heads: steers,Steers
            sources,heads: dairy_cows,Cows""",
    )
    assert supplies(farms) == expected


def test_summed_headings_are_converted_under_their_columns_name(farms):
    write_tables(
        farms,
        sources="id,x,y,Store (1000 head),Finishing (100 head)\nA,0,0,0.5,2",
        columns="""table,column,heading
            sources,heads: steers,Store (1000 head)
            sources,heads: steers,Finishing (100 head)""",
    )
    said = str(read(farms)[0].provenance)
    assert "sources.heads: steers from 1000 head" in said
    assert "sources.heads: steers from 100 head" in said


def test_a_rate_is_a_factor_only_if_the_user_says_that_it_has_no_unit(farms):
    mapping = "table,column,heading,unit\nfeedstocks,haulage_factor,€_ton_km,"
    write_tables(
        farms,
        sources="id,x,y,straw\nA,0,0,5",
        feedstocks="id,biomethane_yield,€_ton_km\nstraw,0.1,0.104",
        columns=mapping,
    )
    (error,) = errors_of(farms)
    assert "(haulage_factor)" in error and "give it the unit none in the table columns" in error
    write_tables(farms, columns=mapping + "none")
    assert read(farms)[0].feedstocks[0].haulage_factor == 0.104


def test_a_unit_in_the_name_of_a_years_column(farms):
    write_tables(farms, sources="id,x,y,2010_kt,2011_kt\nA,0,0,1,3")
    assert supplies(
        add_settings(farms, scenarios_from="2010_kt to 2011_kt", supply_per="year")
    ) == [2000]


@pytest.mark.parametrize(
    ("heading", "value", "number_format"),
    [
        ("setup_cost", 2500, '#,##0 "k€";[Red]-#,##0 "k€"'),
        ("setup_cost", 2_500_000, "#,##0.00\\ [$€-407]"),
        ("setup_cost", 2_500_000, '0.0,," M€"'),
        ("setup_cost", 2.5, '_("€"* #,##0.00_)'),
        ("setup_cost (k€)", 2500, '"€"#,##0'),
        ("setup_cost", 2.5, "#,##0.00"),
    ],
)
def test_a_unit_in_a_number_format(farms, heading, value, number_format):
    (farms / "digester_sites.csv").unlink()
    book = openpyxl.Workbook()
    book.active.title = "digester_sites"
    book.active.append(["id", "x", "y", heading])
    book.active.append(["D", 0, 0, value])
    book.active["D2"].number_format = number_format
    book.save(farms / "digester_sites.xlsx")
    assert read(add_settings(farms, **LABELS))[0].digester_sites[0].setup_cost == 2.5


def test_a_unit_that_an_opendocument_cell_shows():
    def cell(value, shown):
        element = ElementTree.Element("cell", {ods_details._VALUE: value})
        ElementTree.SubElement(element, ods_details._PARAGRAPH).text = shown
        return ods_details._corrected(element)

    assert cell("2500.4", "2.500\xa0kg") == Formatted(2500.4, unit="kg")
    assert cell("2500", "2 500") is None
    assert isinstance(cell("2500000", "2.5 M€"), Unreadable)


def test_a_currency_under_a_heading_in_thousands_is_unclear(farms):
    write_tables(farms, digester_sites="id,x,y,setup_cost (k€)\nD,1,1,€900")
    assert "write the whole unit" in errors_of(add_settings(farms, **LABELS))[0]


def test_a_merged_unit_ends_where_its_cell_does(farms):
    (farms / "sources.csv").unlink()
    book = openpyxl.Workbook()
    book.active.append([None, None, None, "Supply in 1000 t"])
    book.active.append(["id", "x", "y", "maize", "straw", "fertilizer_limit"])
    book.active.append(["A", 0, 0, 1, 2, 3])
    book.active.merge_cells("D1:E1")
    book.active.title = "sources"
    book.save(farms / "sources.xlsx")
    (source,) = read(write_tables(farms, feedstocks="id\nmaize\nstraw"))[0].sources
    assert (source.total_supply, source.fertilizer_limit) == (3000, 3)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("distances", "Distances in miles\n,D\nF0,10"),
        ("distances", "from \\ to (mi),D\nF0,10"),
        ("distances", "from,to,distance (mi)\nF0,D,10"),
        ("distances (miles)", ",D\nF0,10"),
    ],
)
def test_the_unit_of_a_table_of_distances(farms, name, text):
    write_tables(add_settings(wastes(farms, 1), accept="distances"), **{name: text})
    assert read(farms)[0].costs.direct.distances == ((10 * MILE,),)


def test_coordinates_on_a_grid_are_converted_to_its_unit(farms):
    places = {"sources": "waste\nA,500,5800,1", "digester_sites": "setup_cost\nD,500,5801,1"}
    places["injection_points"] = "price\nG,500,5802,1"
    write_tables(farms, **{name: f"id,x (km),y (km),{text}" for name, text in places.items()})
    location = read(add_settings(farms, crs="EPSG:25832"))[0].sources[0].location
    assert (location.latitude, location.longitude) == pytest.approx((52.35, 9), abs=0.01)


def test_a_yield_per_fresh_matter_is_no_yield_of_dow(farms):
    write_tables(
        farms, feedstocks="id,biomethane_yield (Nm3/t FM)\nA,20", sources="id,x,y,A\nF,0,0,1"
    )
    assert read(farms)[0].feedstocks[0].biomethane_yield == pytest.approx(20 * NM3)
    edit(farms / "settings.csv", "dow_yield,1", "dow_yield,0.3")
    assert "divide each figure by its dow_yield" in errors_of(farms)[0]


def test_set_up_costs_in_millions_beside_bare_ones_need_the_budgets_unit(farms):
    write_tables(farms, digester_sites="id,x,y,setup_cost (M€)\nD,1,1,5")
    assert "set budget_unit" in errors_of(farms)[0]
    add_settings(farms, interest_rate=0, lifetime=10, budget_scale=1000)
    assert read(farms)[0].digester_sites[0].setup_cost == 5000


@pytest.mark.parametrize(("cell", "millions"), [("€0.9", 0.9), ("€900000", 0.9), ("€900k", 0.9)])
def test_a_currency_sign_on_a_column_of_millions(farms, cell, millions):
    write_tables(add_settings(farms, **LABELS), digester_sites=f"id,x,y,setup_cost\nD,1,1,{cell}")
    assert read(farms)[0].digester_sites[0].setup_cost == millions


def test_a_capital_charge_exchanges_no_currency(farms):
    write_tables(
        add_settings(farms, interest_rate=0, lifetime=10),
        digester_sites="id,x,y,setup_cost (USD)\nD,1,1,5000",
        injection_points="id,x,y,price (EUR/t)\nG,1,2,900",
    )
    assert "currencies are never converted" in errors_of(farms)[0]


@pytest.mark.parametrize("value", ["", "yes", "no"])
def test_the_retired_setting_is_accepted_and_changes_no_figure(farms, value):
    assert supplies(add_settings(wastes(farms, "2 kt"), convert_units=value)) == [2000]


def retype(file, column, unit, count):
    header, *rows = csv.reader(file.read_text("utf-8-sig").splitlines())
    at = header.index(column)
    header[at] += f" ({unit})"
    for row in rows:
        row[at] = row[at] and repr(float(row[at]) * count)
    with file.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerows([header, *rows])


def test_the_example_of_farms_in_other_units(tmp_path):
    example = w2blp.example("farms")
    tables.write(folder := tmp_path / "farms", example)
    retype(folder / "sources.csv", "pig_slurry", "kg/week", 7000 / 365)
    retype(folder / "injection_points.csv", "price", "ct/kg", 0.1)
    retype(folder / "sizes.csv", "fixed_cost", "k€/year", 0.001)
    retype(folder / "feedstocks.csv", "emissions", "kg CO2e/t", 1000)
    edit(folder / "costs.csv", "grid_pipeline,0.4,0.18", "grid_pipeline,400000 EUR,180 EUR/m")
    edit(folder / "settings.csv", "budget_scale,1000000", "budget_scale,")
    assert w2blp.load(folder).replace(provenance=None) == example


@pytest.fixture
def one_farm(farms):
    """One farm at its digester, with no units in the settings."""
    edit(farms / "settings.csv", "0.05\nfertilizer_yield,0.8", "0.012\nfertilizer_yield,0.96")
    return write_tables(
        add_settings(farms, interest_rate=0.06, lifetime=20),
        sources="id,x,y,waste (t/day)\nF1,0,0,400",
        digester_sites="id,x,y,setup_cost,capacity\nD1,0,0,3000000,200000",
        injection_points="id,x,y,price\nG1,0,0,1200",
        costs="link,base,per_distance\ndirect,1,0.2\ngrid_pipeline,0,100000",
    )


def test_tonnes_a_day_are_a_years_tonnes(one_farm):
    assert w2blp.solve(w2blp.load(one_farm)).objective == pytest.approx(-1_694_846, abs=1)


def test_cubic_feet_of_gas(one_farm):
    write_tables(
        one_farm, digester_sites="id,x,y,setup_cost,gas_capacity (cu ft/day)\nD,0,0,0,50000"
    )
    assert read(one_farm)[0].digester_sites[0].gas_capacity == pytest.approx(370.53, abs=0.01)


def test_the_advice_on_a_yield_per_dry_matter_works(one_farm):
    feedstocks = "id,biomethane_yield (m3/t oDM),quality: DM,quality: oDM\nslurry,220,0.09,0.8"
    write_tables(one_farm, feedstocks=feedstocks, sources="id,x,y,slurry\nF1,0,0,10000")
    (error,) = errors_of(one_farm)
    assert "multiply each figure by the share of dry matter" in error and "15.84 m3/t" in error
    write_tables(one_farm, feedstocks="id,biomethane_yield\nslurry,15.84 m3/t")
    (slurry,) = read(one_farm)[0].feedstocks
    assert slurry.biomethane_yield == pytest.approx(220 * 0.09 * 0.8 * NM3)


def test_the_advice_on_a_supply_of_gas_works(one_farm):
    (error,) = errors_of(write_tables(one_farm, sources="id,x,y,waste (m3/year)\nTip,0,0,3000000"))
    assert "by 0.000717" in error and "0.999 and a fertilizer_yield of 0.0001" in error
    write_tables(
        one_farm,
        feedstocks="id,dow_yield,biomethane_yield,fertilizer_yield\ntip,1,0.999,0.0001",
        sources="id,x,y,tip (t/year)\nTip,0,0,2151",
    )
    profit = 2151 * (0.999 * 1200 - 1) - 261_553.67
    assert w2blp.solve(w2blp.load(one_farm)).objective == pytest.approx(-profit, abs=1)


@given(st.text("0123456789.,-()/€$ tkmga³^*per", max_size=20))
def test_any_text_is_a_unit_or_a_clear_error(text):
    number, unit = split_unit(text)
    assert isinstance(heading_unit(text), str)
    assert parse_unit(unit) if unit else number == text
    try:
        assert Converter(LABELS).factor(text, "money/gas") > 0
    except CellError as error:
        assert str(error)
