import json

import pytest
from hypothesis import given, settings
from strategies import REGION_FEATURES, instances, regions, restated

from w2blp.instance.io import parse_instance
from w2blp.instance.warnings.general import warnings_for


def assert_round_trips(instance):
    again = parse_instance(json.loads(instance.to_json()))
    assert (again, hash(again), again.digest) == (instance, hash(instance), instance.digest)
    assert all(problem.message for problem in warnings_for(instance))


@given(regions())
def test_mixed_features_round_trip(instance):
    assert_round_trips(instance)


@pytest.mark.parametrize("feature", REGION_FEATURES)
def test_each_feature_alone_needs_1_1(feature):
    @settings(max_examples=3)
    @given(regions(only=[feature]))
    def run(instance):
        assert instance.format_version == ("1.0" if feature == "ties" else "1.1")
        assert_round_trips(instance)

    run()


@settings(max_examples=10)
@given(instances())
def test_restating_keeps_the_supply(instance):
    again = restated(instance)
    assert again.format_version == "1.1"
    assert [s.total_supply for s in again.sources] == [s.waste for s in instance.sources]
