"""Instances and process helpers for the tests of solving, modelling and diagnosis."""

import csv
import math
import time
from pathlib import Path

import psutil

import w2blp

CASES = Path(__file__).parent / "cases"
OPTIMA = dict(list(csv.reader((CASES / "optima.csv").read_text().splitlines()))[1:])
REGION_CASES = CASES.with_name("cases-1.1")
REGION_OPTIMA = dict(list(csv.reader((REGION_CASES / "optima.csv").read_text().splitlines()))[1:])
METHODS = ("auto", "full", "reduced")
PLUG_IN = Path(__file__).parent / "plugins" / "package"


def case(name):
    return w2blp.load(CASES / f"{name}.json")


def two_farms(**changes):
    """Small enough to solve by hand: 100 of waste makes 50 of DOW, 25 of gas and 5 of fertilizer.

    The budget buys one digester. By A, waste costs 0, DOW 30·1 + 20·3 and fertilizer 3·1 + 2·3,
    which is 99; by B it is 121. With both it would be 55.
    """
    yields = {"dow_yield": 0.5, "biomethane_yield": 0.5, "fertilizer_yield": 0.1, "lng_yield": 0.5}
    data = {
        "format_version": "1.0",
        "name": "two farms",
        "process": yields,
        "policy": {"min_collected": 1, "min_injected": 0.6},
        "budget": 8,
        "sources": [{"id": "X", "waste": 60}, {"id": "Y", "waste": 40}],
        "pretreatment_sites": [{"id": "X", "setup_cost": 1}, {"id": "Y", "setup_cost": 1}],
        "digester_sites": [{"id": "A", "setup_cost": 5}, {"id": "B", "setup_cost": 5}],
        "injection_points": [{"id": "G"}, {"id": "H"}],
        "costs": {
            "waste": {"matrix": [[0, 4], [4, 0]]},
            "dow": {"matrix": [[1, 3], [3, 1]], "distances": [[10, 2], [30, 1]]},
            "fertilizer": {"matrix": [[1, 3], [3, 1]]},
            "grid_pipeline": {"matrix": [[0.4, 0.9], [0.5, 0.7]]},
        },
    }
    return w2blp.Instance.model_validate(data).replace(**changes)


def with_lng(**changes):
    """`two_farms` where 10 of gas can become 5 of LNG, at a profit of 10 each."""
    lng = {
        "budget": 10,
        "liquefaction_sites": [{"id": "L", "setup_cost": 1}],
        "customers": [{"id": "C", "demand": 50}, {"id": "K", "demand": 50}],
        "costs": {"lng": {"matrix": [[-10, -10]]}, "liquefaction_pipeline": {"matrix": [[1], [1]]}},
    }
    return two_farms(**lng).replace(**changes)


def hard():
    """The MILP finds a plan for this in seconds, and a proof in no less than minutes."""
    return w2blp.generate("paper", sources=50, plant_sites=20, customers=10, seed=1, budget=30)


def gross(solution):
    return sum(abs(cost or 0) for _, cost in solution.cost_by_product)


def same_optimum(first, second, factor=1.0):
    if first.status != second.status or first.status not in ("optimal", "infeasible"):
        return False
    return not first.has_plan or math.isclose(
        first.objective * factor, second.objective, rel_tol=0, abs_tol=1e-6 * gross(second)
    )


def exact(instance, method="auto"):
    return w2blp.solve(instance, method=method, gap=0)


def assert_methods_agree(instance):
    solutions = [exact(instance, method) for method in METHODS]
    for solution in solutions:
        assert same_optimum(solutions[1], solution), solution.run
        assert not solution.has_plan or w2blp.check(instance, solution).ok
    return solutions


def assert_reroutes_and_restarts(instance, method):
    loose, best = w2blp.solve(instance, method=method, gap=0.3), exact(instance)
    assert loose.status == best.status
    if best.has_plan:
        slack = 1e-6 * gross(best) + 1e-9
        rerouted = w2blp.reroute(instance, loose)
        assert (rerouted.open, rerouted.sizes) == (loose.open, loose.sizes)
        assert loose.bound - slack <= best.objective <= rerouted.objective + slack
        assert rerouted.objective <= loose.objective + slack
        started = w2blp.solve(instance, method=method, gap=10, start=best)
        assert started.objective <= best.objective + slack


def workers(pid=None):
    children = psutil.Process(pid).children()
    return [
        child
        for child in children
        if "w2blp.backends.processes.worker" in " ".join(_command(child))
    ]


def _command(process):
    try:
        return process.cmdline()
    except psutil.Error:
        return []


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def eventually(condition, seconds=60):
    """Wait for `condition` to give something true, and return that."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


def register_plug_in(folder):
    """Make the sample package's entry points visible from `folder`. Returns the import path."""
    import tomllib

    project = tomllib.loads((PLUG_IN / "pyproject.toml").read_text())["project"]
    info = folder / "sample_plug_in-0.3.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: sample-plug-in\nVersion: 0.3\n")
    sections = (
        f"[{group}]\n" + "".join(f"{name} = {target}\n" for name, target in points.items())
        for group, points in project["entry-points"].items()
    )
    (info / "entry_points.txt").write_text("\n".join(sections))
    return [str(folder), str(PLUG_IN)]
