"""Units in cells and headings, and conversions against factors worked out by hand."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from table_files import add_settings, edit, errors_of, read, write_tables

from w2blp.io.region.to_tables.unit_conversion import Converter
from w2blp.io.sheets.cells import CellError
from w2blp.io.sheets.units import parse_unit, split_unit

SHORT_TON, MILE, NM3, MWH = 0.90718474, 1.609344, 0.000717, 0.717 / 9.97
LABELS = {"cost_unit": "EUR/year", "budget_unit": "million EUR"}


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
def test_one_unit_throughout_is_a_label(farms, cells):
    region = read(wastes(farms, *cells))[0]
    assert [source.waste for source in region.sources] == [9400, 12.5, 0]
    assert region.provenance is None


@pytest.mark.parametrize("cell", ["-€60", "€-60", "(€60)", "-60 €", "EUR -60", "−€60/t", "-£60"])
def test_a_currency_on_either_side(farms, cell):
    write_tables(farms, feedstocks=f"id,price\nA,{cell}", sources="id,x,y,A\nF,0,0,1")
    assert read(farms)[0].feedstocks[0].price == -60


@pytest.mark.parametrize("convert", ["yes", "no"])
@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("waste", ("1 t", "2 kg", "3 t")),
        ("waste", ("1 t", "2", "3 t")),
        ("waste", ("1", "2 t", "3")),
        ("waste", ("1 t/year", "2 t/day", "3 t")),
        ("waste (t)", ("1", "2 kg", "3 t")),
    ],
)
def test_mixed_units_are_an_error(farms, heading, cells, convert):
    add_settings(wastes(farms, *cells, heading=heading), convert_units=convert)
    (error,) = errors_of(farms)
    assert error.startswith("sources.csv, row 3, column D") and "differs from the rest" in error


@pytest.mark.parametrize(
    ("unit", "measure", "factor"),
    [
        ("tonnes a day", "mass/year", 365),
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
    ],
)
def test_factors(unit, measure, factor):
    assert Converter(LABELS).factor(unit, measure) == pytest.approx(factor, rel=1e-12)


@pytest.mark.parametrize(
    ("unit", "measure", "message"),
    [
        ("tons", "mass/year", "metric or short"),
        ("m3", "mass/year", "only gas"),
        ("m3", "lng/year", "only gas"),
        ("m3/m3", "gas/mass", "only gas"),
        ("Nm3/t VS", "gas/mass", "not a known unit"),
        ("m3 biogas/t", "gas/mass", "not a known unit"),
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
    plain, warnings = read(add_settings(farms, **LABELS))
    assert (plain.sources[0].waste, plain.injection_points[0].price) == (10, 90)
    assert any('"€/MWh" is not converted' in warning for warning in warnings)

    edit(farms / "settings.csv", "biomethane_yield,0.05", "biomethane_yield,30 Nm3/t")
    region, warnings = read(add_settings(farms, convert_units="yes", heating_value=11.06))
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
    (source,) = read(add_settings(farms, convert_units="yes"))[0].sources
    assert (source.waste, source.fertilizer_limit) == (730, 50_000)


def test_the_region_may_have_another_mass(farms):
    add_settings(wastes(farms, "2 t"), convert_units="yes", quantity_unit="kg/year")
    assert read(farms)[0].sources[0].waste == 2000
    edit(farms / "settings.csv", "kg/year", "t/day")
    assert "nothing can be converted to the quantity_unit" in errors_of(farms)[0]


@given(st.text("0123456789.,-()/€$ tkmga³^*per", max_size=20))
def test_any_text_is_a_unit_or_a_clear_error(text):
    number, unit = split_unit(text)
    assert parse_unit(unit) if unit else number == text
    try:
        assert Converter(LABELS).factor(text, "money/gas") > 0
    except CellError as error:
        assert str(error)
