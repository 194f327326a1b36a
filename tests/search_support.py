"""Runs parts of the search in this process, beside the plain MILP that they are held to."""

import math
import random

import numpy as np
import pytest
from region_features import LISTS
from strategies import FEATURES, REGION_FEATURES, region_data

import w2blp
from w2blp.backends.backend import LinearResult
from w2blp.backends.highs import Highs
from w2blp.instance.io import parse_instance
from w2blp.model.formulations import paper
from w2blp.model.formulations.plans import values_of_design
from w2blp.model.from_instance import to_arrays
from w2blp.search.chain.relaxation import ChainRelaxation
from w2blp.search.components import COMPONENTS
from w2blp.search.context import Search
from w2blp.search.general.relaxation import GeneralRelaxation
from w2blp.search.interface import NullListener, Settings
from w2blp.search.milp import MilpRun
from w2blp.search.parameters import DEFAULTS

parameters = DEFAULTS


class Ear(NullListener):
    def __init__(self):
        self.plans, self.bounds, self.setbacks = [], [-math.inf], []

    def plan(self, plan):
        self.plans.append(plan)

    def bound(self, value):
        self.bounds.append(value)

    def recovered_failure(self, text):
        self.setbacks.append(text)


class Obedient(Highs):
    """Like CBC and Gurobi, it calls a model infeasible if nothing is below the cutoff."""

    def solve(self, problem, options):
        result = super().solve(problem, options)
        is_above = result.status != "stopped" and result.bound >= options.cutoff
        return LinearResult("infeasible", bound=math.inf) if is_above else result


def seeds(*quick):
    """Between them the quick ones catch the edits in tests/mutations."""
    slow = (pytest.param(seed, marks=pytest.mark.slow) for seed in range(30) if seed not in quick)
    return pytest.mark.parametrize("seed", [*quick, *slow])


def search_of(gap=0):
    return Search(Highs(), Settings(gap=gap, parameters=parameters), Ear())


def optimum(arrays, network=None):
    """The best routing of the full formulation, or of `network`. None if there is none."""
    search = search_of()
    network = network or paper.formulation(arrays, every_injection=True)
    list(MilpRun(search, network).bounds())
    return search.incumbent.best


def witnesses(network, rng, count=5):
    """The optimum, and the best plans with one or two of its choices reversed. None is idle."""
    if (best := optimum(network.arrays, network=network)) is None:
        return []
    linear, design, found = network.linear, values_of_design(network, best.plan), [best]
    choices = np.flatnonzero(linear.integer & (linear.lower < linear.upper))
    odds = 1 + 3 * design[choices]
    # Beside a user's rules a reversed choice may stay idle, which no bound need allow for.
    for _ in range(count if len(choices) and network.added is None else 0):
        other = network.copy()
        flipped = rng.choice(choices, rng.integers(1, 3), p=odds / odds.sum())
        other.linear.lower[flipped] = other.linear.upper[flipped] = 1 - design[flipped]
        if (routing := optimum(network.arrays, network=other)) is not None:
            found.append(routing)
    return found


def _idle_required_plants(data):
    """With pipelines that the budget cannot buy."""
    for name in ("digester_sites", "liquefaction_sites"):
        for site in data[name][-1:]:
            site |= {"status": "existing", "min_intake": 0}
    data["budget"] = data["budget"] or 30
    width = len(data["liquefaction_sites"])
    feeds = [
        [0.3] * (width - 1) + [0.4 * data["budget"]] * (width > 0) for _ in data["digester_sites"]
    ]
    feeds[-1] = [0.4 * data["budget"]] * width
    grid = [[0.3] * 2 for _ in feeds[1:]] + [[0.5 * data["budget"]] * 2]
    data["costs"] |= {"liquefaction_pipeline": {"matrix": feeds}, "grid_pipeline": {"matrix": grid}}


def _few_free_pretreatment_plants(data):
    for site in data["pretreatment_sites"]:
        site |= {"setup_cost": 0, "capacity": None, "min_intake": 0, "status": "candidate"}
    data["policy"]["max_plants"] = {"pretreatment": 2}


def _hungry_plant_beside_an_existing_one(data):
    waste = sum(source["waste"] for source in data["sources"])
    first, second = data["pretreatment_sites"][:2]
    first |= {"status": "existing", "capacity": None, "min_intake": 0}
    second |= {"status": "existing", "capacity": None, "min_intake": 0.8 * waste}


def _tight_digesters(data):
    dow = sum(source["waste"] for source in data["sources"]) * data["process"]["dow_yield"]
    for site in data["digester_sites"]:
        site |= {"capacity": 0.55 * dow, "min_intake": 0}


def _more_than_the_quota_pays(data):
    data["policy"] |= {"min_collected": 0.3, "min_injected": 0.3}
    data["costs"]["lng"] = {"rule": {"base": -3000, "per_distance": 5}}
    for customer in data["customers"]:
        customer["demand"] = 1e4


_CORNERS = (
    _idle_required_plants,
    _few_free_pretreatment_plants,
    _hungry_plant_beside_an_existing_one,
    _tight_digesters,
    _more_than_the_quota_pays,
)


def seeded_chain(seed):
    """The paper's problem, on about a dozen farms. Seeds from 100 take the corners in turn."""
    rng = random.Random(seed)
    counts = rng.randint(5, 14), rng.randint(3, 7), rng.randint(3, 6), rng.randint(1, 4), 2, 3
    rare = "zeros", "grid_only", "no_budget"
    features = {name for name in FEATURES if rng.random() < (0.1 if name in rare else 0.3)}
    features |= {name for name in ("max_plants", "no_fertilizer") if rng.random() < 0.15}
    data = region_data(rng, dict(zip(LISTS, counts, strict=True)), features)
    if seed >= 100:
        _CORNERS[seed % len(_CORNERS)](data)
    return parse_instance(data)


def seeded_region(seed, *always):
    """With any features."""
    rng = random.Random(seed)
    counts = rng.randint(4, 9), rng.randint(2, 4), rng.randint(3, 5), rng.randint(1, 3), 2, 2
    features = {name for name in (*FEATURES, *REGION_FEATURES) if rng.random() < 0.2} - {"zeros"}
    features |= set(always)
    return parse_instance(region_data(rng, dict(zip(LISTS, counts, strict=True)), features))


def seeded_engines(seed, gathering=False):
    """Digesters that make more gas than one outlet takes."""
    rng = random.Random(seed)
    features = {"engines", "gas_prices", "zero_quotas", "no_budget", "grid_only", "finance"}
    features |= {"gathering"} if gathering else set()
    data = region_data(rng, dict(zip(LISTS, (6, 2, 3, 0, 3, 0), strict=True)), features)
    gas = sum(source["waste"] for source in data["sources"]) * data["process"]["dow_yield"]
    gas *= data["process"]["biomethane_yield"]
    data["policy"] |= {"min_collected": 0, "min_injected": 0}
    for site in data["digester_sites"]:
        site["gas_capacity"] = 0.5 * gas
    for outlet in (*data["injection_points"], *data["power_sites"]):
        outlet |= {"capacity": rng.uniform(0.1, 0.4) * gas, "price": 3000}
        outlet.pop("min_intake", None)
    return parse_instance(data)


def seeded_valley(seed, farms=12, sites=5):
    """Farms along a valley, with plants that each take a few. Odd seeds must collect it all."""
    rng = np.random.default_rng(seed)
    places = np.sort(rng.uniform(0, farms, farms))
    plants = np.linspace(0, farms, sites) + rng.uniform(-1, 1, sites)
    amounts = rng.integers(5, 30, (farms, 2)) * [1, seed % 3 == 2]
    room = amounts.sum() / sites * rng.uniform(1.3, 2.4, sites)
    terms = [{"capacity": each, "fixed_cost": rng.uniform(150, 300)} for each in room.round()]
    haul = np.abs(places[:, None] - plants) + rng.random((farms, sites))
    data = {
        "format_version": "1.1",
        "name": "valley",
        "budget": 3.4 * sites if seed % 4 == 0 else None,
        "process": {
            "dow_yield": 1,
            "biomethane_yield": 0.5,
            "fertilizer_yield": 0.4,
            "lng_yield": 0.9,
        },
        "policy": {"min_collected": seed % 2, "min_injected": 0},
        "feedstocks": [{"id": "manure"}, {"id": "straw"}],
        "sources": [
            {"id": f"F{number}", "supply": {"manure": manure, "straw": straw}}
            for number, (manure, straw) in enumerate(amounts.tolist())
        ],
        "digester_sites": [
            {"id": f"D{number}", "setup_cost": rng.uniform(3, 9)} | own
            for number, own in enumerate(terms)
        ],
        "injection_points": [{"id": "G", "price": 0 if seed % 2 else 16}],
        "costs": {
            "direct": {"matrix": haul.tolist()},
            "grid_pipeline": {"matrix": [[0]] * sites},
        },
    }
    if seed % 5 == 3:
        data["scenarios"] = [
            {"id": "usual", "weight": 0.5},
            {"id": "poor", "weight": 0.5, "supply_factor": 0.8},
        ]
    return parse_instance(data)


def with_rules(instance, rng):
    """The arrays, and now and then rules, costs and variables of a user's."""
    model, waste = w2blp.Model(instance), to_arrays(instance).total_supply.min()
    digesters = model.open["digester"]
    first, last = next(iter(digesters)), list(digesters)[-1]

    def intake(site):
        return sum(model.flow[product].sum(destination=site) for product in ("dow", "direct"))

    if rng.random() < 0.25:
        model.add(digesters.sum() <= 1 if rng.random() < 0.5 else digesters.sum() >= 2)
    if rng.random() < 0.25:
        model.add(intake(first) <= rng.uniform(0.1, 0.5) * waste)
    if rng.random() < 0.15:
        model.add(model.flow["grid_gas"].sum(origin=last) <= rng.uniform(0, 0.1) * waste)
    if rng.random() < 0.2:
        excess = model.add_variable("excess", integer=rng.random() < 0.3)
        model.add(excess >= intake(last) - 0.1 * waste)
        model.add_cost(rng.uniform(1, 30) * excess)
    if rng.random() < 0.15:
        model.add_cost(rng.uniform(-500, 500) * digesters[first])
    return to_arrays(model.to_instance())


def tune(patch, constants=None, off=()):
    """Change the parameters of the searches that `search_of` starts from now on."""
    changed = parameters.changed(constants or {})
    patch.setitem(globals(), "parameters", changed._replace(off=changed.off | set(off)))


def treat_as_large(patch, splits=math.inf):
    """No model goes to the MILP solver whole, before the work of about so many splits.

    Random draws need a number: on a few, the tree alone takes minutes over the last millionth.
    """
    tune(patch, {"milps.small": -1})
    for relaxation in (ChainRelaxation, GeneralRelaxation):
        patch.setattr(relaxation, "work_before_milp", lambda self, node: 10_000 * splits)


def without_heuristics(patch):
    """Plans then come from the tree's leaves alone, so that a wrong cut-off loses the optimum."""
    tune(patch, off=[name for name, each in COMPONENTS.items() if each.kind == "heuristic"])
