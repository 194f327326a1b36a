"""Data frames as a region's tables, and a GeoDataFrame's geometry as its locations."""

import geopandas
import pandas as pd
import pytest
from shapely import LineString

import w2blp
from w2blp import tables

FARMS = w2blp.example("farms")


def on_a_grid(frame):
    points = geopandas.points_from_xy(frame["longitude"], frame["latitude"], crs=4326)
    others = frame.drop(columns=["longitude", "latitude"])
    return geopandas.GeoDataFrame(others, geometry=points).to_crs(25832)


def test_frames_can_be_changed_with_pandas():
    frames = tables.to_frames(FARMS)
    frames["digester_sites"] = frames["digester_sites"].set_index("id").convert_dtypes()
    frames["sources"] = frames["sources"][frames["sources"]["id"] != "F01"]
    frames["rules"] = pd.DataFrame(
        {"variable": "flow", "kind": "direct", "to": [["D1", "D2"]], "max": 2, "every_case": False},
        index=["intake"],
    )
    frames["rules"].attrs["units"] = {"max": "kt"}
    with pytest.warns(UserWarning, match="Units were converted"):
        region = tables.from_frames(frames)
    assert (region.digester_sites, region.sources) == (FARMS.digester_sites, FARMS.sources[1:])
    (rule,) = region.rules
    assert (rule.id, rule.max, rule.every_case) == ("intake", 2000, False)
    assert rule.terms[0].destination == ("D1", "D2")


def test_an_error_names_the_frame_the_row_and_the_column():
    frames = tables.to_frames(FARMS)
    with pytest.raises(w2blp.InputError, match=r'frame rulez: .* did you mean "rules"'):
        tables.from_frames(frames | {"rulez": frames["rules"]})
    frames["digester_sites"].loc[2, "setup_cost"] = -1
    with pytest.raises(w2blp.InputError, match="frame digester_sites, row 3, column setup_cost: "):
        tables.from_frames(frames)


def test_column_names_do_not_depend_on_the_units():
    other = FARMS.replace(units={"quantity": "kt/year"})
    first, second = (
        {name: list(frame) for name, frame in tables.to_frames(each).items()}
        for each in (FARMS, other)
    )
    assert first == second


def test_a_geometry_is_a_location_in_its_own_system():
    frames = tables.to_frames(FARMS)
    frames["sources"] = on_a_grid(frames["sources"])
    assert tables.from_frames(frames) == FARMS
    frames["sources"] = frames["sources"].assign(geometry=frames["sources"].buffer(50))
    found, expected = tables.from_frames(frames).sources[0].location, FARMS.sources[0].location
    assert dict(found) == pytest.approx(dict(expected), abs=1e-4)


def test_the_builder_takes_a_geometry_too(region):
    frames = tables.to_frames(region)
    builder = w2blp.InstanceBuilder("grid", budget=None)
    builder.set_process(**dict(region.process)).set_policy(min_collected=0, min_injected=0)
    builder.add_many(
        "sources", on_a_grid(frames["sources"][["id", "latitude", "longitude", "waste"]])
    )
    builder.add_digester_site("D", setup_cost=1, latitude=52.8, longitude=8.2)
    builder.add_injection_point("G", latitude=52.8, longitude=8.3)
    builder.set_cost_rule("direct", per_distance=1).set_cost_rule("grid_pipeline", per_distance=1)
    builder.set_cost_rule("fertilizer", per_distance=1)
    locations = [source.location for source in builder.build().sources]
    assert locations == [source.location for source in region.sources]


@pytest.mark.parametrize(
    ("geometry", "crs", "message"),
    [
        (geopandas.points_from_xy([8], [52]), None, "has no coordinate system"),
        (geopandas.points_from_xy([8], [52]), 25832, "looks like degrees"),
        ([LineString([(8, 52), (9, 52)])], 4326, "must be one point or a polygon"),
    ],
)
def test_a_geometry_that_is_no_sure_place_is_refused(geometry, crs, message):
    frame = geopandas.GeoDataFrame({"id": ["F"], "waste": [1]}, geometry=geometry, crs=crs)
    with pytest.raises(w2blp.InputError, match=message):
        w2blp.InstanceBuilder("r", budget=None).add_many("sources", frame)
