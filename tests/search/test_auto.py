"""The default method as a user meets it."""

import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from solving_support import eventually, two_farms

import w2blp
from w2blp import instances
from w2blp.model.from_instance import to_arrays
from w2blp.search.chain.structure import is_chain

QUICK = ("clustered", "uneven", "non-metric", "spare", "missing", "capacitated", "tight", "mixed")


@pytest.mark.parametrize("threads", [1, 2])
def test_a_run_repeats(threads):
    instance = instances.load("capacitated-N50M10D10-q70-s1")
    first, second = (
        w2blp.solve(instance, gap=5e-4, threads=threads, time_limit=None) for _ in range(2)
    )
    assert first.status == "optimal"
    assert first.model_copy(update={"run": second.run}) == second


@pytest.mark.parametrize("record", instances.records("[!p]*-N50M*"), ids=lambda record: record.name)
def test_each_family_agrees_with_its_record(record):
    # The later families are hard by design.
    asked = {"gap": 1e-3} if record.name.startswith(QUICK) else {"gap": 0.5, "absolute_gap": 2000}
    solution = w2blp.solve(instances.load(record.name), time_limit=None, **asked)
    assert solution.status == ("infeasible" if record.objective is None else "optimal")
    if solution.has_plan:
        slack = 1e-7 * abs(record.objective)
        assert solution.bound - slack <= record.objective
        assert record.claimed_bound - slack <= solution.objective


def test_minimum_intakes_limit_the_number_of_plants():
    # Each digester needs 30 of the 50 units of DOW, so only one can open whatever the budget.
    needy = {name: {"min_intake": 30} for name in "AB"}
    solution = w2blp.solve(two_farms(budget=None, digester_sites=needy), gap=0)
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(99))


def test_a_small_source_is_not_stranded_to_save_on_a_large_one():
    # X is cheaper by B, but Y's waste can only reach A, and the budget buys one digester.
    instance = two_farms(
        sources={"X": {"waste": 1e9}, "Y": {"waste": 1}},
        costs={
            "waste": {"matrix": [[0, None], [None, 0]]},
            "dow": {"matrix": [[3, 1], [3, None]]},
        },
    )
    for method in ("auto", "reduced"):
        solution = w2blp.solve(instance, method=method)
        assert (solution.status, solution.open.digester) == ("optimal", ("A",))
    assert solution.run.method == "auto"
    assert "false proofs on the reduced formulation" in solution.run.message


def test_a_key_that_the_chain_does_not_know_keeps_an_instance_from_it():
    arrays = to_arrays(two_farms())
    assert is_chain(arrays)
    assert not is_chain(replace(arrays, used=arrays.used | {"policy.max_lorries"}))


@pytest.mark.slow
def test_an_install_with_nowhere_to_cache_compiles_and_says_so(tmp_path):
    package = Path(w2blp.__file__).parent
    shutil.copytree(package, tmp_path / "w2blp", ignore=shutil.ignore_patterns("__pycache__"))
    # Files where the cache folders would go: permissions alone do not stop root.
    blocked = tmp_path / "w2blp" / "search" / "kernels" / "__pycache__"
    blocked.touch()
    w2blp.generate("paper", sources=150).save(tmp_path / "region.json")
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(blocked))
    done = subprocess.run(
        [sys.executable, "-m", "w2blp", "solve", "region.json", "--gap", "0.01"],
        cwd=tmp_path,
        env={**os.environ, **homes, "PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
        check=True,
    )
    assert "Compiling" in done.stderr
    assert "optimal" in done.stdout
    assert not list(tmp_path.rglob("*.nbi"))


def cold_run(tmp_path, *arguments):
    done = subprocess.run(
        [sys.executable, "-m", "w2blp", "solve", *arguments],
        cwd=tmp_path,
        env={**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")},
        capture_output=True,
        text=True,
    )
    return done.stderr, done.stdout


@pytest.mark.parametrize("name", ["template", "farms"])
@pytest.mark.slow
def test_a_small_region_needs_no_compiling(tmp_path, name):
    example = ["--example", name] if name == "farms" else []
    subprocess.run([sys.executable, "-m", "w2blp", "new", tmp_path / name, *example], check=True)
    notes, summary = cold_run(tmp_path, name)
    assert "optimal" in summary
    assert "Compiling" not in notes


@pytest.mark.slow
def test_a_first_solve_gives_the_plan_of_a_later_one_and_leaves_the_kernels_compiled(tmp_path):
    w2blp.example().save(tmp_path / "region.json")
    assert "Compiling" in cold_run(tmp_path, "region.json", "-o", "first.json")[0]
    first, later = w2blp.load_solution(tmp_path / "first.json"), w2blp.solve(w2blp.example())
    assert first.model_copy(update={"run": later.run}) == later
    eventually(lambda: any(tmp_path.rglob("*.ascend-*.nbc")), 300)


@pytest.mark.slow
def test_compiling_outlasts_a_time_limit_and_a_spoilt_cache_is_renewed(tmp_path):
    name = "capacitated-N50M10D10-q70-s1"
    assert "Compiling" in cold_run(tmp_path, name, "--time-limit", "9")[0]
    kernels = {"ascend", "exchange", "list_paths", "filter_paths", "steps", "price_runs", "anneal"}
    kernels |= {"nested_cuts", "anneal_tree"}

    def compiled():
        return {path.name.split(".")[1].split("-")[0] for path in tmp_path.rglob("*.nbc")}

    eventually(lambda: kernels <= compiled(), 300)
    assert "Compiling" not in cold_run(tmp_path, name, "--gap", "0.01")[0]
    for index in tmp_path.rglob("*.nbi"):
        index.write_bytes(b"")
    next(tmp_path.rglob("compiling")).unlink()  # the mark that a compiler has only just started
    notes, summary = cold_run(tmp_path, name, "--gap", "0.01", "--time-limit", "inf")
    assert "Compiling" in notes
    assert "optimal" in summary
