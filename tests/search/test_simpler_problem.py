"""The chain's bound on the mean harvest holds for all the scenarios together."""

import math

import numpy as np
import pytest
from search_support import optimum, search_of, seeded_chain, seeds, treat_as_large, tune

from w2blp.instance.io import parse_instance
from w2blp.model.from_instance import to_arrays
from w2blp.search import auto
from w2blp.search.chain.structure import is_chain
from w2blp.search.simpler_problem import SimplerProblem, mean_scenario


def with_harvests(seed, **changes):
    """A rare year of plenty with few buyers, and a usual one."""
    rng, instance = np.random.default_rng(seed), seeded_chain(seed)
    factors = {source.id: rng.uniform(0.8, 1.3) for source in instance.sources}
    scenarios = [
        {"id": "plenty", "weight": 0.1, "source_factors": factors, "demand_factor": 0.2},
        {"id": "usual", "weight": 0.9, "supply_factor": 0.9},
    ]
    data = instance.model_dump(mode="json", by_alias=True, exclude_unset=True)
    return parse_instance(data | {"format_version": "1.1", "scenarios": scenarios} | changes)


@seeds(0, 3, 4, 10)
def test_the_mean_harvest_never_costs_more_than_the_scenarios(seed, monkeypatch):
    tune(monkeypatch, {"provers.simpler_from": 0})
    arrays, search = to_arrays(with_harvests(seed)), search_of(1e-6)
    best = optimum(arrays)
    if not is_chain(mean := mean_scenario(arrays)):
        assert not is_chain(to_arrays(seeded_chain(seed)))
        return
    SimplerProblem(search, arrays, mean, 1).search_first(None)
    most = math.inf if best is None else best.cost + 1e-6 * best.gross
    assert -math.inf < search.incumbent.bound <= most


def activities_of(instance, patch):
    treat_as_large(patch, splits=30)
    tune(patch, {"provers.simpler_from": 0})
    list(auto.steps(search := search_of(1e-6), arrays := to_arrays(instance)))
    best = optimum(arrays)
    assert search.incumbent.cost == pytest.approx(best.cost, abs=2e-6 * best.gross)
    return {each.name for each in search.meter.activities()}


def test_the_default_method_takes_turns_with_it(monkeypatch):
    assert "simpler problem" in activities_of(with_harvests(2), monkeypatch)


@pytest.mark.parametrize(
    "changes",
    [
        {"periods": [{"id": "now", "years": 1}, {"id": "later", "years": 3}]},
        {"scenarios": [{"id": "a", "weight": 0.5}, {"id": "b", "weight": 0.5, "price_factor": 2}]},
    ],
)
def test_periods_and_prices_that_vary_have_no_mean_chain(changes, monkeypatch):
    assert "simpler problem" not in activities_of(with_harvests(2, **changes), monkeypatch)
