"""Proposing injection points along gas mains."""

import json

import numpy as np
import pyogrio.raw
import pyproj
import pytest
import shapely
from click.testing import CliRunner
from scipy.spatial.distance import pdist
from table_files import edit

import w2blp
from w2blp import InputError, LimitError, OutputError
from w2blp.cli.main import main
from w2blp.geography import add_distances, add_sites
from w2blp.io.geography.mains import points_along

TO_GRID = pyproj.Transformer.from_crs(4326, 25832, always_xy=True).transform
# A main past the three sites, in pieces and with a stub of no length; and one far to the north.
MAINS = shapely.from_wkt(
    [
        "LINESTRING (300000 5854000, 452000 5854000)",
        "MULTILINESTRING ((452000 5854000, 600000 5854000), (452000 5854000, 452000 5854000))",
        "LINESTRING (300000 5950000, 600000 5950000)",
    ]
)
NOWHERE = np.empty((0, 2))


def write_mains(path, lines=MAINS, **options):
    options |= {"crs": "EPSG:25832", "geometry_type": "Unknown"}
    pyogrio.raw.write(path, shapely.to_wkb(lines), [], [], **options)
    return path


def on_grid(places):
    return np.array([TO_GRID(p.location.longitude, p.location.latitude) for p in places])


@pytest.fixture
def mains(tmp_path):
    return write_mains(tmp_path / "mains.gpkg")


@pytest.fixture
def pointless(folder):
    (folder / "injection_points.csv").unlink()
    return folder


@pytest.mark.parametrize("form", ["gpkg", "shp", "geojson"])
def test_points_lie_on_the_mains_spaced_and_in_reach(pointless, tmp_path, form):
    mains = write_mains(tmp_path / f"mains.{form}")
    assert add_sites(pointless, mains=mains, spacing=2, reach=8).warnings == []
    region = w2blp.load(pointless)
    points, sites = on_grid(region.injection_points), on_grid(region.digester_sites)
    assert points[:, 1] == pytest.approx(5854000, abs=1)
    assert pdist(points).min() > 1990 and np.diff(np.sort(points[:, 0])).max() < 4100
    assert np.linalg.norm(points[:, None] - sites, axis=2).min(axis=1).max() < 8030
    assert len(points) >= 15 and region.format_version == "1.0"


def test_with_no_reach_each_site_gets_the_main_nearest_to_it():
    lines = shapely.from_wkt(["LINESTRING (-900 0, 900 0)", "LINESTRING (-900 90, 900 90)"])
    found = points_along(lines, np.array([[0, 1.0], [500, 3]]), NOWHERE, 5, None, False)
    assert not found[:, 1].any()
    assert np.sort(found[:, 0]) == pytest.approx([-5, 0, 5, 495, 500, 505], abs=0.2)


def test_the_spacing_leaves_no_site_without_its_main():
    lines = shapely.from_wkt(["LINESTRING (0 0, 100 0)"])
    found = points_along(lines, np.array([[50, 0.0], [58, 2.9]]), NOWHERE, 10, 3, False)
    assert found.ravel() == pytest.approx([50, 0, 58, 0], abs=0.05)


def test_a_regions_points_are_kept_and_lend_their_terms(folder, mains):
    edit(folder / "settings.csv", "budget,12", "budget,12\nformat_version,1.2")
    (folder / "sizes.csv").write_text("id,setup_cost,capacity\nskid,1,500\nbig one,2,900")
    (folder / "injection_points.csv").write_text(
        "id,name,lat,lon,price,setup_cost,unit_cost,sizes,status\n"
        "G1,Gate,52.835,8.29,900,0.5,30,skid,required"
    )
    (own,) = w2blp.load(folder).injection_points
    arguments = ["sites", str(folder), f"--mains={mains}", "--spacing=4", "--like=G1"]
    arguments += ["--capacity=700", "--sizes=skid, big one"]
    assert "--overwrite" in CliRunner().invoke(main, arguments).stderr
    run = CliRunner().invoke(main, [*arguments, "--overwrite"])
    assert run.exit_code == 0 and "capacity to itself" in run.stderr
    first, *new = points = w2blp.load(folder).injection_points
    assert first == own and pdist(on_grid(points)).min() > 3980
    assert {(p.price, p.setup_cost, p.unit_cost, p.capacity, p.sizes, p.status) for p in new} == {
        (900, 0.5, 30, 700, ("skid", "big one"), "candidate")
    }
    assert "already" in CliRunner().invoke(main, [*arguments, "--overwrite"]).stderr


def test_terms_are_never_written_where_they_would_be_passed_over(pointless, clean, mains, tmp_path):
    options = {"mains": mains, "spacing": 5, "price": 800, "station_setup_cost": 0}
    edit(pointless / "settings.csv", "budget,12", "budget,12\nformat_version,1.1")
    with pytest.raises(InputError, match=r"set format_version to 1\.2"):
        add_sites(pointless, **options)
    clean.save(tmp_path / "r.json")
    added = add_sites(tmp_path / "r.json", **options)
    region = w2blp.load(added.region)
    assert not any("ignored" in warning.message for warning in added.warnings)
    assert region.injection_points[:2] == clean.injection_points
    assert {(p.price, p.setup_cost) for p in region.injection_points[2:]} == {(800, 0)}
    assert region.replace(injection_points=clean.injection_points).digest == clean.digest


def test_sites_and_points_in_one_go(pointless, mains, tmp_path):
    (pointless / "digester_sites.csv").unlink()
    edit(pointless / "settings.csv", "budget,12", "budget,12\nformat_version,1.1")
    edit(pointless / "costs.csv", "inverse_distance", "max_distance")
    rules = (pointless / "costs.csv").read_text().replace(",0\n", ",\n")
    (pointless / "costs.csv").write_text(rules.replace("0.1,0.08,", "0.1,0.08,7"))
    added = add_sites(
        pointless, 4, setup_cost=1, mains=mains, spacing=3, reach=50, output=tmp_path / "r.xlsx"
    )
    region = w2blp.load(added.region)
    apart = on_grid(region.injection_points)[:, None] - on_grid(region.digester_sites)
    assert np.linalg.norm(apart, axis=2).min(axis=1).max() < 7030


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"spacing": None}, "give --spacing"),
        ({"spacing": float("nan")}, "above 0"),
        ({"reach": -1}, "above 0"),
        ({"reach": 0.5}, r"lie 3\.\d km from the nearest site"),
        ({"like": "G9"}, "G1.* or .*G2"),
        ({"capacity": -1}, "capacity"),
        ({"sizes": "skid"}, "no size"),
        ({"setup_cost": 1}, "--station-setup-cost"),
        ({"mains": None}, "give --count"),
        ({"mains": None, "count": 2}, "give --mains"),
        ({"mains_layer": "roads"}, "--mains-layer: .*mains"),
    ],
)
def test_bad_options_are_explained(folder, mains, options, words):
    with pytest.raises(InputError, match=words):
        add_sites(folder, **{"mains": mains, "spacing": 2, "overwrite": True} | options)


@pytest.mark.parametrize(
    ("geometry", "words"),
    [
        ({"type": "Point", "coordinates": [8, 52]}, "feature 1: .*use lines"),
        ({"type": "LineString", "coordinates": [[8, 52]]}, "feature 1: .*damaged"),
        ({"type": "LineString", "coordinates": [[4e5, 5e6], [5e5, 5e6]]}, "give its crs"),
        ({"type": "LineString", "coordinates": [[52, 8], [53, 8]]}, "the right layer"),
        (None, "holds no line"),
    ],
)
def test_bad_layers_are_explained(pointless, tmp_path, geometry, words):
    layer = {"type": "FeatureCollection", "features": [{"geometry": geometry}]}
    (file := tmp_path / "m.geojson").write_text(json.dumps(layer))
    with pytest.raises(InputError, match=words):
        add_sites(pointless, mains=file, spacing=2)
    assert not (pointless / "injection_points.csv").exists()


@pytest.mark.parametrize("spacing", [0.03, 1e-300])
def test_too_many_points(pointless, mains, spacing):
    with pytest.raises(LimitError, match="raise --spacing"):
        add_sites(pointless, mains=mains, spacing=spacing, reach=9)


def test_tables_that_would_not_fit_the_new_points(folder, mains):
    with pytest.raises(OutputError, match="exists already"):
        add_sites(folder, mains=mains, spacing=2)
    edit(folder / "settings.csv", "budget,12", "budget,12\nformat_version,1.1")
    (folder / "columns.csv").write_text("table,column,value\ninjection_points,price,5")
    with pytest.raises(InputError, match="columns has rows"):
        add_sites(folder, mains=mains, spacing=2, overwrite=True)
    edit(folder / "costs.csv", "grid_pipeline,0.1,0.08,0", "")
    (folder / "grid_pipeline_costs.csv").write_text("from,G1,G2\nD1,1,1\nD2,1,1\nD3,1,1")
    with pytest.raises(InputError, match="by a rule alone"):
        add_sites(folder, mains=mains, spacing=2, overwrite=True)


def test_distances_leave_pipelines_stations_and_engines_as_they_are(tmp_path):
    before = w2blp.example("clusters")
    before.save(tmp_path / "r.json")
    after = w2blp.load(add_distances(tmp_path / "r.json", detour=1.3).region)
    assert after.costs.direct.distances and after.costs.fertilizer.distances
    hauls = {"direct": before.costs.direct, "fertilizer": before.costs.fertilizer}
    assert after.replace(costs=after.costs.model_copy(update=hauls)).digest == before.digest


def test_no_gas_price_is_guessed_beside_points_that_have_one(folder, mains):
    points = "id,latitude,longitude,price\nG1,52.9,8.15,900\n"
    (folder / "injection_points.csv").write_text(points)
    with pytest.raises(InputError, match="give --price"):
        add_sites(folder, mains=mains, spacing=2, overwrite=True)
    assert (folder / "injection_points.csv").read_text() == points
