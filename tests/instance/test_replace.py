import numpy as np
import pytest
from documents import link, tiny

from w2blp import InputError
from w2blp.instance.io import parse_instance

TINY = parse_instance(tiny())


@pytest.mark.parametrize(
    ("changes", "edits"),
    [
        ({"budget": None, "name": "b"}, {"budget": None, "name": "b"}),
        ({"budget": np.int64(3)}, {"budget": 3}),
        (
            {"min_injected": 0.9, "dow_yield": 0.1},
            {"policy.min_injected": 0.9, "process.dow_yield": 0.1},
        ),
        ({"min_injected": 0.9, "policy": TINY.policy}, {"policy.min_injected": 0.9}),
        ({"sources": {"F2": {"waste": 1}}}, {"sources.1.waste": 1}),
        ({"injection_points": [{"id": "X"}]}, {"injection_points.0.id": "X"}),
        ({"costs": {"dow": {"matrix": np.array([[1], [2]])}}}, {"costs.dow.matrix": [[1], [2]]}),
    ],
)
def test_replace_changes_just_what_is_named(changes, edits):
    assert TINY.replace(**changes) == parse_instance(tiny(edits))
    assert parse_instance(tiny()) == TINY


def test_what_did_not_change_is_shared():
    changed = TINY.replace(budget=1, sources={"F2": {"waste": 1}})
    assert changed.costs is TINY.costs
    assert changed.sources[0] is TINY.sources[0]


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"budget": -1}, "budget: must be at least 0"),
        ({"budgte": 1}, 'did you mean "budget"'),
        ({"fertilizer_yield": 0.5}, "must be below 1"),
        ({"sources": {"F9": {"waste": 1}}}, 'sources has no id "F9"'),
        ({"sources": {"F2": {"wast": 1}}}, 'did you mean "waste"'),
        ({"sources": {"F2": {"location": None}}}, "distance is needed"),
        ({"sources": TINY.sources[:1]}, "must be 1 by 1"),
    ],
)
def test_replace_validates(changes, expected):
    with pytest.raises(InputError, match=expected):
        TINY.replace(**changes)


def test_existing_pipelines_are_replaced_whole():
    piped = parse_instance(tiny({"existing_pipelines": {"grid": [link("D1", "G1")]}}))
    changed = piped.replace(existing_pipelines={"liquefaction": [link("D1", "L1")]})
    assert changed.existing_pipelines.liquefaction and not changed.existing_pipelines.grid
