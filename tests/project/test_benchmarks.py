"""Each benchmark runs once at its smallest size, so that none rots. No figure is looked at."""

import csv
import importlib.util
import os
import subprocess
import sys

import outside_data
import pytest
from benchmarks import choices, cliffs
from benchmarks.run import PARTS
from manual_pages import ROOT

pytestmark = pytest.mark.slow
FOLDER = ROOT / "tests" / "benchmarks"


def python(*words, cwd, **variables):
    path = os.pathsep.join(filter(None, [str(FOLDER.parent), os.environ.get("PYTHONPATH")]))
    env = os.environ | {"W2BLP_SMALLEST": "1", "PYTHONPATH": path, **variables}
    done = subprocess.run([sys.executable, *words], cwd=cwd, env=env, capture_output=True)
    assert done.returncode == 0, (done.stdout + done.stderr).decode()


@pytest.mark.parametrize("part", PARTS)
def test_each_part_writes_the_columns_of_its_stored_results(part, tmp_path, request):
    variables = {}
    outside = (
        "real",
        "close",
        "orlib",
        "networks",
        "steiner",
        "steiner_plans",
        "country",
        *choices.PARTS,
        *cliffs.PARTS,
    )
    if part in outside and not outside_data.FOLDER.is_dir():
        pytest.skip("set W2BLP_OUTSIDE to the folder of outside data")
    if part in ("paper", "tenth", "yahara"):
        variables["W2BLP_PUBLISHED"] = str(request.getfixturevalue("published"))
    if part == "gurobi" and not importlib.util.find_spec("gurobipy"):
        pytest.skip("needs gurobipy")
    python(FOLDER / "run.py", part, "-o", ".", cwd=tmp_path, **variables)
    with (tmp_path / f"{part}.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert rows and "failed" not in [row.get("status") for row in rows]
    if (stored := FOLDER / "results" / f"{part}.csv").exists():
        assert list(rows[0]) == stored.read_text().splitlines()[0].split(",")


def test_the_chart_of_sizes_is_drawn(tmp_path):
    python(FOLDER / "scaling.py", FOLDER / "results" / "sizes.csv", "chart.png", cwd=tmp_path)
    assert (tmp_path / "chart.png").read_bytes().startswith(b"\x89PNG")


def test_the_timings_of_other_work_run(tmp_path):
    options = (
        "--benchmark-disable",
        "-q",
        "-p",
        "no:cacheprovider",
        f"--basetemp={tmp_path / 'own'}",
    )
    python("-m", "pytest", *sorted(FOLDER.glob("test_*.py")), *options, cwd=tmp_path)
