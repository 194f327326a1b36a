"""Has HiGHS bound an instance from its strong export alone, with no help from our search."""

import math
import tempfile
import time
from importlib.metadata import version
from pathlib import Path
from typing import Any, Literal

import numpy as np

from w2blp.backends.backend import Backend
from w2blp.backends.highs import FEW_HEURISTICS, QUICK
from w2blp.backends.processes.jobs import is_abandoned
from w2blp.backends.processes.pool import WorkerKind
from w2blp.backends.processes.supervision import supervise
from w2blp.backends.processes.worker import Reporter
from w2blp.benchmark.repository.records import Verdict
from w2blp.common.errors import SolverError
from w2blp.instance.models import Instance
from w2blp.solving.exporting import export_model

SOLVER = "HiGHS"
_OVERRUN_SECONDS = 10  # after which a solver that ignores its time limit is ended
_QUICK_SECONDS = 150  # the longest that a small model gets with quick settings
_BOUND_ONLY = FEW_HEURISTICS | {"mip_heuristic_effort": 0.0, "mip_rel_gap": 0.0}


def confirm(instance: Instance, objective: float | None, gap: float, time_limit: float) -> Verdict:
    """Return what HiGHS proves by the time limit. It stops within `gap` of the best `objective`."""
    target = math.inf if objective is None else objective - 0.999 * gap * abs(objective)
    watcher = _Watcher(time_limit)
    with tempfile.TemporaryDirectory(prefix="w2blp-confirm-") as folder:
        arguments = instance, Path(folder) / "strong.mps", target, time_limit
        kind = WorkerKind("highs", 1, __name__)
        ending = supervise(kind, math.inf, watcher, _bound_export, *arguments, keep_worker=False)
        seconds = time.monotonic() - watcher.began
    if ending.reason not in ("finished", "time_limit"):
        raise SolverError(ending.failure or "the run was interrupted")
    return Verdict(
        bound=watcher.bound if math.isfinite(watcher.bound) else None,
        infeasible=watcher.bound == math.inf,
        solver=SOLVER,
        version=version("highspy"),
        gap=gap,
        time_limit=None if time_limit == math.inf else time_limit,
        seconds=round(seconds, 2),
    )


class _Watcher:
    """Keeps the worker's best bound, and the clock, which starts once the file is written."""

    def __init__(self, time_limit: float) -> None:
        self.bound, self.began, self._time_limit = -math.inf, math.inf, time_limit

    def hear(self, kind: str, value: Any) -> None:
        if kind == "began":
            self.began = time.monotonic()
        elif kind == "bound":
            self.bound = max(self.bound, value)

    def review(self) -> Literal["interrupted", "time_limit"] | None:
        if is_abandoned():
            return "interrupted"
        is_late = time.monotonic() > self.began + self._time_limit + _OVERRUN_SECONDS
        return "time_limit" if is_late else None


def _bound_export(
    _: Backend, reporter: Reporter, instance: Instance, path: Path, target: float, seconds: float
) -> None:
    """Write the file and report bounds on it: first that of its relaxation, then the MILP's."""
    export_model(instance, path, strong=True)
    reporter.send("began", None)
    deadline = (began := time.monotonic()) + seconds
    # HiGHS gives no bound for a MILP whose root it has not solved, which is usual from 200 sources
    # on. Without presolve, the dual simplex method has prices that give one at any time.
    options: dict[str, Any] = {"solver": "simplex", "presolve": "off", "objective_bound": target}
    solver = _reader(path, deadline, solve_relaxation=True, **options)
    solver.run()
    is_infeasible = solver.getModelStatus().name == "kInfeasible"
    reporter.bound(best := math.inf if is_infeasible else _lagrangian_bound(solver))
    if best >= target or (spent := time.monotonic() - began) > seconds / 2:
        return
    # The bound mostly rises fastest with many cheap nodes. Where it does not, HiGHS's own cuts and
    # its use of symmetry may pay, but they need the time to solve the root again and again.
    is_small = spent < seconds / 50
    switch = began + min(seconds / 2, _QUICK_SECONDS) if is_small else deadline
    best = _branch(_reader(path, switch, **_BOUND_ONLY, **QUICK), reporter, best, target)
    if is_small and best < target:
        _branch(_reader(path, deadline, **_BOUND_ONLY), reporter, best, target)


def _branch(solver: Any, reporter: Reporter, best: float, target: float) -> float:
    """Solve the MILP until its bound reaches `target`. Report each better bound, and return it."""

    def offer(bound: float) -> None:
        nonlocal best
        if bound > best:
            reporter.bound(best := bound)

    def watch(event: Any) -> None:
        if event.data_out.mip_dual_bound < math.inf:
            offer(event.data_out.mip_dual_bound)
        if best >= target:
            event.interrupt()

    solver.cbMipInterrupt.subscribe(watch)
    solver.run()
    status, bound = solver.getModelStatus().name, solver.getInfo().mip_dual_bound
    if status == "kInfeasible":
        offer(math.inf)
    elif status not in ("kOptimal", "kTimeLimit", "kInterrupt"):
        raise SolverError(f"HiGHS ended with the status {status.removeprefix('k')}")
    elif bound < math.inf and solver.getLp().integrality_:
        offer(bound)
    return best


def _reader(path: Path, deadline: float, **options: Any) -> Any:
    """Return a silent HiGHS that has read the file."""
    import highspy

    solver: Any = highspy.Highs()
    solver.silent()
    solver.setOptionValue("small_matrix_value", 1e-12)
    if solver.readModel(str(path)).name == "kError":
        raise SolverError("HiGHS cannot read the exported model")
    options |= {"parallel": "off", "time_limit": max(deadline - time.monotonic(), 0.01)}
    for name, value in options.items():
        solver.setOptionValue(name, value)
    return solver


def _lagrangian_bound(solver: Any) -> float:
    """Return the bound that weak duality gives for the solver's prices, optimal or not."""
    from scipy.sparse import csc_array

    model, prices = solver.getLp(), np.array(solver.getSolution().row_dual)
    if len(prices) != model.num_row_:
        return -math.inf
    entries = model.a_matrix_.value_, model.a_matrix_.index_, model.a_matrix_.start_
    matrix = csc_array(entries, shape=(model.num_row_, model.num_col_))
    side = np.where(prices > 0, model.row_lower_, model.row_upper_)
    prices[np.isinf(side)] = 0.0
    reduced = model.col_cost_ - prices @ matrix
    values = np.where(reduced > 0, model.col_lower_, model.col_upper_)
    weights, limits = np.append(prices, reduced), np.append(side, values)
    return float(weights[weights != 0] @ limits[weights != 0])
