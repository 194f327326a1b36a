"""Each tolerance of docs/reference/checker.md, from just inside and from just outside.

Every function here gives an instance and a plan that miss one rule by `x` times its tolerance.
"""

import pytest
from documents import farm, farm_plan, link, tiny, tiny_plan
from farm_over_time import over_time

import w2blp
from w2blp.instance.io import parse_instance
from w2blp.solution.io import parse_solution

NOISE = 1e-9 * 100  # of all waste
MONEY = 1e-6 * (400 + 150 + 14 + 400)  # of the tiny plan's costs and revenues
RUN = {"method": "m", "solver": "s", "stop_reason": "finished", "seconds": 1, "gap_limit": 0.25}


def checked(instance, plan):
    return w2blp.check(parse_instance(instance), parse_solution(plan))


def trickle(amount, instance=None):
    return tiny(instance), tiny_plan({"flows.dow.1": link("P2", "D1", amount=amount)})


def without_pipeline(x):
    gas = {"flows.grid_gas.0.amount": x * NOISE, "pipelines.grid": []}
    return tiny(), tiny_plan(gas)


def only_straw(x):
    straw = link("F2", "D1", feedstock="straw", amount=x * NOISE)
    return farm(), farm_plan({"flows": {"direct": [straw]}})


def objective_of_zero(x):
    """An added revenue counts among the revenues."""
    costs = {"waste": 400, "dow": 150, "fertilizer": 14, "lng": -400, "added": -164}
    claims = {"objective": 0, "bound": -x * (MONEY + 164e-6), "gap": 0}
    return tiny(), tiny_plan({"cost_by_product": costs, **claims})


def objective_over_time(x):
    """The farm runs for three years of four, and its scenarios are weighed as in the objective."""
    instance, plan = over_time({"policy.worst_case_weight": 0.5})
    good = 100 + 120 + 15.4 + 500 + 80 + 220 + (80 + 60) + 50 + 2 * 47
    gross = 0.75 * (0.5 * (good - 0.25 * 360) + 0.5 * good + 10 + 87.5)
    return instance, plan | {"objective": checked(instance, plan).objective + x * 1e-6 * gross}


MISSES = [
    ("budget", lambda x: (tiny({"budget": 7.75 * (1 - x * 1e-7)}), tiny_plan())),
    ("capacity", lambda x: (tiny({"digester_sites.0.capacity": 50 - x * 50e-6}), tiny_plan())),
    ("closed_plant", lambda x: trickle(x * NOISE)),
    ("negative_amount", lambda x: trickle(-x * NOISE)),
    ("missing_link", lambda x: trickle(x * NOISE, {"costs.dow.matrix.1.0": None})),
    ("missing_pipeline", without_pipeline),
    ("blend", lambda x: (farm({"policy.blend.C/N.min": 20 + x * 20e-6}), farm_plan())),
    ("blend", only_straw),
    ("max_emissions", lambda x: (farm({"policy.max_emissions": -33 - x * 47e-6}), farm_plan())),
    ("stated_objective", lambda x: (tiny(), tiny_plan({"objective": 164 - x * MONEY}))),
    ("stated_objective", objective_over_time),
    ("stated_budget_spent", lambda x: (tiny(), tiny_plan({"budget_spent": 7.75 + x * 7.75e-6}))),
    ("stated_bound", lambda x: (tiny(), tiny_plan({"bound": 164 + x * MONEY}))),
    ("stated_gap", lambda x: (tiny(), tiny_plan({"bound": 82 - x * MONEY, "gap": 0.5}))),
    ("stated_gap", objective_of_zero),
    (
        "stated_status",
        lambda x: (tiny(), tiny_plan({"status": "optimal", "bound": 123 - x * MONEY, "run": RUN})),
    ),
]


@pytest.mark.parametrize(("rule", "missed_by"), MISSES)
@pytest.mark.parametrize("x", [0.98, 1.02])
def test_a_rule_is_broken_just_past_its_tolerance(rule, missed_by, x):
    broken = {violation.rule for violation in checked(*missed_by(x)).violations}
    assert (rule in broken) == (x > 1)
