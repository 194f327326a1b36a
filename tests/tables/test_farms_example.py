"""The example with real economics, as JSON and as a template."""

import pytest
from click.testing import CliRunner

import w2blp
from w2blp import tables
from w2blp.cli.main import main
from w2blp.instance.costs import all_links, link_distances


def test_its_best_plan_profits_mixes_sizes_and_leaves_distant_slurry():
    region = w2blp.example("farms")
    plan = w2blp.solve(region)
    assert plan.status == "optimal" and plan.objective < -1e6
    assert len(set(plan.sizes.digester.values())) > 1
    built = [site.id in plan.open.digester for site in region.digester_sites]
    nearest = link_distances(region, "direct", *all_links(region, "direct"))[:, built].min(axis=1)
    hauled = {load.origin for load in plan.flows.direct if load.feedstock.endswith("slurry")}
    slurry = [
        (km, source.id in hauled)
        for km, source in zip(nearest, region.sources, strict=True)
        if any(name.endswith("slurry") for name in source.supply)
    ]
    assert {taken for km, taken in slurry if km < 4} == {True}
    # These are within the longest haul, so it is the cost that leaves them.
    assert {taken for km, taken in slurry if 15 < km < region.costs.direct.max_distance} == {False}
    features = tables.to_geojson(region, plan)["features"]
    plants = [f["properties"] for f in features if f["properties"]["table"] == "plants"]
    assert {plant["id"]: plant["size"] for plant in plants} == plan.sizes.digester


@pytest.mark.parametrize(
    "command", [("example", "farms", "-o", "r.json"), ("new", "--example", "farms", "r.xlsx")]
)
def test_both_commands_write_it(tmp_path, command):
    file = tmp_path / command[-1]
    assert CliRunner().invoke(main, [*command[:-1], str(file)]).exit_code == 0
    assert w2blp.load(file) == w2blp.example("farms")
    assert file.suffix == ".json" or tables.read(file)[1] == []


def test_an_unknown_example_names_those_there_are():
    with pytest.raises(w2blp.InputError, match="use basic, farms, clusters or seasons"):
        w2blp.example("farm")
