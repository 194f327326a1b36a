"""GeoPackages, Shapefiles and GeoJSON as tables."""

import json
import shutil
import struct
import subprocess
import sys

import pytest
import shapely
from gis_files import FILES, run_sql, write_layer
from table_files import add_settings, errors_of, read, write_tables

import w2blp
from w2blp.geography import add_sites
from w2blp.instance.geometry import apart, point_of
from w2blp.io.gis.shapes import shape_of
from w2blp.io.sheets.cells import CellError

FORMS = ["gpkg", "shp", "geojson"]


def metres_off(region, clean):
    pairs = zip(region.sources, clean.sources, strict=True)
    return [1000 * apart(point_of(a), point_of(b)) for a, b in pairs]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:31467", "EPSG:3035", "EPSG:3857"])
def test_systems_of_either_axis_order(bare, clean, form, crs):
    write_layer(bare / f"sources.{form}", crs=crs)
    region = w2blp.load(bare)
    assert max(metres_off(region, clean)) < 0.01 and len(region.pretreatment_sites) == 8


@pytest.mark.parametrize("form", FORMS)
def test_a_polygon_is_taken_inside_its_largest_part(bare, clean, form):
    def fields(point):
        ring = point.buffer(300) - point.buffer(200)  # its centroid is in the hole
        return shapely.MultiPolygon([shapely.Point(point.x + 5000, point.y).buffer(20), ring])

    write_layer(bare / f"sources.{form}", shape=fields)
    assert all(200 < off < 300 for off in metres_off(w2blp.load(bare), clean))


def test_degrees_as_text_in_geojson(bare):
    point = {"type": "Point", "coordinates": ["8.021", "52.914"]}
    farm = {"geometry": point, "properties": {"id": 1, "waste": 5, "pretreatment_setup_cost": 1}}
    layer = {"type": "FeatureCollection", "features": [farm]}
    (bare / "sources.geojson").write_text(json.dumps(layer))
    assert w2blp.load(bare).sources[0].location.latitude == 52.914


def test_geojson_on_a_grid_as_text_or_with_no_system(bare, clean):
    layer = json.loads((FILES / "projected-geojson" / "sources.geojson").read_text())
    (bare / "sources.geojson").write_text(json.dumps(layer | {"crs": None}))
    assert "property latitude: must be" in errors_of(bare)[0]
    assert w2blp.load(add_settings(bare, crs="EPSG:25832")) == clean
    for feature in layer["features"]:
        feature["geometry"]["coordinates"] = list(map(str, feature["geometry"]["coordinates"]))
    (bare / "sources.geojson").write_text(json.dumps(layer))
    assert w2blp.load(bare) == clean


def test_one_geopackage_holds_a_whole_region(tmp_path, clean):
    for file in (FILES / "clean").iterdir():
        write_layer(tmp_path / "all.gpkg", file.stem, layer=file.stem)
    assert read(tmp_path / "all.gpkg") == read(tmp_path) == (clean, [])


def test_a_cut_heading_is_restored_aloud(bare):
    write_layer(bare / "sources.shp")
    (warning,) = read(bare)[1]
    assert '"pretreatme" was read as pretreatment_setup_cost' in warning


def test_a_shapefile_without_its_parts(bare):
    write_layer(bare / "sources.shp")
    (bare / "sources.prj").unlink()
    assert "x and y" in errors_of(bare)[0]
    (bare / "sources.dbf").unlink()
    assert "sources.dbf is missing" in errors_of(bare)[0]


def test_two_fields_of_a_shapefile_with_one_name(bare):
    table = write_layer(bare / "sources.shp").with_suffix(".dbf")
    table.write_bytes(table.read_bytes().replace(b"pretreatme", b"waste".ljust(10, b"\0")))
    assert "feature 1, property waste: it is given twice" in errors_of(bare)[0]


@pytest.mark.parametrize(
    ("encoding", "page"),
    [
        *(("utf-8", page) for page in (None, "65001", "utf8\r\n", "System")),
        *(("cp1250", page) for page in ("1250", "ANSI 1250", "Windows-1250")),
        *(("iso8859-2", page) for page in ("28592", "88592")),
        ("cp852", "OEM 852"),
    ],
)
def test_names_in_a_shapefile(bare, encoding, page):
    write_layer(bare / "sources.shp")
    table = bare / "sources.dbf"
    table.write_bytes(table.read_bytes().replace(b"Alder Farm", "Łódź".encode(encoding).ljust(10)))
    (bare / "sources.cpg").write_text(page or "")
    assert w2blp.load(bare).sources[0].name == "Łódź"


@pytest.mark.parametrize(("page", "message"), [("65001", "not utf-8"), ("99", "no known code")])
def test_a_wrong_code_page(bare, page, message):
    table = write_layer(bare / "sources.shp").with_suffix(".dbf")
    table.write_bytes(table.read_bytes().replace(b"Alder", b"\xc4lder"))
    (bare / "sources.cpg").write_text(page)
    assert message in errors_of(bare)[0]


BESSEL = "+proj=tmerc +lon_0=9 +x_0=3500000 +ellps=bessel"
SHIFTED = f"{BESSEL} +towgs84=598.1,73.7,418.2,0.202,0.045,-2.455,6.7"


@pytest.mark.parametrize("form", ["gpkg", "shp"])
@pytest.mark.parametrize(("crs", "count"), [(BESSEL, 1), ("EPSG:31467", 0)])
def test_a_guessed_datum_is_warned_of(bare, form, crs, count):
    write_layer(bare / f"sources.{form}", crs=crs)
    assert sum("ballpark" in warning for warning in read(bare)[1]) == count


def test_a_guessed_datum_in_geojson_the_settings_and_allowed_land(folder, tmp_path):
    land = write_layer(tmp_path / "a.shp", crs=BESSEL, shape=lambda point: point.buffer(99))
    added = add_sites(folder, 1, setup_cost=1, within=land, output=tmp_path / "sites.csv")
    assert "ballpark" in str(added.warnings)
    (folder / "sources.csv").unlink()
    write_layer(folder / "sources.geojson", crs="EPSG:4004")
    assert "ballpark" in read(folder)[1][0]
    assert "ballpark" in "".join(w for w in read(add_settings(folder, crs=4004))[1] if "sett" in w)


@pytest.mark.parametrize(
    ("form", "crs"), [("gpkg", SHIFTED), *((form, "EPSG:25832+5783") for form in FORMS)]
)
def test_a_stated_shift_and_heights(bare, clean, form, crs):
    write_layer(bare / f"sources.{form}", crs=crs)
    region, warnings = read(bare)
    assert max(metres_off(region, clean)) < 0.02 and "ballpark" not in str(warnings)


def test_a_key_under_another_name_can_still_be_referred_to(tmp_path):
    folder = shutil.copytree(FILES / "own-row-numbers", tmp_path / "region")
    write_tables(folder, columns="table,column,heading\nsources,id,OBJECTID")
    assert w2blp.load(folder).sources[7].id == "8"


def curved(kind, *parts):
    parts = [part if isinstance(part, bytes) else shapely.to_wkb(part) for part in parts]
    return struct.pack("<BII", 1, kind, len(parts)) + b"".join(parts)


def test_kinds_that_could_be_curved_and_are_straight():
    halves = map(shapely.LineString, ([(0, 0), (4, 0), (4, 4)], [(4, 4), (0, 4), (0, 0)]))
    border, hole = curved(9, *halves), shapely.LineString(shapely.box(1, 1, 2, 2).exterior)
    surface = curved(12, curved(10, border, hole), shapely.box(7, 7, 8, 9))
    text = (
        "MULTISURFACE (CURVEPOLYGON (COMPOUNDCURVE ((0 0,4 0,4 4),(4 4,0 4,0 0)),"
        "(1 1,2 1,2 2,1 2,1 1)),((7 7,8 7,8 9,7 9,7 7)))"
    )
    assert shape_of(surface).area == shape_of(text).area == 17
    assert shape_of(curved(11, border, hole), lines=True).length == 20
    arc = struct.pack("<BII6d", 1, 8, 3, 0, 0, 1, 1, 0, 0)
    for geometry in (curved(12, curved(10, arc)), "CURVEPOLYGON (CIRCULARSTRING (0 0,1 1,0 0))"):
        with pytest.raises(CellError, match="has arcs"):
            shape_of(geometry)


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        (lambda p: shapely.Point(p.y, p.x), "look swapped"),
        (lambda p: shapely.LineString([p, (0, 0)]), '"LineString"'),
        (lambda p: shapely.MultiPoint([p, shapely.Point(0, 0)]), "2 points"),
    ],
)
def test_a_fault_names_the_layer_and_the_feature(bare, shape, message):
    write_layer(bare / "sources.gpkg", shape=shape)
    error = errors_of(bare)[0]
    assert error.startswith("sources.gpkg, layer sources, feature 1: ") and message in error


def test_changes_that_a_gis_has_not_saved_are_not_missed(bare, clean):
    run_sql(write_layer(bare / "sources.gpkg"), "PRAGMA journal_mode = WAL")
    assert w2blp.load(bare) == clean
    (bare / "sources.gpkg-wal").write_bytes(b"changes")
    assert "a GIS has it open" in errors_of(bare)[0]


def test_plain_tables_import_no_gis_library():
    program = (
        "import sys, w2blp; w2blp.load(sys.argv[1]);"
        "assert not {'pyproj', 'pyogrio', 'shapely', 'xlrd'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program, FILES / "region.zip"], check=True)
