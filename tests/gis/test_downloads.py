"""GeoJSON and JSON records as portals give them: in pages, with owners and with their own grids."""

import json

import pytest
import shapely
from table_files import add_settings, errors_of, read

import w2blp
from w2blp.io.geography.layers import read_shapes
from w2blp.io.gis.outlines import read_outlines

FARM = {"id": "A", "waste": 5, "pretreatment_setup_cost": 1}
POINT = {"type": "Point", "coordinates": [8.021, 52.914]}
GRID = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::25832"}}
ON_GRID = {"type": "Point", "coordinates": [434169.342562555, 5863152.48258814]}
PLACE = {"lat": 52.914, "lon": 8.021}
OWNER = {"lat": 52.5, "lon": 8.5}
RECORDS = [FARM | PLACE, FARM | PLACE | {"id": "B"}]
LAYER = {
    "type": "FeatureCollection",
    "features": [{"properties": FARM | {"id": name}, "geometry": POINT} for name in "AB"],
}
CKAN = {"fields": [{"id": "waste"}], "records": RECORDS, "_links": {"next": "/search?offset=2"}}


def saved(folder, data):
    ending = "geojson" if "features" in data else "json"
    (folder / f"sources.{ending}").write_text(json.dumps(data))

    return folder


def assert_in_place(folder):
    for source in read(folder)[0].sources:
        assert dict(source.location) == pytest.approx({"latitude": 52.914, "longitude": 8.021})


@pytest.mark.parametrize(
    ("data", "place"),
    [
        (LAYER | {"exceededTransferLimit": True}, "exceededTransferLimit"),
        (
            LAYER | {"properties": {"exceededTransferLimit": True}},
            "properties.exceededTransferLimit",
        ),
        (LAYER | {"numberMatched": 3, "numberReturned": 2}, "numberMatched"),
        (LAYER | {"totalFeatures": "3"}, "totalFeatures"),
        (LAYER | {"numberMatched": "unknown", "links": [{"rel": "next", "href": "?"}]}, "links"),
        ({"total_count": 3, "results": RECORDS}, "total_count"),
        ({"nhits": 3, "records": RECORDS}, "nhits"),
        ({"count": 2, "next": "?page=2", "results": RECORDS}, "next"),
        ({"previous": "?page=1", "next": None, "results": RECORDS}, "previous"),
        ({"success": True, "result": CKAN | {"total": 3}}, "result.total"),
        ({"@odata.nextLink": "?$skip=2", "value": RECORDS}, "@odata.nextLink"),
        ({"@odata.count": 3, "value": RECORDS}, "@odata.count"),
        ({"d": {"__next": "?$skiptoken=2", "results": RECORDS}}, "d.__next"),
        (
            {"meta": {"pagination": {"total_pages": 2}}, "data": RECORDS},
            "meta.pagination.total_pages",
        ),
        ({"_links": {"next": {"href": "?page=2"}}, "data": RECORDS}, "_links.next"),
        ({"has_more": True, "data": RECORDS}, "has_more"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_one_page_of_a_download_is_an_error(bare, data, place):
    error = errors_of(saved(bare, data))[0]
    assert f"json, {place}: " in error and "the 2 in this file are only one page" in error


@pytest.mark.parametrize(
    "data",
    [
        LAYER | {"exceededTransferLimit": False},
        LAYER | {"numberMatched": 2, "links": [{"rel": "self"}, {"rel": "next"}]},
        {"count": 2, "next": None, "previous": None, "results": RECORDS},
        {"total_count": 2, "links": [{"rel": "self"}], "records": RECORDS},
        {"success": True, "result": CKAN | {"total": 2}},
        [record | {"total": 900, "next": "B"} for record in RECORDS],
    ],
)
def test_a_whole_download_is_read(bare, data):
    assert len(w2blp.load(saved(bare, data)).sources) == 2


def test_one_page_is_no_layer_of_land_but_may_lie_unused_in_a_folder(folder, clean):
    (path := folder / "land.geojson").write_text(json.dumps(LAYER | {"numberMatched": 3}))
    assert w2blp.load(folder) == clean
    with pytest.raises(w2blp.InputError, match="only one page"):
        read_shapes(path, None, True, [])


@pytest.mark.parametrize(
    "places",
    [
        {"geometry": POINT, "owner": OWNER},
        {"standort": POINT, "operator": {"location": OWNER}},
        {"geo_shape": {"type": "Feature", "geometry": POINT}, "owner": OWNER},
        {"geometry": POINT, "owner": {"geometry": {"type": "Point", "coordinates": [8.5, 52.5]}}},
        {"location": PLACE, "owner": OWNER},
        {**PLACE, "owner": OWNER},
        {"geo_point_2d": PLACE, "geo_shape": {"type": "Point", "coordinates": [8.5, 52.5]}},
    ],
)
def test_a_record_is_at_its_own_place(bare, places):
    assert_in_place(saved(bare, [FARM | places]))


def test_a_record_without_its_geometry_is_not_put_at_its_owner(bare):
    records = [FARM | {"geometry": POINT}, FARM | {"id": "B", "geometry": None, "owner": OWNER}]
    assert "record 2" in errors_of(saved(bare, records))[0]


def test_of_two_other_parties_neither_is_taken(bare):
    places = {"owner": OWNER, "buyer": {"geometry": POINT}}
    assert "latitude" in errors_of(saved(bare, [FARM | places]))[0]


def layer_of(*features):
    numbered = [each | {"properties": FARM | {"id": n}} for n, each in enumerate(features)]
    return {"type": "FeatureCollection", "features": numbered}


@pytest.mark.parametrize(
    "data",
    [
        layer_of({"geometry": ON_GRID | {"crs": GRID}}, {"geometry": POINT}),
        layer_of({"geometry": ON_GRID, "crs": GRID}),
        layer_of({"geometry": POINT | {"crs": "EPSG:4326"}}, {"geometry": ON_GRID}) | {"crs": GRID},
        [FARM | {"geometry": ON_GRID | {"crs": GRID}}],
        [FARM | {"geometry": ON_GRID, "crs": "EPSG:25832"}],
        {"crs": GRID, "records": [FARM | {"geometry": ON_GRID}]},
    ],
)
def test_the_crs_nearest_to_a_geometry_is_obeyed(bare, data):
    assert_in_place(add_settings(saved(bare, data), crs="EPSG:25833"))


def test_an_unknown_crs_names_its_feature(bare):
    data = layer_of({"geometry": POINT}, {"geometry": POINT | {"crs": "EPSG:0"}})
    assert errors_of(saved(bare, data))[0].startswith("sources.geojson, feature 2: ")


def test_land_and_outlines_obey_the_crs_of_each_geometry(tmp_path):
    plots = [
        shapely.geometry.mapping(shapely.Point(point["coordinates"]).buffer(radius, 1))
        for point, radius in ((ON_GRID, 50), (POINT, 0.001))
    ]
    data = layer_of({"geometry": plots[0] | {"crs": GRID}}, {"geometry": plots[1]})
    (path := tmp_path / "land.geojson").write_text(json.dumps(data))
    inside = shapely.Point(POINT["coordinates"]).within
    assert [inside(plot) for plot in read_shapes(path, None, True, [])] == [True, True]
    rings = read_outlines(path, degrees=True).lines
    assert [inside(shapely.Polygon(ring)) for ring in rings] == [True, True]


def test_two_values_of_a_record_with_one_heading(bare):
    record = FARM | PLACE | {"herd": {"waste": 1}, "herd.waste": 2}
    errors = errors_of(saved(bare, [record]), columns={"sources.waste": "herd.waste"})
    assert "record 1" in errors[0] and "given twice" in errors[0]


def test_a_feature_of_two_kinds(bare):
    feature = {"geometry": POINT, "properties": FARM | {"kind": "source", "Kind": "customer"}}
    assert "its kind is both" in errors_of(saved(bare, LAYER | {"features": [feature]}))[0]


@pytest.mark.parametrize("where", ["point", "record", "file"])
def test_esris_spatial_reference_places_plain_records(folder, where):
    point = dict(zip("xy", ON_GRID["coordinates"], strict=True))
    reference = {"spatialReference": {"wkid": 25832}}
    data = {
        "point": [FARM | {"geometry": point | reference}],
        "record": [FARM | point | reference],
        "file": {"records": [FARM | point]} | reference,
    }[where]
    (folder / "sources.csv").unlink()
    assert_in_place(saved(folder, data))
