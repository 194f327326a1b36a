"""What could only be guessed at is an error, except in the tables that release 1 saved."""

import csv
import json
import shutil
from pathlib import Path

import pytest
from table_files import add_settings, edit, errors_of, read, write_tables

import w2blp
from w2blp import geography, tables
from w2blp.io.loading import load_with_warnings

SAVED = Path(__file__).parent / "saved"  # written by the releases that name the folders
MISREADS = Path(__file__).parent / "misreads"
RELEASES = ("1.0", "1.1", "1.2")
FORMS = ("region.zip", "region.xlsx", "region.geojson")


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    home = tmp_path_factory.mktemp("examples")
    for name in ("farms", "clusters"):
        tables.write_template(home / name, example=name)
    return home


@pytest.fixture
def plain(examples, tmp_path):
    return shutil.copytree(examples / "farms", tmp_path / "plain")


def set_cell(file, row, heading, value):
    rows = list(csv.reader(file.read_text("utf-8-sig").splitlines()))
    rows[row - 1][rows[0].index(heading)] = value
    with file.open("w", encoding="utf-8", newline="") as target:
        csv.writer(target).writerows(rows)


@pytest.mark.parametrize(
    ("example", "table", "heading"),
    [
        ("farms", "feedstocks", "biomethane_yield"),
        ("farms", "feedstocks", "fertilizer_yield"),
        ("farms", "feedstocks", "quality: dry matter"),
        ("farms", "injection_points", "price"),
        ("farms", "sizes", "setup_cost"),
        ("farms", "sizes", "fixed_cost"),
        ("farms", "sizes", "unit_cost"),
        ("farms", "digester_sites", "sizes"),
        ("clusters", "power_sites", "price"),
        ("clusters", "digester_sites", "fixed_cost"),
    ],
)
def test_an_empty_cell_among_filled_ones_is_named(examples, tmp_path, example, table, heading):
    folder = shutil.copytree(examples / example, tmp_path / example)
    set_cell(folder / f"{table}.csv", 2, heading, "")
    (error,) = errors_of(folder)
    assert error.startswith(f"{table}.csv, row 2, column ")
    assert f"({heading}): " in error and "is empty" in error


def test_an_empty_cell_whose_meaning_is_plain_stays(plain):
    set_cell(plain / "feedstocks.csv", 4, "price", "")
    set_cell(plain / "injection_points.csv", 2, "capacity", "")
    set_cell(plain / "digester_sites.csv", 2, "fixed_cost", "5")  # the others' sizes have theirs
    instance, _ = read(plain)
    assert instance.feedstocks[2].price == 0 and instance.injection_points[0].capacity is None
    assert [site.fixed_cost for site in instance.digester_sites[:2]] == [5, 0]


def test_a_default_can_be_asked_for_in_words(plain):
    set_cell(plain / "feedstocks.csv", 2, "biomethane_yield", "Default")
    set_cell(plain / "digester_sites.csv", 2, "sizes", "(none)")
    instance, _ = read(plain)
    assert instance.feedstocks[0].biomethane_yield is None and not instance.digester_sites[0].sizes


def test_tables_that_were_typed_by_hand_are_checked_too(farms):
    write_tables(farms, injection_points="id,x,y,price\nG,1,2,900\nH,2,2,")
    (error,) = errors_of(farms)
    assert error.startswith("injection_points.csv, row 3, column D (price): price is empty")
    write_tables(farms, columns="table,column,heading,value\ninjection_points,price,price,800")
    assert [point.price for point in read(farms)[0].injection_points] == [900, 800]


def test_a_price_that_is_deleted_from_geojson_is_an_error(tmp_path):
    document = tables.to_geojson(w2blp.load(SAVED / "1.1" / "region.json"))
    del document["features"][-2]["properties"]["price"]
    (tmp_path / "region.geojson").write_text(json.dumps(document))
    (error,) = errors_of(tmp_path / "region.geojson")
    assert "property price: price is empty" in error


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("release", RELEASES)
def test_what_a_release_saved_keeps_its_meaning(release, form):
    instance, warnings = read(SAVED / release / form)
    assert instance == w2blp.load(SAVED / release / "region.json")
    assert any("the road from" in warning for warning in warnings)
    assert any("price is empty" in warning for warning in warnings) == (release != "1.0")


@pytest.mark.parametrize("form", ["region", "region.xlsx", "region.geojson"])
@pytest.mark.parametrize("release", RELEASES)
def test_the_same_instance_is_now_written_without_gaps(release, form, tmp_path):
    stored = w2blp.load(SAVED / release / "region.json")
    tables.write(tmp_path / form, stored)
    instance, warnings = read(tmp_path / form)
    assert instance == stored
    assert not any("is empty" in warning or "the road" in warning for warning in warnings)


def test_degrees_headed_x_and_y_are_an_error(plain):
    for file in plain.glob("*.csv"):
        if "latitude,longitude" in file.read_text("utf-8"):
            edit(file, "latitude,longitude", "y,x")
    (error,) = errors_of(plain)
    assert error.startswith("sources.csv, row 2, column ") and "look like degrees" in error
    instance, _ = read(add_settings(plain, accept="x_and_y"))
    tables.write(plain.parent / "again", instance)
    assert read(plain.parent / "again")[0] == instance


@pytest.mark.parametrize("form", [None, "copy"])
def test_a_road_to_a_site_that_has_moved_is_an_error(plain, form):
    added = geography.add_distances(plain, detour=1.3, output=form and plain.parent / form)
    read(added.region)
    set_cell(added.region / "digester_sites.csv", 2, "latitude", "52.55")
    errors = errors_of(added.region)
    assert all("the road from" in error and '"D1"' in error for error in errors)
    assert all("distances.csv, row " in error and "km apart" in error for error in errors)


def test_distances_in_metres_are_an_error(farms):
    write_tables(farms, distances="from,to,distance\nA,D,1500\nB,D,1100\nC,D,1600")
    (error,) = errors_of(farms)
    assert "times the straight line" in error
    assert read(add_settings(farms, accept="distances"))[0].costs.direct.distances[0][0] == 1500


def test_only_known_checks_can_be_accepted(farms):
    (error,) = errors_of(add_settings(farms, accept="everything"))
    assert '"everything" is not one of' in error


def test_a_last_row_that_sums_the_others_and_has_no_location_is_an_error(farms):
    write_tables(
        farms,
        sources="id,waste\nA,10\nB,20\nC,40\nAll,70",
        direct_costs="from,to,cost\nA,D,1\nB,D,1\nC,D,1\nAll,D,1",
        costs="link,per_distance\ngrid_pipeline,1",
    )
    (error,) = errors_of(farms)
    assert error.startswith("sources.csv, row 5, column B (waste): this is the sum")


@pytest.mark.parametrize(
    ("table", "text"),
    [
        ("digester_sites", "id,x,y,setup_cost,Opex (EUR)\nD,1,1,5,900"),
        ("sources", "id,x,y,waste,Pig slurry\nA,0,0,10,5"),
        ("injection_points", "id,x,y,price,min_intake\nG,1,2,900,4"),  # of a later version
    ],
)
def test_a_column_that_looks_meant_is_not_passed_over(farms, table, text):
    (error,) = errors_of(write_tables(farms, **{table: text}))
    assert error.startswith(f"{table}.csv, row 1, column E") and "start it with #" in error


def test_a_file_that_alone_would_give_its_table_is_not_passed_over(farms):
    (farms / "distances.parquet").write_bytes(b"PAR1")
    (error,) = errors_of(farms)
    assert error.startswith("distances.parquet") and "nothing else gives distances" in error


def test_a_misspelt_value_to_keep_is_an_error(farms):
    write_tables(farms, sources="id,x,y,waste,County\nA,0,0,1,Moorland\nB,1,0,2,Vale")
    (error,) = errors_of(farms, filters={"sources.County": ["Vale", "Morland"]})
    assert 'did you mean "Moorland"?' in error


def test_a_typical_yield_is_said_to_be_before_own_use_and_losses(farms):
    write_tables(farms, feedstocks="id,typical\nstraw,straw", sources="id,x,y,straw\nA,0,0,9")
    instance, warnings = read(farms)
    assert "before own use and losses" in instance.provenance
    assert any("before own use and losses" in warning for warning in warnings)


def test_a_unit_of_money_that_is_not_understood_leaves_no_scale_to_guess(farms, tmp_path):
    units = {"budget_unit": "Mio. Taler", "cost_unit": "Taler/year"}
    errors = errors_of(add_settings(farms, interest_rate=0.05, lifetime=20, **units))
    assert errors[0].startswith("settings.csv, row 12") and "state budget_scale" in errors[0]
    data = json.loads(read(add_settings(farms, budget_scale=1e6))[0].to_json())
    del data["finance"]["budget_scale"]
    (tmp_path / "region.json").write_text(json.dumps(data))
    assert "unit" in {each.code for each in load_with_warnings(tmp_path / "region.json")[1]}


@pytest.mark.parametrize(
    ("heading", "value", "blend", "expected"),
    [
        ("DM (%)", "9", "quality,min\nDM,0.05", "the feedstocks have 9 to 9"),
        ("DM", "0.09", "quality,max\nDM,15", "the feedstocks have 0.09 to 0.09"),
        ("DM (%)", "9", "quality,max\nDM,0.15", "no mix of the feedstocks meets"),
        ("DM", "9%", "quality,max\nDM,15", "takes plain numbers"),
        ("DM (g/kg)", "90", "quality,max (%)\nDM,15", "no unit to convert"),
        ("DM (g/kg)", "90", "quality,max\nDM (%),15", "no feedstock lists this quality"),
        ("DM (%)", "9", "quality,max\nDM,15", None),
    ],
)
def test_a_quality_and_its_limit_are_in_one_unit(farms, heading, value, blend, expected):
    feedstocks = f"id,quality: {heading}\nslurry,{value}"
    write_tables(farms, sources="id,x,y,slurry\nA,0,0,10", feedstocks=feedstocks, blend=blend)
    if expected:
        assert expected in errors_of(farms)[0]
    else:
        assert read(farms)[0].feedstocks[0].qualities == {"DM": 9}
