"""Small models on which a solver has given a wrong verdict."""

import math

import numpy as np
import pytest
from solving_support import two_farms

import w2blp
from w2blp import plugins
from w2blp.backends.backend import LinearOptions
from w2blp.backends.highs import Highs
from w2blp.backends.linear_model import LinearModel
from w2blp.backends.scaling import solve_scaled

SOLVERS = ["cbc", "highs", "gurobipy"]


def backend(name):
    if name == "gurobipy":
        pytest.importorskip(name)
    return plugins.load_backend(name)


def one_farm():
    """Its only plan makes a profit of 3,600."""
    yields = {"dow_yield": 1, "biomethane_yield": 0.1, "fertilizer_yield": 0.8, "lng_yield": 0.9}
    return w2blp.Instance.model_validate(
        {
            "format_version": "1.1",
            "name": "One farm",
            "budget": 5,
            "policy": {"min_collected": 1, "min_injected": 1},
            "process": yields,
            "sources": [{"id": "F1", "waste": 900}],
            "digester_sites": [{"id": "D1", "setup_cost": 3}],
            "injection_points": [{"id": "G1", "price": 80}],
            "costs": {"direct": {"matrix": [[4]]}, "grid_pipeline": {"matrix": [[1]]}},
        }
    )


def test_presolve_keeps_the_optimum_of_four_added_variables():
    """HiGHS 1.15.1 calls a plan optimal that costs 1,000 more than all zeros."""
    model = w2blp.Model(one_farm())
    a, b = (model.add_variable(name, lower=-100, upper=100, integer=True) for name in "ab")
    c = model.add_variable("c")
    d = model.add_variable("d", integer=True)
    model.add(b >= c)
    model.add(a + c == d)
    model.add(68 * c + d <= 12)
    model.add_cost(1000 * b)
    solution = model.solve()
    assert (solution.run.solver, solution.status) == ("highs", "optimal")
    assert solution.objective == pytest.approx(-3600)


@pytest.mark.parametrize("solver", SOLVERS)
def test_presolve_keeps_the_optimum_of_one_row(solver):
    """HiGHS 1.14.0 calls x = 0, z = 5 optimal: github.com/ERGO-Code/HiGHS/issues/3043."""
    model = LinearModel()
    x = model.add_columns("x", 1, cost=2, upper=10)
    z = model.add_columns("z", 1, cost=3, upper=10, integer=True)
    model.add_rows("cover", 1, (0, x, 1), (0, z, 1), lower=4.5)
    result = backend(solver).solve(model.problem(), plugins.LinearOptions())
    assert result.status == "optimal"
    assert [*result.values, result.bound] == pytest.approx([4.5, 0, 9])


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize(("total", "status"), [(4, "unbounded"), (2, "infeasible")])
def test_a_free_variable_is_unbounded_only_where_there_is_a_solution(
    solver, integer, total, status
):
    model = LinearModel()
    model.add_columns("free", 1, cost=1, lower=-math.inf)
    x = model.add_columns("x", 3, upper=5, integer=integer)
    model.add_rows("pairs", 3, ([0, 1, 2], x, 1), ([1, 2, 0], x, 1), lower=2)
    model.add_rows("total", 1, (0, x, 1), upper=total)
    assert solve_scaled(model, backend(solver), plugins.LinearOptions()).status == status


def test_an_unbounded_part_does_not_hide_an_infeasible_one():
    """HiGHS gets the independent parts of a large LP one by one."""
    model = LinearModel()
    x = model.add_columns("x", 6000, cost=-1)
    model.add_rows("least", 6000, (x, x, 1), lower=1)
    model.add_rows("most", 1, (0, x[-1], 1), upper=0)
    assert solve_scaled(model, backend("highs"), plugins.LinearOptions()).status == "infeasible"


@pytest.mark.parametrize("solver", ["cbc", "highs"])
@pytest.mark.parametrize("method", ["auto", "reduced"])
def test_an_infeasible_model_with_a_free_variable_is_infeasible(solver, method):
    model = w2blp.Model(two_farms(budget=6.2))
    model.add_cost(model.add_variable("free", lower=-math.inf))
    assert model.solve(method=method, solver=solver).status == "infeasible"


def test_a_feasible_model_with_a_free_variable_has_no_lower_limit():
    model = w2blp.Model(two_farms())
    model.add_cost(model.add_variable("free", lower=-math.inf))
    with pytest.raises(w2blp.ModelError, match="no lower limit"):
        model.solve(solver="highs")


def test_highs_may_be_named_by_its_package():
    assert w2blp.solve(two_farms(), solver="highspy").run.solver == "highs"


def test_highs_stops_once_its_bound_reaches_the_cutoff():
    """HiGHS ignores its option `objective_bound` in a MILP, and would go on to the optimum."""
    rng, model = np.random.default_rng(0), LinearModel()
    items = model.add_columns("x", 30, cost=-rng.uniform(1, 2, 30), upper=1.0, integer=True)
    rows = np.arange(5)[:, None]
    model.add_rows("room", 5, (rows, items, rng.uniform(1, 2, (5, 30))), upper=15.0)
    optimum = solve_scaled(model, Highs(), LinearOptions()).bound
    result = solve_scaled(model, Highs(), LinearOptions(cutoff=1.5 * optimum))
    assert result.status == "infeasible"
    assert 1.5 * optimum <= result.bound < optimum
