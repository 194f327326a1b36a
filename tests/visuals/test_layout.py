import numpy as np
import pytest
from region_features import LISTS

import w2blp
from w2blp.instance.costs import cost_matrix
from w2blp.instance.io import parse_instance
from w2blp.instance.network import COST_ENDS
from w2blp.report.maps.layout import lay_out


def entities(data):
    return [entity for name in LISTS for entity in data[name]]


def on_the_globe(data, latitude, longitude):
    for entity in entities(data):
        x, y = entity["location"].values()
        east = (longitude + (x - 6) / 100 + 180) % 360 - 180
        entity["location"] = {"latitude": latitude + (y - 4) / 100, "longitude": east}
    return lay_out(parse_instance(data))


def test_a_degree_of_longitude_is_half_as_long_at_60_north(data):
    layout = on_the_globe(data, 60, 10)
    assert (layout.kind, layout.caveat) == ("geographic", None)
    assert layout.aspect == pytest.approx(2)


@pytest.mark.parametrize("longitude", [0, 180])
def test_a_region_across_a_meridian_stays_in_one_piece(data, longitude):
    low, high = on_the_globe(data, -17, longitude).frame()
    assert (high - low).max() < 0.2


def test_known_locations_stay_put_when_a_few_are_missing(data):
    del data["customers"][0]["location"]
    layout = lay_out(parse_instance(data))
    assert layout.caveat.startswith("Partly schematic: 1 of 8")
    assert layout.points["sources"].tolist() == [[0, 0], [3, 4]]
    assert 0 < np.linalg.norm(layout.points["customers"][0] - (9, 4)) < 1


def test_coincident_sites_still_get_a_frame(data):
    for entity in entities(data):
        entity["location"] = {"x": 5, "y": 5}
    low, high = lay_out(parse_instance(data)).frame()
    assert (low < 5).all() and (high > 5).all()


def test_every_case_without_locations_gets_a_finite_schematic(cases):
    paths = [path for path in cases.glob("*.json") if "solution" not in path.name]
    assert paths
    for path in paths:
        layout = lay_out(w2blp.load(path))
        assert layout.caveat.startswith("Schematic"), path
        assert all(np.isfinite(points).all() for points in layout.points.values()), path


def test_an_entity_with_no_link_is_placed_too(data):
    for entity in entities(data):
        del entity["location"]
    data["costs"]["grid_pipeline"] = {"matrix": [[None], [None]]}
    assert np.isfinite(lay_out(parse_instance(data)).points["injection_points"]).all()


@pytest.mark.parametrize("haul", ["fertilizer", "direct"])
def test_a_schematic_recovers_the_geometry_behind_the_costs(haul):
    located = w2blp.generate(sources=40, plant_sites=10, customers=5, seed=1, budget=50)
    given = [name for name in COST_ENDS if getattr(located.costs, name)]
    costs = {name: {"matrix": cost_matrix(located, name).tolist()} for name in given}
    hauls = cost_matrix(located, "fertilizer")
    if haul == "direct":
        costs |= {"fertilizer": None, "direct": {"matrix": hauls.T.tolist()}}
    bare = located.replace(
        costs=costs,
        **{name: {e.id: {"location": None} for e in getattr(located, name)} for name in LISTS},
    )
    points = lay_out(bare).points
    lengths = np.linalg.norm(points["digester_sites"][:, None] - points["sources"], axis=2)
    assert np.corrcoef(lengths.ravel(), hauls.ravel())[0, 1] > 0.9
    assert np.allclose(points["pretreatment_sites"], points["sources"])
