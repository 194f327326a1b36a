"""Gurobi through gurobipy, which also takes the size-limited licence of the pip package."""

import importlib
import math
from typing import Any

import numpy as np

from w2blp.backends.backend import LicenceError, LinearOptions, LinearResult
from w2blp.backends.linear_model import LinearProblem
from w2blp.common.errors import SolverError


class Gurobi:
    """Holds one Gurobi environment, and with it the licence."""

    def __init__(self) -> None:
        self._gurobipy: Any = importlib.import_module("gurobipy")
        try:
            self._environment = self._gurobipy.Env(params={"OutputFlag": 0})
        except self._gurobipy.GurobiError as error:
            if error.errno == self._gurobipy.GRB.Error.NO_LICENSE:
                raise LicenceError(f"has no valid licence ({error})") from error
            raise

    def solve(self, problem: LinearProblem, options: LinearOptions) -> LinearResult:
        try:
            with self._gurobipy.Model(env=self._environment) as model:
                rows = self._load(model, problem)
                self._configure(model, options)
                model.optimize()
                return self._result(model, rows, len(problem.row_lower))
        except self._gurobipy.GurobiError as error:
            if error.errno == self._gurobipy.GRB.Error.OUT_OF_MEMORY:
                raise MemoryError from error
            if error.errno != self._gurobipy.GRB.Error.SIZE_LIMIT_EXCEEDED:
                raise SolverError(f"Gurobi failed: {error}") from error
            raise SolverError(
                f"a model of {len(problem.cost):,} variables and {len(problem.row_lower):,} "
                "constraints is past Gurobi's size-limited licence; choose solver cbc or highs"
            ) from error

    def _load(self, model: Any, problem: LinearProblem) -> list[int]:
        """Fill `model`, and return the row of `problem` that each of its constraints states."""
        variables = model.addMVar(
            len(problem.cost),
            lb=problem.lower,
            ub=problem.upper,
            obj=problem.cost,
            vtype=np.where(problem.integer, "I", "C"),
        ).tolist()
        entries = [variables[column] for column in problem.column.tolist()]
        value, start = problem.value.tolist(), problem.start.tolist()
        rows = []
        for row, sense, limit in problem.sides():
            span = slice(start[row], start[row + 1])
            model.addLConstr(self._gurobipy.LinExpr(value[span], entries[span]), sense, limit)
            rows.append(row)
        model.update()
        return rows

    def _configure(self, model: Any, options: LinearOptions) -> None:
        settings = model.Params
        settings.FeasibilityTol = settings.OptimalityTol = 1e-9
        settings.IntFeasTol = 1e-9
        settings.MIPGap, settings.MIPGapAbs = options.relative_gap, options.absolute_gap
        settings.TimeLimit = max(options.time_limit, 0.0)
        settings.Threads, settings.Seed = options.threads, options.seed
        if not model.IsMIP:
            return
        if options.node_limit is not None:
            settings.NodeLimit = options.node_limit
        if math.isfinite(options.cutoff):
            settings.Cutoff = options.cutoff
        if options.start is not None:
            model.setAttr("Start", model.getVars(), options.start.tolist())

    def _result(self, model: Any, rows: list[int], row_count: int) -> LinearResult:
        codes = self._gurobipy.GRB
        if model.Status in (codes.INFEASIBLE, codes.CUTOFF):
            return LinearResult("infeasible", bound=math.inf)
        if model.Status in (codes.UNBOUNDED, codes.INF_OR_UNBD):
            return LinearResult("unbounded")
        optimal = model.Status == codes.OPTIMAL
        if not (optimal or model.IsMIP):
            return LinearResult("stopped")
        values = np.array(model.getAttr("X", model.getVars())) if model.SolCount else None
        if not model.IsMIP:
            prices = model.getAttr("Pi", model.getConstrs())
            duals = np.bincount(np.array(rows, dtype=int), prices, row_count)
            return LinearResult("optimal", values, model.ObjVal, duals.astype(float))
        bound = model.ObjBound if abs(model.ObjBound) < codes.INFINITY else -math.inf
        return LinearResult("optimal" if optimal else "stopped", values, bound)
