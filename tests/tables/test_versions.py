"""Tables that release 1.0 saved keep their meaning. Others are told which version they need."""

import csv
import json
import shutil
from pathlib import Path

import pytest
from table_files import add_settings, edit, errors_of, read, write_tables

import w2blp
from w2blp import tables

HINT = "set format_version to 1.1"
RELEASE = Path(__file__).parents[1] / "compatibility" / "1.0"


def without_explanations(file):
    """The text of a table. Its explanations are for people, and may be reworded."""
    text = file.read_text("utf-8-sig")
    if not text.partition("\n")[0].endswith(",explanation"):
        return text
    return [row[:-1] for row in csv.reader(text.splitlines(keepends=True))]


def test_a_1_0_instance_is_written_as_it_was_released(tmp_path):
    tables.write(tmp_path / "region", w2blp.load(RELEASE / "region.json"))
    written, released = (
        {file.name: without_explanations(file) for file in (home / "region").glob("*.csv")}
        for home in (tmp_path, RELEASE)
    )
    assert (tmp_path / "region" / "README.txt").is_file()
    settings = written["settings.csv"]
    assert settings.pop()[0] == "#saved_by"
    settings.remove(["accept", ""])
    assert written == released


def add_keys_of_1_1(folder):
    points = folder / "injection_points.csv"
    header, *rows = points.read_text().splitlines()
    points.write_text("\n".join([f"{header},price", *(f"{row},900" for row in rows)]))
    return write_tables(folder, scenarios="id\ndry")


def test_what_release_1_0_ignored_stays_ignored_in_its_tables(tmp_path):
    folder = add_keys_of_1_1(shutil.copytree(RELEASE / "region", tmp_path / "region"))
    instance, warnings = read(folder)
    assert instance == w2blp.load(RELEASE / "region.json")
    hinted = [warning.partition(":")[0] for warning in warnings if HINT in warning]
    assert hinted == ["scenarios.csv", "injection_points.csv, row 1, column E"]


@pytest.fixture
def typed(folder):
    """The template, as if a user had typed it: no release's writer can be told from it."""
    edit(folder / "settings.csv", "#saved_by", "#")
    edit(folder / "settings.csv", "explanation", "notes")
    return folder


def test_tables_that_this_release_saved_take_any_later_feature(folder):
    (add_keys_of_1_1(folder) / "scenarios.csv").unlink()
    instance, _ = read(add_settings(folder, max_power_plants=1))
    assert instance.injection_points[0].price == 900 and instance.format_version == "1.2"


def test_in_typed_tables_what_their_version_would_ignore_is_an_error(typed):
    folder = typed
    hinted = [e.partition(":")[0] for e in errors_of(add_keys_of_1_1(folder)) if HINT in e]
    assert hinted == ["scenarios.csv", "injection_points.csv, row 1, column E"]
    (folder / "scenarios.csv").unlink()
    edit(folder / "settings.csv", "format_version,1.0", "format_version,")
    assert read(folder)[0].injection_points[0].price == 900


def test_a_geojson_member_that_1_0_ignored_stays_ignored(region, tmp_path):
    file = tmp_path / "region.geojson"
    file.write_text(json.dumps(tables.to_geojson(region) | {"scenario": "base"}))
    assert w2blp.load(file) == region


@pytest.mark.parametrize(
    ("file", "old", "new", "place"),
    [
        ("settings", "licence,,", "carbon_price,5,", "settings.csv, row 16"),
        ("settings", "min_collected,0.9", "min_collected,0", "settings.csv, row 5"),
        ("costs", "waste,", "direct,", "costs.csv, row 2"),
    ],
)
def test_1_1_in_tables_that_say_1_0_names_the_version(typed, file, old, new, place):
    edit(typed / f"{file}.csv", old, new)
    assert any(error.startswith(place) and HINT in error for error in errors_of(typed))


def test_tables_with_no_version_are_1_1_where_1_0_cannot_hold_them(farms):
    stated, _ = read(farms)
    edit(farms / "settings.csv", "format_version,1.1\n", "")
    instance, warnings = read(farms)
    assert instance == stated and instance.injection_points[0].price == 900
    assert any(HINT in warning for warning in warnings)
    (error,) = errors_of(add_settings(farms, max_digester_plants="2.5"))
    assert error.endswith("2.5 is not a whole number; round it")


def test_tables_that_say_1_1_give_the_lowest_version(folder, region):
    edit(folder / "settings.csv", "format_version,1.0", "format_version,1.1")
    assert read(folder) == (region, [])
