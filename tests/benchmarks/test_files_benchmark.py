"""Reading, validating and checking at 500 and 5,000 sources: time should follow the data."""

import json
import random

import numpy as np
import pytest
from benchmarks.scale import sized
from region_features import LISTS
from strategies import instance_data

import w2blp
from w2blp.instance.io import parse_instance
from w2blp.instance.link_table import Links
from w2blp.instance.network import PRODUCT_LINKS
from w2blp.instance.warnings.general import warnings_for
from w2blp.model.network.plan import Flow, Plan
from w2blp.solution.from_plan import to_solution

DIGESTERS = 200


@pytest.fixture(
    scope="module",
    params=[(n, form) for form in ("rules", "matrices") for n in sized((500, 5000), (200,))],
    ids=str,
)
def instance(request):
    """Each source is a pretreatment site. As matrices, the tables that grow with sources alone."""
    count, form = request.param
    data = instance_data(random.Random(0), dict.fromkeys(LISTS, 1), {"grid_only", "no_budget"})
    rng = np.random.default_rng(0)
    for name, size, fields in (
        ("sources", count, {"waste": 10}),
        ("pretreatment_sites", count, {"setup_cost": 1}),
        ("digester_sites", DIGESTERS, {"setup_cost": 5}),
    ):
        places = enumerate(rng.uniform(0, 100, (size, 2)).tolist())
        data[name] = [
            {"id": str(i), "location": {"x": x, "y": y}, **fields} for i, (x, y) in places
        ]
    data["costs"] = {name: {"rule": {"per_distance": 1}} for name in data["costs"] if name != "lng"}
    if form == "matrices":
        costs = rng.uniform(0, 100, (count, DIGESTERS)).round(3)
        data["costs"] |= {
            "dow": {"matrix": costs.tolist()},
            "fertilizer": {"matrix": costs.T.tolist()},
        }
    return parse_instance(data)


@pytest.fixture(scope="module")
def solution(instance):
    """Every site is open, and the digesters take the sources in turn."""
    count, process = len(instance.sources), instance.process
    farm, plant, none = np.arange(count), np.arange(DIGESTERS), np.arange(0)
    digester, dow = farm % DIGESTERS, np.full(count, 10 * process.dow_yield)
    flows = dict.fromkeys(PRODUCT_LINKS, Flow.of()) | {
        "waste": Flow.of(farm, farm, np.full(count, 10.0)),
        "dow": Flow.of(farm, digester, dow),
        "fertilizer": Flow.of(digester, farm, dow * process.fertilizer_yield),
        "grid_gas": Flow.of(
            plant, 0 * plant, np.bincount(digester, dow) * process.biomethane_yield
        ),
    }
    plants = {"pretreatment": farm >= 0, "digester": plant >= 0, "liquefaction": none >= 0}
    return to_solution(instance, Plan(plants, {"grid": Links(plant, 0 * plant)}, flows))


def test_reading_an_instance(benchmark, instance, tmp_path):
    instance.save(tmp_path / "instance.json")
    assert benchmark(w2blp.load, tmp_path / "instance.json") == instance


def test_validating_with_warnings(benchmark, instance):
    data = json.loads(instance.to_json())
    assert benchmark(lambda: warnings_for(parse_instance(data))) == []


def test_replacing_the_budget(benchmark, instance):
    assert benchmark(instance.replace, budget=1).budget == 1


def test_a_first_digest(benchmark, instance):
    assert benchmark(lambda: instance.replace().digest) == instance.digest


def test_reading_a_solution(benchmark, solution, tmp_path):
    solution.save(tmp_path / "plan.json")
    assert benchmark(w2blp.load_solution, tmp_path / "plan.json") == solution


def test_checking(benchmark, instance, solution):
    assert benchmark(w2blp.check, instance, solution).ok
