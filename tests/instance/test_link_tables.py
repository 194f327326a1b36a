"""Sparse link tables, held against dense matrices."""

import tracemalloc

import numpy as np
import pytest
from documents import link, tiny
from hypothesis import given, settings
from hypothesis import strategies as st
from strategies import networks

import w2blp
from w2blp.common import limits
from w2blp.instance import costs
from w2blp.instance.io import parse_instance
from w2blp.instance.link_table import Links, LinkTable
from w2blp.instance.network import COST_ENDS
from w2blp.instance.warnings.general import warnings_for
from w2blp.model.formulations import paper
from w2blp.model.from_instance import to_arrays
from w2blp.search.chain.structure import is_chain


@settings(max_examples=60)
@given(st.integers(0, 2**32), st.sampled_from([0, 0.3, 0.7, 1]))
def test_a_table_acts_like_its_matrix(seed, linked):
    rng = np.random.default_rng(seed)
    height, width = shape = tuple(rng.integers(1, 6, 2))
    matrix = np.where(rng.random(shape) < linked, rng.integers(-1, 3, shape), np.inf)
    table, exists = LinkTable.from_dense(matrix), np.isfinite(matrix)
    rows, columns = rng.integers(0, height, 7), rng.integers(0, width, 7)
    starts, ends = rng.random(height) < 0.6, rng.random(width) < 0.6
    changed, values = matrix.copy(), np.where(rng.random(shape) < 0.5, 9, np.inf)[rows, columns]
    changed[rows, columns] = values
    for found, expected in (
        (table.links, np.nonzero(exists)),
        (table[rows, columns], matrix[rows, columns]),
        (table.take(rows, columns).dense(), matrix[np.ix_(rows, columns)]),
        (table.among(starts, ends).dense(), np.where(np.outer(starts, ends), matrix, np.inf)),
        (table.with_links(Links(rows, columns), values).dense(), changed),
        (table.transposed().dense(), matrix.T),
        (table.least(), matrix.min(axis=1)),
        (table.linked_to(rows[0]), np.flatnonzero(exists[rows[0]])),
        (table.origins_of(ends), exists[:, ends].any(axis=1)),
        (table.destinations_of(starts), exists[starts].any(axis=0)),
    ):
        np.testing.assert_array_equal(found, expected)


def assert_the_tree_finds_each_link(instance):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(costs, "_FEW_PAIRS", 0)
        patch.setattr(costs.Neighbours, "count", lambda self: 0)
        for name in COST_ENDS:
            found = costs.cost_table(instance, name).dense()
            np.testing.assert_array_equal(found, costs.cost_matrix(instance, name))


@given(networks(["rules", "max_distance"]))
def test_the_tree_gives_the_links_and_costs_of_the_whole_table(instance):
    assert_the_tree_finds_each_link(instance)


def scattered(locations, reach):
    """Each place has a farm and a digester site, and the first also has the injection point."""
    places = [{"id": str(number), "location": each} for number, each in enumerate(locations)]
    table = {"rule": {"base": 1, "per_distance": 2}, "max_distance": reach}
    return {
        "format_version": "1.2",
        "name": "scattered",
        "budget": None,
        "process": tiny()["process"],
        "policy": {"min_collected": 0, "min_injected": 0},
        "sources": [place | {"waste": 10} for place in places],
        "digester_sites": [place | {"setup_cost": 1} for place in places],
        "injection_points": [places[0] | {"price": 50}],
        "costs": dict.fromkeys(("direct", "gathering_pipeline", "grid_pipeline"), table),
        "existing_pipelines": {"gathering": [link(places[-1]["id"], "0")]},
    }


@pytest.mark.parametrize(("east", "north"), [(10, 50), (180, -17), (0, 89.95)])
def test_a_link_of_exactly_the_longest_length_is_kept_anywhere_on_earth(east, north):
    offsets = np.random.default_rng(0).uniform(-0.05, 0.05, (12, 2)) * [1 + 3000 * (north > 89), 1]
    points = [
        {"longitude": (east + x + 180) % 360 - 180, "latitude": north + y} for x, y in offsets
    ]
    instance = parse_instance(scattered(points, 1))
    lengths = costs.link_distances(instance, "direct", *costs.all_links(instance, "direct"))
    for reach in (*lengths[0, 1:].tolist(), 50_000):
        assert_the_tree_finds_each_link(parse_instance(scattered(points, reach)))


def in_a_row(count):
    return scattered([{"x": x, "y": 0} for x in range(count)], 1)


def test_the_limit_counts_the_links_within_reach(monkeypatch):
    monkeypatch.setattr(limits, "MAX_LINKS", 28 + 18 + 2)
    assert parse_instance(in_a_row(10)).name == "scattered"
    with pytest.raises(w2blp.LimitError, match="have 53 links"):
        parse_instance(in_a_row(11))


def test_memory_follows_the_links_from_the_warnings_to_the_model():
    data = in_a_row(4000) | {"format_version": "1.3"}
    data["rules"] = [{"id": "r", "terms": [{"variable": "flow", "kind": "direct"}], "max": 5}]
    instance = parse_instance(data)
    to_arrays(instance)  # this loads the libraries
    tracemalloc.start()
    warnings_for(instance)
    paper.reduced(to_arrays(instance))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4000**2  # less than a byte for each pair of places


def test_a_large_chain_with_few_links_does_not_get_the_dense_kernels(monkeypatch):
    def chain(count):
        data = in_a_row(count) | {"policy": {"min_collected": 1, "min_injected": 1}}
        data["injection_points"][0]["price"] = 0
        tables = dict.fromkeys(("waste", "dow", "grid_pipeline"), data["costs"]["direct"])
        data |= {"pretreatment_sites": data["digester_sites"], "existing_pipelines": {}}
        return to_arrays(parse_instance(data | {"costs": tables}))

    monkeypatch.setattr(limits, "MAX_LINKS", 5000)  # three tables of 40 × 40, and a few more
    assert is_chain(chain(40))
    assert not is_chain(chain(41))
