"""Building, solving and explaining. Run with: pytest tests/benchmarks/test_solving_speed.py"""

import subprocess
import sys

import pytest
from benchmarks.scale import sized
from solving_support import METHODS, two_farms

import w2blp
from w2blp.model.formulations import paper
from w2blp.model.from_instance import to_arrays


def region(sources, budget=None):
    return w2blp.generate("paper", sources=sources, seed=1, budget=budget or 0.6 * sources)


@pytest.mark.parametrize("sources", sized([50, 500], [25]))
@pytest.mark.parametrize("formulation", [paper.full, paper.reduced])
def test_building(benchmark, formulation, sources):
    arrays = to_arrays(region(sources))
    assert len(benchmark(lambda: formulation(arrays).linear.problem()).cost) > sources**2


@pytest.mark.parametrize("method", METHODS)
def test_solving_25_sources(benchmark, method):
    arguments = (region(sized(25, 12), sized(None, 12)),), {"method": method}
    solution = benchmark.pedantic(w2blp.solve, *arguments, rounds=3, warmup_rounds=1)
    assert solution.status == "optimal"


def test_the_fixed_cost_of_a_call(benchmark):
    assert benchmark(w2blp.solve, two_farms()).status == "optimal"


def test_the_fixed_cost_of_the_command(benchmark, tmp_path):
    two_farms().save(tmp_path / "region.json")
    command = [sys.executable, "-m", "w2blp", "solve", tmp_path / "region.json"]
    assert b"optimal" in benchmark(subprocess.check_output, command)


def test_summing_variables_one_by_one(benchmark):
    model = w2blp.Model(region(sources := sized(200, 25)))
    total = benchmark(lambda: repr(sum(2 * x for x in model.flow["waste"].values())))
    assert str(sources**2) in total


def test_explaining_500_sources(benchmark):
    explanation = benchmark.pedantic(w2blp.explain, (region(sized(500, 25), budget=5),), rounds=1)
    assert explanation.remedies[0].smallest
