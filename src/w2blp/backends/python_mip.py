"""CBC and Gurobi through python-mip, with guards around what each gets wrong."""

import logging
import math
import time
from typing import Any

import numpy as np

from w2blp.backends.backend import LicenceError, LinearOptions, LinearResult
from w2blp.backends.linear_model import LinearProblem
from w2blp.common.errors import SolverError

_TOLERANCE = 1e-9


class _LoadFaults(logging.Handler):
    """Records why a solver's library did not load, which python-mip only logs."""

    def __init__(self) -> None:
        super().__init__(logging.ERROR)
        self.by_solver: dict[str, str] = {}

    def emit(self, record: logging.LogRecord) -> None:
        if record.funcName == "<module>":
            cause = " ".join(record.getMessage().split()).split(" library: ", 1)[-1]
            self.by_solver.setdefault(record.module.upper(), cause)


_LOAD_FAULTS = _LoadFaults()
logging.getLogger("mip").addHandler(_LOAD_FAULTS)


class PythonMip:
    """One of python-mip's solvers, always by name: left to itself it would pick Gurobi."""

    def __init__(self, solver_name: str) -> None:
        self.solver_name = solver_name

    def solve(self, problem: LinearProblem, options: LinearOptions) -> LinearResult:
        import mip

        deadline = time.monotonic() + options.time_limit
        model, rows = self._load(problem)
        is_lp = not problem.integer.any()
        self._configure(model, options, is_lp)
        limits: dict[str, float] = {}
        if math.isfinite(options.time_limit):
            limits["max_seconds"] = max(deadline - time.monotonic(), 0.01)
        if options.node_limit is not None and not is_lp:
            limits["max_nodes"] = options.node_limit
        status = model.optimize(relax=is_lp, **limits)

        codes = mip.OptimizationStatus
        if status in (codes.INFEASIBLE, codes.INT_INFEASIBLE, codes.CUTOFF):
            return LinearResult("infeasible", bound=math.inf)
        if status == codes.UNBOUNDED:
            return LinearResult("unbounded")
        if status == codes.ERROR:
            raise RuntimeError(f"{self.solver_name} ended with an error")
        if status != codes.OPTIMAL and (is_lp or status != codes.FEASIBLE):
            # The values and bounds left by a time-out inside an LP mean nothing.
            return LinearResult("stopped")
        values = np.array([model.solver.var_get_x(var) for var in model.vars], dtype=float)
        objective = float(problem.cost @ values)
        if is_lp:
            prices = [model.solver.constr_get_pi(row) for row in model.constrs]
            duals = np.bincount(rows, prices, len(problem.row_lower)).astype(float)
            return LinearResult("optimal", values, objective, duals)
        bound = min(model.objective_bound, objective)
        if status == codes.OPTIMAL:
            return LinearResult("optimal", values, self._proven_bound(bound, objective, options))
        # After a time-out CBC can give its incumbent as the bound.
        suspect = bound >= objective - 1e-9 * abs(objective)
        return LinearResult("stopped", values, -math.inf if suspect else bound)

    def _proven_bound(self, bound: float, objective: float, options: LinearOptions) -> float:
        if self.solver_name != "CBC":
            return bound
        # CBC prunes by the gap and may then report its incumbent as the bound.
        allowed = max(options.absolute_gap, options.relative_gap * max(abs(objective), abs(bound)))
        return min(bound, objective - allowed)

    def _empty_model(self) -> Any:
        import mip

        try:
            model = mip.Model(solver_name=self.solver_name)
        except Exception as error:
            # python-mip has no code for this failure, and a damaged library raises other types.
            if isinstance(error, mip.InterfacingError) and "license" in str(error):
                raise LicenceError(
                    "needs a full licence; with the size-limited one, choose solver gurobipy"
                ) from error
            unlogged = "its library did not load" if isinstance(error, NameError) else error
            cause = _LOAD_FAULTS.by_solver.get(self.solver_name, unlogged)
            raise SolverError(f"python-mip cannot start {self.solver_name}: {cause}") from error
        # cffi takes a lock for a name's first look-up. A model that is collected while cffi holds
        # it would wait for ever, so its destructor is looked up now.
        if self.solver_name == "CBC":
            _ = mip.cbc.cbclib.Cbc_deleteModel
        model.verbose = 0
        return model

    def _load(self, problem: LinearProblem) -> tuple[Any, list[int]]:
        """The python-mip model, and which row of `problem` each of its constraints states."""
        import mip

        model = self._empty_model()
        columns = zip(
            problem.lower.tolist(),
            problem.upper.tolist(),
            problem.cost.tolist(),
            np.where(problem.integer, mip.INTEGER, mip.CONTINUOUS).tolist(),
            strict=True,
        )
        variables = [model.add_var(f"x{index}", *column) for index, column in enumerate(columns)]
        entries = [variables[column] for column in problem.column.tolist()]
        value, start = problem.value.tolist(), problem.start.tolist()
        rows = []
        for row, sense, limit in problem.sides():
            span = slice(start[row], start[row + 1])
            terms = dict(zip(entries[span], value[span], strict=True))
            model.add_constr(mip.LinExpr(expr=terms, const=-limit, sense=sense))
            rows.append(row)
        return model, rows

    def _configure(self, model: Any, options: LinearOptions, is_lp: bool) -> None:
        # A looser tolerance for integers than for rows leads CBC to false proofs.
        model.infeas_tol = model.opt_tol = model.integer_tol = _TOLERANCE
        model.max_mip_gap = options.relative_gap
        model.max_mip_gap_abs = options.absolute_gap
        model.seed = options.seed + 1  # CBC reads 0 as "the time of day"
        if self.solver_name == "CBC":
            # CBC's threads crash, and its preprocessing has cut off optima.
            model.preprocess = 0
        else:
            model.threads = options.threads
        if is_lp:
            return
        if math.isfinite(options.cutoff):
            # CBC also cuts off solutions that lie a millionth below its cutoff.
            model.cutoff = options.cutoff + 1e-5 * (abs(options.cutoff) + 10)
        if options.start is not None:
            model.start = list(zip(model.vars, options.start.tolist(), strict=True))
