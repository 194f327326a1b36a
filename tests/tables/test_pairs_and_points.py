"""Distance and cost tables matched by id, and places from GeoJSON."""

import json

import pytest
from table_files import add_settings, edit, errors_of, read

GRID = ((4.0, 30.0), (15.0, None), (25.0, 6.5))
FORMS = {
    "wide": "from,G1,G2\nD1,4,30\nD2,15,none\nD3,25,6.5",
    "shuffled": "Roads, 2026\n\n,g2,G1,notes\nD3,6.5,25,\nD1,30,4,ferry\nD2,none,15,",
    "transposed": ",D1,D2,D3\nG1,4,15,25\nG2,30,none,6.5",
    "long": "To;From;Distance (km)\nG2;D3;6,5\nG1;D1;4\nG2;D1;30\nG1;D3;25\nG1;D2;15",
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_matrix(folder, form):
    (folder / "grid_pipeline_distances.csv").write_text(FORMS[form])
    assert read(folder)[0].costs.grid_pipeline.distances == GRID


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FORMS["long"].replace("G2;D1", "G2;D7"), '"D7": not among the ids of digester_sites'),
        (FORMS["long"] + "\nG1;D1;5", "row 7, column C (distance): row 3 gives this pair another"),
        (FORMS["wide"] + "\nD1,1,1", 'row 5, column A: "D1" is listed twice'),
        (FORMS["transposed"].replace("30", "-30"), "row 3, column B: is -30"),
        (FORMS["long"].replace("30", "-30"), "row 4, column C (distance): is -30"),
    ],
)
def test_a_fault_in_a_table_of_pairs_is_placed(folder, text, message):
    (folder / "grid_pipeline_distances.csv").write_text(text)
    (error,) = errors_of(folder)
    assert error.startswith("grid_pipeline_distances.csv") and message in error


def test_gaps_get_a_warning(folder):
    (folder / "grid_pipeline_distances.csv").write_text(",G1,G2\nD1,4,30\nD2,15,\nD3,25,6.5")
    _, warnings = read(folder)
    assert "1 of 6 pairs have no value" in warnings[0]


def test_a_link_is_priced_by_a_rule_or_a_table_but_not_both(folder):
    (folder / "grid_pipeline_costs.csv").write_text(FORMS["wide"])
    assert "costs.csv, row 7: grid_pipeline is priced both" in errors_of(folder)[0]
    edit(folder / "costs.csv", "grid_pipeline,0.1,0.08,0", "grid_pipeline,,,")
    assert read(folder)[0].costs.grid_pipeline.matrix == GRID


@pytest.fixture
def roads(tmp_path, folder):
    add_settings(folder, accept="distances")  # the lengths are made up
    pairs = [f"F{f},D{d},{10 * d + f}" for f in range(1, 9) for d in range(1, 4)]
    (tmp_path / "roads.csv").write_text("\n".join(["InputID,TargetID,km", *pairs, "D1,F2,19"]))
    return {"distances": tmp_path / "roads.csv"}


def test_one_table_of_roads_serves_every_haul_that_it_covers(folder, roads):
    instance, warnings = read(folder, tables=roads)
    costs = instance.costs
    assert costs.dow.distances[:2] == ((11, 21, 31), (12, 22, 32))
    assert costs.fertilizer.distances[0][:3] == (11, 19, 13)
    assert costs.waste.distances is costs.liquefaction_pipeline.distances is None
    assert "waste goes by straight line" in warnings[0]


def test_a_road_left_out_is_an_error_until_a_setting_allows_it(folder, roads):
    edit(roads["distances"], "F8,D3,38\n", "")
    assert 'such as "F8" to "D3"' in errors_of(folder, tables=roads)[0]
    edit(folder / "settings.csv", "unlisted_distances,,", "unlisted_distances,no link,")
    assert read(folder, tables=roads)[0].costs.dow.distances[7] == (18, 28, None)


def test_an_id_for_two_places_cannot_be_used_in_the_table_of_roads(folder, roads):
    edit(folder / "customers.csv", "C1", "F1")
    assert '"F1": each stands for two different places' in errors_of(folder, tables=roads)[0]


def layer(folder, *features, **members):
    (folder / "customers.csv").unlink(missing_ok=True)
    document = {"type": "FeatureCollection", "features": features, **members}
    (folder / "customers.geojson").write_text(json.dumps(document))
    return folder


def point(geometry="Point", at=(8.1, 52.8, 30), **properties):
    shape = {"type": geometry, "coordinates": at}
    return {"type": "Feature", "id": 7, "geometry": shape, "properties": properties}


def test_a_layer_named_after_its_table_joins_the_csv_files(folder):
    features = point(Demand=5, waste=None), point("MultiPoint", [[8.2, 52.9]], id="B", demand="6,5")
    instance, warnings = read(layer(folder, *features))
    found = [(c.id, c.demand, c.location.latitude) for c in instance.customers]
    assert (found, warnings) == ([("7", 5, 52.8), ("B", 6.5, 52.9)], [])


@pytest.mark.parametrize(
    ("feature", "members", "message"),
    [
        (point(demand=-1), {}, "feature 1, property demand: must be at least 0"),
        (point(demand=1, at=[440000, 5850000]), {}, "feature 1, property latitude: must be"),
        (point("LineString", demand=1), {}, 'feature 1: its geometry is "LineString"'),
        (point(demand=1), {"crs": {"properties": {"name": "EPSG:25832"}}}, "outside"),
    ],
)
def test_a_fault_in_a_layer_names_the_feature(folder, feature, members, message):
    error = errors_of(layer(folder, feature, **members))[0]
    assert error.startswith("customers.geojson") and message in error


def test_a_table_given_twice_is_an_error(folder, workbook):
    assert "gives customers too" in errors_of(workbook, folder / "customers.csv")[0]
