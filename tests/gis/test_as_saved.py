"""The same region, as different people save it."""

import pytest
from gis_files import FILES
from table_files import add_settings, edit, errors_of, read, write_tables

import w2blp
from w2blp.geography import add_sites

CASES = sorted(path.name for path in FILES.iterdir())


def without_names(instance):
    """A feature's number may stand for its id, and the tables may state a later version."""
    data = instance.model_dump(exclude={"format_version"})
    for place in (*data["sources"], *data["pretreatment_sites"]):
        place["name"], place["id"] = None, place["id"].removeprefix("F")
    return data


@pytest.mark.parametrize("name", CASES)
def test_each_is_the_clean_region(name, clean):
    assert without_names(w2blp.load(FILES / name)) == without_names(clean)


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_each_gives_the_clean_optimum(name):
    plan = w2blp.solve(w2blp.load(FILES / name), gap=1e-8, time_limit=120)
    assert plan.objective == pytest.approx(62_566.79, abs=0.01)


def sources(folder, header, *rows):
    lines = (f"F{n},9400,0.9,{row}" for n, row in enumerate(rows))
    text = "\n".join([f"id,waste,pretreatment_setup_cost,{header}", *lines])
    return write_tables(folder, sources=text)


def test_forms_of_places_mix_row_by_row(folder):
    rows = ["52.914,8.021,,,", ",,434169.342562555,5863152.48258814,", ",,,,52 54.84N 8 1.26E"]
    rows += [",,,,POINT (434169.342562555 5863152.48258814)", "52°54.84′N,E 8.021,,,"]
    add_settings(sources(folder, "lat,lon,X,Y,GPS", *rows), crs="EPSG:25832")
    for source in read(folder)[0].sources:
        assert dict(source.location) == pytest.approx({"latitude": 52.914, "longitude": 8.021})


def test_a_heading_may_say_that_the_longitude_comes_first(folder):
    (source,) = read(sources(folder, "lon/lat", '"8.021, 52.914"'))[0].sources
    assert source.location.latitude == 52.914


@pytest.mark.parametrize(
    ("crs", "header", "row", "place", "message"),
    [
        ("EPSG:25832", "x,y", "5863152,434169", "sources.csv, row 2, column D", "look swapped"),
        ("EPSG:0", "x,y", "434169,5863152", "settings.csv, row 15", "not a known coordinate"),
        ("", "WKT", "LINESTRING EMPTY", "sources.csv, row 2, column D", "is not a place"),
        ("", "lat,lon", "8°01'E,52°54'N", "sources.csv, row 2, column D", "swap the two"),
    ],
)
def test_a_faulty_place_is_named(folder, crs, header, row, place, message):
    errors = errors_of(add_settings(sources(folder, header, row), crs=crs))
    assert any(error.startswith(place) and message in error for error in errors), errors


def test_distances_on_a_grid_are_in_km(folder):
    add_settings(sources(folder, "x,y", "434169,5863152"), crs="EPSG:25832", distance_unit="m")
    assert any("distances are in km" in error for error in errors_of(folder))


def test_sites_are_proposed_for_places_in_one_cell(folder):
    (sources(folder, "WKT", "POINT (8 52.9)") / "digester_sites.csv").unlink()
    edit(folder / "settings.csv", "min_injected,0.6", "min_injected,1")
    add_sites(folder, 1, setup_cost=3, liquefaction_setup_cost=1)
    assert w2blp.load(folder).digester_sites[0].location.latitude == 52.9
