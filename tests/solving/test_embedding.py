"""Warm starts, re-routing, callbacks, errors, and the places that a library is called from."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from solving_support import CASES, METHODS, OPTIMA, case, hard, two_farms, with_lng, workers

import w2blp
from w2blp.model.formulations import size


def test_a_start_is_the_plan_even_with_no_time_at_all():
    first = w2blp.solve(two_farms(), method="reduced")
    again = w2blp.solve(two_farms(budget=20), start=first, time_limit=0)
    assert (again.status, again.bound, again.run.stop_reason) == ("feasible", None, "time_limit")
    assert again.objective == pytest.approx(99)
    assert again.instance.digest == two_farms(budget=20).digest


@pytest.mark.parametrize("method", METHODS)
def test_a_start_that_breaks_the_rules_is_only_a_hint(method):
    rich = w2blp.solve(two_farms(budget=None), method="reduced")
    assert w2blp.solve(two_farms(), start=rich, time_limit=0).status == "no_solution"
    solution = w2blp.solve(two_farms(), start=rich, method=method)
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(99))


@pytest.mark.parametrize("method", METHODS)
def test_a_start_may_name_ids_and_links_that_are_gone(method):
    start = w2blp.solve(with_lng(), method="reduced")
    changed = two_farms(costs={"grid_pipeline": {"matrix": [[None, None], [0.5, 0.7]]}})
    assert w2blp.solve(changed, start=start, method=method).objective == pytest.approx(121)


def test_reroute_keeps_the_design_and_claims_no_bound():
    design = w2blp.solve(two_farms(), method="reduced")
    shifted = two_farms(sources={"X": {"waste": 0}})
    rerouted = w2blp.reroute(shifted, design)
    assert (rerouted.status, rerouted.bound, rerouted.gap) == ("feasible", None, None)
    assert (rerouted.open, rerouted.pipelines) == (design.open, design.pipelines)
    assert rerouted.objective == pytest.approx(20 * 3 + 2 * 3)
    assert w2blp.check(shifted, rerouted).ok


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"budget": 7}, "the design costs 7.4, and the budget is 7"),
        ({"digester_sites": {"A": {"status": "excluded"}}}, "digester site 'A' is excluded"),
        ({"digester_sites": {"A": {"capacity": 10}}}, "no flows through this design"),
        ({"costs": {"grid_pipeline": {"matrix": [[None, None], [1, 1]]}}}, "no link for the grid"),
    ],
)
def test_a_design_that_fails_does_not_make_the_instance_infeasible(changes, cause):
    design = w2blp.solve(two_farms(budget=7.4), method="reduced")
    rerouted = w2blp.reroute(two_farms(**changes), design)
    assert rerouted.status == "no_solution"
    assert cause in rerouted.run.message


def test_reroute_refuses_a_design_of_other_sites():
    with pytest.raises(w2blp.InputError, match="does not fit"):
        w2blp.reroute(two_farms(), w2blp.solve(with_lng(), method="reduced"))


@pytest.mark.parametrize("method", ["auto", "reduced"])
def test_a_callback_stops_the_run_and_keeps_the_plan(method):
    instance, seen = hard(), []

    def stop_at_first_plan(progress):
        seen.append(progress)
        return progress.objective is not None

    solution = w2blp.solve(instance, method=method, gap=0, progress=stop_at_first_plan)
    assert (solution.status, solution.run.stop_reason) == ("feasible", "callback")
    assert solution.objective <= seen[-1].objective
    assert w2blp.check(instance, solution).ok


def test_an_error_in_a_callback_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        w2blp.solve(two_farms(), method="reduced", progress=lambda _: 1 / 0)
    assert w2blp.solve(two_farms(), method="reduced").status == "optimal"


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"gap": -1}, w2blp.InputError, "gap"),
        ({"gap": float("nan")}, w2blp.InputError, "gap"),
        ({"time_limit": "60"}, w2blp.InputError, "time_limit"),
        ({"threads": 0}, w2blp.InputError, "threads"),
        ({"seed": 1.5}, w2blp.InputError, "seed"),
        ({"start": "plan.json"}, w2blp.InputError, "load_solution"),
        ({"progress": True}, w2blp.InputError, "function"),
        ({"solver": "HiGHS"}, w2blp.SolverError, "did you mean 'highs'"),
        ({"method": "fast"}, w2blp.SolverError, "auto, full, reduced"),
    ],
)
def test_bad_options_raise_typed_errors(options, error, words):
    with pytest.raises(error, match=words):
        w2blp.solve(two_farms(), **options)


def test_a_milp_too_large_for_memory_is_refused(monkeypatch):
    monkeypatch.setattr(size, "usable_memory", lambda: 100_000_000)
    instance = w2blp.generate("paper", sources=200, budget=100)
    with pytest.raises(w2blp.LimitError, match=r"GB of memory, and there is 0\.1 GB; use the auto"):
        w2blp.solve(instance, method="full")


def test_an_idle_worker_is_used_again():
    w2blp.solve(two_farms(), method="reduced")
    before = workers()
    w2blp.solve(two_farms(), method="full")
    assert before
    assert set(workers()) <= set(before)


def test_threads_can_solve_at_once():
    names = ["uneven", "combined", "capacities", "all-to-grid"]
    with ThreadPoolExecutor(2) as threads:
        found = threads.map(lambda n: w2blp.solve(case(n), method="reduced").objective, names)
    assert list(found) == [pytest.approx(float(OPTIMA[name]), rel=1e-4) for name in names]


SCRIPT = """
import os, sys, w2blp
instance = w2blp.load(sys.argv[1])
w2blp.solve(instance, method="reduced")
if hasattr(os, "fork"):
    if not os.fork():
        sys.exit(w2blp.solve(instance, method="reduced").status != "optimal")
    assert os.wait()[1] == 0
print(w2blp.solve(instance, method="reduced").status)
"""


def test_an_unguarded_script_that_forks_beside_modules_of_its_own(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    (tmp_path / "mip.py").write_text("raise SystemExit('the wrong mip')")
    command = [sys.executable, "-W", "ignore", "script.py", CASES / "all-to-grid.json"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, env=os.environ)
    assert (done.returncode, done.stdout, done.stderr) == (0, "optimal\n", "")
