"""A region that is searched in parts, held against the plain MILP of the whole."""

import math
import random

import numpy as np
import pytest
from farming_year import OWN_RULES, YEAR_FEATURES, year_data
from hypothesis import given
from hypothesis import strategies as st
from region_features import LISTS
from search_support import Ear, optimum, seeds
from strategies import NETWORK_FEATURES, REGION_FEATURES

import w2blp
from w2blp.backends.highs import Highs
from w2blp.instance.costs import all_links, link_distances
from w2blp.instance.io import parse_instance
from w2blp.model.from_instance import to_arrays
from w2blp.search import auto
from w2blp.search.components import COMPONENTS
from w2blp.search.interface import Settings
from w2blp.search.parameters import DEFAULTS
from w2blp.search.parts.dividing import divided
from w2blp.search.parts.part import joined
from w2blp.search.parts.ties import fitting_choice
from w2blp.solving.running import checked

TYING = ("max_plants", "max_stations", "max_engines", "period_budgets", "period_quotas")
TYING += ("emissions_cap", "worst_case")
FREE = [name for name in (*REGION_FEATURES, *NETWORK_FEATURES) if name not in TYING]
FREE += ["capacities", "status", "rules"]
IN_PARTS = DEFAULTS.changed({"parts.least_links": 1, "parts.despite_budget": 0})
IN_PARTS = IN_PARTS._replace(
    off=frozenset(name for name, each in COMPONENTS.items() if each.kind == "heuristic")
)


def drawn_valleys(seed, tie=None, always=()):
    """Two valleys with any features, whose places are mixed in each list, and a rule or two."""
    rng = random.Random(seed)
    features = {name for name in FREE if rng.random() < 0.2} | {"gas_prices", "no_budget"}
    if tie != "shares":
        features |= {"lng_demand", "land"}
    features |= {tie} if tie in TYING else set()
    data = year_data(rng, dict(zip(LISTS, (5, 2, 4, 2, 3, 2), strict=True)), {*features, *always})
    quotas = {"min_collected": rng.choice([0, 0, 1]), "min_injected": rng.choice([0, 1])}
    data["policy"] |= quotas | ({tie: 0.6} if tie in quotas else {})
    data["budget"] = rng.uniform(8, 20) if tie == "budget" else None
    whole = parse_instance(data)
    for name, table in data["costs"].items():
        origins, destinations = all_links(whole, name)
        lengths = link_distances(whole, name, origins, destinations)
        table["distances"] = np.where((origins - destinations) % 2, None, lengths).tolist()
    model = w2blp.Model(parse_instance(data | {"existing_pipelines": {}}))
    first, second, third, *_ = model.open["digester"].values()
    if rng.random() < 0.5:
        site = list(model.open["digester"])[1]
        excess = model.add_variable("excess", integer=rng.random() < 0.5)
        model.add(excess >= model.flow["grid_gas"].sum(origin=site) - 5)
        model.add(first + third <= 1)
        model.add(model.in_use["dow"].sum_by("destination") <= 1)
        model.add_cost(rng.uniform(1, 200) * excess + rng.uniform(-900, 900) * (third + 1))
    if tie == "rule":
        model.add(first + second <= 1)
    return model.to_instance()


def searched(arrays, gap=0, start=None, threads=2, parameters=IN_PARTS):
    ear = Ear()
    auto.run(arrays, Highs(), Settings(gap=gap, threads=threads, parameters=parameters), ear, start)
    return ear


def assert_agrees_with_the_milp(instance, gap=0):
    arrays = to_arrays(instance)
    best, ear = optimum(arrays), searched(arrays, gap)
    if best is None:
        assert (ear.plans, max(ear.bounds)) == ([], math.inf)
        return
    solutions = [checked(instance, arrays, plan) for plan in ear.plans]
    assert not [fault for fault in solutions if isinstance(fault, str)]
    cost, slack = min(each.objective for each in solutions), 1e-6 * best.gross
    assert max(ear.bounds) - slack <= best.cost <= cost + slack
    assert cost - max(ear.bounds) <= gap * abs(cost) + slack


@given(st.integers(0, 2**32))
def test_valleys_that_nothing_ties_have_the_optimum_of_the_whole(seed):
    assert_agrees_with_the_milp(drawn_valleys(seed))


@given(
    st.integers(0, 2**32),
    st.sampled_from([*TYING, "budget", "rule", "shares", "min_collected", "min_injected"]),
)
def test_valleys_that_a_row_ties_have_the_optimum_of_the_whole(seed, tie):
    assert_agrees_with_the_milp(drawn_valleys(seed, tie))


@seeds(1)
def test_valleys_with_a_farming_year_have_the_optimum_of_the_whole(seed):
    rng = random.Random(seed)
    year = [name for name in YEAR_FEATURES if rng.random() < 0.25 and name not in OWN_RULES]
    assert_agrees_with_the_milp(drawn_valleys(seed, always=["harvest", "tanks", *year]))


def test_the_drawn_valleys_are_divided_and_a_plan_survives_it():
    regions = [to_arrays(drawn_valleys(seed)) for seed in range(4)]
    assert [len(divided(arrays, 1)) for arrays in regions] == [2] * 4
    for arrays in regions:
        if best := optimum(arrays):
            plan = best.plan
            again = joined([(part, part.share_of(plan)) for part in divided(arrays, 1)])
            np.testing.assert_equal((again.open, again.flows), (plan.open, plan.flows))
            assert again.added == plan.added


def villages(prices=(9, 7), policy=None, **more):
    """Each village has a farm of 100, whose gas of 50 needs a digester that costs 100 a year."""

    def each(letter, **terms):
        return [
            {"id": f"{letter}{at}", "location": {"x": 100 * at, "y": 0}} | terms
            for at in range(len(prices))
        ]

    near = {"rule": {"per_distance": 1}, "max_distance": 1}
    data = {
        "format_version": "1.3",
        "name": "villages",
        "budget": None,
        "process": {
            "dow_yield": 1,
            "biomethane_yield": 0.5,
            "fertilizer_yield": 0.4,
            "lng_yield": 0.5,
        },
        "policy": {"min_collected": 0, "min_injected": 0} | (policy or {}),
        "feedstocks": [{"id": "dung", "emissions": 1}],
        "sources": each("F", supply={"dung": 100}),
        "digester_sites": each("D", setup_cost=1, fixed_cost=100),
        "injection_points": [
            point | {"price": price} for point, price in zip(each("G"), prices, strict=True)
        ],
        "costs": {"direct": near, "grid_pipeline": near},
    }
    if "power_sites" in more:
        data["costs"]["power_pipeline"] = near
    if "fertilizer" in data["policy"]:
        data["costs"]["fertilizer"] = near
    if "customers" in more:
        data["costs"] |= {"liquefaction_pipeline": near, "lng": near | {"rule": {"base": -20}}}
    letters = {"power_sites": "E", "liquefaction_sites": "L", "customers": "C"}
    data |= {name: each(letters[name], **x) if name in letters else x for name, x in more.items()}
    return parse_instance(data)


def opened(site):
    return {"variable": "open", "kind": "digester", "site": site}


def harvests(weight):
    poor = ({"id": name, "weight": 0.5, "source_factors": {name: 0.5}} for name in ("F0", "F1"))
    return villages(policy={"worst_case_weight": weight}, scenarios=list(poor))


UNTIED = {
    "no quota": (villages(), -600),
    "all is collected": (villages((9, 1), {"min_collected": 1}), -300),
    "all gas can only be injected": (villages(policy={"min_injected": 0.5}), -600),
    "a budget that suffices": (villages(budget=2), -600),
    "a budget for one": (villages(budget=1.5), -350),
    "one plant": (villages(policy={"max_plants": {"digester": 1}}), -350),
    "too few plants": (villages(policy={"min_collected": 1, "max_plants": {"digester": 1}}), None),
    "one village cannot": (
        villages(rules=[{"id": "r", "terms": [opened(["D1"])], "min": 2}]),
        None,
    ),
    "a cost": (
        villages(added_costs=[{"id": "c", "terms": [opened(["D0", "D1"])], "constant": 7}]),
        -591,
    ),
    "the mean harvest": (harvests(0), -400),
}
TIED = {
    "half is collected": (villages((9, 1), {"min_collected": 0.5}), -350),
    "half of both quotas": (
        villages((9, 1), {"min_collected": 1, "min_injected": 0.5, "requirements": "combined"}),
        -350,
    ),
    "half is injected": (
        villages(policy={"min_injected": 0.5}, power_sites={"setup_cost": 0, "price": 10}),
        -750,
    ),
    "a cap on emissions": (villages(policy={"max_emissions": 100}), -350),
    "the worst harvest": (harvests(1), -375),
    "shares of fertilizer": (villages((9, 1), {"fertilizer": "shares"}), -300),
    "shares of LNG": (
        villages(liquefaction_sites={"setup_cost": 0}, customers={"demand": 50}),
        -800,
    ),
    "a rule": (villages(rules=[{"id": "r", "terms": [opened(["D0", "D1"])], "max": 1}]), -350),
}


@pytest.mark.parametrize("name", UNTIED | TIED)
def test_each_row_ties_the_villages_only_if_it_must(name):
    instance, objective = (UNTIED | TIED)[name]
    arrays = to_arrays(instance)
    assert len(divided(arrays, 1)) == (2 if name in UNTIED else 0)
    best = optimum(arrays)
    assert (best and best.cost) == (objective and pytest.approx(objective))
    assert_agrees_with_the_milp(instance)


def test_the_gap_is_that_of_the_whole_where_the_parts_nearly_cancel(monkeypatch):
    steps = auto.steps

    def as_loose_as_allowed(search, arrays, start):
        best = optimum(arrays)
        search.incumbent.offer(best)
        search.incumbent.prove(best.cost - 0.99 * search.settings.allowed(best.cost))
        return steps(search, arrays, start)

    monkeypatch.setattr(auto, "steps", as_loose_as_allowed)
    assert_agrees_with_the_milp(villages((9, -4.8), {"min_collected": 1}), gap=0.1)


def test_a_price_on_the_budget_gives_a_lagrangian_bound():
    # The first village earns 500 for a set-up cost of 3, and each other one 300 for 2.
    costs = {f"D{at}": {"setup_cost": cost} for at, cost in enumerate((3, 2, 2))}
    instance = villages((12, 8, 8), budget=4, added_costs=[{"id": "grant", "constant": -300}])
    instance = instance.replace(digester_sites=costs)
    assert_agrees_with_the_milp(instance)
    # The best price, 150, gives -300 - 50 - 4 × 150. With none, the parts prove only -1400.
    assert -1000 < max(searched(to_arrays(instance), gap=0.21).bounds) <= -950


def test_small_components_are_grouped():
    arrays = to_arrays(villages([9] * 25))
    assert [part.links for part in divided(arrays, 12)] == [12, 12, 12, 14]
    assert divided(arrays, 26) == []


def test_the_plans_that_fit_a_limit_lose_the_least_for_what_they_free():
    costs = [np.array([0.0, -5, -9]), np.array([0.0, -8]), np.array([0.0, -3])]
    usages = [np.array([[0.0], [1], [3]]), np.array([[0.0], [2]]), np.array([[1.0], [2]])]
    assert fitting_choice(costs, usages, np.array([4.0])).tolist() == [1, 1, 0]
    assert fitting_choice(costs, usages, np.array([0.5])) is None


def test_a_run_in_parts_repeats_on_any_number_of_threads():
    instance = villages(range(3, 63))
    one, two = (w2blp.solve(instance, threads=threads, gap=0.3) for threads in (1, 2))
    assert len(divided(to_arrays(instance), DEFAULTS.parts.least_links)) == 3
    assert one.status == "optimal"
    assert one.model_copy(update={"run": two.run}) == two
