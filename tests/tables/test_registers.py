"""Registers and censuses as they come: filters, holes, repeats, words, places and their files."""

import json
import shutil
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner
from table_files import add_settings, edit, errors_of, pack, parts_of, read, write_tables

import w2blp
from w2blp.cli.main import main

CASES = Path(__file__).parent / "registers"
COW, PIG = 15.24 / 0.74 * 0.90718474, 14.69 / 9.09 * 0.90718474


@pytest.fixture
def county(farms):
    edit(farms / "settings.csv", "1.1", "1.2")
    return farms


def waste(region):
    return {source.id: pytest.approx(source.waste) for source in region.sources}


@pytest.mark.parametrize("case", ["register", "joined", "json-records"])
def test_each_case_is_the_clean_region(case, region):
    sources = sorted(w2blp.load(CASES / case).sources, key=lambda source: source.id)
    for got, clean in zip(sources, region.sources, strict=True):
        assert (got.id, got.waste) == (clean.id, clean.waste)
        assert dict(got.location) == pytest.approx(dict(clean.location), abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("case", ["register", "joined", "json-records"])
def test_each_case_has_the_clean_optimum(case):
    assert w2blp.solve(w2blp.load(CASES / case)).objective == pytest.approx(62_566.79, abs=0.01)


def test_what_is_left_out_is_counted_once():
    region, (warning,) = read(CASES / "register")
    assert warning.startswith("sources.csv: left out 8 of 16 rows") and "6, 7 and 14" in warning
    assert region.provenance == (
        'Rows left out of sources, 8 of 16: 1 whose "County" is not "North" or "East"; 1 whose '
        '"Permit" is not "Active"; 1 whose "Year" is not at least 2010; 2 with no id, amount or '
        "place; 3 that repeated an earlier row."
    )


@pytest.mark.slow
def test_the_report_says_what_was_left_out(tmp_path):
    w2blp.solve(w2blp.load(CASES / "register")).save(tmp_path / "plan.json")
    words = ["report", CASES / "register", tmp_path / "plan.json", "-o", tmp_path / "report.html"]
    assert CliRunner().invoke(main, list(map(str, words))).exit_code == 0
    assert "Rows left out of sources, 8 of 16" in (tmp_path / "report.html").read_text("utf-8")


def test_options_do_as_the_tables_do(tmp_path):
    folder = shutil.copytree(CASES / "register", tmp_path / "region")
    (folder / "filters.csv").unlink()
    edit(folder / "settings.csv", "skip", "error")
    edit(folder / "settings.csv", "once", "error")
    options = "--keep sources.County=North --keep sources.County=East --keep sources.Permit=Active"
    options += " --min sources.Year=2010 --incomplete-rows skip --repeated-rows once"
    result = CliRunner().invoke(main, ["import", "tables", str(folder), *options.split()])
    assert result.stdout == w2blp.load(CASES / "register").to_json()
    region, _ = read(CASES / "register", filters={"sources.county": "South"})
    assert waste(region) == {"X0": 9400}


def test_many_errors_of_a_kind_are_one_with_the_line_that_mends_them(county):
    rows = [f"A{n},0,0,null" for n in range(150)] + ["B,1,1,5"] * 121
    holes, repeats = errors_of(write_tables(county, sources="\n".join(["id,x,y,waste", *rows])))[
        ::-1
    ]
    assert "`incomplete_rows,skip`" in holes and ". 150 rows are like this: 2, 3, 4," in holes
    assert "`repeated_rows,once`" in repeats and ". 120 rows are like this: 153," in repeats
    add_settings(county, incomplete_rows="skip", repeated_rows="once")
    assert waste(read(county)[0]) == {"B": 5}


def test_validate_says_many_errors_of_an_instance_file_once(region, tmp_path):
    data = json.loads(region.to_json())
    data["sources"] = [source | {"waste": -1} for source in data["sources"]]
    (tmp_path / "region.json").write_text(json.dumps(data))
    (line,) = (
        CliRunner().invoke(main, ["validate", str(tmp_path / "region.json")]).stderr.splitlines()
    )
    assert "sources[0].waste" in line and "8 entries are like this" in line


def test_unused_columns_get_one_warning(county):
    (warning,) = read(write_tables(county, sources="id,x,y,waste,Owner,Zip\nA,0,0,1,Ann,7"))[1]
    assert warning.endswith('2 columns are not used, and were ignored: "Owner" and "Zip"')


@pytest.mark.parametrize(
    ("rows", "kept"),
    [
        ("id,x,y,waste\nA,0,0,1\nB,,,2\nC,1,NA,3\nD,1,1,(D)\nnull,1,1,4\nE,1,1,#N/A", {"A": 1}),
        ("id,x,y,waste\n,null,null,null\nX,0,0,1\nB,1,1,-", {"X": 1, "B": 0}),
        ("id,x,y,waste,Owner\nA,0,0,1,Ann\nA,0.0,0,1.00,Bob", {"A": 1}),
        ("id,x,y,heads: dairy_cows,heads: turkeys\nA,0,0,1,\nB,0,0,1,X\nC,0,0,,", {"A": COW}),
        ("id,x,y,animal,heads\nA,0,0,Dairy cows,1\nA,,,fattening_pigs,2", {"A": COW + 2 * PIG}),
        ("id,x,y,waste,animal,heads\nA,0,0,3,,\nB,0,0,3,,7\nC,0,0,3,steers,", {"A": 3}),
        ("id,x,y,animal,heads\nA,0,0,turkeys,\nA,,,turkeys,2\nB,0,0,dairy_cows,1", {"B": COW}),
    ],
)
def test_incomplete_and_repeated_rows(county, rows, kept):
    write_tables(county, sources=rows)
    assert waste(read(county, incomplete_rows="skip", repeated_rows="once")[0]) == kept


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ("id,x,y,waste\nA,0,0,1\nA,0,0,2", {}, "has the same id"),
        ("id,x,y,waste\nA,0,0,1\nB,0,0,about 5", {}, "is not a number"),
        ("id,x,y,waste\nA,0,0,null", {}, "no row is left: there were 1 with no id"),
        ("id,x,y,animal,heads\nA,0,0,Steers (young),1", {}, "`sources,animal,Steers (young),KIND`"),
        ("id,x,y,animal,heads\nA,0,0,steers,1\nA,,,steers,2", {}, "row 2 gives this supply too"),
        ("id,x,y,Species,Population\nA,0,0,a,1", {}, "`sources,heads,Population,`"),
        ("id,place,waste\nA,7,1", {}, "there is no table places"),
        ("id,x,y,waste,Town\nA,0,0,1,Ayr", {"filters": {"sources.Town": "Ayre"}}, 'mean "Ayr"'),
        ("id,x,y,waste\nA,0,0,1", {"filters": {"sources.Town": "Ayr"}}, 'no heading "Town"'),
        (
            "id,x,y,waste,On\nA,0,0,1,6/9/07",
            {"filters": {"sources.On": {"min": 1}}},
            "need numbers",
        ),
        ("id,x,y,waste\nA,0,0,1", {"filters": {"sources.x": {"least": 1}}}, "min and max"),
        ("id,x,y,waste\nA,0,0,1", {"words": {"sources.kind": {"a": "b"}}}, 'no column "kind"'),
        ("id,x,y,waste\nA,0,0,1", {"sheets": {"sources": "Data"}}, 'no sheet or layer "Data"'),
    ],
)
def test_what_no_aid_hides(county, rows, options, message):
    write_tables(county, sources=rows)
    found = errors_of(county, incomplete_rows="skip", repeated_rows="once", **options)
    assert message in "".join(found)


def test_a_filter_keeps_a_row_of_units(county):
    write_tables(county, sources="id,x,y,waste,Zone\n,,,t/day,\nA,0,0,1,07\nB,0,0,1,8")
    assert waste(read(county, filters={"sources.Zone": 7})[0]) == {"A": 365}


def test_a_filter_warns_of_a_value_that_it_nearly_keeps(county):
    write_tables(county, sources="id,x,y,waste,Town\nA,0,0,1,\uff21yr\nB,0,0,1,Ayr.")
    region, warnings = read(county, filters={"sources.Town": "Ayr"})
    assert waste(region) == {"A": 1} and '"Town" also has "Ayr."' in warnings[0]


def test_a_plan_that_is_named_like_a_table_is_no_table(county):
    (county / "power.json").write_text('{"format_version": "1.2", "objective": 1}')
    assert read(county)[1] == ["power.json: this is an instance or a plan, and was ignored"]


def test_two_words_for_one_kind_add_up(county):
    write_tables(county, sources="id,x,y,animal,heads\nA,0,0,Milking,5\nA,0,0,Dry,5\nA,0,0,Dry,5")
    words = "--word sources.animal milking dairy_cows --word sources.animal Dry dairy_cows"
    command = ["import", "tables", str(county), "--repeated-rows", "once", *words.split()]
    (source,) = json.loads(CliRunner().invoke(main, command).stdout)["sources"]
    assert source["waste"] == pytest.approx(10 * COW)
    write_tables(
        county,
        sources="id,x,y,feedstock,waste\nA,0,0,Wheat,5\nA,,,Rye,2",
        feedstocks="id\nstraw",
        words="table,column,word,means\nsources,feedstock,Wheat,straw\nsources,feedstock,Rye,straw",
    )
    assert read(county)[0].sources[0].supply == {"straw": 7}


def test_places(county, tmp_path):
    write_tables(tmp_path, towns="id,x,y\n007,3,4\nNA,5,6\n9,null,null\nunused,?,1")
    write_tables(
        county, sources="id,x,y,place,waste\nA,,,7,1\nB,1,2,7,1\nC,null,null,NA,1\nD,,,9,1"
    )
    options = {"places": tmp_path / "towns.csv", "incomplete_rows": "skip"}
    got = {s.id: (s.location.x, s.location.y) for s in read(county, **options)[0].sources}
    assert got == {"A": (3, 4), "B": (1, 2), "C": (5, 6)}
    edit(county / "sources.csv", ",9,", ",07,")
    (error,) = errors_of(county, **options)
    assert error.startswith('sources.csv, row 5, column D (place): "07" is no id in towns.csv')


def test_earlier_versions_keep_their_meaning(farms):
    write_tables(
        farms,
        sources="id,x,y,place,animal,heads\nA,0,0,1,2,3",
        feedstocks="id\nplace\nanimal\nheads",
        filters="table,heading,keep\nsources,id,B",
    )
    (farms / "sizes.json").write_text('[{"id": "big"}]')
    assert sum("set format_version to 1.2" in error for error in errors_of(farms)) == 2
    for name in ("sizes.json", "filters.csv"):
        (farms / name).rename(farms / f"#{name}")
    assert read(farms)[0].sources[0].supply == {"place": 1, "animal": 2, "heads": 3}


CENSUS = [
    ["Table 6910: Livestock by municipality"],
    ["Code", "Municipality", "Year and species"],
    [None, None, 2017],
    [None, None, "Cattle", None, "Pigs"],
    [None, None, "Total", "Dairy", "Total"],
    [1100015, "Alta", 90, 10, "-"],
    [1100023, "Baixa", "X", 20, 100],
    [1100031, "Cima", 70, "X", 5],
    ["Source: the census of 2017"],
]


@pytest.mark.parametrize("suffix", ["xlsx", "csv"])
def test_a_census_with_a_header_of_four_rows(county, suffix):
    (county / "sources.csv").unlink()
    write_tables(
        county,
        places="Key,x,y\n1100015,1,1\n1100023,2,2\n1100031,3,3",
        columns="""table,column,heading
            sources,id,Code
            sources,place,Code
            sources,heads: dairy_cows,Dairy
            sources,heads: fattening_pigs,Pigs / Total
            places,id,Key""",
    )
    if suffix == "csv":
        lines = (",".join(str(c or "") for c in [*row, *[None] * 4][:5]) for row in CENSUS)
        write_tables(county, sources="\n".join(lines))
    else:
        book = openpyxl.Workbook()
        for row in CENSUS:
            book.active.append(row)
        for cells in ("A1:E1", "A2:A5", "B2:B5", "C2:E2", "C3:E3", "C4:D4", "A9:E9"):
            book.active.merge_cells(cells)
        book.create_sheet("Notes").append(["X: withheld"])
        book.save(county / "sources.xlsx")
        assert "`sheets,sources=NAME`" in "".join(errors_of(county))
        add_settings(county, sheets="sources=Sheet")
        (error,) = errors_of(county, columns={"sources.name": "Total"})
        assert error.endswith('write "Cattle / Total" or "Pigs / Total"')
    (error,) = errors_of(county)
    assert "row 8, column D (Dairy)" in error and "`incomplete_rows,skip`" in error
    kept = {"1100015": 10 * COW, "1100023": 20 * COW + 100 * PIG}
    assert waste(read(county, incomplete_rows="skip")[0]) == kept
    assert waste(read(county, words={"sources": {"X": 0}})[0]) == kept | {"1100031": 5 * PIG}


def test_a_unit_under_a_merged_header_is_kept(county):
    (county / "sources.csv").unlink()
    book = openpyxl.Workbook()
    for row in (["id", "Where", None, "waste"], [None, "x", "y", "t/day"], ["A", 0, 0, 1]):
        book.active.append(row)
    book.active.merge_cells("A1:A2")
    book.active.merge_cells("B1:C1")
    book.save(county / "sources.xlsx")
    assert waste(read(county)[0]) == {"A": 365}


def test_no_record_is_taken_into_the_header(county):
    write_tables(county, sources="id,x,y,waste,Town\nA,0,0,1,Ayr\nB,0,0,2,Ayr")
    assert 'no heading "Ayr"' in errors_of(county, columns={"sources.name": "Ayr"})[0]
    (county / "sources.csv").unlink()
    book = openpyxl.Workbook()
    for row in (["id", "x", "y", "waste", "# A note"], ["A", 0, 0, 1], ["B", 0, 0, 2]):
        book.active.append(row)
    book.active.merge_cells("E1:F2")
    book.save(county / "sources.xlsx")
    assert waste(read(county)[0]) == {"A": 1, "B": 2}


@pytest.mark.parametrize(
    ("place", "columns"),
    [
        ({"site": {"geo": {"Lat": 52.9, "Lng": 8.1}}}, {}),
        ({"shape": {"type": "Point", "coordinates": [8.1, 52.9]}}, {}),
        ({"at": [52.9, 8.1]}, {"sources.latitude": "at.1", "sources.longitude": "at.2"}),
        (
            {"owner": {"lat": 1, "lon": 2}, "farm": {"lat": 52.9, "lon": 8.1}},
            {"sources.latitude": "farm.lat", "sources.longitude": "farm.lon"},
        ),
    ],
)
def test_json_records(folder, place, columns):
    (folder / "sources.csv").unlink()
    record = {"id": 7, "waste": 5, "pretreatment_setup_cost": 1, "open": True, **place}
    records = {"total": 2, "results": [record, record | {"open": False}]}
    (folder / "sources.json").write_text(json.dumps(records))
    (source,) = read(folder, columns=columns, filters={"sources.open": True})[0].sources
    assert (source.id, dict(source.location)) == ("7", {"latitude": 52.9, "longitude": 8.1})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[" * 100_000 + "]" * 100_000, "nested deeper than the limit"),
        (json.dumps([{f"k{n}": 1} for n in range(6000)]), "limit of 30,000,000 cells"),
        ('[{"id": "A"}, 3]', "record 2 is 3"),
        ('{"$ref": "other.json"}', "neither GeoJSON nor one list of records"),
        ('[{"id": "A", "x": 0, "y": 0, "waste": [1]}]', "record 1, property waste"),
    ],
    ids=["deep", "sparse", "mixed", "no list", "no number"],
)
def test_json_that_is_refused(county, text, message):
    (county / "sources.csv").unlink()
    (county / "sources.json").write_text(text)
    assert message in "".join(errors_of(county))


def test_the_parts_of_a_workbook_may_be_in_any_case(workbook, region):
    pack(workbook, {name.upper(): content for name, content in parts_of(workbook).items()})
    assert w2blp.load(workbook) == region


def test_a_long_table_of_distances_under_its_own_headings(farms):
    write_tables(farms, distances="Farm,Plant,Road km\nA,D,2\nB,D,1\nC,D,3")
    lines = ["distances,from,Farm,", "distances,to,Plant,", "distances,distance,Road km,"]
    assert [error.split("`")[1] for error in errors_of(farms)[1:]] == lines
    write_tables(farms, columns="\n".join(["table,column,heading,value", *lines]))
    assert read(farms)[0].costs.direct.distances == ((2,), (1,), (3,))
