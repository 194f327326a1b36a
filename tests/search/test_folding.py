"""A rule that is written into the instance means just what it did."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from search_support import optimum, search_of
from strategies import instances

import w2blp
from w2blp.model.from_instance import to_arrays
from w2blp.search.chain.folding import folded
from w2blp.search.chain.relaxation import ChainRelaxation
from w2blp.search.chain.structure import is_chain
from w2blp.search.last_resort import LastResort
from w2blp.search.scheduler import Scheduler
from w2blp.search.tree import Tree

INTAKES = {"pretreatment": "waste", "digester": "dow", "liquefaction": "liquefaction_gas"}


def some_rule(model, waste, rng):
    """One that can be folded, or one that only looks so."""
    kind = str(rng.choice([kind for kind in INTAKES if len(model.open[kind])]))
    plants, flow = model.open[kind], model.flow[INTAKES[kind]]
    site, count = str(rng.choice(list(plants))), int(rng.integers(len(plants) + 1))
    intake, most = flow.sum(destination=site), waste * rng.uniform(0.05, 0.8)
    hauls = model.flow[str(rng.choice(["waste", "dow", "fertilizer", "lng", "grid_gas"]))]
    links = [hauls[key] for key in hauls if rng.random() < rng.choice([0.2, 1])]
    part = [flow[key] for key in flow if key[1] == site][1:]
    rules = [
        plants[site] == rng.integers(2),
        2 * plants.sum() <= 2 * count + 1,
        plants.sum() == count,
        plants.sum() - plants[site] <= count,
        3 * intake <= 3 * most,
        intake >= most / 4,
        intake - most * plants[site] <= 0,
        sum(links, 0 * intake) <= rng.choice([0, most]),
        sum(part, 0 * intake) <= most / 2,
    ]
    return rules[rng.integers(len(rules))]


@given(instances(without=["zeros"]), st.integers(0, 2**32).map(np.random.default_rng))
def test_the_chain_with_rules_folded_in_has_their_optimum_or_a_bound_on_it(instance, rng):
    arrays, model = to_arrays(instance), w2blp.Model(instance)
    assume(is_chain(arrays) and not arrays.has_tiny_shares)
    for _ in range(rng.integers(1, 3)):
        model.add(some_rule(model, arrays.total_supply[0], rng))
    ruled, search = to_arrays(model.to_instance()), search_of(1e-7)
    chain, same = folded(ruled, ruled.additions)
    tree = Tree(search, ChainRelaxation(search, chain, None, LastResort(search, chain)))
    Scheduler(search).add(tree).run()
    best, found = optimum(ruled), search.incumbent
    if best is not None:
        assert found.bound <= best.cost + 1e-6 * best.gross
    if same and best is not None:
        assert found.cost == pytest.approx(best.cost, abs=1e-6 * best.gross)
    assert not same or (found.best is None) == (best is None)


def test_a_planners_usual_rules_are_all_folded_and_others_are_not():
    instance = w2blp.example()
    model, arrays = w2blp.Model(instance), to_arrays(instance)
    first, second, *_ = digesters = model.open["digester"]
    model.add(digesters[first] == 1)
    model.add(digesters[second] == 0)
    model.add(digesters.sum() <= 2)
    model.add(model.flow["dow"].sum(destination=first) <= 100)
    model.add(model.flow["fertilizer"][first, instance.sources[0].id] == 0)
    chain, same = folded(arrays, to_arrays(model.to_instance()).additions)
    sites = chain.sites["digester"]
    assert same
    assert (sites.forced[0], sites.allowed[1], sites.max_plants) == (True, False, 2)
    assert (sites.capacity[0], chain.costs["fertilizer"][0, 0]) == (100, np.inf)
    assert np.isfinite(arrays.costs["fertilizer"][0, 0])
    model.add(model.flow["dow"].sum() <= 1e9)
    assert not folded(arrays, to_arrays(model.to_instance()).additions)[1]


def test_a_limit_on_some_plants_or_on_some_of_an_intake_is_not_one_on_all():
    instance = w2blp.example()
    arrays, (site, *others) = to_arrays(instance), (each.id for each in instance.pretreatment_sites)
    model = w2blp.Model(instance)
    model.add(sum(model.open["pretreatment"][other] for other in others) <= 1)
    model.add(model.flow["waste"][instance.sources[0].id, site] <= 1)
    chain, same = folded(arrays, to_arrays(model.to_instance()).additions)
    sites, before = chain.sites["pretreatment"], arrays.sites["pretreatment"]
    assert not same
    assert (sites.max_plants, sites.capacity[0]) == (before.max_plants, before.capacity[0])
