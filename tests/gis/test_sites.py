"""Proposing candidate sites."""

import numpy as np
import pyproj
import pytest
import shapely
from click.testing import CliRunner
from gis_files import write_layer, write_places
from table_files import edit, pack

import w2blp
from w2blp import InputError, OutputError
from w2blp.cli.main import main
from w2blp.geography import add_distances, add_sites
from w2blp.io.geography.sites import pooled


@pytest.fixture
def siteless(folder):
    (folder / "digester_sites.csv").unlink()
    return folder


def spots(sites):
    return [(site.location.longitude, site.location.latitude) for site in sites]


def test_a_site_in_the_middle_of_each_cluster(folder):
    farms = {f"S{n}": (8 + n // 3 + n % 3 / 64, 52.5) for n in range(9)}
    command = ["sites", str(write_places(folder, sources=farms)), "--count=3"]
    run = CliRunner().invoke(main, command)
    assert run.exit_code == 1 and run.stderr.count("need a set-up cost") == 2
    run = CliRunner().invoke(main, [*command, "--setup-cost=3", "--pretreatment-setup-cost=0"])
    assert run.exit_code == 0
    add_distances(folder, detour=1.3)
    region = w2blp.load(folder)
    assert sorted(spots(region.digester_sites)) == [farms["S1"], farms["S4"], farms["S7"]]
    assert spots(region.pretreatment_sites) == spots(region.digester_sites)
    assert not farms.keys() & {site.id for site in region.digester_sites}


def test_feedstocks_add_up_and_direct_hauls_need_no_pretreatment(siteless):
    edit(siteless / "settings.csv", "budget,12", "budget,12\nformat_version,1.1")
    edit(siteless / "costs.csv", "waste,0,0.4,0\ndow,", "direct,")
    (siteless / "feedstocks.csv").write_text("id\nstraw\nslurry")
    (siteless / "sources.csv").write_text(
        "id,lon,lat,feedstock,waste\nA,8,52,straw,6\nA,8,52,slurry,6\nB,9,52,straw,10"
    )
    assert add_sites(siteless, 1, setup_cost=2.5).warnings == []
    region = w2blp.load(siteless)
    assert spots(region.digester_sites) == [(8, 52)] and not region.pretreatment_sites
    assert region.digester_sites[0].setup_cost == 2.5


@pytest.mark.parametrize("form", ["gpkg", "shp", "geojson"])
def test_sites_lie_in_the_allowed_land(siteless, tmp_path, form):
    plots = []

    def ring(point):  # no source lies in its own
        plots.append(point.buffer(900) - point.buffer(600))
        return plots[-1]

    land = write_layer(tmp_path / f"land.{form}", shape=ring)
    add_sites(siteless, 10, within=land, setup_cost=1)
    project = pyproj.Transformer.from_crs(4326, 25832, always_xy=True).transform
    found = spots(w2blp.load(siteless).digester_sites)
    assert len(set(found)) == 10
    assert all(shapely.contains_xy(plots, *project(*spot)).any() for spot in found)


def test_what_cannot_be_done(siteless, tmp_path):
    with pytest.raises(InputError, match="only 8 places"):
        add_sites(siteless, 9, setup_cost=1)
    with pytest.raises(InputError, match="from 1 to"):
        add_sites(siteless, 0)
    with pytest.raises(InputError, match="feature 1: it is a point"):
        add_sites(siteless, 2, setup_cost=1, within=write_layer(tmp_path / "points.gpkg"))
    with pytest.raises(InputError, match="w2blp sites"):
        add_distances(siteless, detour=1.3)


def test_a_planners_sites_are_kept(folder, tmp_path):
    before = (folder / "digester_sites.csv").read_bytes()
    with pytest.raises(OutputError, match="exists already"):
        add_sites(folder, 2)
    add_sites(folder, 2, setup_cost=1, output=tmp_path / "more.csv")
    assert (tmp_path / "more.csv").read_text().count("\n") == 3
    assert (folder / "digester_sites.csv").read_bytes() == before


def test_a_zipped_region_gets_a_copy(siteless, tmp_path):
    pack(tmp_path / "r.zip", {file.name: file.read_bytes() for file in siteless.iterdir()})
    region = w2blp.load(
        add_sites(tmp_path / "r.zip", 2, setup_cost=1, liquefaction_setup_cost=1).region
    )
    assert len(region.digester_sites) == len(region.liquefaction_sites) == 2


def test_pooling_keeps_all_supply():
    rng = np.random.default_rng(0)
    positions, amounts = pooled(rng.random((2000, 2)), np.ones(2000), 100)
    assert 50 < len(positions) <= 100 and amounts.sum() == 2000


def test_engines_that_go_with_the_old_sites_are_named(tmp_path):
    w2blp.tables.write_template(vale := tmp_path / "vale", example="clusters")
    assert add_sites(vale, 3, setup_cost=2, overwrite=True).warnings == []
    (vale / "power_sites.csv").unlink()
    (vale / "digester_sites.csv").write_text("id,lat,lon,setup_cost,power_setup_cost\nD,53,9,2,1")
    (warning,) = add_sites(vale, 3, setup_cost=2, overwrite=True).warnings
    assert warning.place == "power_sites"
