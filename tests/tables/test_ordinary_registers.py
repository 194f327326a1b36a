"""Registers as offices keep them: with totals, several sheets or several columns of a kind."""

import json
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner
from table_files import edit, errors_of, read, write_tables

from w2blp.cli.main import main

MISREADS = Path(__file__).parent / "misreads"
STEER = 10.59 / 1.64 * 0.90718474  # tonnes a year


@pytest.fixture
def copy_of(tmp_path):
    return lambda name: shutil.copytree(MISREADS / name, tmp_path / name)


def amounts(instance):
    return {source.id: source.total_supply for source in instance.sources}


def imported(*arguments):
    result = CliRunner().invoke(main, ["import", "tables", *map(str, arguments)])
    assert result.exit_code == 0, result.output
    return [source["waste"] for source in json.loads(result.stdout)["sources"]]


@pytest.mark.parametrize("cells", ["Pigs,3000,Y", "X,3000,Y", "Waste,3000,"])
def test_a_row_of_data_is_not_taken_for_the_header(copy_of, cells):
    folder = copy_of("yes-in-a-row")
    edit(folder / "sources.csv", "Pigs,3000,Y", cells)
    errors = errors_of(folder)
    assert errors[0].startswith("sources.csv, row 1: there is no column named id or waste")
    lines = ["sources,id,Holding,", "sources,waste,Tonnes,", "sources,place,Parish,"]
    assert all(any(f"`{line}`" in error for error in errors) for line in lines)
    write_tables(folder, columns="\n".join(["table,column,heading,value", *lines]))
    assert sum(amounts(read(folder)[0]).values()) == 20_000


def test_a_table_comes_from_several_sheets(copy_of):
    folder = copy_of("several-sheets")
    both = ["--sheet", "sources=Pigs", "--sheet", "sources=Cows"]
    for book in ([], [folder / "farms.xlsx"], ["--table", f"sources={folder / 'farms.xlsx'}"]):
        assert imported(folder, *book, *both) == [4000, 5000, 9000]
    (folder / "farms.xlsx").rename(folder / "Survey 2024.xlsx")
    with (folder / "settings.csv").open("a") as settings:
        settings.write('sheets,"sources=Pigs, sources=Cows"\n')
    instance, warnings = read(folder)
    assert amounts(instance) == {"P1": 4000, "P2": 5000, "C1": 9000} and not warnings


@pytest.fixture
def two_files(tmp_path):
    def write(north, south):
        parts = write_tables(tmp_path / "parts", north=north, south=south)
        return {"sources": [parts / "north.csv", parts / "south.csv"]}

    return write


def test_files_are_joined_by_heading(farms, two_files):
    files = two_files(
        "Farms in the north\nid,x,y,waste\nA,0,0,10\nSource: a survey",
        "Waste,northing,easting,ID,name\n20,2,1,B,Birch Farm",
    )
    assert imported(farms, *(f"--table=sources={file}" for file in files["sources"])) == [10, 20]
    second = read(farms, tables=files)[0].sources[1]
    assert (second.name, second.location.x, second.location.y) == ("Birch Farm", 1, 2)


@pytest.mark.parametrize(
    "south",
    [
        "id,x,y,waste (kg/day)\nB,1,0,1000\nC,2,0,2 t",
        "Supply in kg/day\nid,x,y,waste\nB,1,0,1000\nC,2,0,2 t",
        "waste,id,x,y\nkg/day,,,\n1000,B,1,0\n2 t,C,2,0",
    ],
)
def test_each_joined_file_is_converted_from_its_own_unit(farms, two_files, south):
    files = two_files("id,x,y,waste (kt)\nA,0,0,3", south)
    assert amounts(read(farms, tables=files)[0]) == {"A": 3000, "B": 365, "C": 730}


@pytest.mark.parametrize(
    "options", [{"units": {"sources.waste": "kt"}}, {"filters": {"sources.waste": {"min": 2}}}]
)
def test_one_unit_or_range_is_not_put_on_files_in_two_units(farms, two_files, options):
    files = two_files("id,x,y,waste (kt)\nA,0,0,3", "id,x,y,waste (kg)\nB,1,0,9")
    (error,) = errors_of(farms, tables=files, **options)
    assert "unit" in error


def test_joined_files_take_own_headings_and_one_numbering(farms, two_files):
    files = two_files("x,y,Tonnes\n0,0,10", "TONNES,x,y\n20,1,0")
    options = {"columns": {"sources.waste": "Tonnes"}, "values": {"sources.id": "S#"}}
    assert amounts(read(farms, tables=files, **options)[0]) == {"S1": 10, "S2": 20}


@pytest.mark.parametrize(
    ("south", "expected"),
    [
        ("waste,id,x,y\n\nmuch,B,1,0", "south.csv, row 3, column A (waste): "),
        ("id,x,y,waste\nA,1,0,5", "south.csv, row 2, column A (id): north.csv, row 2 has the same"),
        ("id,x,y,waste (kt)\nB,1,0,5", "give that its unit too"),
        ("Supply in kt\nid,x,y,waste\nB,1,0,5", "give that its unit too"),
        ("id,x,y,waste\n,,,kt\nB,1,0,5", "give that its unit too"),
        ("id;x;y;waste\nB;1;0;5.000", "save both alike"),
    ],
)
def test_a_fault_in_a_joined_file_is_named_in_that_file(farms, two_files, south, expected):
    (error,) = errors_of(farms, tables=two_files("id,x,y,waste\nA,0,0,10", south))
    assert error.startswith("south.csv") and expected in error


def test_a_file_is_not_counted_twice(farms):
    (error,) = errors_of(farms, tables={"sources": [farms / "sources.csv"] * 2})[:1]
    assert "given twice" in error


def test_two_columns_of_one_kind_add_up(copy_of):
    folder = copy_of("two-columns-one-kind")
    assert amounts(read(folder)[0]) == {"F1": pytest.approx(500 * STEER)}
    edit(folder / "sources.csv", "200,300", ",300")
    assert amounts(read(folder)[0]) == {"F1": pytest.approx(300 * STEER)}
    edit(folder / "sources.csv", ",300", "200,-3")
    (error,) = errors_of(folder)
    assert error.startswith("sources.csv, row 2, column E (Finishing cattle): -3 is negative")


@pytest.mark.parametrize("column", ["waste", "straw"])
def test_columns_of_amounts_add_up_each_in_its_own_unit(farms, column):
    write_tables(farms, sources="id,x,y,Wheat,Barley\nA,0,0,10,2\nB,1,0,,3\nC,2,0,4,")
    if column == "straw":
        write_tables(farms, feedstocks="id\nstraw")
    instance, _ = read(farms, columns={f"sources.{column}": ["Wheat", "Barley"]})
    assert amounts(instance) == {"A": 12, "B": 3, "C": 4}
    rules = f"table,column,heading,unit\nsources,{column},Wheat,t\nsources,{column},Barley,kt"
    assert amounts(read(write_tables(farms, columns=rules))[0]) == {"A": 2010, "B": 3000, "C": 4}


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ("sources,waste,Wheat\nsources,waste,wheat", "would count twice"),
        ("sources,waste,Wheat\nsources,x,Wheat\nsources,x,Barley", "delete one of the two"),
    ],
)
def test_only_distinct_amounts_add_up(farms, rules, expected):
    sources = "id,x,y,Wheat,Barley\nA,0,0,10,2"
    write_tables(farms, sources=sources, columns=f"table,column,heading\n{rules}")
    assert expected in errors_of(farms)[0]


def test_a_user_gives_tonnes_a_head(copy_of):
    folder = write_tables(
        copy_of("two-columns-one-kind"), manure_per_head="animal,manure\nSteers,8"
    )
    instance, warnings = read(folder)
    assert amounts(instance) == {"F1": 4000}
    assert not any("Typical" in warning for warning in warnings)


@pytest.mark.parametrize(
    "sources",
    [
        "id,x,y,heads: goats,heads: steers\nA,0,0,10,2",
        "id,x,y,animal,heads\nA,0,0,Goats,10\nA,0,0,steers,2",
    ],
)
def test_a_user_adds_a_kind_of_animal(farms, sources):
    edit(farms / "settings.csv", "format_version,1.1", "format_version,1.2")
    write_tables(farms, sources=sources, feedstocks="id\ndung\ncattle_slurry")
    write_tables(farms, manure_per_head="animal,manure,feedstock\ngoats,0.5,dung\nsteers,8,")
    assert read(farms)[0].sources[0].supply == {"dung": 5, "cattle_slurry": 16}
    write_tables(farms, manure_per_head="animal,manure,feedstock\ngoats,0.5,")
    (error,) = errors_of(farms)
    assert error.startswith("manure_per_head.csv, row 2, column C (feedstock)")


@pytest.mark.parametrize("row", ["TOTAL,,,12500", "County total,,,12500", "Total,50.1,8.1,12500"])
def test_a_total_row_is_named(copy_of, row):
    folder = copy_of("total-row")
    edit(folder / "sources.csv", "TOTAL,,,12500", row)
    (error,) = errors_of(folder)
    assert error.startswith("sources.csv, row 5, column A (Holding): ")
    assert "look like a total" in error


def test_a_holding_may_have_total_in_its_name(copy_of):
    folder = copy_of("total-row")
    edit(folder / "sources.csv", "TOTAL,,,12500", "Total Energies,50.1,8.1,700")
    assert amounts(read(folder)[0])["S4"] == 700


@pytest.mark.parametrize("pair", ["D1,G1", "G1,D1"])
def test_a_site_that_a_cost_table_leaves_out_has_no_link(copy_of, pair):
    folder = copy_of("sparse-cost-table")
    edit(folder / "grid_pipeline_costs.csv", "D1,G1", pair)
    instance, warnings = read(folder)
    assert [list(row) for row in instance.costs.grid_pipeline.matrix] == [[5000], [None]]
    assert any('nothing for "D2"' in warning for warning in warnings)


def test_an_unknown_id_in_a_sparse_cost_table_is_an_error(copy_of):
    folder = copy_of("sparse-cost-table")
    edit(folder / "grid_pipeline_costs.csv", "D1,G1", "D7,G1")
    (error,) = errors_of(folder)
    assert '"D7": not among the ids of digester_sites' in error


def test_manure_per_head_may_have_a_unit_of_its_own(copy_of):
    figures = "animal,manure (kg/day)\nsteers,20"
    folder = write_tables(copy_of("two-columns-one-kind"), manure_per_head=figures)
    assert amounts(read(folder)[0]) == {"F1": pytest.approx(500 * 20 * 365 / 1000)}


def test_a_unit_above_the_headings_holds_for_every_joined_file(farms, two_files):
    north, south = (f",,,Supply (kt)\nid,x,y,waste\n{row}" for row in ("A,0,0,1", "B,1,0,2"))
    assert amounts(read(farms, tables=two_files(north, south))[0]) == {"A": 1000, "B": 2000}
