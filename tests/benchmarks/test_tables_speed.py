"""Reading tables at 500 and 5,000 sources: ten times the data should take ten times as long."""

import random

import pytest
from benchmarks.scale import sized
from region_features import LISTS
from strategies import instance_data

import w2blp
from w2blp import tables
from w2blp.instance.io import parse_instance


@pytest.mark.parametrize("sources", sized([500, 5000], [50]))
@pytest.mark.parametrize("name", ["region", "region.xlsx", "region.geojson"])
def test_reading(benchmark, tmp_path, name, sources):
    sizes = dict.fromkeys(LISTS, 20) | {"sources": sources}
    instance = parse_instance(instance_data(random.Random(0), sizes, {"geographic"}))
    tables.write(tmp_path / name, instance)
    benchmark.group = f"read {name}"
    assert benchmark.pedantic(w2blp.load, (tmp_path / name,), rounds=3) == instance
