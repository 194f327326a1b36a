"""A back end that turns to a second solver when the first fails."""

import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from w2blp.backends.backend import Backend, LinearOptions, LinearResult
from w2blp.backends.highs import Highs
from w2blp.backends.linear_model import LinearProblem
from w2blp.backends.python_mip import PythonMip
from w2blp.common.errors import SolverError
from w2blp.common.memory import OUT_OF_MEMORY, is_out_of_memory


def second_solver(backend: Backend) -> Backend:
    """An open-source solver that is unlikely to fail where `backend` has."""
    return PythonMip("CBC") if isinstance(backend, Highs) else Highs()


class Fallback:
    """Tries `first`, then `second`. If both fail, the result is `stopped`, which proves nothing.

    `tell` is called with a sentence on each failure. If the two are the same solver, because the
    user insists on it, its SolverError is raised: a second try would not get past a licence.
    """

    def __init__(
        self, first: Backend, second: Backend, tell: Callable[[str], None] = lambda _: None
    ) -> None:
        self._first = first
        self._second = second
        self._tell = tell

    def solve(self, problem: LinearProblem, options: LinearOptions) -> LinearResult:
        deadline = time.monotonic() + options.time_limit
        result = self._attempt(self._first, problem, options)
        if result is None and (left := deadline - time.monotonic()) > 0:
            afresh = replace(options, time_limit=left, start=None, seed=options.seed + 1)
            result = self._attempt(self._second, problem, afresh)
        return result or LinearResult("stopped")

    def _attempt(
        self, backend: Backend, problem: LinearProblem, options: LinearOptions
    ) -> LinearResult | None:
        """The solver's result, or None if it raises or gives up before reaching a limit."""
        kind = "a MILP" if problem.integer.any() else "an LP"
        began = time.monotonic()
        try:
            result = backend.solve(problem, options)
        except Exception as error:
            if is_out_of_memory(error):
                self._tell(f"a solver {OUT_OF_MEMORY} on {kind}")
                return None
            if isinstance(error, SolverError) and self._first is self._second:
                raise
            self._tell(f"a solver failed on {kind} with {type(error).__name__}: {error}")
            return None
        near_time_limit = time.monotonic() - began > 0.5 * options.time_limit - 0.1
        may_be_at_a_limit = near_time_limit or (
            options.node_limit is not None and problem.integer.any()
        )
        if result.status == "stopped" and result.values is None and not may_be_at_a_limit:
            self._tell(f"a solver ended {kind} with no verdict")
            return None
        return result


def lp_solver(
    mapper: Callable[..., Iterable[Any]] = map, tell: Callable[[str], None] = lambda _: None
) -> Backend:
    """HiGHS with CBC to fall back on, for the many LPs of a search or a study."""
    highs = Highs(mapper)
    return Fallback(highs, second_solver(highs), tell)
