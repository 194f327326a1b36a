"""Solvers that lie, hang or die, and users who interrupt, cost no plan and leave no process."""

import os
import signal
import subprocess
import sys

import pytest
from solving_support import eventually, has_ended, register_plug_in, two_farms, workers

import w2blp
from w2blp.common import memory
from w2blp.solution.stopping import cut_short

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux signals")


@pytest.fixture(scope="module")
def plug_in_path(tmp_path_factory):
    return register_plug_in(tmp_path_factory.mktemp("plug_in"))


@pytest.fixture(autouse=True)
def plug_ins(plug_in_path, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path, *plug_in_path])


@pytest.fixture(scope="module")
def second_best():
    return w2blp.solve(two_farms(digester_sites={"A": {"status": "excluded"}}), method="reduced")


def test_a_bound_above_a_plan_is_a_fault_and_no_proof():
    solution = w2blp.solve(two_farms(), method="reduced", solver="overconfident")
    assert (solution.status, solution.bound, solution.gap) == ("feasible", None, None)
    assert solution.run.stop_reason == "solver_failure"
    assert "the bound is wrong" in solution.run.message


def test_a_plan_that_fails_the_check_is_never_returned():
    solution = w2blp.solve(two_farms(), method="reduced", solver="sloppy")
    assert (solution.status, solution.run.stop_reason) == ("no_solution", "solver_failure")
    assert "failed the check" in solution.run.message


def test_a_crash_keeps_the_best_plan(second_best):
    solution = w2blp.solve(two_farms(), method="reduced", solver="crashing", start=second_best)
    assert (solution.status, solution.objective) == ("feasible", pytest.approx(121))
    assert solution.run.stop_reason == "solver_failure"
    assert "exit code 7" in solution.run.message


@pytest.mark.parametrize("solver", ["crashing", "raising"])
def test_the_default_method_goes_on_with_another_solver_and_says_so(solver):
    solution = w2blp.solve(two_farms(), solver=solver)
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(99))
    assert {"crashing": "exit code 7", "raising": "out of order"}[solver] in solution.run.message


def test_the_milp_methods_keep_to_their_solver_and_report_its_failure():
    solution = w2blp.solve(two_farms(), method="reduced", solver="raising")
    assert (solution.status, solution.run.stop_reason) == ("no_solution", "solver_failure")
    assert "out of order" in solution.run.message


def test_only_the_default_method_chooses_its_solver_and_only_if_none_is_named():
    asked = {}, {"solver": "cbc"}, {"method": "reduced"}
    used = [w2blp.solve(two_farms(), **options).run.solver for options in asked]
    assert used == ["highs", "cbc", "cbc"]


def test_a_solver_that_ignores_its_limit_is_ended(second_best):
    assert w2blp.reroute(two_farms(), second_best, solver="stuck").has_plan
    (worker,) = (worker for worker in workers() if "stuck" in worker.cmdline())
    solution = w2blp.solve(
        two_farms(), method="reduced", solver="stuck", start=second_best, time_limit=1
    )
    assert (solution.status, solution.run.stop_reason) == ("feasible", "time_limit")
    assert has_ended(worker)


def test_a_solver_that_hangs_at_the_memory_cap_has_run_out_of_memory(second_best, monkeypatch):
    # A worker that had yet to start might use up the time limit before it came to hang.
    assert w2blp.reroute(two_farms(), second_best, solver="stuck").has_plan
    (worker,) = (worker for worker in workers() if "stuck" in worker.cmdline())
    monkeypatch.setattr(memory, "memory_caps", lambda: [50_000_000])
    before = set(workers())
    solution = w2blp.solve(two_farms(), method="reduced", solver="stuck", time_limit=1)
    assert cut_short(solution) == "ran out of memory"
    assert has_ended(worker) and set(workers()) <= before


def test_an_idle_worker_that_died_is_replaced():
    w2blp.solve(two_farms(), method="reduced")
    for worker in (idle := workers()):
        if "cbc" in worker.cmdline():
            worker.kill()
            eventually(lambda worker=worker: has_ended(worker))
    assert idle
    assert w2blp.solve(two_farms(), method="reduced").status == "optimal"


@pytest.fixture
def stuck_command(tmp_path, plug_in_path, second_best):
    """`w2blp solve` with a plan in hand and its solver hanging, and that solver's process."""
    two_farms().save(tmp_path / "region.json")
    second_best.save(tmp_path / "start.json")
    (tmp_path / "plan.json").write_text("earlier")
    words = "solve region.json -o plan.json --start start.json --method reduced --solver stuck"
    words += " --overwrite"
    env = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path), "STUCK_FILE": "stuck"}
    with subprocess.Popen(
        [sys.executable, "-m", "w2blp", *words.split()],
        cwd=tmp_path,
        env=env,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as command:
        try:
            eventually((tmp_path / "stuck").exists)
            (worker,) = workers(command.pid)
            yield command, worker
        finally:
            command.kill()
    eventually(lambda: has_ended(worker), 10)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.slow
def test_an_interrupted_command_writes_its_plan(stuck_command, tmp_path, number):
    command, worker = stuck_command
    command.send_signal(number)
    out, errors = command.communicate(timeout=30)
    assert (command.returncode, errors) == (130, "")
    assert "interrupted" in out
    assert has_ended(worker)
    saved = w2blp.load_solution(tmp_path / "plan.json")
    assert saved.run.stop_reason == "interrupted"
    assert w2blp.check(two_farms(), saved).ok


def test_a_killed_worker_leaves_the_plan_and_a_warning(stuck_command, tmp_path):
    command, worker = stuck_command
    worker.kill()
    _, errors = command.communicate(timeout=30)
    assert command.returncode == 0
    assert "was killed, probably because it ran out of memory" in errors
    assert w2blp.load_solution(tmp_path / "plan.json").objective == pytest.approx(121)


def test_a_killed_command_leaves_no_worker_and_no_damage(stuck_command, tmp_path):
    command, worker = stuck_command
    command.kill()
    eventually(lambda: has_ended(worker), 10)
    assert (tmp_path / "plan.json").read_text() == "earlier"
