"""What lies under a map."""

import itertools
import json

import pytest
from gis_files import write_layer
from matplotlib.path import Path

import w2blp
from w2blp import plot, report
from w2blp.io.gis.outlines import read_outlines
from w2blp.report.maps import atlas
from w2blp.report.maps.base_map import load_base_map
from w2blp.report.maps.layout import lay_out


def layer(path, *geometries):
    features = [
        {"type": "Feature", "properties": {"name": "<Here>"}, "geometry": geometry}
        for geometry in geometries
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def test_the_atlas_has_the_lake_the_borders_the_towns_and_their_credit(on_lake_constance):
    ground = load_base_map(lay_out(on_lake_constance[0]), True)
    assert any(Path(shore).contains_point((9.4, 47.6)) for shore in ground.shapes["lake"])
    assert ground.shapes["countries"] and ground.towns[0][1] == "Zürich"
    page = report.to_html(*on_lake_constance)
    assert "Konstanz" in page and "GSHHG" in page and "GeoNames (CC BY 4.0)" in page
    assert "GSHHG" not in report.to_html(*on_lake_constance, ground=False)


def test_without_the_atlas_the_map_is_bare(on_lake_constance, monkeypatch):
    monkeypatch.setattr(atlas, "installed", lambda: False)
    assert load_base_map(lay_out(on_lake_constance[0]), True) is None


@pytest.mark.parametrize("inches", [4, 9])
def test_the_labels_of_a_plot_do_not_collide_or_leave_the_frame(on_lake_constance, inches):
    ax = plot.plants(*on_lake_constance)
    ax.figure.set_size_inches(inches, inches)
    ax.figure.draw_without_rendering()
    shown = {text.get_text(): text.get_window_extent() for text in ax.texts if text.get_visible()}
    assert "Old mill" in shown and 5 < len(shown) < len(ax.texts)
    assert not any(a.overlaps(b) for a, b in itertools.combinations(shown.values(), 2))
    assert all(ax.bbox.count_contains(box.corners()) == 4 for box in shown.values())


def test_the_users_layer_lies_under_a_planar_map(instance, solution, tmp_path):
    border = {"type": "Polygon", "coordinates": [[[1, 1], [9, 1], [9, 7], [1, 1]]]}
    path = layer(tmp_path / "county.geojson", border, {"type": "Point", "coordinates": [8, 2]})
    page = report.to_html(instance, solution, ground=path)
    assert 'class="own"' in page and "&lt;Here&gt;" in page and "Layer: county.geojson." in page
    assert "<Here>" in [text.get_text() for text in plot.region(instance, ground=path).texts]


@pytest.mark.parametrize("name", ["zones.gpkg", "zones.shp", "zones.geojson"])
def test_a_projected_layer_is_read_in_degrees(tmp_path, name):
    points = read_outlines(write_layer(tmp_path / "points.gpkg", crs="EPSG:4326"), degrees=True)
    zones = write_layer(tmp_path / name, shape=lambda point: point.buffer(500))
    rings = read_outlines(zones, degrees=True).lines
    assert len(rings) == len(points.points) > 0
    for ring, point in zip(rings, points.points, strict=True):
        assert ring[1:].mean(axis=0) == pytest.approx(point[:2], abs=1e-4)


@pytest.mark.parametrize(
    ("geometry", "message"),
    [
        ({"type": "Point", "coordinates": [900, 900]}, "nothing in this layer lies near"),
        ({"type": "LineString", "coordinates": [[1, 1], ["a"]]}, "feature 1: its geometry"),
    ],
)
def test_a_layer_that_cannot_be_drawn_is_named(instance, tmp_path, geometry, message):
    with pytest.raises(w2blp.InputError, match=f"bad.geojson.*{message}"):
        plot.region(instance, ground=layer(tmp_path / "bad.geojson", geometry))
