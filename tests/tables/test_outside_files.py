"""Other people's files, unedited, become solved regions through settings and small tables."""

import csv
import json
import shutil

import pytest
from outside_data import FOLDER
from table_files import add_settings, read, write_tables

import w2blp
from w2blp import tables
from w2blp.geography import add_sites

pytestmark = pytest.mark.slow
SETTINGS = """setting,value
    format_version,1.1
    budget,none
    min_injected,0
    dow_yield,1
    biomethane_yield,0.2
    fertilizer_yield,0.5
    lng_yield,0.9"""


@pytest.fixture(scope="module")
def outside():
    if not (FOLDER / "bavaria-supply.csv").is_file():
        pytest.skip(
            "set W2BLP_OUTSIDE to a folder with the files of Bavaria, Gujarat and California"
        )
    return FOLDER


def solved(region):
    plan = w2blp.solve(region, gap=0.05, time_limit=60)
    assert w2blp.check(region, plan).ok and plan.open.digester
    print(plan.status, plan.objective, plan.bound)
    return plan


def test_bavaria(outside, tmp_path):
    folder = write_tables(
        tmp_path / "bavaria",
        settings=SETTINGS,
        columns="""table,column,heading,value,unit
            sources,id,GISCO_ID,,
            sources,feedstock,substrat_ENG,,
            sources,waste,nutz_pot_tFM,,
            sources,latitude,Centroid_Lat,,
            sources,longitude,Centroid_Lon,,
            feedstocks,id,substrat_ENG,,
            feedstocks,biomethane_yield,Methane_Yield_m3_ton,,Nm3/t
            feedstocks,fertilizer_yield,Digestate_Yield_%,,
            feedstocks,haulage_factor,€_ton_km,,none
            feedstocks,quality: C/N,C/N_average,,
            digester_sites,id,Location,,
            digester_sites,setup_cost,,25,
            digester_sites,capacity,,300000,""",
        blend="quality,min,max\nC/N,20,30",
        injection_points="id,lat,lon,price\nG1,48.9,12.4,90 €/MWh\nG2,49.4,10.3,80 €/MWh",
        costs="link,per_distance,max_distance\ndirect,2,30\ngrid_pipeline,0.3,40",
    )
    add_settings(folder, min_collected=0, max_digester_plants=5)
    files = {"sources": "supply", "feedstocks": "feedstocks", "digester_sites": "sites"}
    region, _ = read(folder, tables={t: outside / f"bavaria-{f}.csv" for t, f in files.items()})
    theirs = json.loads((outside / "bavaria.json").read_text())
    assert len(region.sources) == 550 and len(region.digester_sites) == 100
    assert dict(region.sources[1].supply) == pytest.approx(theirs["sources"][1]["supply"])
    for name in ("biomethane_yield", "fertilizer_yield"):
        ours = [getattr(feedstock, name) for feedstock in region.feedstocks]
        assert ours == pytest.approx([each[name] for each in theirs["feedstocks"]], abs=1e-5)
    assert solved(region).objective < 0


def test_gujarat(outside, tmp_path):
    folder = write_tables(
        tmp_path / "gujarat",
        settings=SETTINGS,
        columns="table,column,heading,value\nsources,id,Index,",
        injection_points="id,lat,lon\ngrid,22.3,71.8",
        costs="link,per_distance\ndirect,1\ngrid_pipeline,0",
    )
    add_settings(folder, min_collected=0.8, scenarios_from="2010 to 2017", max_digester_plants=5)
    shutil.copy(outside / "gujarat-biomass.csv", folder / "sources.csv")
    add_sites(folder, 6, setup_cost=1)
    region = w2blp.load(folder)
    assert len(region.sources) == 2418 and len(region.scenarios) == 8
    first = region.sources[0].waste * region.scenarios[0].source_factors["0"]
    assert first == pytest.approx(8.475744247)
    assert len(solved(region).open.digester) == 5


def test_the_dairies_of_one_county_of_california(outside, tmp_path):
    """The steps of docs/how-to/registers.md. The injection point and the prices are made up."""
    tables.write_template(folder := tmp_path / "glenn", example="clusters")
    (folder / "power_sites.csv").unlink()
    for name in ("sources", "digester_sites"):
        shutil.copy(outside / "california-register.csv", folder / f"{name}.csv")
    write_tables(
        add_settings(folder, incomplete_rows="skip", repeated_rows="once"),
        injection_points="""id,latitude,longitude,price,setup_cost,sizes
            G1,39.68,-122.13,1400,0.3,"skid, station\"""",
        columns="""table,column,heading,value
            sources,id,WDID,
            sources,heads,Cafo Population,
            sources,animal,Cafo Subtype,
            digester_sites,id,WDID,
            digester_sites,setup_cost,,2.1
            digester_sites,capacity,,60000""",
        filters="""table,heading,keep,min
            sources,County,Glenn,
            sources,Cafo Subtype,Mature dairy cattle,
            digester_sites,County,Glenn,
            digester_sites,Cafo Subtype,Mature dairy cattle,
            digester_sites,Cafo Population,,400""",
        words="table,column,word,means\nsources,animal,Mature dairy cattle,dairy_cows",
    )
    region, _ = read(folder)
    with (folder / "sources.csv").open(encoding="utf-8-sig") as file:
        rows = [row for row in csv.DictReader(file) if row["County"] == "Glenn"]
    cows = {r["WDID"]: int(r["Cafo Population"]) for r in rows if "Mature" in r["Cafo Subtype"]}
    manure = {source.id: source.total_supply / 18.683 for source in region.sources}
    assert manure == pytest.approx(cows, rel=1e-4)
    assert solved(region).pipelines.gathering
