"""An LP or MILP that fails, or ends with no verdict, costs that one step and proves nothing."""

import itertools
import math
from pathlib import Path

import numpy as np
import pytest
from search_support import optimum, search_of, seeded_chain, seeded_region
from solving_support import two_farms

import w2blp
from w2blp.backends.backend import LinearOptions, LinearResult
from w2blp.backends.highs import Highs
from w2blp.backends.linear_model import LinearModel
from w2blp.backends.python_mip import PythonMip
from w2blp.backends.refining import solve_refined
from w2blp.model.from_instance import to_arrays
from w2blp.search import auto

FAULTS = Path(__file__).parent / "faults"


def break_solver(patch, solver, fails):
    """By turns it raises and gives no verdict, on the problems that `fails` picks."""
    sound, turns = solver.solve, itertools.cycle([True, False])

    def solve(self, problem, options):
        if not fails(problem):
            return sound(self, problem, options)
        if next(turns):
            raise RuntimeError("out of order")
        return LinearResult("stopped")

    patch.setattr(solver, "solve", solve)


def searched(arrays):
    search = search_of(1e-4)
    auto.run(arrays, search.solver, search.settings, search.listener)
    return search.listener


REGIONS = pytest.mark.parametrize("draw", [seeded_chain, seeded_region])


@REGIONS
@pytest.mark.parametrize("milps", [True, False])
def test_the_other_solver_takes_over(monkeypatch, draw, milps):
    best = optimum(arrays := to_arrays(draw(2)))
    break_solver(monkeypatch, Highs, lambda problem: problem.integer.any() == milps)
    heard = searched(arrays)
    assert heard.setbacks
    assert max(heard.bounds) == pytest.approx(best.cost, rel=1.1e-4)


@REGIONS
@pytest.mark.parametrize("failing", ["MILPs", "LPs", "half"])
def test_what_no_solver_can_answer_is_passed_over(monkeypatch, draw, failing):
    best, rng = optimum(arrays := to_arrays(draw(2))), np.random.default_rng(0)
    fails = {
        "MILPs": lambda problem: problem.integer.any(),
        "LPs": lambda problem: not problem.integer.any() and rng.random() < 0.9,
        "half": lambda problem: rng.random() < 0.7,
    }
    for solver in (Highs, PythonMip):
        break_solver(monkeypatch, solver, fails[failing])
    heard = searched(arrays)
    assert heard.setbacks
    assert heard.plans
    assert max(heard.bounds) <= best.cost + 1e-7 * best.gross


@REGIONS
def test_solvers_that_never_answer_do_not_prove_a_region_infeasible(monkeypatch, draw):
    arrays = to_arrays(two_farms() if draw is seeded_chain else two_farms(carbon_price=1))
    for solver in (Highs, PythonMip):
        break_solver(monkeypatch, solver, lambda problem: True)
    heard = searched(arrays)
    assert not heard.plans
    assert -math.inf < max(heard.bounds) <= 99 + 1e-9


def test_flows_that_cannot_be_refined_for_want_of_a_verdict_are_not_called_infeasible():
    class Rough:
        answers = iter([LinearResult("optimal", np.array([0.99]), 0.99), LinearResult("stopped")])

        def solve(self, problem, options):
            return next(self.answers)

    model = LinearModel()
    model.add_rows("least", 1, (0, model.add_columns("x", 1, cost=1.0), 1.0), lower=1.0)
    assert solve_refined(model, Rough(), LinearOptions()).status == "stopped"


@pytest.mark.parametrize(
    ("name", "solver", "objective"),
    [
        ("solver-fails", {}, -275_410.06),
        pytest.param("solver-fails", {"solver": "highs"}, -275_410.06, marks=pytest.mark.slow),
        ("stalls", {}, -5_949.511),
        ("infeasible", {}, None),
    ],
)
def test_regions_that_once_gave_no_answer(name, solver, objective):
    solution = w2blp.solve(w2blp.load(FAULTS / f"{name}.json"), gap=1e-5, **solver)
    assert solution.status == ("infeasible" if objective is None else "optimal")
    assert solution.objective == (objective and pytest.approx(objective, rel=1.1e-5))
