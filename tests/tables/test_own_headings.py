"""The table `columns`, its options, and the proposals that lead to it."""

import re
import shlex

import pytest
from click.testing import CliRunner
from table_files import edit, errors_of, read, write_tables

import w2blp
from w2blp.cli.main import main
from w2blp.common import limits

HEAD = "table,column,heading,value,unit\n"
THEIRS = """Survey of 2024
    "",OBJECTID,Owner,East_km,North_km,pot_tFM
    1,A,Ann,0,0,10
    2,B,Bo,1,0,20
    3,C,Cy,2,0,30"""
RULES = "sources,id,OBJECTID\nsources,x,East_km\nsources,y,North_km\nsources,waste,pot_tFM\n"


def columns(folder, rules, **tables):
    rows = (line.strip() + "," * (4 - line.count(",")) for line in rules.strip().splitlines())
    return write_tables(folder, columns=HEAD + "\n".join(rows), **tables)


def test_the_proposed_lines_and_options_adopt_the_file(farms):
    ours = read(farms)[0]
    text = "\n".join(errors_of(write_tables(farms, sources=THEIRS)))
    assert 'Its headings are "OBJECTID", "Owner", "East_km", "North_km" and "pot_tFM"' in text
    options = shlex.split(" ".join(re.findall(r"--column .*", text)))
    result = CliRunner().invoke(main, ["import", "tables", str(farms), *options])
    assert result.stdout == ours.to_json()
    lines = re.findall(r"add the line `(.*?)`", text)
    write_tables(farms, columns="\n".join(["table,column,heading,value", *lines]))
    assert read(farms)[0] == ours


def test_nothing_is_proposed_where_nothing_stands_out(farms):
    text = "\n".join(errors_of(write_tables(farms, digester_sites="id,x,y,p,q\nA,0,0,1,2")))
    assert "may be" not in text and "--value digester_sites.setup_cost=VALUE" in text


@pytest.mark.parametrize(
    ("sources", "advice"),
    [
        ('id,Where,waste\nA,"52.9, 8.1",4', "`sources,coordinates,Where,`"),
        ("id,x,y,Substrate,waste\nA,0,0,a,4\nA,0,0,b,4", "`sources,feedstock,Substrate,`"),
        ("id,x,y,straw,slurry\nA,0,0,4,4", "list them as ids in a table feedstocks"),
        ("id,lat,lon,waste\nA,52,8,4", "name the grid in the setting crs"),
    ],
)
def test_other_layouts_are_pointed_out(farms, sources, advice):
    assert advice in "".join(errors_of(write_tables(farms, sources=sources)))


def test_long_supply(farms):
    sources = "Hof,x,y,Art,t\nA,0,0,straw,4\nA,0,0,slurry,90\nB,1,0,slurry,50"
    rules = "sources,id,Hof\nsources,feedstock,Art\nsources,waste,t\nfeedstocks,id,Art\n"
    rules += "feedstocks,quality: C/N,CN\nfeedstocks,fertilizer_yield,Rest_%"
    columns(farms, rules, sources=sources, feedstocks="Art,CN,Rest_%\nstraw,70,50\nslurry,9,90")
    region = read(farms)[0]
    assert [dict(s.supply) for s in region.sources] == [{"straw": 4, "slurry": 90}, {"slurry": 50}]
    assert region.feedstocks[0].qualities == {"C/N": 70}
    assert region.feedstocks[0].fertilizer_yield == 0.5


def test_wide_supply(farms):
    rules = "sources,straw,STROH\nsources,supply: slurry,GUELLE"
    sources = "id,x,y,STROH,GUELLE\nA,0,0,4,90\nB,1,0,,50"
    region = read(columns(farms, rules, sources=sources, feedstocks="id\nstraw\nslurry"))[0]
    assert [dict(s.supply) for s in region.sources] == [{"straw": 4, "slurry": 90}, {"slurry": 50}]


def test_values_numbered_ids_and_columns_by_letter(farms):
    rules = """digester_sites,id,,S#
        digester_sites,name,column A
        digester_sites,setup_cost,,2
        digester_sites,capacity,Max,500
        digester_sites,none,Status"""
    sites = ",x,y,Max,Status,setup_cost,min_intak\nOne,1,1,70,sold,9,1\nTwo,2,2,,free,9,1"
    region, warnings = read(columns(farms, rules, digester_sites=sites))
    found = [(s.id, s.name, s.setup_cost, s.capacity, s.min_intake) for s in region.digester_sites]
    assert found == [("S1", "One", 2, 70, 0), ("S2", "Two", 2, 500, 0)]
    assert any('"setup_cost" was ignored, since columns.csv, row 4' in w for w in warnings)
    assert any("looks like min_intake" in w for w in warnings)


def test_an_option_outranks_the_table(farms):
    columns(farms, RULES, sources=THEIRS)
    assert read(farms, values={"sources.waste": 7})[0].sources[2].waste == 7


def test_a_table_of_distances(farms):
    rules = "distances,from,Von\ndistances,to,Nach\ndistances,distance,Weg,,m"
    columns(farms, rules, distances="Von,Nach,Weg\nA,D,1500\nB,D,1200\nC,D,1600")
    assert read(farms)[0].costs.direct.distances == ((1.5,), (1.2,), (1.6,))


@pytest.mark.parametrize(
    ("rule", "place", "message"),
    [
        ("sources,name,Ownr", "columns.csv, row 6", 'no heading "Ownr"; it has "OBJECTID"'),
        ("sources,fertiliser_limt,,4", "columns.csv, row 6", "did you mean fertilizer_limit?"),
        ("sources,colour,Owner", "columns.csv, row 6", 'sources has no column "colour"'),
        ("sauces,name,Owner", "columns.csv, row 6", "is no table"),
        ("sources,name", "columns.csv, row 6", "it says nothing"),
        ("farms,ID,Owner", "columns.csv, row 6", "row 2 gives"),
        ("sources,fertilizer_limit,,lots", "columns.csv, row 6", "is not a number"),
        ("sources,demand,,,t", "columns.csv, row 6", "no numbers in such a column"),
    ],
)
def test_a_faulty_rule_is_named_once(farms, rule, place, message):
    (error,) = errors_of(columns(farms, RULES + rule, sources=THEIRS))
    assert error.startswith(place) and message in error


def test_a_faulty_cell_is_named_by_the_users_heading(farms):
    (error,) = errors_of(columns(farms, RULES, sources=THEIRS.replace(",20", ",-20")))
    assert error.startswith("sources.csv, row 4, column F (pot_tFM)")


def test_typed_tables_that_say_1_0_are_told_the_version(folder):
    edit(folder / "settings.csv", "#saved_by", "#")
    edit(folder / "settings.csv", "explanation", "notes")
    (error,) = errors_of(columns(folder, "digester_sites,capacity,,5"))
    assert "set format_version to 1.1" in error
    edit(folder / "settings.csv", "format_version,1.0", "format_version,1.1")
    assert read(folder)[0].digester_sites[0].capacity == 5


def test_many_rules_for_many_rows_are_refused(farms, monkeypatch):
    monkeypatch.setattr(limits, "MAX_TABLE_CELLS", 2000)
    sources = "id\n" + "\n".join(f"F{n}" for n in range(100))
    columns(farms, "\n".join(f"sources,c{n},,1" for n in range(30)), sources=sources)
    with pytest.raises(w2blp.LimitError, match="with these columns"):
        read(farms)
