import json
import subprocess
import sys

import pytest
from click.testing import CliRunner
from documents import tiny, tiny_plan

import w2blp
from w2blp.cli.main import main


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {
        "good.json": tiny(),
        "odd.json": tiny({"budget": 1}),
        "bad.json": tiny({"sources.1.waste": -1, "nmae": "x"}),
        "plan.json": tiny_plan(),
        "none.json": {"format_version": "1.0", "status": "infeasible"},
    }
    for name, document in files.items():
        (tmp_path / name).write_text(json.dumps(document))
    return lambda line: CliRunner().invoke(main, line.split(), catch_exceptions=False)


def test_warnings_do_not_fail_validation(run):
    result = run("validate good.json odd.json")
    assert result.exit_code == 0
    assert result.stdout.startswith(
        "good.json: valid (2 sources, 2 pretreatment sites, 1 digester site,"
    )
    assert result.stderr.startswith("odd.json: warning: budget:")


def test_validate_goes_on_after_a_bad_file(run):
    result = run("validate bad.json absent.json odd.json --json")
    bad, absent, odd = json.loads(result.stdout)
    assert result.exit_code == 1
    assert [(e["path"], e["id"]) for e in bad["errors"]] == [
        (["sources", 1, "waste"], "F2"),
        (["nmae"], None),
    ]
    assert "no such file" in absent["errors"][0]["message"]
    assert (odd["valid"], odd["errors"], len(odd["warnings"])) == (True, [], 1)


@pytest.mark.parametrize("name", ["region.xlsx", "folder"])
def test_validate_takes_tables(run, name):
    assert run(f"new {name}").exit_code == 0
    assert run(f"validate {name}").stdout.startswith(f"{name}: valid")


def test_validating_the_example_imports_nothing_heavy(run, tmp_path):
    assert run("example -o region.json").exit_code == 0
    assert w2blp.load("region.json") == w2blp.example()
    assert run("example").stdout == (tmp_path / "region.json").read_text()
    command = [sys.executable, "-X", "importtime", "-m", "w2blp", "validate", "region.json"]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.split("|")[-1].strip() for line in log.splitlines()}
    assert "pydantic" in imported
    assert not imported & {"numpy", "mip", "numba", "matplotlib", "openpyxl", "rich", "pandas"}


@pytest.mark.parametrize(
    ("files", "code", "expected"),
    [
        ("good.json plan.json", 0, "The plan is valid: objective 164, budget spent 7.75."),
        ("odd.json plan.json", 1, "budget: the plan spends 7.75 of 1 (6.75 over)"),
        ("good.json none.json", 1, 'Nothing to check: the status is "infeasible"'),
        ("plan.json good.json", 1, "this is a solution, where an instance is expected"),
        ("good.json good.json", 1, "this is an instance, where a solution is expected"),
    ],
)
def test_check_gives_a_verdict_and_an_exit_code(run, files, code, expected):
    result = run(f"check {files}")
    assert result.exit_code == code
    assert expected in result.output


def test_check_as_json(run):
    result = json.loads(run("check odd.json plan.json --json").stdout)
    assert (result["ok"], result["objective"], result["cost_by_product"]["lng"]) == (
        False,
        164,
        -400,
    )
    assert [(v["rule"], v["size"]) for v in result["violations"]] == [("budget", 6.75)]
