"""Small problems with known answers, one for each promise of the Backend protocol."""

import copy
import math
from collections.abc import Callable, Iterator
from dataclasses import fields

import numpy as np

from w2blp.backends.backend import Backend, LinearOptions, LinearResult
from w2blp.backends.linear_model import LinearModel, LinearProblem

_INF = math.inf


def _dense(cost: list[float], rows: list[list[float]], **limits: object) -> LinearProblem:
    """A problem from dense rows, each of them a lower limit, coefficients and an upper limit."""
    model, table = LinearModel(), np.array(rows, dtype=float)
    columns = model.add_columns("x", len(cost), cost=cost, **limits)  # type: ignore[arg-type]
    terms = (np.arange(len(rows))[:, None], columns, table[:, 1:-1])
    model.add_rows("row", len(rows), terms, lower=table[:, 0], upper=table[:, -1])
    return model.problem()


def _knapsack(size: int = 30) -> tuple[LinearProblem, float]:
    """A problem that needs branching, and its optimum by dynamic programming."""
    weights = [1000 + (379 * item * item) % 997 for item in range(size)]
    values = [weight + 100 + item % 7 for item, weight in enumerate(weights)]
    best = np.zeros(sum(weights) // 2 + 1)
    for weight, value in zip(weights, values, strict=True):
        best[weight:] = np.maximum(best[weight:], best[:-weight] + value)
    rows = [[-_INF, *weights, len(best) - 1]]
    return _dense([-value for value in values], rows, upper=1, integer=True), -float(best[-1])


def _near(actual: object, expected: object) -> bool:
    return actual is not None and bool(np.allclose(actual, expected, rtol=0, atol=1e-5))  # type: ignore[arg-type]


def _false_claims(problem: LinearProblem, result: LinearResult, optimum: float) -> Iterator[str]:
    """The ways in which a result, even of a stopped solve, contradicts the known optimum."""
    if result.status in ("infeasible", "unbounded"):
        yield f"a problem with an optimum is called {result.status}"
    elif not result.bound <= optimum + 1e-5:
        yield f"the bound {result.bound} is above the optimum {optimum}"
    if (values := result.values) is not None:
        sums = np.bincount(problem.row, problem.value * values[problem.column])
        inside = _near(sums, sums.clip(problem.row_lower, problem.row_upper))
        inside &= _near(values, values.clip(problem.lower, problem.upper))
        if not inside or not _near(values[problem.integer], values[problem.integer].round()):
            yield "the values are not feasible"


def _not_optimal(problem: LinearProblem, result: LinearResult, optimum: float) -> Iterator[str]:
    """The ways in which a result falls short of finding and proving the known optimum."""
    yield from _false_claims(problem, result, optimum)
    if result.status != "optimal" or result.values is None:
        yield f"expected status optimal and values, got {result.status}"
    elif not _near(problem.cost @ result.values, optimum):
        yield f"the values cost {problem.cost @ result.values}, and the optimum is {optimum}"
    elif not _near(result.bound, optimum):
        yield f"the bound is {result.bound}, and the optimum {optimum} was to be proven"


def lp_and_duals(backend: Backend) -> Iterator[str]:
    rows: list[list[float]] = [
        [4, 1, 1, 0, _INF],
        [-_INF, 1, 0, 0, 3],
        [-2, 0, -1, 1, -2],
        [-9, 0, 0, 1, 9],
    ]
    problem = _dense([1, 2, 1], rows, lower=[0, 0, -_INF])
    result = backend.solve(problem, LinearOptions())
    yield from _not_optimal(problem, result, 4.0)
    if not _near(result.duals, [3, -2, 1, 0]):
        yield f"the duals are {result.duals}, not [3, -2, 1, 0]"


def ranges_and_integers(backend: Backend) -> Iterator[str]:
    rows = [[2.5, 1, 0, 7.5], [-3.5, 0, 1, 6.5]]
    problem = _dense([-1, 1], rows, lower=-20, upper=20, integer=True)
    yield from _not_optimal(problem, backend.solve(problem, LinearOptions()), -10.0)


def infeasible(backend: Backend) -> Iterator[str]:
    for problem in (
        _dense([1, 1], [[3, 1, 1, _INF]], upper=1),
        _dense([1, 1], [[3, 2, 2, 3]], upper=5, integer=True),
    ):
        result = backend.solve(problem, LinearOptions())
        if (result.status, result.bound) != ("infeasible", _INF) or result.values is not None:
            yield f"expected infeasible, bound inf and no values, got {result}"


def unbounded(backend: Backend) -> Iterator[str]:
    problem = _dense([-1, 0], [[0, 1, -1, _INF]])
    if (status := backend.solve(problem, LinearOptions()).status) != "unbounded":
        yield f"expected unbounded, got {status}"


def branching(backend: Backend) -> Iterator[str]:
    problem, optimum = _knapsack(16)
    before = copy.deepcopy(problem)
    yield from _not_optimal(problem, backend.solve(problem, LinearOptions()), optimum)
    for field in fields(problem):
        if not np.array_equal(getattr(before, field.name), getattr(problem, field.name)):
            yield f"the problem's {field.name} was changed"


def limits(backend: Backend) -> Iterator[str]:
    problem, optimum = _knapsack()
    for options in (
        LinearOptions(relative_gap=0.05),
        LinearOptions(absolute_gap=500),
        LinearOptions(node_limit=1),
        LinearOptions(time_limit=1e-3),
    ):
        result = backend.solve(problem, options)
        yield from (f"{fault}, with {options}" for fault in _false_claims(problem, result, optimum))


def cutoff(backend: Backend) -> Iterator[str]:
    problem, optimum = _knapsack(16)
    result = backend.solve(problem, LinearOptions(cutoff=optimum + 0.5))
    yield from _not_optimal(problem, result, optimum)
    result = backend.solve(problem, LinearOptions(cutoff=optimum - 0.5))
    if result.status not in ("infeasible", "optimal") or result.bound < optimum - 0.5 - 1e-5:
        yield f"with nothing below the cutoff it is {result.status}, with bound {result.bound}"


def start(backend: Backend) -> Iterator[str]:
    problem, optimum = _knapsack(16)
    # A poor start, and one that is not feasible.
    for values in (np.eye(16)[0], np.ones(16)):
        result = backend.solve(problem, LinearOptions(start=values))
        yield from _not_optimal(problem, result, optimum)


CHECKS: tuple[Callable[[Backend], Iterator[str]], ...] = (
    lp_and_duals,
    ranges_and_integers,
    infeasible,
    unbounded,
    branching,
    limits,
    cutoff,
    start,
)


def faults_of(backend: Backend) -> list[str]:
    faults = []
    for check in CHECKS:
        try:
            faults += [f"{check.__name__}: {fault}" for fault in check(backend)]
        except Exception as error:
            faults.append(f"{check.__name__}: raised {type(error).__name__}: {error}")
    return faults
