"""Each oracle passes a right answer, and fails on a wrong one that is planted."""

import dataclasses
import shutil

import pytest
from commands.oracles import ORACLES
from commands.workbench import Workbench
from solving_support import two_farms

import w2blp

pytestmark = pytest.mark.slow
# Digester A is the best, and B is 1.5% dearer.
NEAR_TIE = {"dow": {"matrix": [[1, 1.05], [3, 3]]}, "fertilizer": {"matrix": [[1, 3], [1, 3]]}}


def before_each_command(bench, change):
    run = bench.run
    bench.run = lambda line, *exits: (change(), run(line, *exits))[1]


def after_each_command(bench, change):
    run = bench.run
    bench.run = lambda line, *exits: (run(line, *exits), change())[0]


def best_site_overlooked(bench, monkeypatch):
    """Each plan then passes the checker, and comes with a false proof."""

    def exclude():
        for path in bench.folder.glob("*.json"):
            if path.stem in ("region", "kilograms"):
                w2blp.load(path).replace(digester_sites={"A": {"status": "excluded"}}).save(path)

    before_each_command(bench, exclude)


def figures_too_large(bench, monkeypatch):
    rows = bench.rows
    figures = {"less_costs", "extra_cost_low", "extra_cost_high", "objective", "first", "cost"}

    def enlarged(row):
        own = figures | {"amount"} if "product" in row else figures
        return row | {key: 1.05 * row[key] for key in own & row.keys() if type(row[key]) is float}

    bench.rows = lambda table: [enlarged(row) for row in rows(table)]


def dearer_flows(bench, monkeypatch):
    dearer = bench.region.replace(costs={"waste": {"matrix": [[9, 0], [0, 9]]}})
    reroute = w2blp.reroute

    def other_flows(region, plan):
        parts = reroute(dearer, plan).model_dump(include={"open", "pipelines", "flows"})
        bare = w2blp.Solution(format_version="1.0", status="feasible", **parts)
        return bare.model_copy(update={"objective": w2blp.check(region, bare).objective})

    monkeypatch.setattr(w2blp, "reroute", other_flows, raising=False)


def a_plant_left_out(bench, monkeypatch):
    case = w2blp.business_case(bench.region, bench.plan)
    short = dataclasses.replace(case, plants=case.plants[1:])
    monkeypatch.setattr(w2blp, "business_case", lambda *_: short, raising=False)


def nothing_mended(bench, monkeypatch):
    files = bench.folder / "region.json", bench.folder / "mended.json"
    after_each_command(bench, lambda: shutil.copy(*files))


def spoilt_output(bench, monkeypatch):
    def spoil():
        for path in (*bench.folder.glob("map.*"), *bench.folder.glob("*.html")):
            path.write_text("<p>A profit of nan</p>")

    after_each_command(bench, spoil)


WRONG_ANSWERS = {
    best_site_overlooked: "validate solve kilograms export hedge sample sweep region_tables",
    figures_too_large: "marginals why alternatives compare assess plan_tables",
    dearer_flows: "reroute",
    a_plant_left_out: "business_case",
    nothing_mended: "explain",
    spoilt_output: "plot report",
}
PLANTED = {name: plant for plant, names in WRONG_ANSWERS.items() for name in names.split()}


@pytest.mark.parametrize("name", ORACLES)
def test_a_wrong_answer_is_caught(name, tmp_path, monkeypatch):
    region = two_farms(costs=NEAR_TIE, budget=3 if name == "explain" else 8)
    right, wrong = Workbench(region, tmp_path / "right"), Workbench(region, tmp_path / "wrong")
    for bench in (right, wrong) if name != "solve" else ():
        ORACLES["solve"](bench)
    ORACLES[name](right)
    PLANTED[name](wrong, monkeypatch)
    with pytest.raises(AssertionError) as caught:
        ORACLES[name](wrong)
    assert "exit code" not in str(caught.value)
