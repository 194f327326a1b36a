"""Places in cells."""

import contextlib

import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st

from w2blp import InputError
from w2blp.io.gis.places import on_grid, read_angle, read_place
from w2blp.io.gis.systems import system_named
from w2blp.io.sheets.cells import CellError

FARM = (52.914, 8.021)
EAST, NORTH = 434169.342562555, 5863152.48258814


@pytest.mark.parametrize(
    "text",
    [
        *("52.914, 8.021", "52.914,8.021", "52.914 8.021", "(52.914; 8.021)", "geo:52.914,8.021"),
        *("52,914; 8,021", "52,914 8,021", "52,914, 8,021", "52,914,8,021", "52.914° / 8.021°"),
        *("52.914N 8.021E", "8.021° E, 52.914° N", "N52.914 E8.021", "n 52 54.84 e 8 1.26"),
        "52°54'50.4\"N 8°01'15.6\"E",
        "52° 54′ 50,4″ N, 8° 1′ 15,6″ E",
        "52º54’50.4’’N8º1’15.6’’E",
        "52°54'50.4\" 8°01'15.6\"",
        *("52d54m50.4sN 8d1m15.6sE", "52:54:50.4 8:01:15.6"),
        *("POINT (8.021 52.914)", "point z(8.021 52.914 40)", "MULTIPOINT ((8.021 52.914))"),
        *("SRID=4326;POINT(8.021 52.914)", f"SRID=25832;POINT({EAST} {NORTH})"),
        "POLYGON ((8.02 52.913, 8.022 52.913, 8.022 52.915, 8.02 52.915, 8.02 52.913))",
    ],
)
def test_ways_to_write_one_place(text):
    assert read_place(text) == pytest.approx(FARM, abs=1e-9)


def test_order_and_hemispheres():
    assert read_place("8.021, 52.914", east_first=True) == FARM
    assert read_place("33°30'S 70°45'W") == read_place("−33.5, -70.75") == (-33.5, -70.75)
    assert read_angle("-0°30'", "longitude") == -0.5
    assert read_angle("52°54'50.40\"N", "latitude") == 52.914


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *((text, "not a place") for text in ("52,914", "52.914", "52° 54'", "52,9,8", "1 2 3")),
        ("52 54 N", "not a place"),
        ("Hauptstraße 5, Vechta", "not a place"),
        ("151.2, -33.9", "swapped"),
        ("52N 8N", "is a latitude, not a longitude"),
        ("52°61'N 8°E", "below 60"),
        ("-52°S, 8°E", "twice"),
        ("POINT (434169 5863152)", "give its crs"),
        ("434169, 5863152", "give its crs"),
        ("POINT (1e999 2)", "outside"),
        ("POINT EMPTY", "empty"),
        ("LINESTRING (0 0, 1 1)", "LINESTRING"),
        ("GEOMETRYCOLLECTION (" * 100_000, "GEOMETRYCOLLECTION"),
        ("SRID=99;POINT (1 2)", "not a known"),
    ],
    ids=lambda text: text[:30],
)
def test_what_is_no_place(text, message):
    with pytest.raises(CellError, match=message):
        read_place(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [("8°1'O", "write E or W"), ("181°E", "past 180"), ("8 021", "add °"), ("8.5°3'E", "decimals")],
)
def test_what_is_no_angle(text, message):
    with pytest.raises(CellError, match=message):
        read_angle(text, "longitude")


@given(st.integers(-90 * 3600, 90 * 3600), st.integers(-180 * 3600, 180 * 3600))
def test_any_place_in_seconds(north, east):
    def written(seconds, letters):
        whole = abs(seconds)
        return f"{whole // 3600}°{whole // 60 % 60}'{whole % 60}\"{letters[seconds < 0]}"

    found = read_place(f"{written(north, 'NS')} {written(east, 'EW')}")
    assert found == pytest.approx((north / 3600, east / 3600), abs=1e-11)


@given(st.text("0159.,;°'\" NSEW-(POINT)", max_size=20))
def test_any_text_is_a_place_or_a_clear_error(text):
    with contextlib.suppress(CellError):
        latitude, longitude = read_place(text)
        assert abs(latitude) <= 90 and abs(longitude) <= 180


@pytest.mark.parametrize(
    "name",
    [
        *("EPSG:25832", "epsg 25832", "25832", "urn:ogc:def:crs:EPSG::25832"),
        "http://www.opengis.net/def/crs/EPSG/0/25832",
        *("EPSG:25832+5783", "urn:ogc:def:crs,crs:EPSG::25832,crs:EPSG::5783"),
    ],
)
def test_a_grid_by_any_of_its_names(name):
    grid = system_named(name)
    assert on_grid(EAST, NORTH, grid) == read_place(f"{EAST} {NORTH}", grid) == FARM
    assert read_place(f"POINT ({EAST} {NORTH})", grid) == read_place("52.914, 8.021", grid) == FARM


def test_grids_serve_a_whole_country():
    assert on_grid(920_000, 5_683_000, system_named("25832")).longitude == pytest.approx(15, 0.01)
    london = on_grid(530_000, 180_400, system_named("EPSG:27700"))
    assert london == pytest.approx((51.5076, -0.128), abs=1e-3)


@pytest.mark.parametrize(
    ("code", "place"),
    [("32632", (40.1, 18.5)), ("25833", (70.4, 31.1)), ("25830", (27.7, -18.1))],
    ids=["Otranto", "Vardø", "El Hierro"],
)
def test_one_utm_zone_serves_a_whole_country(code, place):
    x, y = pyproj.Transformer.from_crs(4326, int(code)).transform(*place)
    assert on_grid(x, y, system_named(code)) == pytest.approx(place)


@pytest.mark.parametrize(
    ("code", "x", "y", "message"),
    [
        ("32628", 1_630_000, 240_000, "swapped"),
        ("32632", 8.0, 52.9, "degrees"),
        ("31467", 4_434_000, NORTH, "check the numbers"),
    ],
)
def test_that_reach_lets_no_slip_through(code, x, y, message):
    with pytest.raises(CellError, match=message):
        on_grid(x, y, system_named(code))


@pytest.mark.parametrize(
    ("x", "y", "message"),
    [(NORTH, EAST, "swapped"), (8.0, 52.9, "degrees"), (32e6 + EAST, NORTH, "check the numbers")],
)
def test_points_off_the_grid(x, y, message):
    with pytest.raises(CellError, match=f"outside the area of EPSG:25832.*{message}"):
        on_grid(x, y, system_named("EPSG:25832"))


@pytest.mark.parametrize("name", ["EPSG:99", "UTM", "", "EPSG:5703", "EPSG:4978", "+proj=utm"])
def test_unknown_systems(name):
    with pytest.raises(InputError, match="such as EPSG:25832"):
        system_named(name)
