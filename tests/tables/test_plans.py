"""A plan as tables and GeoJSON, against figures worked out by hand."""

import json

import openpyxl
import pandas
import pytest

from w2blp import InputError, OutputError, Solution, tables
from w2blp.instance.io import parse_instance
from w2blp.report.tables.features import geometry_between


def place(label, longitude, latitude, **fields):
    return {"id": label, "location": {"latitude": latitude, "longitude": longitude}, **fields}


@pytest.fixture(scope="module")
def islands():
    yields = {"dow_yield": 0.5, "biomethane_yield": 0.4, "fertilizer_yield": 0.2, "lng_yield": 0.5}
    prices = {"waste": 0, "dow": 3, "fertilizer": 2, "grid_pipeline": 0.5}
    return parse_instance(
        {
            "format_version": "1.0",
            "name": "islands",
            "units": {"quantity": "t/year", "cost": "FJD/year", "budget": "million FJD"},
            "process": yields,
            "policy": {"min_collected": 1, "min_injected": 1},
            "budget": 10,
            "sources": [place("=F", 179, -16, waste=100, name="@farm")],
            "pretreatment_sites": [place("P", 179, -16, setup_cost=1, status="existing")],
            "digester_sites": [place("D", -177, -18, setup_cost=5)],
            "injection_points": [{"id": "G"}],
            "costs": {link: {"matrix": [[price]]} for link, price in prices.items()},
        }
    )


def plan_with(waste=100):
    flows = {"waste": ("=F", "P", waste), "dow": ("P", "D", 50), "grid_gas": ("D", "G", 20)}
    flows["fertilizer"] = ("D", "=F", 10)
    return Solution.model_validate(
        {
            "format_version": "1.0",
            "status": "feasible",
            "objective": 170,
            "open": {"pretreatment": ["P"], "digester": ["D"]},
            "pipelines": {"grid": [{"from": "D", "to": "G"}]},
            "flows": {p: [{"from": a, "to": b, "amount": x}] for p, (a, b, x) in flows.items()},
        }
    )


def test_frames_hold_the_plan_under_names_that_do_not_depend_on_the_units(islands):
    frames = tables.to_frames(islands, plan_with())
    summary = dict(zip(frames["summary"]["item"], frames["summary"]["value"], strict=True))
    assert (summary["objective"], summary["dow_cost"], summary["budget_spent"]) == (170, 150, 5.5)
    assert list(frames["plants"]["setup_cost"]) == [0, 5]
    assert list(frames["plants"]["intake"]) == [100, 50]
    assert list(frames["flows"]["unit_cost"]) == [0, 3, 0, 2]
    assert list(frames["flows"]["cost"]) == [0, 150, 0, 20]
    assert frames["flows"]["distance"][1] == pytest.approx(480, abs=1)
    assert list(frames["pipelines"]["gas"]) == [20]
    assert list(frames["collection"].iloc[0, :5]) == ["=F", "@farm", 100, 100, 10]
    assert list(frames["deliveries"]["delivered"]) == [20]
    assert frames["plants"].attrs["units"]["setup_cost"] == "million FJD"
    assert frames["flows"].attrs["units"]["unit_cost"] == "FJD per t"
    in_euros = tables.to_frames(islands.replace(units={"cost": "EUR/year"}), plan_with())
    assert all(list(in_euros[name]) == list(frame) for name, frame in frames.items())


def test_a_heading_selects_a_column_only_with_the_right_unit(islands):
    plants = tables.to_frames(islands, plan_with())["plants"]
    assert plants[["id", "intake (t/year)"]].to_numpy().tolist() == [["P", 100], ["D", 50]]
    assert list(plants[plants["intake (t/year)"] > 60]["id"]) == ["P"]
    with pytest.raises(KeyError):
        plants["intake (kg/day)"]


def test_optimal_is_not_claimed_for_an_instance_that_has_changed(islands):
    solved = {"name": "islands", "digest": islands.digest}
    proof = {"status": "optimal", "bound": 170, "gap": 0, "instance": solved}
    plan = plan_with().model_copy(update=proof)
    before, after = (
        tables.to_geojson(i, plan)["plan"] for i in (islands, islands.replace(budget=99))
    )
    assert (before["status"], before["bound"]) == ("optimal", 170)
    assert (after["status"], after["bound"]) == ("feasible", None)


def test_files_hold_the_same_tables_and_no_formula(islands, tmp_path):
    tables.write(tmp_path / "plan.xlsx", islands, plan_with())
    tables.write(tmp_path / "plan", islands, plan_with())
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    for name, frame in tables.to_frames(islands, plan_with()).items():
        from_csv = pandas.read_csv(tmp_path / "plan" / f"{name}.csv")
        units = frame.attrs["units"]
        headings = [
            f"{column} ({units[column]})" if column in units else column for column in frame
        ]
        assert list(from_csv) == list(next(book[name].values)) == headings
        assert len(from_csv) == book[name].max_row - 1 == len(frame)
        assert all(cell.data_type != "f" for row in book[name] for cell in row)
    assert book["collection"]["A2"].value == "=F"
    assert "\n'=F,'@farm,100,100,10,-16,179" in (tmp_path / "plan/collection.csv").read_text()


def test_geojson_is_longitude_first_and_cut_at_the_antimeridian(islands, tmp_path):
    tables.write(tmp_path / "plan.geojson", islands, plan_with())
    document = json.loads((tmp_path / "plan.geojson").read_text())
    assert document == tables.to_geojson(islands, plan_with()) and "crs" not in document
    shapes = {f["properties"].get("product"): f["geometry"] for f in document["features"]}
    assert shapes["waste"] == {"type": "Point", "coordinates": [179, -16]}
    assert shapes["dow"]["coordinates"] == [
        [[179, -16], [180, -16.5]],
        [[-180, -16.5], [-177, -18]],
    ]
    assert shapes["fertilizer"]["coordinates"][0] == [[-177, -18], [-180, -16.5]]
    assert shapes["grid_gas"] is None


def test_a_line_from_the_antimeridian_itself_is_not_cut():
    assert geometry_between([180, 1], [-179, 2])["coordinates"] == [[-180, 1], [-179, 2]]
    assert geometry_between([179, 1], [-180, 2])["coordinates"] == [[179, 1], [180, 2]]


def test_geojson_is_refused_without_degrees(islands):
    bare = islands.replace(
        sources={"=F": {"location": None}},
        pretreatment_sites={"P": {"location": None}},
        digester_sites={"D": {"location": {"x": 1, "y": 2}}},
    )
    for solution in (None, plan_with()):
        with pytest.raises(InputError, match="needs latitude and longitude"):
            tables.to_geojson(bare, solution)


@pytest.mark.parametrize("name", ["plan", "plan.xlsx", "plan.geojson"])
def test_only_a_checked_plan_is_written_and_only_over_another_plan(islands, tmp_path, name):
    out = tmp_path / name
    with pytest.raises(InputError, match="does not fit"):
        tables.write(out, islands, plan_with(waste=90))
    with pytest.raises(InputError, match="holds no plan"):
        tables.write(out, islands, Solution(format_version="1.0", status="infeasible"))
    assert not out.exists()
    for _ in range(2):
        tables.write(out, islands, plan_with())
    tables.write(out, islands, overwrite=True)
    if out.is_dir():
        (out / "plants.csv").write_text("my own list")
    with pytest.raises(OutputError, match="no earlier plan"):
        tables.write(out, islands, plan_with())
