"""A solver whose library does not load."""

import os
import subprocess
import sys

import pytest

import w2blp


def test_the_cause_is_given_and_another_solver_offered(tmp_path):
    w2blp.example().save(tmp_path / "i.json")
    (tmp_path / "libCbc.so").write_text("not a library")
    env = {**os.environ, "PMIP_CBC_LIBRARY": str(tmp_path / "libCbc.so")}
    line = [sys.executable, "-m", "w2blp", "solve", "i.json", "--method", "reduced"]
    done = subprocess.run(line, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert done.returncode == 1
    assert "cannot load library" in done.stderr and "libCbc.so" in done.stderr
    assert "--solver highs" in done.stderr and "cbclib" not in done.stderr


def test_a_damaged_gurobi_library_is_not_blamed_on_the_licence(tmp_path, monkeypatch):
    pytest.importorskip("gurobipy")
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / "libgurobi120.so").write_text("not a library")
    monkeypatch.setenv("GUROBI_HOME", str(tmp_path))
    monkeypatch.setattr(sys, "path", [*sys.path, str(tmp_path)])  # so that no idle worker fits
    with pytest.raises(w2blp.SolverError, match=r"cannot load library.*libgurobi120") as caught:
        w2blp.solve(w2blp.example(), method="reduced", solver="gurobi")
    assert "needs a full licence" not in str(caught.value)


@pytest.mark.parametrize("solver", ["gurobi", "gurobipy"])
def test_a_missing_gurobi_licence_is_named(tmp_path, monkeypatch, solver):
    pytest.importorskip("gurobipy")
    (tmp_path / "gurobi.lic").write_text("")
    monkeypatch.setenv("GRB_LICENSE_FILE", str(tmp_path / "gurobi.lic"))
    monkeypatch.setattr(sys, "path", [*sys.path, str(tmp_path)])
    with pytest.raises(w2blp.SolverError, match=r"needs a full licence|has no valid licence"):
        w2blp.solve(w2blp.example(), method="reduced", solver=solver)
