"""HiGHS through highspy, which loads a model straight from arrays."""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from w2blp.backends.backend import LinearOptions, LinearResult
from w2blp.backends.linear_model import LinearProblem
from w2blp.common.arrays import Ints

_LP_TOLERANCE = 1e-9
_MILP_TOLERANCE = 1e-8
_COLUMNS_TO_PRESOLVE = 2000  # a smaller LP is solved sooner without presolve
_ROWS_FOR_IPM = 5000  # a larger LP is solved sooner by the interior point method
_COLUMNS_TO_SPLIT = 4000  # a smaller LP is not searched for independent blocks
_PRIMAL_SIMPLEX = 4  # HiGHS's code for that simplex strategy
_FEASIBLE = 2  # and for that status of a solution
# Few cuts and no strong branching make a small MILP up to ten times as fast.
QUICK = {
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
    "mip_pscost_minreliable": 0,
    "mip_allow_restart": False,
    "mip_pool_soft_limit": 1,
    "mip_lp_age_limit": 2,
    "mip_allow_cut_separation_at_nodes": False,
}
FEW_HEURISTICS = {
    f"mip_heuristic_run_{name}": False
    for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")
}
_UNBOUNDED = ("Unbounded", "UnboundedOrInfeasible")


def _independent_blocks(problem: LinearProblem) -> list[tuple[Ints, Ints]]:
    """The rows and columns of each independent block, such as a scenario. Small ones are merged."""
    from scipy.sparse import block_array
    from scipy.sparse.csgraph import connected_components

    matrix = problem.matrix()
    rows = len(problem.row_lower)
    graph = block_array([[None, matrix], [matrix.T, None]], format="csr")
    part = connected_components(graph, directed=False)[1]
    size = np.bincount(part[rows:], minlength=part.max() + 1)
    group = (np.cumsum(size) // (_COLUMNS_TO_SPLIT // 2))[part]
    return [
        (np.flatnonzero(group[:rows] == each), np.flatnonzero(group[rows:] == each))
        for each in np.unique(group)
    ]


def _subproblem(problem: LinearProblem, rows: Ints, columns: Ints) -> LinearProblem:
    matrix = problem.matrix()[rows][:, columns]
    return LinearProblem(
        cost=problem.cost[columns],
        lower=problem.lower[columns],
        upper=problem.upper[columns],
        integer=problem.integer[columns],
        row_lower=problem.row_lower[rows],
        row_upper=problem.row_upper[rows],
        start=matrix.indptr,
        column=matrix.indices,
        value=matrix.data,
    )


def loaded(problem: LinearProblem, tolerance: float = _LP_TOLERANCE) -> Any:
    """A silent `highspy.Highs` that holds the problem."""
    import highspy

    solver = highspy.Highs()
    _configure(solver, output_flag=False, small_matrix_value=1e-12)
    for name in ("primal", "dual", "mip"):
        solver.setOptionValue(f"{name}_feasibility_tolerance", tolerance)
    solver.passModel(
        len(problem.cost),
        len(problem.row_lower),
        len(problem.value),
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        0.0,  # the objective's constant
        problem.cost,
        problem.lower,
        problem.upper,
        problem.row_lower,
        problem.row_upper,
        problem.start.astype(np.int32),
        problem.column.astype(np.int32),
        problem.value,
        problem.integer.astype(np.int32),
    )
    return solver


def _configure(solver: Any, /, **settings: Any) -> None:
    for name, value in settings.items():
        solver.setOptionValue(name, value)


def _run(solver: Any, deadline: float, /, **settings: Any) -> str:
    """Run HiGHS with these settings, and return the name of the model's status."""
    _configure(solver, time_limit=max(deadline - time.monotonic(), 0.01), **settings)
    solver.run()
    status = str(solver.getModelStatus().name).removeprefix("k")
    if status == "MemoryLimit":
        raise MemoryError
    return status


def _without_values(status: str) -> LinearResult:
    if status == "Infeasible":
        return LinearResult("infeasible", bound=math.inf)
    return LinearResult("unbounded" if status in _UNBOUNDED else "stopped")


def _solve_lp(problem: LinearProblem, deadline: float) -> LinearResult:
    """Try one algorithm after another, until one reaches a verdict or time runs out."""
    algorithms: list[dict[str, Any]] = [
        {"presolve": "off", "solver": "simplex"},
        {"presolve": "off", "solver": "simplex", "simplex_strategy": _PRIMAL_SIMPLEX},
        {"presolve": "on", "solver": "ipm"},
    ]
    if len(problem.cost) > _COLUMNS_TO_PRESOLVE:
        algorithms.insert(0, {"presolve": "on", "solver": "simplex"})
    if len(problem.row_lower) > _ROWS_FOR_IPM:
        algorithms.insert(0, algorithms.pop())
    for algorithm in algorithms:
        solver = loaded(problem)
        status = _run(solver, deadline, **algorithm)
        if status == "Optimal":
            solution = solver.getSolution()
            values, duals = np.array(solution.col_value), np.array(solution.row_dual)
            return LinearResult("optimal", values, float(problem.cost @ values), duals)
        # Where amounts differ widely, presolve can be wrong that there is no optimum.
        is_reliable = status in ("Infeasible", *_UNBOUNDED) and algorithm["presolve"] == "off"
        if is_reliable or status == "TimeLimit":
            return _without_values(status)
    return LinearResult("stopped")


def _stop_at(solver: Any, cutoff: float) -> None:
    """Interrupt a MILP once its bound reaches the cutoff. HiGHS has no option for a cutoff."""

    def watch(event: Any) -> None:
        if event.data_out.mip_dual_bound >= cutoff:
            event.interrupt()

    solver.cbMipInterrupt.subscribe(watch)


def _solve_milp(problem: LinearProblem, options: LinearOptions, deadline: float) -> LinearResult:
    solver = loaded(problem, _MILP_TOLERANCE)
    _configure(
        solver,
        mip_rel_gap=float(options.relative_gap),
        mip_abs_gap=float(options.absolute_gap),
        parallel="off" if options.threads == 1 else "choose",
        random_seed=options.seed,
    )
    if options.node_limit is not None:
        _configure(solver, mip_max_nodes=min(options.node_limit, 2**31 - 1))
    if options.cutoff < math.inf:
        _stop_at(solver, options.cutoff)
    if options.quick:
        _configure(solver, **QUICK)
    if options.quick and options.start is not None:
        # With a plan to beat, these take about half of the time and seldom find a better one.
        _configure(solver, **FEW_HEURISTICS)
    if options.start is not None:
        columns = np.arange(len(problem.cost), dtype=np.int32)
        solver.setSolution(len(columns), columns, options.start)
    status = _run(solver, deadline)
    if status == "UnboundedOrInfeasible":
        status = _run(solver, deadline, presolve="off")
    info, solution = solver.getInfo(), solver.getSolution()
    iterations = max(info.simplex_iteration_count, 0)
    if status in ("Infeasible", *_UNBOUNDED):
        return replace(_without_values(status), iterations=iterations)
    if status not in ("Optimal", "TimeLimit", "SolutionLimit", "Interrupt"):
        raise RuntimeError(f"HiGHS ended with the status {status}")
    found = info.primal_solution_status == _FEASIBLE
    values = np.array(solution.col_value) if found else None
    bound = info.mip_dual_bound if info.mip_dual_bound < math.inf else -math.inf
    if status == "Interrupt" and bound >= options.cutoff:
        return LinearResult("infeasible", bound=bound, iterations=iterations)
    return LinearResult(
        "optimal" if status == "Optimal" else "stopped", values, bound, iterations=iterations
    )


class Highs:
    """The HiGHS back end. `mapper` is a `map` that may solve an LP's blocks in parallel."""

    def __init__(self, mapper: Callable[..., Iterable[Any]] = map) -> None:
        self._map = mapper

    def solve(self, problem: LinearProblem, options: LinearOptions) -> LinearResult:
        deadline = time.monotonic() + options.time_limit
        if problem.integer.any():
            return _solve_milp(problem, options, deadline)
        if (
            len(problem.cost) < _COLUMNS_TO_SPLIT
            or len(blocks := _independent_blocks(problem)) == 1
        ):
            return _solve_lp(problem, deadline)
        values, duals = np.zeros(len(problem.cost)), np.zeros(len(problem.row_lower))
        results = self._map(lambda block: _solve_lp(_subproblem(problem, *block), deadline), blocks)
        for (rows, columns), result in zip(blocks, results, strict=True):
            if result.values is None:
                return result
            values[columns], duals[rows] = result.values, result.duals
        return LinearResult("optimal", values, float(problem.cost @ values), duals)
