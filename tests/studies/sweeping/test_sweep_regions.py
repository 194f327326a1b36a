"""Sweeps over the prices and limits of format 1.1."""

import signal
import subprocess
import sys

import openpyxl
import pytest
from click.testing import CliRunner

import w2blp
from w2blp import plot
from w2blp.analysis.studies.sweeping.grid import expand
from w2blp.analysis.studies.sweeping.sharing import share
from w2blp.cli.main import main

QUICK = {"method": "reduced", "workers": 1, "threads": 1}


@pytest.fixture(scope="module")
def farm(ladder):
    """A unit of crop earns 10 - 4 - 1 = 5 and emits 1; a unit of dung loses 1 and saves 2.

    The plant costs 10 a year, and 4 of capital. With 100 of crop alone, that makes -486.
    """
    return ladder.replace(
        policy={"min_collected": 0, "min_injected": 0},
        finance={"interest_rate": 0, "lifetime": 1},
        feedstocks=[
            {"id": "crop", "price": 4, "emissions": 1},
            {"id": "cow-dung", "price": 10, "emissions": -2},
        ],
        sizes=[{"id": "S", "setup_cost": 4, "fixed_cost": 10}],
        sources=[{"id": "F", "supply": {"crop": 100, "cow-dung": 50}}],
        pretreatment_sites=[],
        digester_sites=[{"id": "D", "setup_cost": 0, "sizes": ["S"]}],
        injection_points=[{"id": "G", "price": 40}],
        costs=dict.fromkeys(("waste", "dow", "fertilizer"))
        | {"direct": {"matrix": [[1]]}, "grid_pipeline": {"matrix": [[0]]}},
    )


def test_each_parameter_changes_what_it_names_and_the_parts_add_up(farm):
    costs = [
        ({}, -486),
        ({"gas_price": 20, "gas_price_scale": 1.5}, -236),
        ({"feedstock_price_scale": 0.5}, -886),
        ({"feedstock_price.cow-dung": -1, "feedstock_price": 5}, -886),
        ({"carbon_price": 1}, -436),
        ({"max_emissions": 20}, -446),
        ({"interest_rate": 0.5}, -484),
        ({"lifetime": 2}, -488),
        ({"haulage_cost_scale": 2}, -386),
        ({"setup_cost_scale": 2, "fixed_cost_scale": 2}, -472),
        ({"waste_scale": 2}, -986),
    ]
    rows = w2blp.sweep(farm, points=[values for values, _ in costs], **QUICK).rows()
    assert [row["objective"] for row in rows] == pytest.approx([cost for _, cost in costs])
    assert (rows[0]["gas_price"], rows[0]["emissions"]) == (40, pytest.approx(100))
    for row in rows:
        parts = (cost for name, cost in row.items() if name.endswith("_cost"))
        assert sum(parts) == pytest.approx(row["objective"])


def test_the_papers_problem_keeps_its_columns(ladder):
    (row,) = w2blp.sweep(ladder, {"budget": 3}, **QUICK).rows()
    names = [name for name in row if name.endswith(("_cost", "emissions"))]
    assert names == ["waste_cost", "dow_cost", "fertilizer_cost", "lng_cost"]


def test_only_looser_limits_on_the_same_objective_relax_a_point(farm):
    def staged(first, second, **changes):
        periods = [
            {"id": "1", "years": 1, "budget": first},
            {"id": "2", "years": 1, "budget": second},
        ]
        return farm.replace(periods=periods, **changes)

    others = staged(5, 3), staged(3, 7), staged(9, 9, max_emissions=0), staged(9, 9, carbon_price=1)
    point, *rest = expand([staged(4, 4), *others], {}, [])
    assert [other.relaxes(point) for other in rest] == [True, False, False, False]
    (halved,) = expand([staged(4, 4, budget=None)], {"budget_scale": 0.5}, [])
    assert [period.budget for period in halved.instance.periods] == [2, 2]


def test_a_plan_passes_only_to_caps_that_it_meets(farm):
    points = expand([farm], {"max_emissions": [0, 20, None]}, [])
    middle = w2blp.solve(points[1].instance, method="reduced")
    unknown = w2blp.Solution(format_version="1.0", status="no_solution")
    shared = share(points, {0: unknown, 1: middle, 2: unknown}, 1e-4)
    assert (shared[0].has_plan, shared[0].bound) == (False, pytest.approx(middle.bound))
    assert (shared[2].status, shared[2].bound) == ("feasible", None)
    assert w2blp.check(points[2].instance, shared[2]).objective == pytest.approx(-446)


def test_a_plan_passes_to_lower_quotas_and_a_bound_to_higher_ones(farm):
    points = expand([farm], {"min_collected": [0.9, 0.8, 0.7]}, [])
    middle = w2blp.solve(points[1].instance, method="reduced")
    unknown = w2blp.Solution(format_version="1.0", status="no_solution")
    shared = share(points, {0: unknown, 1: middle, 2: unknown}, 1e-4)
    assert (shared[0].has_plan, shared[0].bound) == (False, middle.bound)
    assert (shared[2].objective, shared[2].bound) == (pytest.approx(-466), None)


def test_a_region_that_earns_is_shown_its_profit_but_the_table_keeps_the_sign(farm):
    result = w2blp.sweep(farm, {"gas_price": [40, 50]}, **QUICK)
    assert "Profit" in result.summary() and " 486.00" in result.summary()
    assert result.rows()[0]["objective"] == pytest.approx(-486)
    assert plot.cost_curve(result).lines[0].get_ydata() == pytest.approx([486, 811])


def test_caps_run_from_the_cleanest_plan_to_the_cheapest(farm):
    result = w2blp.sweep(farm, {"max_emissions": "auto"}, **QUICK)
    curve = plot.cost_against_emissions(result).lines[0].get_xydata()
    assert curve[[0, 3, -1]].ravel() == pytest.approx([-100, -64, 0, 436, 100, 486], abs=0.01)


def test_a_tornado_ranks_what_moves_the_cost(farm, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    farm.save("i.json")
    line = "sweep i.json --method reduced --tornado t.svg -o t.xlsx --absolute-gap 1e-6"
    result = CliRunner().invoke(main, line.split())
    assert result.exit_code == 0, result.output
    assert (
        "gas_price_scale=0.8" in result.stdout and "gas price" in (tmp_path / "t.svg").read_text()
    )
    head, first, *rest = openpyxl.load_workbook("t.xlsx")["tornado"].values
    assert (head[-1], first[0]) == ("swing ($/$)", "gas_price_scale")
    assert first[-1] == pytest.approx(450)
    assert "lng_profit_scale" not in [row[0] for row in rest]


@pytest.mark.parametrize(
    ("changes", "grid", "words"),
    [
        ({"finance": None}, {"interest_rate": 0.1}, "add finance"),
        ({}, {"feedstock_price.straw": 1}, "which are: crop and cow-dung"),
        ({"periods": [{"id": "1", "years": 1, "max_emissions": 0}]}, {"max_emissions": 5}, "own"),
        ({}, {"blend": 1}, "cannot vary"),
    ],
)
def test_what_would_change_nothing_is_refused(farm, changes, grid, words):
    with pytest.raises(w2blp.InputError, match=words):
        w2blp.sweep(farm.replace(**changes), grid)


@pytest.mark.skipif(sys.platform == "win32", reason="SIGTERM cannot be caught there")
def test_sigterm_keeps_the_points_that_are_done(ladder, tmp_path):
    ladder.save(tmp_path / "i.json")
    line = "-m w2blp sweep i.json --budget 3:10/500 --method reduced --workers 1 -o t.csv"
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, *line.split()], cwd=tmp_path, **pipes) as process:
        assert any("solved 1 of" in said for said in process.stderr)
        process.send_signal(signal.SIGTERM)
        process.stderr.read()
    rows = (tmp_path / "t.csv").read_text().splitlines()
    assert process.returncode == 130 and "optimal" in rows[1] and "not_run" in rows[-1]
