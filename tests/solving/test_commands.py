"""The solve, explain and solvers commands: what they print, write and exit with."""

import subprocess
import sys

import pytest
from click.testing import CliRunner
from solving_support import two_farms, with_lng

import w2blp
from w2blp.cli.live import live_progress
from w2blp.cli.main import GROUPS, main
from w2blp.solution.accounts.objective import Objective


@pytest.fixture
def run(tmp_path):
    def invoke(words, instance=None):
        (instance or two_farms()).save(tmp_path / "region.json")
        words = [str(tmp_path / word) if ".json" in word else word for word in words.split()]
        return CliRunner().invoke(main, words, catch_exceptions=False)

    return invoke


def test_solve_prints_a_summary_and_writes_a_plan_that_checks(run, tmp_path):
    result = run("solve region.json -o plan.json --time-limit inf")
    assert result.exit_code == 0
    assert "optimal" in result.stdout
    assert run("check region.json plan.json").exit_code == 0
    assert {"w2blp", "mip"} <= w2blp.load_solution(tmp_path / "plan.json").run.versions.keys()


def test_auto_chooses_its_solver_unless_one_is_named(run):
    assert "auto with highs," in run("solve region.json").stdout
    assert "auto with cbc" in run("solve region.json --solver cbc").stdout


def test_an_infeasible_instance_is_written_and_explained(run, tmp_path):
    result = run("solve region.json -o plan.json", two_farms(budget=6.2))
    assert result.exit_code == 3
    assert "the cheapest workable network costs 6.4, the budget is 6.2" in result.stdout
    assert w2blp.load_solution(tmp_path / "plan.json").status == "infeasible"


def test_no_plan_in_time_is_written_too(run, tmp_path):
    assert run("solve region.json -o plan.json --time-limit 0").exit_code == 4
    assert w2blp.load_solution(tmp_path / "plan.json").status == "no_solution"


def test_the_summary_names_a_customer_who_throttles_lng(run):
    customers = {"C": {"lng_share": 0.5}, "K": {"lng_share": 0.5, "demand": 1}}
    assert "'K' throttles all LNG" in run("solve region.json", with_lng(customers=customers)).stdout
    assert "throttles" not in run("solve region.json", with_lng()).stdout


@pytest.mark.parametrize(
    ("words", "code", "message"),
    [
        ("absent.json -o nowhere/plan.json", 1, "cannot be written"),
        ("region.json -o region.json", 1, "this is an input"),
        ("absent.json", 1, "no such file"),
        ("region.json --gap nan", 2, "gap"),
        ("region.json --time-limit -1", 2, "time_limit"),
        ("region.json --solver cplx", 2, "the solvers are cbc"),
        ("region.json --method best", 2, "the methods are auto"),
    ],
)
def test_refusals(run, words, code, message):
    result = run(f"solve {words}")
    assert (result.exit_code, result.stdout) == (code, "")
    assert message in result.stderr


def test_explain_writes_an_instance_that_solves(run):
    assert run("explain region.json").exit_code == 0
    assert run("explain region.json --time-limit 0").exit_code == 4
    assert run("explain region.json -o region.json", two_farms(budget=1)).exit_code == 1
    assert run("explain region.json -o mended.json", two_farms(budget=1)).exit_code == 3
    assert run("solve mended.json").exit_code == 0


def test_the_help_groups_the_commands_and_gives_each_a_whole_line():
    lines = CliRunner().invoke(main, ["--help"], terminal_width=78).stdout.splitlines()
    for purpose, group in GROUPS.items():
        below = lines[lines.index(f"{purpose}:") + 1 :][: len(group)]
        assert [line.split(None, 1) for line in below] == [[c.name, c.sentence] for c in group]


def test_notes_are_shown_without_a_terminal(capsys):
    with live_progress(Objective(earns=False)) as show:
        show(w2blp.Progress(1.0, 5.0, 4.0, 0.2))
        show(w2blp.Progress(1.0, None, None, None, "compiling [once]"))
    assert capsys.readouterr() == ("", "compiling [once]\n")


@pytest.mark.parametrize(
    ("modules", "unwanted"),
    [
        ("w2blp.cli.main", {"numpy", "pydantic"}),
        ("w2blp.cli.solve", {"numpy", "pydantic", "rich", "mip", "importlib.metadata"}),
        (
            "w2blp.backends.processes.worker, w2blp.solving.tasks,"
            " w2blp.analysis.diagnosis.elastic",
            {"pydantic"},
        ),
    ],
)
def test_nothing_slow_is_imported_early(modules, unwanted):
    code = f"import sys, {modules}; print(*sys.modules)"
    assert not unwanted & set(
        subprocess.check_output([sys.executable, "-c", code], text=True).split()
    )
