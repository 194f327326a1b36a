"""How long sweeps, plots and reports take. Run with `pytest` and this file's path."""

import csv
import subprocess
import sys

import pytest
from benchmarks.scale import sized

import w2blp
from w2blp import plot, report
from w2blp.benchmark.published import import_published

SOURCES = sized(500, 20)


def test_yahara_budget_curve(benchmark, published, tmp_path):
    """Twenty budgets at 0.1%, as a whole process. The target is under a minute."""
    import_published(published, "yahara", min_injected=0.7).save(tmp_path / "yahara.json")
    points = sized(20, 2)
    line = f"sweep yahara.json --budget 20:115/{points} --gap 1e-3 -o curve.csv --plot curve.png"
    command = [sys.executable, "-m", "w2blp", *line.split()]
    benchmark.pedantic(subprocess.run, (command,), {"cwd": tmp_path, "check": True}, rounds=1)
    with (tmp_path / "curve.csv").open() as file:
        rows = list(csv.DictReader(file))
    costs = [float(row["objective"]) for row in rows]
    assert [row["status"] for row in rows] == points * ["optimal"]
    assert costs == sorted(costs, reverse=True)


@pytest.fixture(scope="module")
def large():
    instance = w2blp.generate(
        sources=SOURCES, plant_sites=SOURCES // 10, customers=20, seed=1, budget=160
    )
    return instance, w2blp.solve(instance, gap=0.02)


def test_report_of_500_sources(benchmark, large):
    assert benchmark(report.to_html, *large).count("Source: ") == SOURCES


def test_plot_of_500_sources(benchmark, large, tmp_path):
    benchmark(lambda: plot.save(plot.overview(*large), tmp_path / "plan.png"))
    assert (tmp_path / "plan.png").read_bytes().startswith(b"\x89PNG")
