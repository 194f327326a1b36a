import csv

import openpyxl
import pytest
from click.testing import CliRunner

import w2blp
from w2blp import plot
from w2blp.analysis.studies.sweeping import running
from w2blp.analysis.studies.sweeping.grid import expand
from w2blp.analysis.studies.sweeping.sharing import share
from w2blp.cli.main import main

QUICK = {"method": "reduced", "workers": 1, "threads": 1}


@pytest.fixture(scope="module")
def swept(ladder):
    return w2blp.sweep(ladder, {"budget": [10, 2, 3, 6]}, method="reduced", workers=2)


def column(sweep, name):
    return [row[name] for row in sweep.rows()]


def test_each_budget_gets_its_optimum_and_an_infeasible_one_a_row(swept):
    assert column(swept, "budget") == [10, 2, 3, 6]
    assert column(swept, "status") == ["optimal", "infeasible", "optimal", "optimal"]
    assert column(swept, "objective") == pytest.approx([50, None, 200, 100])


def test_sites_tell_which_stay_open(swept):
    found = {(site["plant"], site["id"]): site for site in swept.sites()}
    assert found["pretreatment", "F"]["share_of_plans"] == 1
    assert found["digester", "mid"]["scenarios"] == [4]
    assert "digesters: none (3 in some plans)\n  pretreatment plants: F" in swept.summary()


def test_tables_carry_units_and_keep_text_as_text(swept, tmp_path):
    swept.save(tmp_path / "sweep.xlsx")
    book = openpyxl.load_workbook(tmp_path / "sweep.xlsx")
    assert [cell.value for cell in book["scenarios"][1]][2:5] == [
        "budget (MEUR)",
        "status",
        "objective ($/$)",
    ]
    assert (book["scenarios"]["B2"].value, book["scenarios"]["B2"].data_type) == ("=ladder", "s")
    swept.save(tmp_path / "folder")
    with (tmp_path / "folder" / "sites.csv").open() as file:
        near = next(row for row in csv.reader(file) if row[1] == "near")
    assert (near[2], near[4:]) == ("'=$\\x$", ["1", "", "0", "0"])


def test_the_charts_show_the_curve_and_the_sites(swept, tmp_path):
    curve, sites = plot.cost_curve(swept), plot.open_sites(swept)
    assert curve.lines[0].get_xydata().ravel() == pytest.approx([3, 200, 6, 100, 10, 50])
    assert "Infeasible" in [text.get_text() for text in curve.get_legend().get_texts()]
    assert "=$\\x$" in [text.get_text() for text in sites.get_yticklabels()]
    for ax in (curve, sites):
        plot.save(ax, tmp_path / "chart.svg")


@pytest.mark.parametrize(
    ("values", "cost"),
    [
        ({"dow_yield": 0.25}, 25),
        ({"waste_scale": 3}, 150),
        ({"haulage_cost_scale": 2, "dow_cost_scale": 3}, 300),
        ({"setup_cost_scale": 2}, 200),
        ({"budget": 12, "budget_scale": 0.5}, 100),
        ({"budget": None, "lng_profit_scale": 2, "demand_scale": 2}, 50),
    ],
)
def test_each_parameter_changes_what_it_names(ladder, values, cost):
    assert column(w2blp.sweep(ladder, points=[values], **QUICK), "objective") == [
        pytest.approx(cost)
    ]


@pytest.fixture
def solves(monkeypatch):
    """Records each solve's budget and start. A budget of 7 crashes."""
    calls, solve = [], running.solve_in_job

    def spy(instance, start, **options):
        calls.append((instance.budget, start and start.open.digester))
        if instance.budget == 7:
            raise MemoryError("no room")
        return solve(instance, start=start, **options)

    monkeypatch.setattr(running, "solve_in_job", spy)
    return calls


def test_plans_pass_up_the_budgets_even_over_a_crash(ladder, solves):
    seen = []
    result = w2blp.sweep(
        ladder, {"budget": [10, 7, 3, 6]}, progress=lambda *counts: seen.append(counts), **QUICK
    )
    assert solves == [(3, None), (6, ("far",)), (7, ("mid",)), (10, ("mid",))]
    assert column(result, "status") == ["optimal", "failed", "optimal", "optimal"]
    assert column(result, "message")[1] == "the job ran out of memory"
    assert seen == [(done, 4) for done in range(5)]


def test_ctrl_c_keeps_the_points_that_are_done(ladder):
    def press(done, total):
        if done == 1:
            raise KeyboardInterrupt

    result = w2blp.sweep(ladder, {"budget": [3, 6]}, progress=press, **QUICK)
    assert result.interrupted
    assert column(result, "status") == ["optimal", "not_run"]


def weakened(solution, instance, bound):
    """The same plan as the outcome of a run on `instance` that stopped early."""
    claims = {"status": "feasible", "bound": bound, "gap": None, "absolute_gap": None}
    reference = solution.instance.model_copy(update={"digest": instance.digest})
    return solution.model_copy(update=claims | {"instance": reference})


def test_plans_pass_to_larger_budgets_and_bounds_to_smaller_ones(ladder, swept):
    _, _, far, mid = (point.solution for point in swept.points)
    cases = expand([ladder], {"budget": [3, 6, 7, 10]}, [])
    found = zip((far, mid, far, far), cases, (190, 10, 100, 40), strict=True)
    given = {i: weakened(plan, case.instance, bound) for i, (plan, case, bound) in enumerate(found)}
    shared = share(cases, given, 1e-4)
    assert [shared[i].objective for i in range(4)] == pytest.approx([200, 100, 100, 100])
    assert [shared[i].bound for i in range(4)] == pytest.approx([190, 100, 100, 40])
    assert [shared[i].status for i in range(4)] == ["feasible", "optimal", "optimal", "feasible"]
    for index, case in enumerate(cases):
        assert w2blp.check(case.instance, shared[index]).ok
        assert shared[index].instance.digest == case.instance.digest


def test_infeasibility_passes_down_but_never_up_or_to_other_data(ladder, swept):
    infeasible = swept.points[1].solution
    unknown = infeasible.model_copy(update={"status": "no_solution"})
    listed = [{"budget": 1}, {"budget": 2}, {"budget": 3}, {"budget": 1, "setup_cost_scale": 0.1}]
    shared = share(
        expand([ladder], {}, listed), {0: unknown, 1: infeasible, 2: unknown, 3: unknown}, 0
    )
    assert [shared[i].status for i in range(4)] == 2 * ["infeasible"] + 2 * ["no_solution"]


@pytest.mark.slow
def test_the_default_method_agrees_with_separate_solves(cases):
    instance = w2blp.load(cases / "uneven.json")
    grid = {"budget_scale": [0.8, 1, 1.5], "min_injected": [0.5, 0.9]}
    for point in w2blp.sweep(instance, grid, gap=1e-7, workers=1).points:
        alone = w2blp.solve(point.instance, method="reduced", gap=1e-7)
        assert point.status == alone.status
        assert point.solution.objective == pytest.approx(alone.objective, rel=1e-6)


@pytest.fixture
def run(ladder, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ladder.save("i.json")
    return lambda line: CliRunner().invoke(main, f"sweep i.json --method reduced {line}".split())


def test_the_command_writes_tables_charts_and_plans(run, tmp_path):
    result = run("--budget 2,3:9/3 -o out --plot out/c.png --plot-sites out/s.svg --plans plans")
    assert result.exit_code == 0, result.output
    assert [line.split()[1:4] for line in result.stdout.splitlines()[2:4]] == [
        ["2", "infeasible"],
        ["3", "optimal", "200.00"],
    ]
    assert "solved 4 of 4" in result.stderr
    written = {path.name for path in (tmp_path / "out").iterdir()}
    assert written == {"scenarios.csv", "sites.csv", "c.png", "s.svg"}
    checked = CliRunner().invoke(main, ["check", "plans/4.instance.json", "plans/4.solution.json"])
    assert checked.exit_code == 0


@pytest.mark.parametrize(
    ("line", "code", "words"),
    [
        ("", 2, "nothing to vary"),
        ("--vary min_injectd=0.5", 2, "did you mean min_injected"),
        ("--min-injected 0.5,70", 1, "with min_injected=70"),
        ("--budget 3 --point budget=4", 1, "both by a listed point and by the grid"),
        ("--budget none --budget-scale 2", 1, "no budget for budget_scale"),
        ("--budget 1:200:1 --vary waste_scale=1:200:1", 1, "the limit is 10,000"),
        ("--budget 3 -o nowhere/t.csv", 1, "does not exist"),
        ("--budget 3 -o t.ods", 1, ".xlsx"),
        ("--budget 3 --plot c.gif", 1, ".png"),
    ],
)
def test_the_command_refuses_before_it_solves(run, solves, line, code, words):
    result = run(line)
    assert (result.exit_code, solves) == (code, [])
    assert words in result.stderr


def test_a_sweep_in_which_everything_failed_keeps_the_old_table(run, solves, tmp_path):
    (tmp_path / "t.csv").write_text("old")
    result = run("--budget 7 -o t.csv --overwrite")
    assert (result.exit_code, (tmp_path / "t.csv").read_text()) == (1, "old")
    assert "failed: ran out of memory" in result.stdout
