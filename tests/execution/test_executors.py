import signal
import socket
import subprocess
import sys
import threading
import time

import psutil
import pytest

import w2blp
from w2blp.backends.processes import cluster
from w2blp.backends.processes.executors import run_jobs
from w2blp.backends.processes.jobs import is_abandoned


def test_one_crashed_job_is_one_failure():
    outcomes = {o.job: (o.result, o.error) for o in run_jobs(lambda n: 6 // n, [3, 0, 2])}
    assert (outcomes[3], outcomes[2]) == ((2, None), (3, None))
    assert outcomes[0][1].startswith("ZeroDivisionError")


def test_jobs_run_side_by_side_and_are_read_only_as_slots_come_free():
    both, jobs = threading.Barrier(2), iter(range(10))
    outcomes = run_jobs(lambda _: both.wait(30), jobs, workers=2)
    assert next(outcomes).error is None
    assert next(jobs) == 2
    outcomes.close()


def test_closing_tells_running_jobs_to_stop():
    started, stopped = threading.Event(), []

    def work(job):
        if job == "short":
            return started.wait(30)
        started.set()
        while not is_abandoned():
            time.sleep(0.01)
        return stopped.append(job)

    outcomes = run_jobs(work, ["long", "short"], workers=2)
    assert next(outcomes).job == "short"
    outcomes.close()
    assert stopped == ["long"]


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_ctrl_c_in_an_unguarded_script_leaves_no_process(tmp_path):
    (tmp_path / "script.py").write_text("""
import signal, w2blp
signal.signal(signal.SIGINT, signal.default_int_handler)
hard = w2blp.generate(sources=100, plant_sites=20, customers=10, seed=1, budget=30)
result = w2blp.sweep(hard, {"budget": [30, 40, 50]}, method="full", time_limit=None, workers=2)
print(result.interrupted, *(point.status for point in result.points))
""")
    with psutil.Popen(
        [sys.executable, "script.py"], cwd=tmp_path, stdout=subprocess.PIPE
    ) as script:
        try:
            while len(solvers := script.children()) < 2 and script.poll() is None:
                time.sleep(0.05)
            script.send_signal(signal.SIGINT)
            assert script.communicate(timeout=60)[0].split() == [b"True", *3 * [b"not_run"]]
        finally:
            if script.poll() is None:
                script.kill()
    assert not any(solver.is_running() for solver in solvers)


def test_a_missing_dask_is_a_one_line_hint(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(w2blp.SolverError, match="pip install"):
        list(run_jobs(abs, [1], scheduler="tcp://127.0.0.1:0"))


def test_an_address_where_nothing_listens_is_a_clear_error(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(w2blp.InputError, match="no Dask scheduler answers"):
            list(run_jobs(abs, [1], scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}"))


@pytest.mark.parametrize("address", ["", "127.0.0.1", "tcp://127.0.0.1:x", "nosuch://127.0.0.1:1"])
def test_a_malformed_address_is_refused_before_connecting(address):
    pytest.importorskip("distributed")
    with pytest.raises(w2blp.InputError, match="not a scheduler's address"):
        list(run_jobs(abs, [1], scheduler=address))
