"""No row of a rule, and no limit on a flow, cuts off a plan that the checker passes.

The plans are made by hand or by another tool. Most use their limits to the last unit, so that
any row or bound that is too tight shuts them out.
"""

from itertools import pairwise

import numpy as np
import pytest
from documents import DROP, edited, farm, farm_plan, link, tiny, tiny_plan
from farm_over_time import over_time
from gas_network import NETWORK_CASES, network, network_plan

import w2blp
from w2blp.analysis.studies.one_year import optimum
from w2blp.instance.io import parse_instance
from w2blp.instance.network import COLLECTED, FLOWS, plants_in
from w2blp.model.formulations import flow_limits, paper
from w2blp.model.formulations.plans import plan_of, values_of_design
from w2blp.model.formulations.rules import LIMITS
from w2blp.model.formulations.rules.blend import blend_means
from w2blp.model.formulations.rules.limit import Limit
from w2blp.model.from_instance import to_arrays
from w2blp.solution.io import parse_solution
from w2blp.solution.to_plan import to_plan


def exactly(site, intake):
    return {f"{site}.capacity": intake, f"{site}.min_intake": intake}


TIGHT = {
    "budget": 7.75,
    "policy.min_injected": 2 / 3,
    "customers.0.demand": 3,
    "customers.1.demand": 2,
    **exactly("pretreatment_sites.0", 100),
    **exactly("digester_sites.0", 50),
    **exactly("liquefaction_sites.0", 10),
}
TIGHT_FARM = {
    "budget": 8.75,
    "policy.min_collected": 1,
    "policy.min_injected": 22 / 32,
    "policy.blend": {"C/N": {"min": 20, "max": 20}},
    "policy.max_emissions": -33,
    "policy.max_plants": dict.fromkeys(plants_in("1.1"), 1),
    "sources.1.fertilizer_limit": 0.2,
    "injection_points.0.capacity": 22,
    "customers.0.demand": 5,
    "sizes.1.gas_capacity": 32,
    **exactly("sizes.1", 60),
    **exactly("pretreatment_sites.0", 80),
    "liquefaction_sites.0.capacity": 10,
}
# Nothing is asked for in the first period, in which nothing stands.
LATE = TIGHT_FARM | {
    "periods.0": {"id": "now", "years": 1, "budget": 0, "min_collected": 0, "max_emissions": 0},
    "periods.1.budget": 8.75,
    "policy.worst_case_weight": 0.5,
}
GAS_ON_ONE_SIZE = {"sizes.0.gas_capacity": 1}
REQUIRED_IN_A_SIZE = {"digester_sites.0.status": "required"}
TO_GRID = {"flows.lng": [], "flows.liquefaction_gas": [], "flows.grid_gas.0.amount": 30}
TO_LNG = {
    "flows.grid_gas": [],
    "flows.liquefaction_gas.0.amount": 30,
    "flows.lng": [link("L1", "C1", amount=9), link("L1", "C2", amount=6)],
}
UNDRIED = {
    "flows.waste": [],
    "flows.dow": [],
    "flows.direct": [link("F1", "D1", amount=60), link("F2", "D1", amount=40)],
    "flows.fertilizer": [link("D1", "F1", amount=36), link("D1", "F2", amount=24)],
}
DIRECT = {"costs.direct": {"matrix": [[1], [2]]}}
ONE_FIELD = {"policy.fertilizer": "land", "sources.1.fertilizer_limit": 0}
LEFT_OVER = {"sources.0.fertilizer_share": 0.5, "sources.1.fertilizer_share": 0.4}
ONE_SIZE = {"sizes": [{"id": "S"}], "digester_sites.0.sizes": ["S"]}
COMBINED = {"policy.requirements": "combined"}
TWICE = {"sources.0.waste": 120, "sources.1.waste": 80}
SPARE_STRAW = {"sources.0.supply.straw": 50, "policy.min_collected": 2 / 3}
BIG_CUSTOMERS = {"customers.0.demand": 60, "customers.1.demand": 40}


def chain(instance=None, plan=None):
    newer = {"format_version": "1.1"}
    return edited(tiny(newer), instance), edited(tiny_plan(newer | {"objective": DROP}), plan)


def straw_alone():
    """One feedstock fills the digester, and it is the one that makes the most fertilizer."""
    flows = {
        "direct": [link("F2", "D1", feedstock="straw", amount=20)],
        "grid_gas": [link("D1", "G1", amount=8)],
        "fertilizer": [link("D1", "F1", amount=7.2)],
    }
    region = {"policy.blend": {}, "sizes.1.capacity": 20, "feedstocks.0.dow_yield": 0.9}
    return farm(region), farm_plan({"flows": flows})


def in_one_of_two_scenarios():
    """The other has no supply, so the worst scenario is the one with a cost."""
    scenarios = [{"id": "some", "weight": 0.5}, {"id": "none", "weight": 0.5, "supply_factor": 0}]
    instance, plan = chain({"scenarios": scenarios, "policy.worst_case_weight": 0.5})
    for loads in plan["flows"].values():
        for load in loads:
            load["scenario"] = "some"
    return instance, plan


# The junction J passes more than it or any digester could make.
TIGHT_NETWORK = {
    "budget": 8.75,
    "policy.min_injected": 0.7,
    "policy.max_plants": {"injection": 1, "power": 1},
    "digester_sites.0.gas_capacity": 60,
    "digester_sites.1.gas_capacity": 40,
    "digester_sites.2.capacity": 0,
    "digester_sites.2.gas_capacity": 0,
    **exactly("power_sites.0", 30),
}
# B's gas passes A, whose digester is full, on its way to J.
IN_A_ROW = {"costs.gathering_pipeline.max_distance": 6}
BY_WAY_OF_A = {
    "pipelines.gathering.1.to": "A",
    "flows.gathering_gas": [link("A", "J", amount=100), link("B", "A", amount=40)],
}
SIZED_DIGESTERS = {
    "sizes.2": {"id": "any"},
    **{f"digester_sites.{at}.sizes": ["skid", "any"] for at in range(3)},
}
IN_ANY_SIZE = {"sizes.digester": {"A": "any", "B": "any"}}


def carried_far_in_the_worst_scenario():
    """Carrying is the only cost, and all gas takes five dear links."""
    ids = "ABCDEF"
    row = [[0 if end == start + 1 else None for end in range(6)] for start in range(6)]
    instance = network(
        {
            "process.biomethane_yield": 0.8,
            "sources": [{"id": "X", "waste": 100}],
            "digester_sites": [{"id": label, "setup_cost": 0} for label in ids],
            "injection_points": [{"id": "G"}],
            "power_sites": [],
            "scenarios": [
                {"id": "a", "weight": 0.5},
                {"id": "b", "weight": 0.5, "supply_factor": 0},
            ],
            "policy.worst_case_weight": 1,
            "costs": {
                "direct": {"matrix": [[0] + [None] * 5]},
                "grid_pipeline": {"matrix": [[None]] * 5 + [[0]]},
                "gathering_pipeline": {
                    "matrix": row,
                    "distances": [[1] * 6] * 6,
                    "carrying_cost": 1,
                },
            },
        }
    )
    pipelines = {"gathering": [link(*ends) for ends in pairwise(ids)], "grid": [link("F", "G")]}
    gas = {"scenario": "a", "amount": 80}
    flows = {f"{kind}_gas": [each | gas for each in links] for kind, links in pipelines.items()}
    flows["direct"] = [link("X", "A", scenario="a", amount=100)]
    plan = {"open": {"digester": ["A"]}, "sizes": {}, "pipelines": pipelines, "flows": flows}
    return instance, network_plan(plan)


PLANS = {
    "no limits": chain(),
    "every limit just met": chain(TIGHT),
    "all to the grid": chain({"digester_sites.0.capacity": 50}, TO_GRID),
    "all to the grid, by its limits": chain(
        {"digester_sites.0.gas_capacity": 30, "injection_points.0.capacity": 30}, TO_GRID
    ),
    "all to LNG": chain({"policy.min_injected": 0, **BIG_CUSTOMERS}, TO_LNG),
    "floors with room": chain({"digester_sites.0.min_intake": 5}),
    "a size with no limit": chain(ONE_SIZE, {"sizes": {"digester": {"D1": "S"}}}),
    "combined": chain(COMBINED),
    "combined, just met": chain(COMBINED | {"policy.min_injected": 2 / 3}),
    "combined, with half collected": chain(COMBINED | TWICE | {"policy.min_injected": 1 / 3}),
    "land limits that are switched off": chain({"sources.0.fertilizer_limit": 1}),
    "one scenario of two": in_one_of_two_scenarios(),
    "fertilizer left over": chain(LEFT_OVER, {"flows.fertilizer.0.amount": 5}),
    "fertilizer on one field": chain(
        ONE_FIELD | {"digester_sites.0.capacity": 50},
        {"flows.fertilizer": [link("D1", "F1", amount=10)]},
    ),
    "all hauled directly": chain(DIRECT, UNDRIED),
    "none hauled directly": chain(DIRECT),
    "a farm": (farm(GAS_ON_ONE_SIZE | REQUIRED_IN_A_SIZE), farm_plan()),
    "a farm with waste to spare": (farm(TIGHT_FARM | SPARE_STRAW), farm_plan()),
    "a farm with every limit just met": (farm(TIGHT_FARM), farm_plan()),
    "straw alone": straw_alone(),
    "built late": over_time(LATE),
    "built early": over_time({}, {"built": DROP}),
    "a network": (network(), network_plan()),
    "a network with every limit just met": (network(TIGHT_NETWORK), network_plan()),
    "gas that passes a full digester": (
        network(TIGHT_NETWORK | IN_A_ROW | SIZED_DIGESTERS | {"budget": 9}),
        network_plan(BY_WAY_OF_A | IN_ANY_SIZE),
    ),
    "all heat sold": (network({"power_sites.0.heat_limit": DROP}), network_plan()),
    "heat below its limit": (network({"power_sites.0.heat_limit": 35}), network_plan()),
    "gas carried far": carried_far_in_the_worst_scenario(),
}


def fits(instance, solution, by_size=(), more=()):
    result = w2blp.check(instance, solution)
    assert result.ok, result.summary()
    arrays, plan = to_arrays(instance), to_plan(instance, solution)
    model = paper.formulation(arrays, every_injection=True, by_size=by_size)
    for limit in more:
        limit.add_rows(model)
    linear, design = model.linear, values_of_design(model, plan)
    linear.lower[linear.integer] = linear.upper[linear.integer] = design[linear.integer]
    if by_size:
        values = optimum(linear)
        assert values is not None
        return linear.cost @ values
    for product, columns in model.flow.items():
        flow = plan.flows[product]
        amounts = dict(zip(zip(*flow[:2], *flow[3:], strict=True), flow.amount, strict=True))
        values = np.array([amounts.pop(key, 0.0) for key in zip(*columns[:4], strict=True)])
        assert not amounts, f"{product} lacks a column"
        assert (values <= linear.upper[columns.column]).all()
        assert (values <= linear.magnitude[columns.column] * (1 + 1e-7)).all(), product
        linear.lower[columns.column] = values * (1 - 1e-7)
        linear.upper[columns.column] = values * (1 + 1e-7)
    values = optimum(linear)
    assert values is not None, "a row cuts the plan off"
    assert linear.cost @ values == pytest.approx(result.objective, rel=1e-5)

    def total(*products):
        flows = [plan.flows[product] for product in products]
        return sum(np.bincount(f.case, f.amount, len(arrays.supply)) for f in flows) * (1 + 1e-7)

    assert (total(*COLLECTED) >= flow_limits.least_collected(arrays)).all()
    if arrays.fertilizer == "land":
        assert (total("fertilizer") >= flow_limits.least_fertilizer(arrays)).all()


@pytest.mark.parametrize("name", PLANS)
def test_a_plan_made_by_hand_fits_the_model_at_its_own_cost(name):
    instance, plan = PLANS[name]
    fits(parse_instance(instance), parse_solution(plan))


@pytest.mark.parametrize("name", ["a farm", "a farm with every limit just met", "built early"])
def test_its_design_fits_the_model_with_a_site_for_each_size(name):
    instance, plan = PLANS[name]
    fits(parse_instance(instance), parse_solution(plan), by_size=["digester"])


@pytest.mark.parametrize("name", ["all-static", "everything"])
def test_another_tools_plan_fits_too(region_cases, name):
    solution = w2blp.load_solution(region_cases / f"{name}.solution.json")
    instance = w2blp.load(region_cases / f"{name}.json")
    fits(instance, solution)
    fits(instance, solution, by_size=["digester"])


@pytest.mark.parametrize("name", ["all-networks", "staged-network"])
def test_another_tools_network_fits_too(name):
    solution = w2blp.load_solution(NETWORK_CASES / f"{name}.solution.json")
    instance = w2blp.load(NETWORK_CASES / f"{name}.json")
    fits(instance, solution)
    cost = fits(instance, solution, by_size=["digester", "injection", "power"])
    assert cost == pytest.approx(solution.objective)


def test_the_sizes_of_a_site_share_its_gas_links():
    instance, plan = PLANS["gas that passes a full digester"]
    instance, plan = parse_instance(instance), parse_solution(plan)
    assert (
        fits(instance, plan, by_size=["digester"]) <= w2blp.check(instance, plan).objective + 1e-6
    )
    whole, split = (
        paper.formulation(to_arrays(instance), every_injection=True, by_size=kinds)
        for kinds in ([], ["digester"])
    )
    assert split.junction.tolist() == [0, 0, 2, 2, 4, 4]
    assert all(split.built[kind].size == whole.built[kind].size for kind in whole.built)


def test_a_plan_has_no_circles_and_opens_no_junction_or_plain_point():
    model = paper.full(to_arrays(parse_instance(network(IN_A_ROW))))
    values = np.zeros(len(model.linear.cost))
    loads = {
        "direct": {(0, 0): 120},
        "gathering_gas": {(0, 2): 17, (2, 1): 7, (1, 0): 7},
        "grid_gas": {(0, 1): 50, (2, 0): 10},
    }
    for product, amounts in loads.items():
        flow = model.flow[product]
        values[flow.column] = [amounts.get(ends, 0) for ends in zip(*flow.links, strict=True)]
    plan = plan_of(model, values)
    assert np.array(plan.flows["gathering_gas"][:3]).ravel().tolist() == [0, 2, 10]
    assert plan.open["digester"].tolist() == [True, False, False]
    assert plan.open["injection"].tolist() == [True, False]


@pytest.mark.parametrize(
    ("near", "far", "lengths", "kept"),
    [
        ({}, {}, [1, 2], [0]),
        ({}, {"setup_cost": 0}, [1, 2], [0]),
        ({}, {}, [2, 1], [0, 1]),
        ({"setup_cost": 0}, {}, [1, 2], [0, 1]),
        ({"capacity": 9}, {}, [1, 2], [0, 1]),
        ({}, {"price": 1}, [1, 2], [0, 1]),
        ({}, {"setup_cost": 0, "min_intake": 1}, [1, 2], [0, 1]),
        ({}, {"setup_cost": 0, "sizes": ["any", "big"]}, [1, 2], [0, 1]),
    ],
)
def test_the_lemma_drops_only_a_pipeline_that_another_beats_in_all(near, far, lengths, kept):
    edits = {
        "format_version": "1.2",
        "sizes": [{"id": "any"}, {"id": "big", "min_intake": 1}],
        "injection_points": [{"id": "near", **near}, {"id": "far", **far}],
        "costs.grid_pipeline": {"matrix": [[1, 2]], "distances": [lengths], "carrying_cost": 1},
    }
    links = paper.undominated_injection(to_arrays(parse_instance(tiny(edits))))
    assert links.destination.tolist() == kept


def test_the_rows_of_a_declared_limit_admit_what_meets_it_and_nothing_else():
    def straw_sixfold(arrays, product, links, feedstock):
        return np.where(feedstock == 1, 6.0, 1.0)

    def admits(limit, region):
        fits(parse_instance(farm(region)), parse_solution(farm_plan()), more=[limit])

    # A limit that no rule has: 20 of straw count as 120, against a figure that the checker passes.
    weighted = Limit("gas_capacity", "digester_sites", "straw", ("direct",), weight=straw_sixfold)
    floor = Limit("min_intake", "digester_sites", "straw", ("direct",), at_least=True)
    admits(weighted, GAS_ON_ONE_SIZE)
    admits(weighted, {"sizes.1.gas_capacity": 120})
    admits(floor, {"sizes.1.min_intake": 10})
    admits(floor, {"digester_sites.0.min_intake": 20})
    for limit, region in (
        (weighted, {"sizes.1.gas_capacity": 119}),
        (floor, {"sizes.1.min_intake": 21}),
    ):
        with pytest.raises(AssertionError, match="a row cuts the plan off"):
            admits(limit, region)


def test_a_limit_knows_its_figure_as_built_and_how_much_of_it_is_used():
    instance, plan = over_time(LATE)
    instance = parse_instance(instance)
    arrays, plan = to_arrays(instance), to_plan(instance, parse_solution(plan))
    just_met = {}
    for limit in LIMITS:
        figures, used = limit.as_built(arrays, plan), limit.used(arrays, plan)
        assert figures.shape == used.shape
        assert limit.plant in (None, "injection") or (figures[0] == limit.none).all()
        assert limit.places is None or all(limit.places in FLOWS[p][:2] for p in limit.counts)
        assert not limit.is_set(limit.lifted(arrays))
        if (met := np.isclose(figures[-1], used[-1]) & (used[-1] != 0)).any():
            just_met[limit.name] = used[-1][met].tolist()
    assert just_met == {
        "pretreatment capacity": [80],
        "digester capacity": [60],
        "liquefaction capacity": [10],
        "least pretreatment intake": [80],
        "least digester intake": [60],
        "least share collected": [1],
        "least share to the grid": [22 / 32],
        "injection capacity": [22],
        "land for fertilizer": [15, 0.2],
        "LNG demand": [5],
        "emissions cap": [pytest.approx(-33)],
        "gas capacity": [32],
    }
    assert blend_means(arrays, plan).ravel() == pytest.approx([np.nan] * 2 + [20] * 2, nan_ok=True)
