"""The manual's recipes, held to the best of all plans of a tiny region.

Its amounts and limits are whole, so once the yes-or-no choices are made, some best flows are too.
"""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from manual_pages import ROOT, blocks
from solving_support import METHODS

import w2blp

SUPPLY, CAPACITY, KILOMETRE = (5, 4, 3), (6, 5, 7), (0, 5, 12)
SPLITS = [[x for x in itertools.product(range(s + 1), repeat=3) if sum(x) == s] for s in SUPPLY]
FLOWS = np.array(list(itertools.product(*SPLITS)))  # plans × farms × sites
FLOWS = FLOWS[(FLOWS.sum(axis=1) <= CAPACITY).all(axis=1)]
USED, INTAKE = FLOWS > 0, FLOWS.sum(axis=1)
GAS, BUILT = INTAKE / 2, INTAKE > 0
CHARGES = np.arange(9).reshape(3, 3) + 2


def only(allowed):
    return np.where(allowed, 0, np.inf)


# A recipe's arguments, and what it adds to the cost of each plan.
RECIPES = {
    "one_taker": ((), only((USED.sum(axis=2) <= 1).all(axis=1))),
    "least_load": ((3,), only((~USED | (FLOWS >= 3)).all(axis=(1, 2)))),
    "contract_charge": ((CHARGES,), (CHARGES * USED).sum(axis=(1, 2))),
    "tariff": ((2, 9, 1), -(np.where(GAS <= 2, 9, 1) * GAS).sum(axis=1)),
    "keep_apart": ((6,), only(~(BUILT[:, 0] & BUILT[:, 1]))),
}


@pytest.fixture(scope="module")
def recipes():
    names = {}
    for _, code in blocks(ROOT / "docs" / "how-to" / "recipes.md", "python")[:-1]:
        exec(code, names)
    return names


def region(haulage, fixed):
    sites = [
        {
            "id": f"D{n}",
            "setup_cost": 0,
            "fixed_cost": fixed[n],
            "capacity": CAPACITY[n],
            "location": {"latitude": 60, "longitude": KILOMETRE[n] / 55.6},
        }
        for n in range(3)
    ]
    return w2blp.Instance.model_validate(
        {
            "format_version": "1.1",
            "name": "three farms",
            "process": {
                "dow_yield": 1,
                "biomethane_yield": 0.5,
                "fertilizer_yield": 0.1,
                "lng_yield": 0.5,
            },
            "budget": None,
            "policy": {"min_collected": 1, "min_injected": 1},
            "sources": [{"id": f"F{n}", "waste": waste} for n, waste in enumerate(SUPPLY)],
            "digester_sites": sites,
            "injection_points": [{"id": "G"}],
            "costs": {"direct": {"matrix": haulage}, "grid_pipeline": {"matrix": [[0]] * 3}},
        }
    )


def assert_best(recipes, names, haulage, fixed, method):
    """Returns the costs of all plans, without the recipes and with them."""
    model = w2blp.Model(region(haulage, fixed))
    for name in names:
        recipes[name](model, *RECIPES[name][0])
    bare = (FLOWS * haulage).sum(axis=(1, 2)) + BUILT @ fixed
    costs = bare + sum(RECIPES[name][1] for name in names)
    plan = model.solve(method=method, gap=0)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(costs.min(), abs=1e-6))
    return bare, costs


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", RECIPES)
def test_a_recipe_changes_the_plan_to_the_best_one_under_it(recipes, name, method):
    haulage = [[1, 3, 6], [1, 2, 5], [4, 1, 2]]
    bare, costs = assert_best(recipes, [name], haulage, [1, 1, 1], method)
    assert costs[bare == bare.min()].min() > costs.min()


THREE = st.lists(st.integers(0, 9), min_size=3, max_size=3)


@pytest.mark.slow
@given(st.sets(st.sampled_from(list(RECIPES))), st.tuples(THREE, THREE, THREE), THREE)
def test_recipes_combine(recipes, names, haulage, fixed):
    for method in METHODS:
        assert_best(recipes, sorted(names), haulage, fixed, method)
