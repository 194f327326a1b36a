"""One suite for every back end, and plug-ins from a separate package."""

import os
import runpy
import shutil
import subprocess
import sys

import pytest
from click.testing import CliRunner
from solving_support import CASES, PLUG_IN, hard, register_plug_in, two_farms

import w2blp
from w2blp import plugins
from w2blp.backends import registry
from w2blp.cli.main import main

SAMPLE = runpy.run_path(str(PLUG_IN / "sample_plug_in.py"))


@pytest.fixture
def installed(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path, *register_plug_in(tmp_path)])


@pytest.mark.parametrize("name", registry.BUILT_IN)
def test_every_usable_back_end_conforms(name):
    try:
        backend = plugins.load_backend(name)
    except w2blp.SolverError as error:
        assert name != "cbc"
        pytest.skip(str(error))
    assert plugins.backend_faults(backend) == []


@pytest.mark.parametrize(("name", "fault"), [("Overconfident", "bound"), ("Sloppy", "feasible")])
def test_the_suite_catches_a_bad_back_end(name, fault):
    assert fault in " ".join(plugins.backend_faults(SAMPLE[name]()))


def test_the_formulation_suite_tells_a_valid_cut_from_an_invalid_one():
    def one_plant(instance):
        model = w2blp.Model(instance)
        model.add(model.open["pretreatment"].sum() <= 1)
        return model

    assert plugins.formulation_faults(SAMPLE["covering"]) == []
    assert any(
        fault.startswith("no budget: gives") for fault in plugins.formulation_faults(one_plant)
    )


def test_a_missing_solver_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "gurobipy", None)
    with pytest.raises(w2blp.SolverError, match="not installed; get it with: pip install gurobipy"):
        plugins.load_backend("gurobipy")


def test_a_size_limited_licence_is_named():
    pytest.importorskip("gurobipy")
    try:
        solution = w2blp.solve(hard(), method="reduced", solver="gurobipy", gap=1)
    except w2blp.SolverError as error:
        assert "size-limited licence; choose solver cbc or highs" in str(error)
    else:
        assert solution.has_plan


def test_plug_ins_solve_and_a_broken_one_harms_nothing(installed, capfd):
    with pytest.raises(w2blp.SolverError, match=r"'unimportable'.* is broken: ModuleNotFoundError"):
        w2blp.solve(two_farms(), solver="unimportable")
    with pytest.raises(w2blp.SolverError, match=r"'nothing'.* not a w2blp\.Model"):
        w2blp.solve(two_farms(), method="nothing")
    solution = w2blp.solve(two_farms(), method="covering", solver="relay")
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(99))
    assert (solution.run.method, solution.run.versions["sample-plug-in"]) == (
        "extended covering",
        "0.3",
    )
    assert capfd.readouterr() == ("", "")


def test_solvers_lists_what_is_usable():
    result = CliRunner().invoke(main, ["solvers"])
    rows = {line.split()[0]: line.split()[1:3] for line in result.stdout.splitlines() if line}
    assert rows["cbc"] == ["yes", "yes"]
    assert rows.keys() >= {"highs", "gurobi", "gurobipy"}


@pytest.mark.slow
def test_a_separate_package_is_installed_and_used_from_the_command_line(tmp_path):
    # Zipping the wheel here needs no build back end and no network.
    (contents := tmp_path / "contents").mkdir()
    register_plug_in(contents)
    shutil.copy(PLUG_IN / "sample_plug_in.py", contents)
    (info,) = contents.glob("*.dist-info")
    (info / "WHEEL").write_text("Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n")
    (info / "RECORD").touch()
    wheel = tmp_path / "sample_plug_in-0.3-py3-none-any.whl"
    shutil.move(shutil.make_archive(tmp_path / "wheel", "zip", contents), wheel)
    install = [
        "-m",
        "pip",
        "install",
        "--no-index",
        "--quiet",
        "--target",
        tmp_path / "site",
        wheel,
    ]
    subprocess.run([sys.executable, *install], check=True)

    def command(*words):
        env = {**os.environ, "PYTHONPATH": str(tmp_path / "site")}
        return subprocess.check_output([sys.executable, "-m", "w2blp", *words], env=env, text=True)

    rows = {line.split()[0]: line.split()[1:3] for line in command("solvers").splitlines() if line}
    assert rows["cbc"] == rows["relay"] == rows["covering"] == ["yes", "yes"]
    assert rows["unimportable"] == ["yes", "no"]
    summary = command("solve", CASES / "uneven.json", "--solver", "relay", "--method", "covering")
    assert "uneven: optimal" in summary
    assert "talks" not in summary
